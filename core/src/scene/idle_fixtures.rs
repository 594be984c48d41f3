//! Fixtures that guard nothing, which is seldom what their author meant.

use crate::formats::text::quoted;
use crate::geometry::Vec3;
use crate::model::{Cell, JointKind, Obstacle, ObstacleKind, rounded};
use crate::{Finding, FindingKind};

/// No real fixture is smaller than this in every direction, in mm.
const SMALLEST: f64 = 2.0;
/// In metres, a whole cell has coordinates under this.
const CELL_IN_METRES: f64 = 5.0;
/// A fixture's top may be this far under the floor or bed, in mm.
const SUNK: f64 = 1.0;

/// A warning for each. `given` are the fixtures in the frames that the scene gives them in.
pub(super) fn warnings<'a>(given: impl Iterator<Item = &'a Obstacle>, cell: &Cell) -> Vec<Finding> {
    // A scene's fixtures are among the cell's obstacles in the same order.
    let mut placed = cell.obstacles.iter().filter(|it| it.kind == ObstacleKind::Fixture);
    let warning = |given: &Obstacle| {
        let placed = placed.find(|placed| placed.name == given.name);
        let why = too_small(given).or_else(|| out_of_the_way(placed?, cell))?;
        let message = format!("the fixture {} guards nothing: {why}", quoted(&given.name));
        Some(Finding::warning(FindingKind::IdleFixture, message))
    };
    given.filter_map(warning).collect()
}

fn too_small(fixture: &Obstacle) -> Option<String> {
    let bounds = fixture.solid.bounds();
    let (size, furthest) = (bounds.extents(), bounds.mins.abs().max(bounds.maxs.abs()));
    let is_in_metres = furthest.max_element() < CELL_IN_METRES && size.min_element() < 1.0;
    (size.max_element() < SMALLEST || is_in_metres).then(|| {
        let length = rounded(size.max_element());
        format!("it is only {length} mm long; a scene's lengths are in mm, and not in metres")
    })
}

fn out_of_the_way(fixture: &Obstacle, cell: &Cell) -> Option<String> {
    let bounds = fixture.solid.bounds();
    let distance = Vec3::ZERO.clamp(bounds.mins, bounds.maxs).length();
    let top =
        cell.obstacles.iter().filter(|it| it.kind.is_ground()).map(|it| it.solid.bounds().maxs.z);
    let depth = top.fold(0.0, f64::min) - bounds.maxs.z;
    if depth > SUNK {
        Some(format!(
            "its top is {depth:.0} mm under the floor or bed; Z is up, and without `on_work: true` \
             it is measured from the machine's base"
        ))
    } else {
        (distance > reach(cell)).then(|| {
            format!("it is {distance:.0} mm from the machine's base, where no part of the machine can come")
        })
    }
}

/// No point of the machine comes further than this from its base.
fn reach(cell: &Cell) -> f64 {
    let joints = cell.machine.mechanism.joints.iter().map(|joint| {
        let slide = joint.lowest.abs().max(joint.highest.abs());
        joint.origin.translation.length()
            + if joint.kind == JointKind::Prismatic { slide } else { 0.0 }
    });
    let balls = cell.machine.bodies().flat_map(|(body, _)| &body.solids).map(|solid| solid.ball());
    joints.sum::<f64>() + balls.map(|(centre, radius)| centre.length() + radius).fold(0.0, f64::max)
}
