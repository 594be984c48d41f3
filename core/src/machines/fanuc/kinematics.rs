//! An arm with an ortho-parallel base and a spherical wrist, solved in closed form for one CONFIG.
//!
//! Poses are in the frame of the base, on the floor. Joints are in radians with J3 measured from
//! the upper arm; the pendant measures it from the horizontal.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use serde::Deserialize;

use crate::formats::ls::Config;
use crate::geometry::{Pose, Rotation, Vec2, Vec3};
use crate::model::{Joints, Singularity, Solutions, Solver, nearest_turn};

/// The joints that CONFIG counts turns of.
const COUNTED: [usize; 3] = [0, 3, 5];
/// Within this of half a turn, in radians, the rounding of a position decides an angle's side.
const HALF_TURN_DOUBT: f64 = 2e-4;

/// Lengths in mm.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Geometry {
    /// Of J2 above the floor. The controller's world frame is at this height.
    pub shoulder_height: f64,
    /// Of J2 ahead of J1.
    pub shoulder_offset: f64,
    pub upper_arm: f64,
    /// Of J4's axis above J3.
    pub elbow_offset: f64,
    pub forearm: f64,
    /// From the wrist's centre to the flange.
    pub wrist: f64,
}

/// The flange in the last link: Z out of its face, and X up when all joints are zero.
pub(super) fn flange_turn() -> Rotation {
    Rotation::from_rotation_y(-FRAC_PI_2) * Rotation::from_rotation_x(PI)
}

impl Geometry {
    /// The wrist's centre in the arm's plane: ahead of J1, and above J2.
    fn wrist_in_plane(&self, joints: &Joints) -> Vec2 {
        let forearm = Vec2::new(self.forearm, self.elbow_offset);
        Vec2::X * self.shoulder_offset
            + Vec2::from_angle(FRAC_PI_2 - joints[1]) * self.upper_arm
            + Vec2::from_angle(joints[2] - joints[1]).rotate(forearm)
    }

    pub fn wrist_centre(&self, joints: &Joints) -> Vec3 {
        let plane = self.wrist_in_plane(joints);
        (Vec2::from_angle(joints[0]) * plane.x).extend(plane.y + self.shoulder_height)
    }

    pub fn flange(&self, joints: &Joints) -> Pose {
        let last = forearm_turn(joints[0], joints[2] - joints[1])
            * Rotation::from_rotation_x(-joints[3])
            * Rotation::from_rotation_y(-joints[4])
            * Rotation::from_rotation_x(-joints[5]);
        Pose::from_parts(
            self.wrist_centre(joints) + last * Vec3::X * self.wrist,
            last * flange_turn(),
        )
    }

    /// The elbow angle at which the arm is stretched straight.
    fn stretched(&self) -> f64 {
        self.forearm.atan2(self.elbow_offset)
    }

    /// The solution with these letters whose turns lie nearest to `near`, whatever the limits.
    pub fn nearest(&self, flange: &Pose, letters: Config, near: &Joints) -> Option<Joints> {
        let last = flange.rotation * flange_turn().inverse();
        let centre = flange.translation - last * Vec3::X * self.wrist;
        let sign = |positive: bool| if positive { 1.0 } else { -1.0 };
        let (side, wrist) = (sign(letters.front), sign(letters.flip));
        let out = centre.truncate().length();
        let first = if out > 1e-9 { (centre.truncate() * side).to_angle() } else { near[0] };
        let goal = Vec2::new(side * out - self.shoulder_offset, centre.z - self.shoulder_height);
        let (upper, fore) = (self.upper_arm, Vec2::new(self.forearm, self.elbow_offset).length());
        let cosine = (goal.length_squared() - upper * upper - fore * fore) / (2.0 * upper * fore);
        if cosine.is_nan() || cosine.abs() > 1.0 + 1e-12 {
            return None;
        }
        let cosine = cosine.clamp(-1.0, 1.0);
        let bend = Vec2::new(cosine, sign(letters.up) * (1.0 - cosine * cosine).sqrt());
        let second = FRAC_PI_2 - goal.rotate(Vec2::X * upper + bend * fore).to_angle();
        let third = self.stretched() - bend.to_angle();

        let in_forearm = forearm_turn(first, third - second).inverse() * last;
        let pointing = in_forearm * Vec3::X;
        let off_axis = Vec2::new(pointing.z, pointing.y);
        let fifth = wrist * off_axis.length().atan2(pointing.x);
        let fourth = if off_axis.length() > 1e-9 { (off_axis * wrist).to_angle() } else { near[3] };
        let rest =
            Rotation::from_rotation_y(fifth) * Rotation::from_rotation_x(fourth) * in_forearm;
        let sixth = -2.0 * rest.x.atan2(rest.w);
        // J2, J3 and J5 have less than one turn of travel, so each has only one value.
        let near = [near[0], 0.0, self.stretched(), near[3], 0.0, near[5]];
        Some(nearest_turn(&[first, second, third, fourth, fifth, sixth], &near))
    }

    /// The solution that a joint move goes to.
    pub fn solution(&self, flange: &Pose, config: Config) -> Option<Joints> {
        let mut middle = [0.0; 6];
        for (joint, turns) in COUNTED.into_iter().zip(config.turns) {
            // Turn 1 starts at 180° and turn -1 at -180°, so doubt is settled towards zero.
            middle[joint] = f64::from(turns) * TAU - f64::from(turns.signum()) * HALF_TURN_DOUBT;
        }
        self.nearest(flange, config, &middle)
    }

    pub fn config(&self, joints: &Joints) -> Config {
        Config {
            flip: joints[4] >= 0.0,
            up: joints[2] < self.stretched(),
            front: self.wrist_in_plane(joints).x >= 0.0,
            turns: COUNTED.map(|joint| {
                ((joints[joint] + 1e-9_f64.copysign(joints[joint])) / TAU).round() as i8
            }),
        }
    }

    /// Whether J1, J4 or J6 is so near to half a turn that a CONFIG may not say which side it is on.
    pub fn is_at_half_turn(joints: &Joints) -> bool {
        COUNTED.iter().any(|&joint| (joints[joint] / 2.0).cos().abs() < HALF_TURN_DOUBT)
    }

    /// How far the wrist's centre would lie beyond the stretched arm, in mm.
    pub fn overreach(&self, flange: &Pose) -> f64 {
        let centre = flange * (Vec3::NEG_Z * self.wrist);
        let out = centre.truncate().length() - self.shoulder_offset;
        out.hypot(centre.z - self.shoulder_height)
            - self.upper_arm
            - self.forearm.hypot(self.elbow_offset)
    }
}

fn forearm_turn(swing: f64, elevation: f64) -> Rotation {
    Rotation::from_rotation_z(swing) * Rotation::from_rotation_y(-elevation)
}

impl Solver for Geometry {
    fn solve(&self, flange: &Pose, near: &Joints) -> Solutions {
        let mut solutions = [None; 8];
        for (pair, slots) in solutions.chunks_exact_mut(2).enumerate() {
            let letters =
                Config { flip: false, up: pair & 1 == 0, front: pair & 2 == 0, turns: [0; 3] };
            slots[0] = self.nearest(flange, letters, near);
            slots[1] = slots[0].map(|[a, b, c, d, e, f]| [a, b, c, d + PI, -e, f + PI]);
        }
        solutions
    }

    fn singularities(&self, joints: &Joints) -> [Singularity; 3] {
        let ahead = self.wrist_in_plane(joints).x / (self.upper_arm + self.forearm);
        [
            Singularity { name: "shoulder", sine: ahead.clamp(-1.0, 1.0) },
            Singularity { name: "elbow", sine: (self.stretched() - joints[2]).sin() },
            Singularity { name: "wrist", sine: joints[4].sin() },
        ]
    }
}
