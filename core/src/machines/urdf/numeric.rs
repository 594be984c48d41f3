//! Numeric inverse kinematics, for arms with no closed form.

use std::sync::{Mutex, PoisonError};

use k::InverseKinematicsSolver;

use super::{MM_PER_METRE, from_k, limb};
use crate::geometry::{Pose, Vec3};
use crate::model::{JointKind, Joints, Mechanism, Singularity, Solutions, Solver};
use crate::{InputError, Result};

pub struct Numeric {
    /// The limb's nodes hold their parents weakly, so the whole tree is kept beside it.
    k: Mutex<(k::Chain<f64>, k::SerialChain<f64>)>,
    mechanism: Mechanism,
}

impl Numeric {
    pub(super) fn new(robot: &urdf_rs::Robot, flange: &str, mechanism: Mechanism) -> Result<Self> {
        if mechanism.joints.len() != 6
            || mechanism.joints.iter().any(|joint| joint.kind != JointKind::Revolute)
        {
            return Err(InputError::new("the arm must have exactly six revolute joints"));
        }
        Ok(Self { k: Mutex::new(limb(robot, flange)?), mechanism })
    }

    /// Forward kinematics by `k`.
    pub fn flange_at(&self, joints: &Joints) -> Pose {
        let limb = &self.k.lock().unwrap_or_else(PoisonError::into_inner).1;
        limb.set_joint_positions_unchecked(joints);
        from_k(&limb.end_transform())
    }

    /// One solve from `seed`, towards a pose that is near it.
    fn step(&self, flange: &Pose, seed: &Joints) -> Option<Joints> {
        let (at, turn) = (flange.translation / MM_PER_METRE, flange.rotation);
        let target = k::Isometry3::from_parts(
            k::Translation3::new(at.x, at.y, at.z),
            k::UnitQuaternion::from_quaternion(k::nalgebra::Quaternion::new(
                turn.w, turn.x, turn.y, turn.z,
            )),
        );
        let limb = &self.k.lock().unwrap_or_else(PoisonError::into_inner).1;
        limb.set_joint_positions_unchecked(seed);
        k::JacobianIkSolver::new(1e-7, 1e-7, 1.0, 12).solve(limb, &target).ok()?;
        limb.joint_positions().try_into().ok()
    }
}

impl Solver for Numeric {
    fn solve(&self, flange: &Pose, near: &Joints) -> Solutions {
        // Newton's method leaps to other branches from far away, so a far pose is walked to.
        let start = self.flange_at(near);
        let span = (start.translation.distance(flange.translation) / 25.0)
            .max(start.rotation.angle_between(flange.rotation) / 0.25);
        let steps = span.ceil().clamp(1.0, 100.0) as u32;
        let mut solutions = [None; 8];
        solutions[0] = (1..=steps).try_fold(*near, |seed, step| {
            self.step(&start.lerp(flange, f64::from(step) / f64::from(steps)), &seed)
        });
        solutions
    }

    fn singularities(&self, joints: &Joints) -> [Singularity; 3] {
        let frames = self.mechanism.frames(joints);
        let length: f64 =
            self.mechanism.joints[1..].iter().map(|joint| joint.origin.translation.length()).sum();
        let column = |joint: usize| -> [Vec3; 2] {
            let (point, axis) = self.mechanism.axis_line(&frames, joint);
            // With links of a third of the arm's length, the determinant is about one at best.
            [axis.cross(frames[6].translation - point) * (3.0 / length), axis]
        };
        let jacobian = nalgebra::Matrix6::from_fn(|row, joint| column(joint)[row / 3][row % 3]);
        let clear = Singularity { name: "arm", sine: 1.0 };
        [Singularity { sine: jacobian.determinant().clamp(-1.0, 1.0), ..clear }, clear, clear]
    }
}
