//! Gives each point its spin and its joint angles.

use std::f64::consts::{PI, TAU};

use super::points::{PathPoint, PointKind, Section};
use super::settings::Spin;
use crate::Finding;
use crate::formats::ls::{Config, Xyzwpr};
use crate::geometry::{Pose, Rotation, Vec3};
use crate::jobs::posture::{self, Cause, Stuck, ToolPose};
use crate::machines::fanuc::{Robot, pose_of, values_of};
use crate::model::{Axes, Cell, Joints, Solver};

const SPINS: usize = 24;
/// The spin is chosen at points about this far apart, in mm, and at no more than so many.
const KEY_SPACING: f64 = 60.0;
const MAX_KEYS: f64 = 1500.0;
/// Each trip home to unwind the wrist takes two searches.
const MAX_SEARCHES: usize = 200;
/// Inside these angles of a limit and of a singularity, a posture begins to count against a choice.
const COMFORT: f64 = 0.45;
/// The strain of a posture that the verifier would refuse, and of a point that has no posture.
pub const REFUSED: f64 = 1000.0;
const UNREACHED: f64 = 100.0 * REFUSED;

/// A point with the tool frame's X, Y, Z, W, P, R in the user frame, and axes that are near.
#[derive(Debug, Clone, Copy)]
pub struct PosedPoint {
    pub point: PathPoint,
    pub values: Xyzwpr,
    pub axes: Axes,
    /// Its place among the section's points; none for one that was put between them.
    pub index: Option<usize>,
    /// Whether the arm goes home before this point, which is the last one again in another posture.
    pub comes_from_home: bool,
}

pub struct Oriented {
    pub points: Vec<PosedPoint>,
    pub findings: Vec<Finding>,
    /// Whether the arm keeps clear of limits, singularities and obstacles.
    pub is_easy: bool,
}

/// An arm with one tool, and the work in front of it.
#[derive(Clone, Copy)]
pub struct ToolOnArm<'a> {
    pub robot: &'a Robot,
    pub cell: &'a Cell,
    pub tool: u8,
    pub home: Axes,
    /// The least angle to keep from a singularity, in degrees.
    pub singularity: f64,
}

/// The tool's Z against `axis`, with R at zero.
pub fn with_fixed_spin(tip: Vec3, axis: Vec3) -> Xyzwpr {
    let about_x = 180.0 - axis.y.clamp(-1.0, 1.0).asin().to_degrees();
    let about_x = if about_x > 180.0 { about_x - 360.0 } else { about_x };
    [tip.x, tip.y, tip.z, about_x, axis.x.atan2(axis.z).to_degrees(), 0.0]
}

impl ToolOnArm<'_> {
    /// The tool frame on the flange.
    fn tool_frame(&self) -> Pose {
        self.cell.machine.tools[usize::from(self.tool)].tip * Rotation::from_rotation_x(PI)
    }

    pub fn flange(&self, values: Xyzwpr) -> Pose {
        self.cell.work * pose_of(values) * self.tool_frame().inverse()
    }

    /// Zero for a posture with room all round, and [`REFUSED`] or more for one that would be refused.
    pub fn strain(&self, axes: &Axes) -> f64 {
        let limits = self
            .robot
            .mechanism
            .joints
            .iter()
            .zip(axes)
            .map(|(joint, &angle)| (joint.room(angle), 0.0));
        let singularities =
            self.robot.geometry.singularities(&self.robot.mechanism.arm_joints(axes));
        let singularities =
            singularities.iter().map(|near| (near.sine.abs(), self.singularity.to_radians()));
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
                let frame = self.cell.work * pose_of(with_fixed_spin(point.tip, point.axis));
                let spun = (0..spins)
                    .map(|step| frame * Rotation::from_rotation_z(f64::from(step) * TAU / 12.0));
                let solve = |frame: Pose| {
                    self.robot.solution(&(frame * self.tool_frame().inverse()), letters, &self.home)
                };
                spun.filter_map(solve).map(|joints| self.strain(&joints)).fold(UNREACHED, f64::min)
            };
            points.iter().map(easiest).sum::<f64>()
        };
        with_wrist(false).min(with_wrist(true)) / points.len() as f64
    }

    pub fn orient(&self, section: &Section, spin: Spin, file: &str) -> Oriented {
        let length: f64 =
            section.points.windows(2).map(|ends| ends[0].tip.distance(ends[1].tip)).sum();
        let spacing = KEY_SPACING.max(length / MAX_KEYS);
        let dense = filled_in(&section.points, spacing);
        let mut findings = Vec::new();
        if spin == Spin::Free {
            match self.choose_in_legs(&dense, spacing) {
                Ok(oriented) => return oriented,
                Err(stuck) => {
                    findings.extend(stuck.iter().take(20).map(|stuck| explain(stuck, &dense, file)))
                }
            }
        }
        // With no spin that works, this still gives a program in which the trouble can be watched.
        let (mut points, strain) = self.keep_spin(&dense);
        points.retain(|point| point.index.is_some());
        Oriented { points, findings, is_easy: spin == Spin::Fixed && strain < REFUSED }
    }

    /// Where the wrist winds up or has to flip, the arm goes home at the last retract before that
    /// and comes back in another posture.
    fn choose_in_legs(
        &self,
        dense: &[(PathPoint, Option<usize>)],
        spacing: f64,
    ) -> Result<Oriented, Vec<Stuck>> {
        let mut whole = Oriented { points: Vec::new(), findings: Vec::new(), is_easy: true };
        let (mut start, mut end) = (0, dense.len());
        let is_rapid = |at: usize| dense[at].0.feed.is_none();
        let is_retract = |at: &usize| is_rapid(*at) && dense[*at].1.is_some() && !is_rapid(at - 1);
        for _ in 0..MAX_SEARCHES {
            match self.choose_spin(&dense[start..end], spacing) {
                Ok(mut leg) => {
                    if start > 0 {
                        leg.points[0] =
                            PosedPoint { index: None, comes_from_home: true, ..leg.points[0] };
                    }
                    whole.points.extend(leg.points);
                    whole.is_easy &= leg.is_easy;
                    if end == dense.len() {
                        return Ok(whole);
                    }
                    (start, end) = (end - 1, dense.len());
                }
                Err(mut stuck) => {
                    for Stuck { waypoints, .. } in &mut stuck {
                        *waypoints = start + waypoints.start..start + waypoints.end;
                    }
                    let flip = stuck.first().filter(|first| first.cause == Cause::BranchFlip);
                    let before = flip.map_or(start, |flip| flip.waypoints.end.min(end) - 1);
                    end = (start + 1..before).rev().find(is_retract).ok_or(stuck)? + 1;
                }
            }
        }
        Err(vec![Stuck { waypoints: start..end, cause: Cause::BranchFlip }])
    }

    fn choose_spin(
        &self,
        dense: &[(PathPoint, Option<usize>)],
        spacing: f64,
    ) -> Result<Oriented, Vec<Stuck>> {
        let work = self.cell.work;
        let waypoint = |(point, _): &(PathPoint, _)| ToolPose {
            tip: work * point.tip,
            axis: work.rotation * point.axis,
        };
        let options = posture::Options {
            tool: self.tool,
            near: self.robot.mechanism.arm_joints(&self.home),
            spins: SPINS,
            key_spacing: spacing,
            lever: spacing / 0.25,
            limit_room: 2.0,
            singularity_room: self.singularity + 5.0,
        };
        let choice =
            posture::choose(self.cell, &dense.iter().map(waypoint).collect::<Vec<_>>(), &options)?;
        let axes = |joints: &Joints| self.robot.mechanism.with_arm(self.home, joints);
        let turn = |joints: &Joints| {
            (work.inverse() * self.robot.flange(&axes(joints)) * self.tool_frame()).rotation
        };
        let turns: Vec<Rotation> = choice.joints.iter().map(turn).collect();
        let spins = |index: usize| (turns[index - 1].inverse() * turns[index]).z.abs() > 1e-3;
        let points = dense.iter().enumerate().filter_map(|(at, &(point, index))| {
            // A point that was put in for the search stays only where the spin changes.
            let is_needed = index.is_some() || spins(at) || spins(at + 1);
            let values = values_of(&Pose::from_parts(point.tip, turns[at]));
            is_needed.then_some(PosedPoint {
                point,
                values,
                axes: axes(&choice.joints[at]),
                index,
                comes_from_home: false,
            })
        });
        Ok(Oriented { points: points.collect(), findings: Vec::new(), is_easy: !choice.crowded })
    }

    /// Follows the path from each branch and turn that it can start on, and takes the easiest.
    fn keep_spin(&self, dense: &[(PathPoint, Option<usize>)]) -> (Vec<PosedPoint>, f64) {
        let values = |point: &PathPoint| with_fixed_spin(point.tip, point.axis);
        let flanges: Vec<Pose> =
            dense.iter().map(|(point, _)| self.flange(values(point))).collect();
        let mut best = (Vec::new(), f64::INFINITY, 0.0);
        for (branch, turns) in (0..8).flat_map(|branch| (0..9).map(move |turns| (branch, turns))) {
            let turns = [0, [0, 1, -1][turns / 3], [0, 1, -1][turns % 3]];
            let letters = Config {
                flip: branch & 1 == 1,
                up: branch & 2 == 0,
                front: branch & 4 == 0,
                turns,
            };
            let mut near = [0, 0, 0, turns[1], 0, turns[2]].map(|turns| f64::from(turns) * TAU);
            // Joints that have these letters, for a path that starts out of reach.
            (near[2], near[4]) =
                (if letters.up { 0.0 } else { 2.0 }, if letters.flip { 0.5 } else { -0.5 });
            let mut near = self.robot.mechanism.with_arm(self.home, &near);
            let (mut path, mut total, mut worst) = (Vec::with_capacity(dense.len()), 0.0, 0.0_f64);
            for flange in &flanges {
                let solved = self.robot.nearest(flange, letters, &near);
                let jump = solved
                    .filter(|_| !path.is_empty())
                    .map_or(0.0, |to| crate::model::largest_change(&near, &to));
                near = solved.unwrap_or(near);
                let strain = match solved {
                    None => UNREACHED,
                    Some(_) if jump >= 1.5 => REFUSED,
                    Some(_) => self.strain(&near),
                };
                // Trouble at the start hides whatever comes later, so it counts for more.
                total += (strain + 0.001 * self.robot.mechanism.arm_joints(&near)[3].abs())
                    * if path.is_empty() { dense.len() as f64 } else { 1.0 };
                worst = worst.max(strain);
                path.push(near);
                if total > best.1 {
                    break;
                }
            }
            if total < best.1 {
                best = (path, total, worst);
            }
        }
        let pose = |(&(point, index), axes): (&(PathPoint, _), Axes)| PosedPoint {
            point,
            values: values(&point),
            axes,
            index,
            comes_from_home: false,
        };
        (dense.iter().zip(best.0).map(pose).collect(), best.2)
    }
}

/// The points, each with its index, and others between them along long straight moves.
fn filled_in(points: &[PathPoint], spacing: f64) -> Vec<(PathPoint, Option<usize>)> {
    let mut dense = vec![(points[0], Some(0))];
    for (index, ends) in (1..).zip(points.windows(2)) {
        let pieces = if ends[1].kind == PointKind::Line {
            (ends[0].tip.distance(ends[1].tip) / spacing).ceil()
        } else {
            1.0
        };
        dense.extend(
            (1..pieces as usize)
                .map(|piece| (ends[0].towards(&ends[1], piece as f64 / pieces), None)),
        );
        dense.push((ends[1], Some(index)));
    }
    dense
}

fn explain(stuck: &Stuck, dense: &[(PathPoint, Option<usize>)], file: &str) -> Finding {
    let (kind, what) = stuck.cause.describe();
    let [first, last] =
        [stuck.waypoints.start, stuck.waypoints.end - 1].map(|index| dense[index].0);
    let message = format!(
        "the path {what}, from {:.1} on line {} of {file} to line {}; move or turn the work",
        first.tip, first.line, last.line
    );
    // The search keeps more room than the verifier asks for, so only reach is certain here.
    let finding = if stuck.cause == Cause::OutOfReach {
        Finding::error(kind, message)
    } else {
        Finding::warning(kind, message)
    };
    Finding { program: Some(file.to_owned()), line: first.line as u32, ..finding.near(first.tip) }
}
