//! Where to put the work when the scene does not say, and what it stands on.

use super::points::PathPoint;
use crate::geometry::{Aabb, Pose, Solid, Vec2, Vec3, bounds_of, degrees_of, pose_from_degrees};
use crate::jobs::Place;
use crate::machines::fanuc::{Robot, Spindle};
use crate::model::{Cell, Joint, JointKind, Mechanism, Obstacle, ObstacleKind};
use crate::{Finding, FindingKind};

pub const STAND: &str = "stand";
pub const FLOOR: &str = "floor";

/// Turns that bring +Z, -Z, +Y, -Y, +X and -X to the top.
const UPRIGHT: [[f64; 3]; 6] = [
    [0.0; 3],
    [180.0, 0.0, 0.0],
    [90.0, 0.0, 0.0],
    [-90.0, 0.0, 0.0],
    [0.0, -90.0, 0.0],
    [0.0, 90.0, 0.0],
];

/// Places to try, the most usual first. The work lies on one of its faces, with the tool above it.
pub fn candidates(robot: &Robot, points: &[PathPoint], work: &Aabb) -> Vec<Place> {
    let lowest_axis = |turn: [f64; 3]| {
        let rotation = pose_from_degrees([0.0; 3], turn).rotation;
        points.iter().map(|point| (rotation * point.axis).z).fold(1.0, f64::min)
    };
    // The file's own Z stays up unless the tool would then come from below.
    let better = |best: [f64; 3], next| {
        if lowest_axis(next) > lowest_axis(best) + 1e-6 { next } else { best }
    };
    let upright = if lowest_axis(UPRIGHT[0]) > -0.1 {
        UPRIGHT[0]
    } else {
        UPRIGHT.into_iter().fold(UPRIGHT[0], better)
    };
    let (arm, mechanism) = (&robot.geometry, &robot.mechanism);
    let (reach, size) = (arm.shoulder_offset + arm.upper_arm + arm.forearm, arm.upper_arm / 1075.0);
    // The middle of the work's bottom: over a turntable's axis, or else in front of the arm.
    let mut spots: Vec<Vec3> =
        [300.0, 500.0, 150.0, 700.0, 0.0].map(|height| Vec3::Z * height).into();
    if mechanism.work_frame == 0 {
        let middle: Vec<f64> =
            mechanism.joints.iter().map(|joint| joint.lowest.midpoint(joint.highest)).collect();
        let is_upright = (robot.mount.rotation * Vec3::Z).z > 0.7;
        let heights = if is_upright {
            [750.0, 450.0, 1050.0, 150.0]
        } else {
            [1500.0, 1900.0, 1100.0, 700.0]
        };
        let bearings = [0.0, 90.0, -90.0, 45.0, -45.0, 135.0, -135.0_f64];
        spots.clear();
        for bearing in
            bearings.into_iter().take(if robot.zones().is_empty() { 1 } else { bearings.len() })
        {
            for (height, share) in heights
                .into_iter()
                .flat_map(|height| [0.7, 0.6, 0.8, 0.5].map(|share| (height, share)))
            {
                let spot = robot.base(&middle)
                    * (Vec2::from_angle(bearing.to_radians()) * reach * share)
                        .extend(height * size);
                spots.push(spot.with_z(spot.z.max(100.0)));
            }
        }
    }
    let yaws: &[f64] = if mechanism.work_frame == 0 { &[0.0, 90.0, -90.0, 180.0] } else { &[0.0] };
    let place = |spot: Vec3, yaw: f64| {
        let turned =
            pose_from_degrees([0.0; 3], [0.0, 0.0, yaw]) * pose_from_degrees([0.0; 3], upright);
        let bounds = work.transform_by(&turned);
        let at = (spot - bounds.center().with_z(bounds.mins.z)) / 10.0;
        let at = if spot.z == 0.0 { at.round().with_z(at.z.ceil()) } else { at.round() };
        Place {
            at: at.to_array().map(|cm| cm * 10.0 + 0.0),
            turn: degrees_of(turned.rotation).map(|angle| angle.round() + 0.0),
        }
    };
    spots.into_iter().flat_map(|spot| yaws.iter().map(move |&yaw| place(spot, yaw))).collect()
}

/// The box around the cuts, or around the whole path if it has none.
pub fn bounds_of_cuts(points: &[PathPoint]) -> Aabb {
    let has_cuts = points.iter().any(|point| point.feed.is_some());
    bounds_of(
        points.iter().filter(|point| point.feed.is_some() || !has_cuts).map(|point| point.tip),
    )
}

/// It reaches past the ends of a rail, and under a turntable.
pub fn floor(mechanism: &Mechanism) -> Obstacle {
    let further = |joint: &Joint| match joint.kind {
        JointKind::Prismatic => joint.axis.abs() * joint.lowest.abs().max(joint.highest.abs()),
        JointKind::Revolute if joint.parent == 0 => {
            (joint.origin.translation.abs() - 2500.0).max(Vec3::ZERO)
        }
        JointKind::Revolute => Vec3::ZERO,
    };
    let half = mechanism.joints.iter().map(further).sum::<Vec3>() + 3600.0;
    Obstacle::new(
        FLOOR,
        ObstacleKind::Floor,
        Solid::cuboid((-half).with_z(-2000.0), half.with_z(0.0)),
    )
}

/// A block from the floor or the turntable up to the work, and clear of the cutter. With no stock, nobody knows
/// where the work ends, so it stops below all that the spindle and the wrist could touch.
pub fn stand(
    work: &Pose,
    stock: Option<Aabb>,
    points: &[PathPoint],
    radius: f64,
    spindle: &Spindle,
) -> Option<Obstacle> {
    const CUTTER_GAP: f64 = 4.0;
    const WRIST_REACH: f64 = 450.0;
    let bounds =
        stock.or_else(|| (!points.is_empty()).then(|| bounds_of_cuts(points)))?.transform_by(work);
    let below_tip =
        if stock.is_some() { radius } else { radius.max(spindle.diameter / 2.0 + WRIST_REACH) };
    let lowest = |point: &PathPoint| {
        let axis = work.rotation * point.axis;
        (work * point.tip).z - below_tip * axis.truncate().length() + WRIST_REACH * axis.z.min(0.0)
    };
    let gap = if stock.is_some() { CUTTER_GAP } else { 30.0 };
    let top = points.iter().map(|point| lowest(point) - gap).fold(bounds.mins.z, f64::min);
    let border = if stock.is_some() { 0.0 } else { 60.0 };
    let block =
        Solid::cuboid((bounds.mins - border).with_z(0.0), (bounds.maxs + border).with_z(top));
    (top > 1.0).then(|| Obstacle::new(STAND, ObstacleKind::Table, block))
}

/// The height of the stand's top, if the cell has one.
pub fn stand_height(cell: &Cell) -> Option<f64> {
    let stand = cell.obstacles.iter().find(|obstacle| obstacle.kind == ObstacleKind::Table);
    stand.map(|stand| stand.solid.bounds().maxs.z)
}

/// A stand that gives way to the cutter no longer carries the stock, which the user must know.
pub fn spacers(cell: &Cell, stock: &Aabb) -> Option<Finding> {
    let gap = stock.transform_by(&cell.work).mins.z - stand_height(cell)?;
    let message = format!(
        "the cutter comes near or through the bottom of the stock, so the job is proven with {gap:.1} mm of \
         free room under it; put the stock on spacers or on waste material that thick"
    );
    (gap > 0.05).then(|| Finding::warning(FindingKind::Spacers, message))
}
