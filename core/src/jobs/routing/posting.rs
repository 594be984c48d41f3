//! A CL file as a router's G-code.

use crate::Result;
use crate::controllers::gcode::router::ToolNote;
use crate::controllers::gcode::writer;
use crate::formats::apt;
use crate::jobs::milling::input::Input;
use crate::machines::table::Table;
use crate::model::{Cell, OutputFile, ToolAction, ToolStep};

/// How far a chord may lie from an arc that is not about Z, in mm.
const TOLERANCE: f64 = 0.005;

/// The program, in the frame of the tool path.
pub(super) fn program(input: &Input, table: &Table, stem: &str) -> Result<OutputFile> {
    let is_level = |arc: crate::model::ToolArc| arc.normal.truncate().length() < 1e-7;
    let mut path = match input.toolpath.moves().filter_map(|to| to.arc).all(is_level) {
        true => input.toolpath.clone(),
        false => input.toolpath.flattened(TOLERANCE),
    };
    // A change of tool stops the spindle, which a tool path takes to run on.
    let (mut steps, mut speed, mut is_stopped) = (Vec::new(), 0.0, false);
    for step in path.steps {
        match step.action {
            ToolAction::Power(own) => (speed, is_stopped) = (own, false),
            ToolAction::ChangeTool(_) => is_stopped = speed != 0.0,
            ToolAction::Move(_) if std::mem::take(&mut is_stopped) => {
                steps.push(ToolStep { line: step.line, action: ToolAction::Power(speed) });
            }
            _ => {}
        }
        steps.push(step);
    }
    path.steps = steps;
    // With its work at the origin, the writer leaves the coordinates as they are.
    let unplaced = Cell::new(table.machine(), super::job::MARGINS);
    let file = writer::write(&path, table, &unplaced, stem)?;
    Ok(OutputFile::new(format!("{stem}.nc"), file.bytes))
}

/// The tool path's tools, by the numbers that the program gives them.
pub(super) fn tools(input: &Input) -> impl Iterator<Item = ToolNote> {
    let note = |(tool, number): (&apt::Tool, u32)| ToolNote {
        // A tool path with one tool need not load it.
        number: (input.tools.len() > 1).then_some(number),
        diameter: tool.diameter,
        corner_radius: Some(tool.corner_radius),
        point: tool
            .diameter
            .filter(|_| tool.point_length > 0.0)
            .map(|diameter| 2.0 * (diameter / 2.0).atan2(tool.point_length).to_degrees()),
        taper: Some(tool.taper),
        flute_length: tool.flute_length,
        length: tool.length,
        ..ToolNote::default()
    };
    input.tools.iter().zip(1..).map(note)
}
