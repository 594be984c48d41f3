//! A motion in runs of moves, and each run in halves, so that a pair can pass over many at once.

use std::cell::OnceCell;
use std::ops::Range;

use crate::geometry::Fingerprint;
use crate::model::{Axes, Frames, JointKind, MAX_AXES, Mechanism, Motion};

/// A run has at least the first of these many moves, and about the second more. Where it ends is
/// told by the waypoints themselves, so a line that is added to a program changes only one run.
const SHORTEST_RUN: usize = 128;
const USUAL_EXCESS: u32 = 128;
const LONGEST_RUN: usize = 1024;
/// About this many waypoints are measured first, so that every run starts with a fair idea of the
/// least clearance.
const SCOUTED_POSES: usize = 16;

/// How the work on a motion is shared out. It does not depend on the number of threads, and the
/// runs do not depend on each other, so neither does the result.
pub struct Division {
    /// By the waypoints at which their moves end. One tool is mounted throughout each.
    pub runs: Vec<Range<usize>>,
    pub scouted: Vec<usize>,
}

impl Division {
    pub fn of(motion: &Motion) -> Self {
        let (waypoints, mut start) = (motion.waypoints(), 0);
        let rarity = (waypoints.len() / SCOUTED_POSES).next_power_of_two() as u32;
        let (mut runs, mut scouted, mut mounted) = (Vec::new(), Vec::new(), 0);
        for index in 0..waypoints.len() {
            let place = (0..motion.axis_count().min(3)).map(|axis| motion.axis(axis).get(index));
            let (dice, tool) =
                (Fingerprint::of(&place.sum::<f64>()).dice(), waypoints.at(index).tool);
            let (length, is_changed) =
                (index - start, std::mem::replace(&mut mounted, tool) != tool);
            let may_end = length >= SHORTEST_RUN && dice.is_multiple_of(USUAL_EXCESS);
            if may_end || length == LONGEST_RUN || (is_changed && length > 0) {
                runs.push(start..index);
                start = index;
            }
            if (index == 0 || dice <= u32::MAX / rarity) && scouted.len() < 4 * SCOUTED_POSES {
                scouted.push(index);
            }
        }
        runs.extend((!waypoints.is_empty()).then_some(start..waypoints.len()));
        Self { runs, scouted }
    }
}

/// Some moves in a row, taken as one straight move of the axes.
#[derive(Clone, Copy, Default)]
pub struct Part {
    /// How far each axis is from some place on that move, at most.
    pub wobble: Axes,
    /// The widest of the moves' own.
    pub path_tolerance: f32,
    /// Whether an axis is far beyond its travel. The job is refused for that, and such a move could
    /// take for ever here.
    pub is_wild: bool,
}

/// Its places are counted from 0, which is where its first move starts.
pub struct Run<'a> {
    pub mechanism: &'a Mechanism,
    pub tool: u8,
    /// Whether it starts the motion, and whether it is the first with its tool.
    pub is_first: bool,
    pub is_tool_new: bool,
    places: Vec<Axes>,
    path_tolerances: Vec<f32>,
    frames: Vec<OnceCell<Box<Frames>>>,
    /// Each part of several moves, by the place at which it is halved.
    parts: OnceCell<Vec<Part>>,
}

impl<'a> Run<'a> {
    pub fn new(mechanism: &'a Mechanism, motion: &Motion, moves: Range<usize>) -> Self {
        let (waypoints, before) = (motion.waypoints(), moves.start.saturating_sub(1));
        let tool = waypoints.at(moves.start).tool;
        let mut places = vec![[0.0; MAX_AXES]; moves.len() + 1];
        for axis in 0..motion.axis_count() {
            let values = motion.axis(axis);
            places[0][axis] = values.get(before);
            for (place, waypoint) in places[1..].iter_mut().zip(moves.clone()) {
                place[axis] = values.get(waypoint);
            }
        }
        Self {
            mechanism,
            tool,
            is_first: moves.start == 0,
            is_tool_new: waypoints.at(before).tool != tool,
            frames: vec![OnceCell::new(); places.len()],
            places,
            path_tolerances: moves.map(|waypoint| waypoints.at(waypoint).path_tolerance).collect(),
            parts: OnceCell::new(),
        }
    }

    /// Of all in it that a pair's clearance hangs on. Times and lines are not among that.
    pub fn fingerprint(&self) -> Fingerprint {
        let start = Fingerprint::of(&self.tool).and(&[self.is_first, self.is_tool_new]);
        let count = self.mechanism.joints.len();
        let all = self.places.iter().fold(start, |all, place| all.and(&place[..count]));
        all.and(&self.path_tolerances[..])
    }

    pub fn last(&self) -> usize {
        self.places.len() - 1
    }

    #[inline]
    pub fn axes(&self, place: usize) -> &Axes {
        &self.places[place]
    }

    #[inline]
    pub fn frames(&self, place: usize) -> &Frames {
        self.frames[place].get_or_init(|| Box::new(self.mechanism.frames(&self.places[place])))
    }

    /// The whole run, a half of it, a half of that and so on. See [`middle`].
    #[inline]
    pub fn part(&self, ends: [usize; 2]) -> Part {
        let all = || {
            let mut parts = vec![Part::default(); self.last()];
            self.fill(&mut parts, [0, self.last()]);
            parts
        };
        match middle(ends) {
            Some(middle) => self.parts.get_or_init(all)[middle],
            None => self.one_move(ends[1]),
        }
    }

    #[inline]
    fn one_move(&self, end: usize) -> Part {
        let is_wild = |place: &Axes| {
            let mut values = self.mechanism.joints.iter().zip(place);
            values.any(|(joint, &value)| joint.room(value) < joint.lowest - joint.highest)
        };
        Part {
            wobble: [0.0; MAX_AXES],
            path_tolerance: self.path_tolerances[end - 1],
            is_wild: self.places[end - 1..=end].iter().any(is_wild),
        }
    }

    /// The two halves are no further from the whole than the place between them is.
    fn fill(&self, parts: &mut [Part], [first, last]: [usize; 2]) -> Part {
        let Some(middle) = middle([first, last]) else { return self.one_move(last) };
        let (mut part, late) =
            (self.fill(parts, [first, middle]), self.fill(parts, [middle, last]));
        let (from, between, to) = (self.axes(first), self.axes(middle), self.axes(last));
        let (mut gone, mut whole) = (0.0, 1e-30);
        for (axis, joint) in self.mechanism.joints.iter().enumerate() {
            // Any share is sound. This one takes a radian for a metre.
            let weight = if joint.kind == JointKind::Prismatic { 1e-6 } else { 1.0 };
            gone += weight * (to[axis] - from[axis]) * (between[axis] - from[axis]);
            whole += weight * (to[axis] - from[axis]) * (to[axis] - from[axis]);
        }
        let share = (gone / whole).clamp(0.0, 1.0);
        for axis in 0..self.mechanism.joints.len() {
            let aside = between[axis] - from[axis] - (to[axis] - from[axis]) * share;
            part.wobble[axis] = part.wobble[axis].max(late.wobble[axis]) + aside.abs();
        }
        part.path_tolerance = part.path_tolerance.max(late.path_tolerance);
        part.is_wild |= late.is_wild;
        parts[middle] = part;
        part
    }
}

/// Where the moves between two places are halved, if there are several.
#[inline]
pub fn middle([first, last]: [usize; 2]) -> Option<usize> {
    (last - first > 1).then(|| first.midpoint(last))
}
