//! An arm with one tool, the work in front of it, and where its rail and its turntable stand.

use std::f64::consts::{PI, TAU};

use super::points::PathPoint;
use super::settings::Spin;
use crate::formats::ls::{Config, Xyzwpr};
use crate::geometry::{Aabb, Pose, Rotation, Vec2, Vec3};
use crate::jobs::posture::Searched;
use crate::machines::fanuc::{Robot, pose_of};
use crate::model::{Axes, Cell, MAX_AXES, Memo, Solver};

/// Inside this angle of a limit or a singularity, a posture begins to count against a choice.
const COMFORT: f64 = 0.45;
/// The strain of a posture that the verifier would refuse, and of a point that has no posture.
pub const REFUSED: f64 = 1000.0;
pub const UNREACHED: f64 = 100.0 * REFUSED;
/// The length of work that the arm covers with its rail at rest, and what a rail keeps from its
/// ends, in mm.
const ARMS_SHARE: f64 = 1000.0;
const RAIL_RESERVE: f64 = 10.0;
/// A turntable stops at multiples of this, and stays while it is within `TABLE_SLACK` of its best.
const TABLE_STEP: f64 = TAU / 24.0;
const TABLE_SLACK: f64 = 0.45;

#[derive(Clone, Copy)]
pub struct ToolOnArm<'a> {
    pub robot: &'a Robot,
    pub cell: &'a Cell,
    pub tool: u8,
    pub home: Axes,
    /// The box around the stock or the cuts, in the frame of the work.
    pub work: Aabb,
    /// The least angle to keep from a singularity, in degrees.
    pub singularity: f64,
    pub searches: &'a Memo<Searched>,
}

/// The tool's Z against `axis`, with R at zero.
pub fn with_fixed_spin(tip: Vec3, axis: Vec3) -> Xyzwpr {
    let about_x = 180.0 - axis.y.clamp(-1.0, 1.0).asin().to_degrees();
    let about_x = if about_x > 180.0 { about_x - 360.0 } else { about_x };
    [tip.x, tip.y, tip.z, about_x, axis.x.atan2(axis.z).to_degrees(), 0.0]
}

impl ToolOnArm<'_> {
    /// The tool frame on the flange.
    pub fn tool_frame(&self) -> Pose {
        self.cell.machine.tools[usize::from(self.tool)].tip * Rotation::from_rotation_x(PI)
    }

    /// It stays where it is while a turntable turns the work.
    pub fn user_frame(&self) -> Pose {
        self.cell.work_at(&[0.0; MAX_AXES])
    }

    /// The frame of the work in the user frame.
    pub fn turned(&self, axes: &Axes) -> Pose {
        match self.table() {
            Some(_) => self.user_frame().inv_mul(&self.cell.work_at(axes)),
            None => Pose::IDENTITY,
        }
    }

    pub fn flange(&self, values: Xyzwpr) -> Pose {
        self.user_frame() * pose_of(values) * self.tool_frame().inverse()
    }

    /// The pose of a point in the user frame, with R at zero.
    pub fn fixed_values(&self, point: &PathPoint, axes: &Axes) -> Xyzwpr {
        let turned = self.turned(axes);
        with_fixed_spin(turned * point.tip, turned.rotation * point.axis)
    }

    /// The index of the turntable's axis.
    pub fn table(&self) -> Option<usize> {
        self.robot.mechanism.work_frame.checked_sub(1)
    }

    /// The angle of the turntable that brings a cut round to the arm, coming from `angle`.
    pub fn table_angle(&self, cut: &[PathPoint], angle: f64) -> f64 {
        let Some(table) = self.table().map(|index| &self.robot.mechanism.joints[index]) else {
            return angle;
        };
        let mean = |part: &dyn Fn(&PathPoint) -> Vec3| {
            cut.iter().map(part).sum::<Vec3>().truncate() / cut.len() as f64
        };
        let (lean, place) = (
            mean(&|point| self.cell.work.rotation * point.axis),
            mean(&|point| self.cell.work * point.tip),
        );
        let facing: Vec2 = match () {
            () if lean.length() > 0.3 => lean,
            () if place.length() > 300.0 => place,
            () => return angle,
        };
        let to_arm = self.robot.base(&self.home).translation - table.origin.translation;
        let change = (facing.angle_to(to_arm.truncate()) - angle + PI).rem_euclid(TAU) - PI;
        if change.abs() < TABLE_SLACK {
            return angle;
        }
        let best = ((angle + change) / TABLE_STEP).round() * TABLE_STEP;
        let within =
            [best, best - TAU.copysign(change)].into_iter().find(|&angle| table.room(angle) >= 0.0);
        within.unwrap_or(best.clamp(table.lowest, table.highest))
    }

    /// Home, but for the turntable at `angle` and each rail where it serves a tip best. A rail
    /// follows the tip in proportion, so that a straight cut moves it steadily.
    pub fn stance(&self, tip: Vec3, angle: f64) -> Axes {
        let (mut axes, arm) = (self.home, &self.robot.geometry);
        self.table().into_iter().for_each(|table| axes[table] = angle);
        let rails = &self.robot.mechanism.joints[..self.robot.mechanism.arm().start];
        for (index, rail) in rails.iter().enumerate() {
            let work = self.cell.work_at(&axes);
            let ahead = self.robot.mount
                * Vec3::new(
                    0.7 * (arm.shoulder_offset + arm.upper_arm + arm.forearm),
                    0.0,
                    arm.shoulder_height,
                );
            let middle = rail.axis.dot(work * self.work.center() - ahead - rail.origin.translation);
            let half =
                (work.rotation.inverse() * rail.axis).abs().dot(self.work.half_extents()).max(1.0);
            let share = rail.axis.dot(work.rotation * (tip - self.work.center())) / half;
            let reserve = RAIL_RESERVE.min((rail.highest - rail.lowest) / 2.0);
            let within = |value: f64| value.max(rail.lowest + reserve).min(rail.highest - reserve);
            let [low, high] =
                [-1.0, 1.0].map(|side| within(middle + side * (half - ARMS_SHARE / 2.0).max(0.0)));
            axes[index] =
                (within(low.midpoint(high) + share * (high - low) / 2.0) * 1000.0).round() / 1000.0;
        }
        axes
    }

    /// Zero for a posture with room all round, and [`REFUSED`] or more for one that would be refused.
    pub fn strain(&self, axes: &Axes) -> f64 {
        let (mechanism, joints) = (&self.robot.mechanism, self.robot.mechanism.arm_joints(axes));
        let limits = mechanism.joints[mechanism.arm()]
            .iter()
            .zip(joints)
            .map(|(joint, angle)| joint.room(angle));
        let limits =
            limits.chain([self.robot.room_of_j3(&joints).to_radians()]).map(|room| (room, 0.0));
        let singularities = self
            .robot
            .geometry
            .singularities(&joints)
            .map(|near| (near.sine.abs(), self.singularity.to_radians()));
        let cost = |(room, least): (f64, f64)| {
            if room < least { REFUSED } else { (1.0 - room / COMFORT).max(0.0).powi(2) }
        };
        limits.chain(singularities).map(cost).sum()
    }

    /// How hard some points are at best, each taken by itself, elbow up and facing forward.
    pub fn rough_strain(&self, points: &[PathPoint], spin: Spin) -> f64 {
        let spins = if spin == Spin::Fixed { 1 } else { 12 };
        let with_wrist = |flip: bool| {
            let letters = Config { flip, up: true, front: true, turns: [0; 3] };
            let easiest = |point: &PathPoint| {
                let stance = self.stance(point.tip, self.table_angle(&[*point], 0.0));
                let frame = self.user_frame() * pose_of(self.fixed_values(point, &stance));
                let spun = (0..spins)
                    .map(|step| frame * Rotation::from_rotation_z(f64::from(step) * TAU / 12.0));
                let solve = |frame: Pose| {
                    self.robot.solution(&(frame * self.tool_frame().inverse()), letters, &stance)
                };
                spun.filter_map(solve).map(|axes| self.strain(&axes)).fold(UNREACHED, f64::min)
            };
            points.iter().map(easiest).sum::<f64>()
        };
        with_wrist(false).min(with_wrist(true)) / points.len() as f64
    }
}
