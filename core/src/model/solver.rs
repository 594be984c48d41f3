//! Inverse kinematics of a six-axis arm.

use std::ops::Range;

use super::Mechanism;
use crate::geometry::Pose;

/// The six joint angles of an arm, in radians. A machine may have more axes than its arm.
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

/// Finds the joint angles that put an arm's flange at a pose in [`Mechanism::arm_base`].
pub trait Solver: Send + Sync {
    /// All solutions, whatever the joint limits, with angles in any turn.
    ///
    /// An implementer promises that a branch keeps its index as the pose moves. One that cannot
    /// tell branches apart gives only the solution nearest to `near`.
    fn solve(&self, flange: &Pose, near: &Joints) -> Solutions;

    /// The arm's singularities, always in the same order.
    fn singularities(&self, joints: &Joints) -> [Singularity; 3];
}

/// The arm of a machine that has a [`Solver`]. A rail comes before it, and a turntable after it.
impl Mechanism {
    /// The indices of its axes: the six that end at the flange.
    pub fn arm(&self) -> Range<usize> {
        self.flange_frame.saturating_sub(6)..self.flange_frame
    }

    pub fn arm_joints(&self, axes: &[f64]) -> Joints {
        std::array::from_fn(|joint| axes[self.arm().start + joint])
    }

    /// `axes` with the arm at `joints`.
    pub fn with_arm<const N: usize>(&self, mut axes: [f64; N], joints: &Joints) -> [f64; N] {
        axes[self.arm()].copy_from_slice(joints);
        axes
    }

    /// The frame that it stands on.
    pub fn arm_base(&self, axes: &[f64]) -> Pose {
        match self.joints[self.arm().start].parent {
            0 => Pose::IDENTITY,
            frame => self.frames(&axes[..frame])[frame],
        }
    }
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

/// The axes `fraction` of the way from `from` to `to`.
pub fn between<const N: usize>(from: &[f64; N], to: &[f64; N], fraction: f64) -> [f64; N] {
    std::array::from_fn(|i| from[i] + (to[i] - from[i]) * fraction)
}
