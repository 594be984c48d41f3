//! Writes a toolpath as the program that a table's controller reads.

mod blocks;
mod knife;
mod steering;
#[cfg(test)]
mod tests;
mod travel;

pub use steering::turn_at;
pub use travel::Clamps;

use crate::geometry::Vec3;
use crate::machines::table::{Controller, Table};
use crate::model::{Cell, OutputFile, ToolAction, ToolArc, ToolStep, Toolpath};
use crate::{InputError, Result};

/// A tool's axis or an arc's normal is upright if it leans by less than this, in radians.
const UPRIGHT: f64 = 1e-6;

/// The program for `path` on `table`, in a file that is called `name` and an extension.
/// The `cell` says where the work lies, and what a knife has to travel around.
pub fn write(path: &Toolpath, table: &Table, cell: &Cell, name: &str) -> Result<OutputFile> {
    let on_table = |step| on_table(step, table, cell);
    let actions = path.steps.iter().map(on_table).collect::<Result<Vec<_>>>()?;
    let Some(knife) = table.knife() else {
        return Ok(OutputFile::new(format!("{name}.gcode"), blocks::text(&actions, table)));
    };
    let commands =
        steering::commands(&actions, table, &knife, &Clamps::new(&cell.obstacles, table));
    Ok(match table.controller {
        Controller::Servo => {
            OutputFile::new(format!("{name}.servo"), knife::servo_text(&commands, &knife))
        }
        _ => OutputFile::new(
            format!("{name}.gcode"),
            knife::gcode_text(&commands, table, &knife, name),
        ),
    })
}

/// A step in the table's own frame, or an error if the table cannot follow it.
fn on_table(step: &ToolStep, table: &Table, cell: &Cell) -> Result<ToolAction> {
    let ToolAction::Move(mut to) = step.action else { return Ok(step.action.clone()) };
    let work = &cell.work;
    (to.tip, to.axis) = (work.transform_point(to.tip), work.rotation * to.axis);
    to.arc = to.arc.map(|arc| ToolArc {
        centre: work.transform_point(arc.centre),
        normal: work.rotation * arc.normal,
        ..arc
    });
    let refusal = match to.arc {
        _ if to.axis.distance(Vec3::Z) > UPRIGHT => "cannot lean its tool",
        Some(_) if table.knife().is_some() => "steers its blade along straight moves only",
        Some(arc) if arc.normal.truncate().length() > UPRIGHT => "follows arcs about Z only",
        _ => return Ok(ToolAction::Move(to)),
    };
    let error = InputError::new(format!("{} {refusal}", table.name));
    Err(if step.line > 0 { error.at_line(step.line) } else { error })
}
