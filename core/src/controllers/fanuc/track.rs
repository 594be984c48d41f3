//! Turns moves into timed waypoints, between which the joints change steadily.

use super::blend::{self, Corner};
use super::curve::Curve;
use crate::Finding;
use crate::geometry::{Pose, Vec3};
use crate::machines::fanuc::Robot;
use crate::model::{Axes, CutterState, Motion, Waypoint, between, largest_change};

/// How far the tool may stray between waypoints from the way that the controller takes, in mm.
const FLATNESS: f64 = 0.02;
/// Turns an error of orientation into mm: about the length of a spindle.
const LEVER: f64 = 500.0;
/// No piece is trusted by its middle alone if a joint, or an arc, turns further than this.
const LONGEST_TURN: f64 = 0.2;
/// A move is halved at most this often. Only at a singularity is that not enough.
const DEEPEST_HALVING: u32 = 14;
/// The controller spends three ticks of 8 ms on even the shortest move.
const SHORTEST_MOVE: f64 = 0.024;

/// What running a program gives. The lists of flags and times have an entry for each waypoint.
#[derive(Default)]
pub struct Playback {
    pub motion: Motion,
    pub cutter: Vec<CutterState>,
    /// Whether it is a path move, which cannot pass a singularity.
    pub follows_path: Vec<bool>,
    pub corners: Vec<Corner>,
    /// The time if the robot never had to slow down.
    pub steady_times: Vec<f64>,
    pub findings: Vec<Finding>,
    pub unchecked: Vec<String>,
}

/// What all waypoints of one move share.
#[derive(Clone, Copy)]
pub struct Label {
    pub waypoint: Waypoint,
    pub is_spinning: bool,
    pub follows_path: bool,
    /// The active tool frame.
    pub tool: Pose,
}

/// How a move hands over to the next.
#[derive(Clone, Copy)]
pub struct Ending {
    /// The instruction's place in its program.
    pub step: usize,
    /// CNT as a share of 100.
    pub blend: f64,
    /// The time to speed up or slow down, in seconds.
    pub ramp: f64,
}

/// A move as it was added.
struct Span {
    waypoints: std::ops::Range<usize>,
    ending: Ending,
    tool: Pose,
}

/// A place on a move, and how far the piece that ends there strays.
#[derive(Clone, Copy)]
pub struct Sample {
    share: f64,
    pub joints: Axes,
    error: f64,
}

pub struct Track<'a> {
    robot: &'a Robot,
    played: Playback,
    spans: Vec<Span>,
    /// None until the first position is known.
    pub axes: Option<Axes>,
}

impl<'a> Track<'a> {
    pub fn new(robot: &'a Robot) -> Self {
        let motion = Motion::new(robot.mechanism.joints.len());
        Self {
            robot,
            played: Playback { motion, ..Playback::default() },
            spans: Vec::new(),
            axes: None,
        }
    }

    pub fn time(&self) -> f64 {
        self.played.motion.duration()
    }

    pub fn is_working(&self) -> bool {
        self.played.motion.waypoints().last().is_some_and(|waypoint| waypoint.working)
    }

    pub fn waypoints(&self) -> usize {
        self.played.cutter.len()
    }

    fn push(&mut self, label: &Label, joints: Axes, duration: f64, error: f64) {
        let waypoint = Waypoint {
            time: self.time() + duration,
            path_tolerance: error as f32,
            ..label.waypoint
        };
        self.played.motion.push(waypoint, &joints);
        self.played.cutter.push(CutterState { is_spinning: label.is_spinning, tip_tolerance: 0.0 });
        self.played.follows_path.push(label.follows_path);
        self.axes = Some(joints);
    }

    /// Stands at `joints` for a time.
    pub fn stand(&mut self, label: &Label, joints: Axes, duration: f64) {
        if let Some(last) = self.spans.last_mut() {
            last.ending.blend = 0.0;
        }
        self.push(label, joints, duration, 0.0);
    }

    /// The samples of a joint move. They are for the stock, which takes the tip to go straight.
    pub fn joint_samples(&self, from: &Axes, to: &Axes) -> Vec<Sample> {
        let turn: f64 = from.iter().zip(to).map(|(from, to)| (to - from).abs()).sum();
        let pieces = (turn / 0.02).ceil().clamp(1.0, 2000.0);
        let sample = |piece: usize| {
            let share = piece as f64 / pieces;
            Sample { share, joints: between(from, to, share), error: 0.0 }
        };
        (1..=pieces as usize).map(sample).collect()
    }

    /// The samples of a path move, or the share of it at which `solve` first found no joints.
    /// `solve` takes a share and joints near the answer.
    pub fn path_samples(
        &self,
        from: &Axes,
        curve: &Curve,
        tool: &Pose,
        solve: &dyn Fn(f64, &Axes) -> Option<Axes>,
    ) -> Result<Vec<Sample>, f64> {
        let pieces = (curve.angle().max(curve.sweep()) / LONGEST_TURN).ceil().max(1.0);
        let even = (1..=pieces as usize).map(|piece| piece as f64 / pieces);
        let mut ahead: Vec<(f64, u32)> =
            even.chain([curve.via_share]).map(|share| (share, 0)).collect();
        ahead.sort_by(|a, b| b.0.total_cmp(&a.0));
        ahead.dedup_by(|a, b| (a.0 - b.0).abs() < 1e-9);
        let (mut last, mut samples) =
            (Sample { share: 0.0, joints: *from, error: 0.0 }, Vec::new());
        while let Some((share, depth)) = ahead.pop() {
            let joints = solve(share, &last.joints).ok_or(share)?;
            let (middle, halfway) =
                ((last.share + share) / 2.0, between(&last.joints, &joints, 0.5));
            let exact = solve(middle, &halfway).ok_or(middle)?;
            let [taken, wanted] = [halfway, exact].map(|joints| self.robot.flange(&joints) * tool);
            let turned = 2.0 * (taken.rotation.inverse() * wanted.rotation).xyz().length();
            let error = taken.translation.distance(wanted.translation) + turned * LEVER;
            let is_coarse =
                error > FLATNESS || largest_change(&last.joints, &joints) > LONGEST_TURN;
            if is_coarse && depth < DEEPEST_HALVING {
                ahead.extend([(share, depth + 1), (middle, depth + 1)]);
            } else {
                last = Sample { share, joints, error };
                samples.push(last);
            }
        }
        Ok(samples)
    }

    /// The least time in which the joints can get from one place to another.
    pub fn least_time(&self, from: &Axes, to: &Axes) -> f64 {
        let speeds = self.robot.mechanism.joints.iter().map(|joint| joint.max_speed);
        from.iter()
            .zip(to)
            .zip(speeds)
            .map(|((from, to), speed)| (to - from).abs() / speed)
            .fold(0.0, f64::max)
    }

    /// Adds a move. Returns how many times too fast for a joint it was, at worst; it is slowed.
    pub fn add(&mut self, label: &Label, samples: &[Sample], duration: f64, ending: Ending) -> f64 {
        let (first, mut share, mut excess) = (self.waypoints(), 0.0, 0.0_f64);
        for sample in samples {
            let wanted = duration.max(SHORTEST_MOVE) * (sample.share - share);
            let least = self.least_time(&self.axes.unwrap_or(sample.joints), &sample.joints);
            self.push(label, sample.joints, wanted.max(least), sample.error);
            (share, excess) = (sample.share, excess.max(least / wanted));
        }
        self.spans.push(Span { waypoints: first..self.waypoints(), ending, tool: label.tool });
        excess
    }

    fn corner(&self, span: &Span, stops: [usize; 2]) -> Corner {
        let waypoint = span.waypoints.end - 1;
        let places = [waypoint - 1, waypoint, waypoint + 1].map(|waypoint| {
            let flange = self.robot.flange(self.played.motion.axes(waypoint));
            let wrist = flange * (Vec3::NEG_Z * self.robot.geometry.wrist);
            (self.played.motion.waypoints()[waypoint].time, [flange * span.tool.translation, wrist])
        });
        let rates = [0, 1].map(|point| {
            let [before, after] = [0, 1].map(|leg| {
                let ((start, from), (end, to)) = (places[leg], places[leg + 1]);
                (to[point] - from[point]) / (end - start).max(1e-9)
            });
            blend::rate(before, after)
        });
        let Ending { step, blend, ramp } = span.ending;
        Corner { waypoint, step, blend, ramp, stops, rates }
    }

    /// Allows for the corners that are cut, and for the time lost where they are not.
    pub fn finish(mut self) -> Playback {
        if let Some(last) = self.spans.last_mut() {
            last.ending.blend = 0.0;
        }
        let mut corners = Vec::new();
        for run in self.spans.split_inclusive(|span| span.ending.blend == 0.0) {
            let Some((last, blending)) = run.split_last() else { continue };
            let stops = [run[0].waypoints.start - 1, last.waypoints.end - 1];
            corners.extend(blending.iter().map(|span| self.corner(span, stops)));
        }
        let steady_times: Vec<f64> =
            self.played.motion.waypoints().iter().map(|waypoint| waypoint.time).collect();
        let cuts = blend::cuts(&corners, &steady_times);
        let mut stretch = vec![1.0; steady_times.len()];
        for span in &self.spans {
            let duration =
                steady_times[span.waypoints.end - 1] - steady_times[span.waypoints.start - 1];
            stretch[span.waypoints.clone()]
                .fill(1.0 + (1.0 - span.ending.blend) * span.ending.ramp / duration);
        }
        let mut time = 0.0;
        for (index, (waypoint, cutter)) in
            self.played.motion.waypoints_mut().iter_mut().zip(&mut self.played.cutter).enumerate()
        {
            let before = index.saturating_sub(1);
            let [tip, wrist] =
                [0, 1].map(|point| cuts[before][point].max(cuts[index][point]) as f32);
            cutter.tip_tolerance = waypoint.path_tolerance + tip;
            waypoint.path_tolerance += tip.max(wrist);
            time += (steady_times[index] - steady_times[before]) * stretch[index];
            waypoint.time = time;
        }
        Playback { corners, steady_times, ..self.played }
    }
}
