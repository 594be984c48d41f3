//! The moves of a program as it gives them, before any corner is blended.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;

use super::curve::Curve;
use crate::formats::memory::Growing;
use crate::geometry::Pose;
use crate::machines::fanuc::Robot;
use crate::model::{Axes, JointKind, Waypoint, between, largest_change};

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
/// A point that was taught on a joint's limit solves to this much beyond it at most, in radians.
const ROUNDING_AT_A_LIMIT: f64 = 3.5e-5;
const PIECE_BYTES: usize = 500;

/// What all waypoints of one move share.
#[derive(Clone, Copy)]
pub struct Label {
    pub waypoint: Waypoint,
    pub is_spinning: bool,
    /// Whether it is a path move, which cannot pass a singularity.
    pub follows_path: bool,
    /// The active tool frame.
    pub tool: Pose,
}

/// How a move hands over to the next.
#[derive(Clone, Copy, Default)]
pub struct Ending {
    /// The instruction's place in its program.
    pub step: usize,
    /// CNT as a share of 100.
    pub blend: f64,
    /// The time to speed up or slow down, in seconds.
    pub ramp: f64,
}

/// A place on a move, and how far the piece that ends there strays.
#[derive(Clone, Copy)]
pub struct Sample {
    share: f64,
    pub axes: Axes,
    error: f64,
}

/// A part of a move, in which the axes change steadily.
pub struct Piece {
    pub end: Axes,
    /// If the robot never had to slow down.
    pub duration: f64,
    pub error: f64,
}

/// A move, or a time of standing still.
#[derive(Clone)]
pub struct Span {
    /// The one before it. Where a program branches, several have the same.
    pub before: Option<usize>,
    pub label: Label,
    /// None where the robot stands.
    pub ending: Option<Ending>,
    pieces: Range<usize>,
    pub end_time: f64,
    /// The same for moves of one line that have the same two ends, and for all standing in one place.
    pub identity: u64,
}

pub struct Track<'a> {
    pub robot: &'a Robot,
    pub spans: Vec<Span>,
    pieces: Vec<Piece>,
    /// The span that the next one follows. None until the first position is known.
    pub last: Option<usize>,
    /// How many pieces all spans have. A move that is repeated shares its own.
    played: usize,
    memory: Growing,
}

/// How far apart two poses of the tool are, in mm.
pub fn apart(first: &Pose, second: &Pose) -> f64 {
    let turned = 2.0 * (first.rotation.inverse() * second.rotation).xyz().length();
    first.translation.distance(second.translation) + turned * LEVER
}

/// A number that stands for a line and some values, whatever their last digits.
pub fn identity(label: &Label, values: impl IntoIterator<Item = f64>) -> u64 {
    let mut hasher = DefaultHasher::new();
    (label.waypoint.file, label.waypoint.line, label.waypoint.tool).hash(&mut hasher);
    values.into_iter().for_each(|value| ((value * 1e6).round() as i64).hash(&mut hasher));
    hasher.finish()
}

impl<'a> Track<'a> {
    pub fn new(robot: &'a Robot) -> Self {
        let memory = Growing::new("following the robot's moves");
        Self { robot, spans: Vec::new(), pieces: Vec::new(), last: None, played: 0, memory }
    }

    pub fn last_span(&self) -> Option<&Span> {
        self.last.map(|last| &self.spans[last])
    }

    pub fn pieces(&self, span: &Span) -> &[Piece] {
        &self.pieces[span.pieces.clone()]
    }

    pub fn end_of(&self, span: &Span) -> Axes {
        self.pieces[span.pieces.end - 1].end
    }

    pub fn start_of(&self, span: &Span) -> Axes {
        self.end_of(span.before.map_or(span, |before| &self.spans[before]))
    }

    pub fn duration_of(&self, span: &Span) -> f64 {
        self.pieces(span).iter().map(|piece| piece.duration).sum()
    }

    /// The spans from the first up to `last`.
    pub fn way_to(&self, last: Option<usize>) -> Vec<&Span> {
        let mut way: Vec<&Span> = std::iter::successors(last, |&at| self.spans[at].before)
            .map(|at| &self.spans[at])
            .collect();
        way.reverse();
        way
    }

    pub fn axes(&self) -> Option<Axes> {
        self.last_span().map(|span| self.end_of(span))
    }

    pub fn time(&self) -> f64 {
        self.last_span().map_or(0.0, |span| span.end_time)
    }

    pub fn size(&self) -> usize {
        self.pieces.len() + self.spans.len()
    }

    /// Asks for the memory in which all of it so far is blended and checked.
    pub fn require_memory(&mut self) -> crate::Result<()> {
        self.memory.reach(PIECE_BYTES * self.played)
    }

    fn push_piece(&mut self, mut end: Axes, duration: f64, error: f64) {
        for (value, joint) in end.iter_mut().zip(&self.robot.mechanism.joints) {
            if (-ROUNDING_AT_A_LIMIT..0.0).contains(&joint.room(*value)) {
                *value = value.clamp(joint.lowest, joint.highest);
            }
        }
        self.pieces.push(Piece { end, duration, error });
    }

    fn push_span(&mut self, label: &Label, ending: Option<Ending>, pieces: Range<usize>) {
        self.played += pieces.len();
        let mut span =
            Span { before: self.last, label: *label, ending, pieces, end_time: 0.0, identity: 0 };
        span.end_time = self.time() + self.duration_of(&span);
        let (ends, duration) =
            (self.start_of(&span).into_iter().chain(self.end_of(&span)), self.duration_of(&span));
        span.identity = match ending {
            Some(ending) => identity(label, ends.chain([ending.blend, duration])),
            None => identity(&Label { waypoint: Waypoint::default(), ..*label }, ends),
        };
        self.last = Some(self.spans.len());
        self.spans.push(span);
    }

    /// Stands at `axes` for a time.
    pub fn stand(&mut self, label: &Label, axes: Axes, duration: f64) {
        self.push_piece(axes, duration, 0.0);
        self.push_span(label, None, self.pieces.len() - 1..self.pieces.len());
    }

    /// Makes an earlier move again, from the same start.
    pub fn repeat(&mut self, earlier: usize) {
        let Span { label, ending, pieces, .. } = self.spans[earlier].clone();
        self.push_span(&label, ending, pieces);
    }

    /// The samples of a joint move. They are for the stock, which takes the tip to go straight.
    pub fn joint_samples(&self, from: &Axes, to: &Axes) -> Vec<Sample> {
        let joints = self.robot.mechanism.joints.iter().zip(from.iter().zip(to));
        let turn: f64 = joints
            .filter(|(joint, _)| joint.kind == JointKind::Revolute)
            .map(|(_, (from, to))| (to - from).abs())
            .sum();
        let pieces = (turn / 0.02).ceil().clamp(1.0, 2000.0);
        let sample = |piece: usize| {
            let share = piece as f64 / pieces;
            Sample { share, axes: between(from, to, share), error: 0.0 }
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
        let arm = self.robot.mechanism.arm();
        let pieces = (curve.angle().max(curve.sweep()) / LONGEST_TURN).ceil().max(1.0);
        let even = (1..=pieces as usize).map(|piece| piece as f64 / pieces);
        let mut ahead: Vec<(f64, u32)> =
            even.chain([curve.via_share]).map(|share| (share, 0)).collect();
        ahead.sort_by(|a, b| b.0.total_cmp(&a.0));
        ahead.dedup_by(|a, b| (a.0 - b.0).abs() < 1e-9);
        let (mut last, mut samples) = (Sample { share: 0.0, axes: *from, error: 0.0 }, Vec::new());
        while let Some((share, depth)) = ahead.pop() {
            let joints = solve(share, &last.axes).ok_or(share)?;
            let (middle, halfway) = ((last.share + share) / 2.0, between(&last.axes, &joints, 0.5));
            let exact = solve(middle, &halfway).ok_or(middle)?;
            let [taken, wanted] = [halfway, exact].map(|joints| self.robot.flange(&joints) * tool);
            let error = apart(&taken, &wanted);
            let is_coarse = error > FLATNESS
                || largest_change(&last.axes[arm.clone()], &joints[arm.clone()]) > LONGEST_TURN;
            if is_coarse && depth < DEEPEST_HALVING {
                ahead.extend([(share, depth + 1), (middle, depth + 1)]);
            } else {
                last = Sample { share, axes: joints, error };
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
        let (first, mut share, mut excess, mut from) =
            (self.pieces.len(), 0.0, 0.0_f64, self.axes());
        for sample in samples {
            let wanted = duration.max(SHORTEST_MOVE) * (sample.share - share);
            let least = self.least_time(&from.unwrap_or(sample.axes), &sample.axes);
            self.push_piece(sample.axes, wanted.max(least), sample.error);
            (share, excess, from) = (sample.share, excess.max(least / wanted), Some(sample.axes));
        }
        self.push_span(label, Some(ending), first..self.pieces.len());
        excess
    }
}
