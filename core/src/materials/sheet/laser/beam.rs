//! The beam falls on the sheet, and on nothing else.

use std::ops::Range;

use super::burning::{Burn, Burns};
use crate::geometry::polygon::Rect;
use crate::geometry::{Pose, Rotation, Solid, Vec2, Vec3};
use crate::materials::sheet::trace::ROUNDING;
use crate::model::{Fault, Locator, Stretch, stretches};
use crate::{Finding, FindingKind};

/// Half the width of the beam, in mm.
const RADIUS: f64 = 0.05;

pub(super) fn off_sheet(
    burns: impl Iterator<Item = Burn>,
    sheet: Vec2,
    locator: Locator,
) -> Vec<Finding> {
    let finding = |stretch: &Stretch| {
        let what = format!(
            "the beam burns {:.2} mm outside the sheet of {} by {} mm",
            stretch.worst.amount, sheet.x, sheet.y
        );
        locator.error(FindingKind::OffSheet, stretch, &what, "move the work, or use a larger sheet")
    };
    stretches(burns.filter_map(|burn| burn.trace.beyond(sheet))).iter().map(finding).collect()
}

/// A fixture that is lower than the nozzle is never hit, but may still lie under the beam.
pub(super) fn on_fixtures(
    burns: &Burns,
    steps: &Range<usize>,
    nozzle_height: f64,
    locator: Locator,
) -> Vec<Finding> {
    let mut findings = Vec::new();
    for fixture in &locator.cell.obstacles {
        let seen = fixture.solid.clone().placed(&locator.cell.work.inverse()).bounds();
        let room = 2.0 * RADIUS + ROUNDING;
        let shadow = Rect::around([seen.mins.truncate() - room, seen.maxs.truncate() + room]);
        let is_near = |burn: &Burn| shadow.meets(&Rect::around([burn.trace.from, burn.trace.to]));
        let is_blocked = |burn: &Burn| {
            let along = burn.trace.to - burn.trace.from;
            let curtain = Solid::cuboid(
                Vec3::new(-RADIUS, -RADIUS, RADIUS),
                Vec3::new(along.length() + RADIUS, RADIUS, nozzle_height),
            );
            let pose = locator.cell.work
                * Pose::from_parts(
                    burn.trace.from.extend(0.0),
                    Rotation::from_rotation_z(along.to_angle()),
                );
            fixture.solid.gap(&curtain, &pose, ROUNDING).distance < ROUNDING
        };
        let faults = burns
            .of(steps.clone())
            .filter(is_near)
            .filter(is_blocked)
            .map(|burn| Fault::at(burn.trace.waypoint, 0.0));
        let what = format!("the beam falls on the {} in the move that ends here", fixture.name);
        let finding = |stretch: &Stretch| {
            locator.error(FindingKind::BeamBlocked, stretch, &what, "move it off the line")
        };
        findings.extend(stretches(faults).iter().map(finding));
    }
    findings
}
