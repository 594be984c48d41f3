//! The beam is on only while it moves, over the sheet, along a line of the drawing.

use rayon::prelude::*;

use super::burning::{Burn, Sheet};
use crate::controllers::gcode::grbl::Step;
use crate::geometry::polygon::ring;
use crate::geometry::{Lines, Pose, Rotation, Solid, Vec2, Vec3};
use crate::materials::sheet::trace::ROUNDING;
use crate::model::{Fault, Locator, Stretch, stretches};
use crate::{Finding, FindingKind};

/// A longer wait with the beam on is more than piercing, in seconds.
const LONGEST_PIERCE: f64 = 1.0;
/// How far a burn may lie from the drawing, in mm.
const ON_LINE: f64 = 0.05;
/// A burn is compared with the drawing at this spacing, in mm.
const SAMPLING: f64 = 1.0;

pub(super) fn at_rest(steps: &[Step], locator: Locator) -> Vec<Finding> {
    let waypoints = locator.motion.waypoints();
    let mut waited = 0.0;
    let faults = steps.iter().zip(1..).filter_map(|(step, waypoint)| {
        let burns_in_place = step.power > 0.0 && !step.dynamic && step.from == step.to;
        waited = if burns_in_place {
            waited + waypoints[waypoint].time - waypoints[waypoint - 1].time
        } else {
            0.0
        };
        (waited > LONGEST_PIERCE + 1e-9).then(|| Fault::at(waypoint, waited))
    });
    let finding = |stretch: &Stretch| {
        let what = format!(
            "the beam burns in one place for {:.1} s, which can start a fire",
            stretch.worst.amount
        );
        locator.error(FindingKind::BeamAtRest, stretch, &what, "put M5 before the wait, or use M4")
    };
    stretches(faults).iter().map(finding).collect()
}

pub(super) fn off_sheet(burns: &[Burn], sheet: Vec2, locator: Locator) -> Vec<Finding> {
    let finding = |stretch: &Stretch| {
        let what = format!(
            "the beam burns {:.2} mm outside the sheet of {} by {} mm",
            stretch.worst.amount, sheet.x, sheet.y
        );
        locator.error(FindingKind::OffSheet, stretch, &what, "move the work, or use a larger sheet")
    };
    stretches(burns.iter().filter_map(|burn| burn.trace.beyond(sheet)))
        .iter()
        .map(finding)
        .collect()
}

/// A fixture that is lower than the nozzle is never hit, but may still lie under the beam.
pub(super) fn on_fixtures(burns: &[Burn], nozzle_height: f64, locator: Locator) -> Vec<Finding> {
    let mut findings = Vec::new();
    for fixture in &locator.cell.obstacles {
        let is_blocked = |burn: &&Burn| {
            let along = burn.trace.to - burn.trace.from;
            let curtain = Solid::cuboid(
                Vec3::new(-ON_LINE, -ON_LINE, ON_LINE),
                Vec3::new(along.length() + ON_LINE, ON_LINE, nozzle_height),
            );
            let pose = locator.cell.work
                * Pose::from_parts(
                    burn.trace.from.extend(0.0),
                    Rotation::from_rotation_z(along.to_angle()),
                );
            fixture.solid.gap(&curtain, &pose, ROUNDING).distance < ROUNDING
        };
        let faults =
            burns.iter().filter(is_blocked).map(|burn| Fault::at(burn.trace.waypoint, 0.0));
        let what = format!("the beam falls on the {} in the move that ends here", fixture.name);
        let finding = |stretch: &Stretch| {
            locator.error(FindingKind::BeamBlocked, stretch, &what, "move it off the line")
        };
        findings.extend(stretches(faults).iter().map(finding));
    }
    findings
}

/// Burns where the drawing has no line, and cuts where it has only engraving.
pub(super) fn strays(burns: &[Burn], sheet: &Sheet, locator: Locator) -> Vec<Finding> {
    let cuts =
        Lines::new(sheet.cuts.iter().flat_map(|cut| ring::edges(cut)).map(Into::into).collect());
    let engraved = sheet.engraving.iter().flat_map(|line| line.windows(2));
    let engraving = Lines::new(engraved.map(|pair| [pair[0], pair[1]]).collect());
    let farthest = |burn: &Burn| {
        let count = (burn.trace.length() / SAMPLING).ceil().clamp(2.0, 1e4);
        let faults = (0..=count as u32).filter_map(|sample| {
            let fraction = f64::from(sample) / count;
            let at = burn.trace.at(fraction);
            let own = if burn.is_through { &cuts } else { &engraving }.distance(at);
            let amount =
                if burn.is_through || own <= ON_LINE { own } else { own.min(cuts.distance(at)) };
            (amount > ON_LINE).then_some(Fault {
                waypoint: burn.trace.waypoint,
                fraction,
                amount,
                detail: burn.is_through,
            })
        });
        faults.max_by(|a, b| a.amount.total_cmp(&b.amount))
    };
    let faults: Vec<Fault<bool>> = burns.par_iter().filter_map(farthest).collect();
    let finding = |stretch: &Stretch<bool>| {
        let (verb, line) =
            if stretch.worst.detail { ("cuts", "cut") } else { ("marks the sheet", "line") };
        let what = format!(
            "the beam {verb} {:.2} mm from the nearest {line} of the drawing",
            stretch.worst.amount
        );
        locator.error(
            FindingKind::StrayBurn,
            stretch,
            &what,
            "travel with G0 and engrave weakly, or plan the job again",
        )
    };
    stretches(faults).iter().map(finding).collect()
}
