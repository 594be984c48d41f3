//! Inverse kinematics of a six-axis arm.

use crate::geometry::Pose;

/// The six joint angles of an arm, in radians.
pub type Joints = [f64; 6];

/// One solution for each branch that has one.
pub type Solutions = [Option<Joints>; 8];

/// How near an arm is to losing one direction of movement.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Singularity {
    /// Such as `wrist`.
    pub name: &'static str,
    /// The sine of the angle that is left. Its sign tells the two branches apart.
    pub sine: f64,
}

/// Finds the joint angles that put an arm's flange at a pose.
pub trait Solver: Send + Sync {
    /// All solutions, whatever the joint limits, with angles in any turn.
    ///
    /// An implementer promises that a branch keeps its index as the pose moves. One that cannot
    /// tell branches apart gives only the solution nearest to `near`.
    fn solve(&self, flange: &Pose, near: &Joints) -> Solutions;

    /// The arm's singularities, always in the same order.
    fn singularities(&self, joints: &Joints) -> [Singularity; 3];
}

/// `joints` with each angle moved by whole turns to lie nearest to that of `near`.
pub fn nearest_turn(joints: &Joints, near: &Joints) -> Joints {
    use std::f64::consts::TAU;
    std::array::from_fn(|i| joints[i] + ((near[i] - joints[i]) / TAU).round() * TAU)
}

/// The largest change of any one joint.
pub fn largest_change(from: &[f64], to: &[f64]) -> f64 {
    from.iter().zip(to).map(|(from, to)| (to - from).abs()).fold(0.0, f64::max)
}

/// The joints `fraction` of the way from `from` to `to`.
pub fn between(from: &Joints, to: &Joints, fraction: f64) -> Joints {
    std::array::from_fn(|i| from[i] + (to[i] - from[i]) * fraction)
}
