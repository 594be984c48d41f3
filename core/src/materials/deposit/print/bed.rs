//! The print stays on the bed, and the nozzle stays out of it.

use super::head::{Sweep, overlaps};
use super::heat::as_one;
use crate::controllers::gcode::print::{Extremes, Feature, Print};
use crate::geometry::polygon::{Rect, ring};
use crate::geometry::{Vec2, Vec3};
use crate::machines::printer::Area;
use crate::model::{Fact, Fault, Locator};
use crate::{Finding, FindingKind};

/// A bead's middle may be this far over the edge, in mm.
const OVER_THE_EDGE: f64 = 0.1;
/// How far inside the travel a brush may lie, in mm.
const BRUSH: f64 = 20.0;

pub(super) fn check(print: &Print, locator: &Locator) -> impl Iterator<Item = Finding> {
    check_depth(print, locator)
        .into_iter()
        .chain(check_edge(print, locator))
        .chain(check_excluded(print, locator))
}

/// Beside the bed the nozzle may go lower, as far as the Z axis does.
pub(super) fn check_depth(print: &Print, locator: &Locator) -> Option<Finding> {
    let printer = &print.printer;
    if printer.depth == 0.0 {
        return None;
    }
    let (mut bed, tip) = (printer.bed_outline(), Vec2::splat(printer.head.tip_radius));
    if printer.is_assumed(Fact::Bed)
        && !printer.is_assumed(Fact::Travel)
        && printer.fill_from_program
    {
        // The whole travel stands in for the bed, and a brush may be at its edge.
        bed = Area {
            min: (printer.bed.low() + BRUSH).into(),
            max: (printer.bed.high() - BRUSH).into(),
        }
        .corners()
        .to_vec();
    }
    let low = print.moves.suspects(0..print.moves.len(), |block| block.way.mins.z < 0.0);
    let sunk = low.filter_map(|step| {
        let sweep = Sweep { printer, from: step.from, to: step.to, circle: None };
        let (_, ends) = sweep.stretch_below(-1e-6)?;
        overlaps(ends, -tip, tip, &bed)
            .then(|| Fault::at(step.index + 1, -sweep.from.z.min(step.to.z)))
    });
    let stretch = as_one(sunk)?;
    let what = format!("the nozzle is driven {:.2} mm into the bed", stretch.worst.amount);
    Some(locator.error(FindingKind::Collision, &stretch, &what, "check the Z of this move"))
}

fn check_edge(print: &Print, locator: &Locator) -> Option<Finding> {
    // A priming line may lie beside the bed, and in a file with no comments it has no name.
    let (second_layer, outline) = (print.layer_start(1).moves, print.printer.bed_outline());
    let may_leave = |&Extremes { way, .. }: &Extremes| {
        let is_off = |corner: &Vec3| print.printer.bed.excess(corner.truncate()) > 0.0;
        outline != print.printer.bed.corners() || [way.mins, way.maxs].iter().any(is_off)
    };
    let beyond =
        print.moves.suspects(print.moves_of(0..print.layers.len()), may_leave).filter_map(|step| {
            let primes = step.feature == Feature::Custom
                || (step.feature == Feature::Unknown && step.index < second_layer);
            let excess = print.printer.off_bed(step.to.truncate(), &outline);
            (step.is_bead() && !primes && excess > OVER_THE_EDGE)
                .then(|| Fault::at(step.index + 1, excess))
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

fn check_excluded(print: &Print, locator: &Locator) -> Option<Finding> {
    print.printer.excluded.iter().find_map(|corners| {
        let outline: Vec<Vec2> = corners.iter().copied().map(Vec2::from_array).collect();
        let bounds = Rect::around(outline.iter().copied());
        let is_near = |&Extremes { way, .. }: &Extremes| {
            bounds.meets(&Rect::around([way.mins, way.maxs].map(Vec3::truncate)))
        };
        let within = print
            .moves
            .suspects(print.moves_of(0..print.layers.len()), is_near)
            .filter_map(|step| {
                let (from, to) = (step.from.truncate(), step.to.truncate());
                (step.is_bead()
                    && step.feature != Feature::Custom
                    && bounds.meets(&Rect::around([from, to])))
                .then_some(())?;
                let count = from.distance(to).ceil().clamp(1.0, 1000.0);
                let points =
                    (0..=count as u32).map(|along| from.lerp(to, f64::from(along) / count));
                let inside = points.filter(|&point| ring::contains(&outline, point));
                let depth = inside.map(|point| ring::distance(&outline, point)).fold(0.0, f64::max);
                (depth > OVER_THE_EDGE).then(|| Fault::at(step.index + 1, depth))
            });
        let stretch = as_one(within)?;
        let what = format!(
            "the print goes {:.1} mm into an excluded area of the bed",
            stretch.worst.amount
        );
        Some(locator.error(FindingKind::OffBed, &stretch, &what, "move it in the slicer"))
    })
}
