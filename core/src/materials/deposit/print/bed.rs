//! The print stays on the bed, and the nozzle stays out of it.

use super::head::{Sweep, overlaps};
use super::heat::as_one;
use crate::controllers::gcode::marlin::{Feature, Print};
use crate::geometry::Vec2;
use crate::model::{Fault, Locator};
use crate::{Finding, FindingKind};

/// A bead's middle may be this far over the edge, in mm.
const OVER_THE_EDGE: f64 = 0.1;

pub(super) fn check(print: &Print, locator: &Locator) -> impl Iterator<Item = Finding> {
    check_depth(print, locator).into_iter().chain(check_edge(print, locator))
}

/// Beside the bed the nozzle may go lower, as far as the Z axis does.
pub(super) fn check_depth(print: &Print, locator: &Locator) -> Option<Finding> {
    let printer = &print.printer;
    if printer.depth == 0.0 {
        return None;
    }
    let (bed, tip) = (printer.bed.corners(), Vec2::splat(printer.head.tip_radius));
    let sunk = print.moves.iter().enumerate().filter_map(|(index, step)| {
        let sweep = Sweep { printer, from: print.start_of(index), to: step.to };
        let (_, ends) = sweep.stretch_below(-1e-6)?;
        overlaps(ends, -tip, tip, &bed).then(|| Fault::at(index + 1, -sweep.from.z.min(step.to.z)))
    });
    let stretch = as_one(sunk)?;
    let what = format!("the nozzle is driven {:.2} mm into the bed", stretch.worst.amount);
    Some(locator.error(FindingKind::Collision, &stretch, &what, "check the Z of this move"))
}

fn check_edge(print: &Print, locator: &Locator) -> Option<Finding> {
    // A priming line may lie beside the bed, and in a file with no comments it has no name.
    let second_layer = print.layer_start(1).moves;
    let beyond = print.moves_of(0..print.layers.len()).filter_map(|index| {
        let step = &print.moves[index];
        let primes = step.feature == Feature::Custom
            || (step.feature == Feature::Unknown && index < second_layer);
        let excess = print.printer.bed.excess(step.to.truncate());
        (step.is_bead() && !primes && excess > OVER_THE_EDGE).then(|| Fault::at(index + 1, excess))
    });
    let stretch = as_one(beyond)?;
    let what = format!("the print goes {:.1} mm over the edge of the bed", stretch.worst.amount);
    Some(locator.error(
        FindingKind::OffBed,
        &stretch,
        &what,
        "move it in the slicer, or name the printer with --machine",
    ))
}
