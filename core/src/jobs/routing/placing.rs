//! Where the work lies on the bed, and a machine to suit it where none is named.

use super::cuts::Cuts;
use crate::controllers::gcode::router::Survey;
use crate::geometry::{Aabb, Vec3};
use crate::machines::table::{Controller, Head, Rotary, Table};

/// From the ends of the travel to the work, where there is room, in mm.
const BORDER: f64 = 50.0;
/// The travel of a large router, beyond which a program's sizes are not believed.
const LARGEST: Vec3 = Vec3::new(3200.0, 2200.0, 500.0);
/// Nor are they with a faster feed than this, in mm/s.
const FASTEST: f64 = 340.0;

/// The box that the machine has to reach, in the frame of the work.
fn reach(cuts: &Cuts, stock: &Aabb, turns: bool) -> Aabb {
    let moves = cuts.bounds();
    let mut reach = Aabb::new(moves.mins.min(stock.mins), moves.maxs.max(stock.maxs));
    if turns {
        let centre = stock.center();
        let radius = (reach.maxs - centre).max(centre - reach.mins).with_x(0.0).max_element();
        reach = Aabb::new(
            (centre - radius).with_x(reach.mins.x),
            (centre + radius).with_x(reach.maxs.x),
        );
    }
    reach
}

/// Gives the built-in machine the program's dialect and axes, and the room that it needs.
/// Says whether it has grown.
pub(super) fn suit(table: &mut Table, survey: &Survey, cuts: &Cuts, stock: &Aabb) -> bool {
    let Head::Spindle(mut spindle) = table.head else { return false };
    let (reach, before) = (reach(cuts, stock, survey.turns), (table.travel, spindle.height));
    let under = if survey.turns { reach.mins.z - 10.0 } else { stock.mins.z };
    let longest = table.stored.tools.iter().map(|tool| tool.cutter.length).fold(0.0, f64::max);
    let needed = ((reach.extents() + 2.0 * BORDER).with_z(reach.maxs.z - under + longest + 1.0)
        / 10.0)
        .ceil()
        * 10.0;
    if needed.cmple(LARGEST).all() && cuts.fastest() <= FASTEST {
        table.travel = [table.travel[0].max(needed.x), table.travel[1].max(needed.y)];
        spindle.clearance += (needed.z - spindle.height).max(0.0);
        spindle.height = spindle.height.max(needed.z);
    }
    if survey.turns && matches!(table.controller, Controller::GrblHal | Controller::LinuxCnc) {
        let (y, height) = (table.travel[1] / 2.0, stock.center().z - under);
        spindle.rotary = Some(Rotary { y, height, speed: 180.0 });
    }
    table.head = Head::Spindle(spindle);
    table.home = [table.machine_zero()[0], table.machine_zero()[1]];
    (table.travel, spindle.height) != before
}

/// The work zero: where the program sets it, or else so that the stock lies on the bed, or on the
/// rotary axis, near the front left corner.
pub(super) fn work_zero(table: &Table, survey: &Survey, cuts: &Cuts, stock: &Aabb) -> Vec3 {
    let rotary = table.spindle().and_then(|spindle| spindle.rotary);
    let reach = reach(cuts, stock, survey.turns);
    let along = |axis: usize| {
        let spare = table.travel[axis] - reach.extents()[axis];
        let zero = (spare / 2.0).min(BORDER) - reach.mins[axis];
        if spare > 2.0 { zero.round() } else { zero }
    };
    let mut zero = match rotary {
        Some(Rotary { y, height, .. }) => {
            Vec3::new(along(0), y, height) - stock.center().with_x(0.0)
        }
        None => Vec3::new(along(0), along(1), -stock.mins.z),
    };
    let first = table.stored.tools.first().map_or(0.0, |tool| tool.cutter.length - tool.offset);
    for axis in 0..3 {
        if let Some(stated) = survey.zero[axis] {
            zero[axis] = table.machine_zero()[axis] + stated - if axis == 2 { first } else { 0.0 };
        }
    }
    zero
}
