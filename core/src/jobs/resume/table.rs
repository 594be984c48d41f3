//! A knife or a laser goes back to where its last cut began, so that no bridge is left in that cut.
//! A pen goes on from the very line, so that nothing is drawn twice.

use std::sync::Arc;

use super::spliced;
use crate::controllers::gcode;
use crate::controllers::gcode::dialects::servo;
use crate::controllers::gcode::table::{Reading, Step, Steps};
use crate::controllers::gcode::writer::Clamps;
use crate::controllers::gcode::{Interpreter, Position};
use crate::formats::gcode::Number;
use crate::geometry::Vec2;
use crate::machines::table::{Controller, Table};
use crate::materials::Material;
use crate::materials::sheet::knife::Cutting;
use crate::materials::sheet::laser::Burning;
use crate::model::{Cell, OutputFile};
use crate::verify::{Outcome, Plan, verify};
use crate::{InputError, Result};

/// The approach rounds the place from which relative moves go on, in mm.
const ROUNDING: f64 = 1e-3;

pub(super) fn rest_of(
    job: &Outcome,
    table: &Table,
    files: &[OutputFile],
    line: u32,
) -> Result<Outcome> {
    let cloth = match job.material() {
        Material::Cloth(cutting) => Some(cutting.thickness),
        _ => None,
    };
    let is_cutting =
        |step: Step| cloth.map_or(step.power > 0.0, |cloth| step.from[2].min(step.to[2]) < cloth);
    let whole = gcode::table::read(&files[0].bytes, table, 0.0)?.reading;
    let lead = if let Material::Drawing(drawing) = job.material() {
        Some(drawing.feed.lead)
    } else {
        None
    };
    let start = lead.and(whole.steps.iter().position(|step| step.line >= line && is_cutting(step)));
    let start = start.unwrap_or_else(|| start_of_cut(&whole.steps, line, is_cutting));
    let (left, first) = (whole.steps.since(start), whole.steps.get(start));
    let first = first.ok_or_else(|| InputError::new("the program makes no move"))?;
    let mut approach = approach(job.cell(), &whole, &first);
    let is_drawing = first.power > 0.0 && first.from != first.to;
    approach.extend(lead.filter(|_| is_drawing).map(|lead| format!("G4 P{}", Number(lead, 3))));
    let program = spliced(files, &approach, first.line)?;

    let resumed = gcode::table::read(program.main(), table, 0.0)?.reading.steps;
    let after_approach = resumed.iter().skip_while(|step| step.line < first.line);
    if after_approach.clone().count() != left.clone().count()
        || !after_approach.zip(left).all(is_same)
    {
        let message = format!("the controller's modes at line {} cannot be restored", first.line);
        return Err(InputError::new(message).with_hint("run the job again without --resume"));
    }
    verify(Plan { material: with_nothing_wanted(job.material()), ..job.plan_for(program) })
}

/// The first step of the cut that was under way on `line`, or else of the next cut.
fn start_of_cut(steps: &Steps, line: u32, is_cutting: impl Fn(Step) -> bool) -> usize {
    let next = steps.iter().position(|step| step.line >= line && is_cutting(step));
    let goes_on = |[before, step]: [Step; 2]| {
        before.line == step.line || (is_cutting(before) && is_cutting(step))
    };
    let last = next.unwrap_or(steps.len().saturating_sub(1));
    (1..=last).rev().find(|&at| !goes_on([steps.at(at - 1), steps.at(at)])).unwrap_or(0)
}

/// From home to the start of `first`, around the fixtures, into the modes that its line expects.
fn approach(cell: &Cell, whole: &Reading, first: &Step) -> Vec<String> {
    let (table, start, to) = (&whole.table, whole.table.start(), first.from);
    let corners =
        Clamps::new(&cell.obstacles, table).detour(Vec2::from_slice(&start), Vec2::from_slice(&to));
    let over = corners.into_iter().chain([Vec2::from_slice(&to)]);
    let way = over.map(|at| [at.x, at.y, start[2], to[3]]).chain([to]);
    let wait = table.knife().map_or(0.0, |knife| knife.vacuum_time);
    let mut lines = Vec::new();
    if table.controller == Controller::Servo {
        let whole = |value: f64| (value * servo::PER_UNIT).round();
        let travel = |[x, y, _, angle]: Position| {
            format!("M {} {} {} 0", whole(x) + 0.0, whole(y) + 0.0, whole(angle) + 0.0)
        };
        lines.push(servo::HEADER.to_owned());
        if first.vacuum {
            lines.extend(["V 1".to_owned(), format!("W {}", whole(wait) + 1.0)]);
        }
        lines.extend(way.map(travel));
        return lines;
    }
    let mut interpreter = Interpreter::of_table(table);
    for line in whole.lines.iter().take_while(|line| line.number < first.line) {
        // These lines have been read once, and none was rejected.
        let _ = interpreter.line(line.text, &mut Vec::new());
    }
    if first.vacuum {
        lines.extend(["M8".to_owned(), format!("G4 P{}", Number(wait + 0.001, 3))]);
    }
    lines.extend(way.map(|to| format!("G0{}", interpreter.words(table.programmed(to)))));
    lines.extend(interpreter.restoring_lines());
    lines
}

fn is_same((a, b): (Step, Step)) -> bool {
    gcode::distance(a.from, b.from).max(gcode::distance(a.to, b.to)) < ROUNDING
        && (a.speed - b.speed).abs() <= 0.01 * b.speed
        && (a.power, a.rapid, a.dynamic, a.vacuum) == (b.power, b.rapid, b.dynamic, b.vacuum)
}

/// The cuts that are left were proven against the pieces already, and no longer make them whole.
fn with_nothing_wanted(material: &Material) -> Material {
    match material {
        Material::Cloth(cutting) => {
            let table = cutting.table.clone();
            Material::Cloth(Arc::new(Cutting {
                table,
                pieces: Vec::new(),
                layout: Vec::new(),
                must_cut: false,
                ..**cutting
            }))
        }
        Material::Sheet(burning) => {
            let table = burning.table.clone();
            Material::Sheet(Arc::new(Burning { table, wanted: None, must_cut: false, ..**burning }))
        }
        Material::Drawing(drawing) => Material::Drawing(drawing.with_nothing_wanted()),
        other => other.clone(),
    }
}
