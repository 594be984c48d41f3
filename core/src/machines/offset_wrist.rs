//! Closed-form inverse kinematics for arms whose J2, J3 and J4 are parallel and whose J5 and J6
//! meet, such as the MyCobot. It works from the axes' lines, so any URDF of that shape will do.

use crate::geometry::{Pose, Rotation, Vec3};
use crate::model::{JointKind, Joints, Mechanism, Singularity, Solutions, Solver};

/// URDFs write a right angle as 1.5708, which is 4e-6 off.
const PARALLEL: f64 = 2e-5;
const MEETING_MM: f64 = 5e-3;

/// The arm with all joints at zero.
pub struct OffsetWrist {
    points: [Vec3; 6],
    axes: [Vec3; 6],
    /// Where J5 and J6 meet.
    wrist: Vec3,
    from_flange: Pose,
}

impl OffsetWrist {
    /// The solver for `chain`, if it is an arm of this shape.
    pub fn fit(mechanism: &Mechanism) -> Option<Self> {
        if mechanism.joints.len() != 6
            || mechanism.joints.iter().any(|joint| joint.kind != JointKind::Revolute)
        {
            return None;
        }
        let frames = mechanism.frames(&[0.0; 6]);
        let points: [Vec3; 6] = std::array::from_fn(|i| mechanism.axis_line(&frames, i).0);
        let axes: [Vec3; 6] = std::array::from_fn(|i| mechanism.axis_line(&frames, i).1);
        let skew = |i: usize, j: usize| axes[i].cross(axes[j]).length();
        let (across, apart) = (axes[4].cross(axes[5]), points[5] - points[4]);
        let fits = skew(1, 2).max(skew(1, 3)) < PARALLEL
            && skew(0, 1).min(skew(3, 4)).min(skew(4, 5)) > 0.1
            && apart.dot(across.normalize()).abs() < MEETING_MM;
        let wrist =
            points[4] + axes[4] * (apart.cross(axes[5]).dot(across) / across.length_squared());
        fits.then(|| Self {
            points,
            axes,
            wrist,
            from_flange: mechanism.flange_at(&[0.0; 6]).inverse(),
        })
    }

    fn turn(&self, joint: usize, angle: f64) -> Pose {
        let rotation = Rotation::from_axis_angle(self.axes[joint], angle);
        Pose::from_parts(self.points[joint] - rotation * self.points[joint], rotation)
    }

    /// From joint `from` to joint `to`, in the plane in which the arm bends.
    fn link(&self, from: usize, to: usize) -> Vec3 {
        (self.points[to] - self.points[from]).reject_from_normalized(self.axes[1])
    }

    fn shoulder(&self, wrist: Vec3) -> Wave {
        Wave::new(self.axes[0], self.axes[1], wrist - self.points[0])
    }

    fn wrist_bend(&self) -> Wave {
        Wave::new(self.axes[4], self.axes[5], self.axes[1])
    }

    fn elbow(&self) -> Wave {
        Wave::new(self.axes[2], self.link(2, 3), self.link(1, 2))
    }
}

impl Solver for OffsetWrist {
    fn solve(&self, flange: &Pose, _near: &Joints) -> Solutions {
        let Self { points, axes, .. } = self;
        let bend = axes[1];
        let moved = flange * self.from_flange;
        let (upper, fore) = (self.link(1, 2), self.link(2, 3));
        let (wrist_bend, elbow) = (self.wrist_bend(), self.elbow());
        let mut solutions = [None; 8];
        // J2 to J4 cannot move anything along their own axis, which leaves one joint in each of
        // the first two equations.
        let sideways = bend.dot(self.wrist - points[0]);
        for (shoulder_side, q1) in self.shoulder(moved * self.wrist).angles(sideways) {
            let rest = self.turn(0, -q1) * moved;
            let last_axis = rest.rotation * axes[5];
            for (wrist_side, q5) in wrist_bend.angles(bend.dot(last_axis)) {
                let unturn_5 = self.turn(4, -q5);
                let sum = angle_about(bend, unturn_5.rotation.inverse() * axes[5], last_axis);
                let q6 =
                    angle_about(axes[5], rest.rotation.inverse() * bend, unturn_5.rotation * bend);
                let fourth = rest * (self.turn(5, -q6) * (unturn_5 * points[3]));
                let reach = (fourth - points[1]).reject_from_normalized(bend);
                let overlap =
                    (reach.length_squared() - upper.length_squared() - fore.length_squared()) / 2.0;
                for (elbow_side, q3) in elbow.angles(overlap) {
                    let q2 = angle_about(
                        bend,
                        upper + Rotation::from_axis_angle(axes[2], q3) * fore,
                        reach,
                    );
                    let q4 =
                        (sum - q2 - q3 * bend.dot(axes[2]).signum()) * bend.dot(axes[3]).signum();
                    solutions[shoulder_side * 4 + wrist_side * 2 + elbow_side] =
                        Some([q1, q2, q3, q4, q5, q6]);
                }
            }
        }
        solutions
    }

    fn singularities(&self, joints: &Joints) -> [Singularity; 3] {
        let wrist =
            (0..4).rev().fold(self.wrist, |point, joint| self.turn(joint, joints[joint]) * point);
        [
            Singularity { name: "shoulder", sine: (joints[0] - self.shoulder(wrist).phase).sin() },
            Singularity { name: "wrist", sine: (joints[4] - self.wrist_bend().phase).sin() },
            Singularity { name: "elbow", sine: (joints[2] - self.elbow().phase).sin() },
        ]
    }
}

/// The dot product of a fixed vector with a turning one: `mean + amplitude * cos(angle - phase)`.
struct Wave {
    mean: f64,
    amplitude: f64,
    phase: f64,
}

impl Wave {
    fn new(axis: Vec3, turning: Vec3, fixed: Vec3) -> Self {
        let mean = axis.dot(turning) * axis.dot(fixed);
        let (cosine, sine) = (turning.dot(fixed) - mean, axis.cross(turning).dot(fixed));
        Self { mean, amplitude: (cosine * cosine + sine * sine).sqrt(), phase: sine.atan2(cosine) }
    }

    /// The two angles, numbered, at which the product is `value`; none if it never is.
    fn angles(&self, value: f64) -> impl Iterator<Item = (usize, f64)> + use<> {
        let cosine = (value - self.mean) / self.amplitude;
        let spread = cosine.clamp(-1.0, 1.0).acos();
        let count = if cosine.abs() <= 1.0 + 1e-9 { 2 } else { 0 };
        [self.phase + spread, self.phase - spread].into_iter().enumerate().take(count)
    }
}

/// The turn about `axis` that takes `from` towards `to`.
fn angle_about(axis: Vec3, from: Vec3, to: Vec3) -> f64 {
    axis.dot(from.cross(to)).atan2(from.dot(to) - axis.dot(from) * axis.dot(to))
}
