//! Gives each point its spin and its joint angles.

use std::f64::consts::TAU;

use rayon::prelude::*;

use super::arm::{REFUSED, ToolOnArm, UNREACHED};
use super::legs::{Step, legs};
use super::points::{PathPoint, Section};
use super::settings::Spin;
use crate::Finding;
use crate::formats::ls::{Config, Xyzwpr};
use crate::geometry::{Pose, Rotation};
use crate::jobs::posture::{self, Cause, Stuck, ToolPose};
use crate::machines::fanuc::values_of;
use crate::model::{Axes, largest_change};

const SPINS: usize = 24;
/// The spin is chosen at points about this far apart, in mm, and at no more than so many.
const KEY_SPACING: f64 = 60.0;
const MAX_KEYS: f64 = 1500.0;
/// Each trip home to unwind the wrist takes two searches.
const MAX_SEARCHES: usize = 200;
const MAX_FINDINGS: usize = 20;

/// A point with the tool frame's X, Y, Z, W, P, R in the user frame, and axes that are near.
#[derive(Debug, Clone, Copy)]
pub struct PosedPoint {
    pub point: PathPoint,
    pub values: Xyzwpr,
    pub axes: Axes,
    /// Its place among the section's points; none for one that was put between them.
    pub index: Option<usize>,
    pub arrival: Arrival,
}

/// How the tool comes to a point.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Arrival {
    /// Along the tool path.
    Direct,
    /// By a retract, a way round whatever is there, and an approach.
    Lifted,
    /// By way of home. The point is the last one again, in another posture.
    FromHome,
}

pub struct Oriented {
    pub points: Vec<PosedPoint>,
    pub findings: Vec<Finding>,
    /// Whether the arm keeps clear of limits, singularities and obstacles.
    pub is_easy: bool,
}

impl ToolOnArm<'_> {
    pub fn orient(&self, section: &Section, spin: Spin, file: &str) -> Oriented {
        let length: f64 =
            section.points.windows(2).map(|ends| ends[0].tip.distance(ends[1].tip)).sum();
        let spacing = KEY_SPACING.max(length / MAX_KEYS);
        let mut whole = Oriented { points: Vec::new(), findings: Vec::new(), is_easy: true };
        for leg in legs(self, &section.points, spacing) {
            let chosen = if spin == Spin::Free {
                self.choose_with_unwinding(&leg, spacing)
            } else {
                Err(Vec::new())
            };
            let (mut points, is_easy) = match chosen {
                Ok(oriented) => (oriented.points, oriented.is_easy),
                // With no spin that works, this still gives a program in which the trouble can be watched.
                Err(stuck) => {
                    let room = MAX_FINDINGS.saturating_sub(whole.findings.len());
                    whole
                        .findings
                        .extend(stuck.iter().take(room).map(|stuck| explain(stuck, &leg, file)));
                    let (points, strain) = self.keep_spin(&leg);
                    let named = points
                        .into_iter()
                        .enumerate()
                        .filter(|(at, point)| *at == 0 || point.index.is_some());
                    (
                        named.map(|(_, point)| point).collect(),
                        spin == Spin::Fixed && strain < REFUSED,
                    )
                }
            };
            if !whole.points.is_empty() {
                points[0].arrival = Arrival::Lifted;
            }
            whole.points.extend(points);
            whole.is_easy &= is_easy;
        }
        whole
    }

    /// Where the wrist winds up or has to flip, the arm goes home at the last retract before that
    /// and comes back in another posture.
    fn choose_with_unwinding(&self, dense: &[Step], spacing: f64) -> Result<Oriented, Vec<Stuck>> {
        let mut whole = Oriented { points: Vec::new(), findings: Vec::new(), is_easy: true };
        let (mut start, mut end) = (0, dense.len());
        let is_rapid = |at: usize| dense[at].point.feed.is_none();
        let is_retract =
            |at: &usize| is_rapid(*at) && dense[*at].index.is_some() && !is_rapid(at - 1);
        for _ in 0..MAX_SEARCHES {
            match self.choose_spin(&dense[start..end], spacing) {
                Ok(mut leg) => {
                    if start > 0 {
                        leg.points[0] =
                            PosedPoint { index: None, arrival: Arrival::FromHome, ..leg.points[0] };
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

    fn choose_spin(&self, dense: &[Step], spacing: f64) -> Result<Oriented, Vec<Stuck>> {
        let waypoint = |Step { point, stance, .. }: &Step| {
            let work = self.cell.work_at(stance);
            ToolPose { tip: work * point.tip, axis: work.rotation * point.axis }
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
        let path: Vec<ToolPose> = dense.iter().map(waypoint).collect();
        let (stance, room) =
            (|at: usize| dense[at].stance, |joints: &_| self.robot.room_of_j3(joints));
        let choice =
            posture::choose_among(self.cell, &path, &options, &stance, &room, self.searches)?;
        let axes = |at: usize| self.robot.mechanism.with_arm(dense[at].stance, &choice.joints[at]);
        let (from_user, tool) = (self.user_frame().inverse(), self.tool_frame());
        let turns: Vec<Rotation> = (0..dense.len())
            .into_par_iter()
            .map(|at| (from_user * self.robot.flange(&axes(at)) * tool).rotation)
            .collect();
        let spins = |index: usize| (turns[index - 1].inverse() * turns[index]).z.abs() > 1e-3;
        let points =
            dense.par_iter().enumerate().filter_map(|(at, &Step { point, index, ref stance })| {
                // A point that was put in for the search stays only where the spin changes.
                let is_needed = index.is_some() || at == 0 || spins(at) || spins(at + 1);
                let values =
                    values_of(&Pose::from_parts(self.turned(stance) * point.tip, turns[at]));
                is_needed.then(|| PosedPoint {
                    point,
                    values,
                    axes: axes(at),
                    index,
                    arrival: Arrival::Direct,
                })
            });
        Ok(Oriented { points: points.collect(), findings: Vec::new(), is_easy: !choice.crowded })
    }

    /// Follows the path from each branch and turn that it can start on, and takes the easiest.
    fn keep_spin(&self, dense: &[Step]) -> (Vec<PosedPoint>, f64) {
        let values = |step: &Step| self.fixed_values(&step.point, &step.stance);
        let flanges: Vec<Pose> = dense.iter().map(|step| self.flange(values(step))).collect();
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
            let (mut path, mut total, mut worst) = (Vec::with_capacity(dense.len()), 0.0, 0.0_f64);
            for (flange, step) in flanges.iter().zip(dense) {
                let before = self.robot.mechanism.with_arm(step.stance, &near);
                let solved = self.robot.nearest(flange, letters, &before);
                let jump = solved
                    .filter(|_| !path.is_empty())
                    .map_or(0.0, |to| largest_change(&before, &to));
                let axes = solved.unwrap_or(before);
                near = self.robot.mechanism.arm_joints(&axes);
                let strain = match solved {
                    None => UNREACHED,
                    Some(_) if jump >= 1.5 => REFUSED,
                    Some(_) => self.strain(&axes),
                };
                // Trouble at the start hides whatever comes later, so it counts for more.
                total += (strain + 0.001 * near[3].abs())
                    * if path.is_empty() { dense.len() as f64 } else { 1.0 };
                worst = worst.max(strain);
                path.push(axes);
                if total > best.1 {
                    break;
                }
            }
            if total < best.1 {
                best = (path, total, worst);
            }
        }
        let pose = |(step, axes): (&Step, Axes)| PosedPoint {
            point: step.point,
            values: values(step),
            axes,
            index: step.index,
            arrival: Arrival::Direct,
        };
        (dense.iter().zip(best.0).map(pose).collect(), best.2)
    }
}

fn explain(stuck: &Stuck, dense: &[Step], file: &str) -> Finding {
    let (kind, what) = stuck.cause.describe();
    let [first, last] =
        [stuck.waypoints.start, stuck.waypoints.end - 1].map(|index| dense[index].point);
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
