//! A table's steps: its motion, and what the program asks of the head along it.

use std::ops::Range;
use std::sync::Arc;

use super::step::Step;
use crate::controllers::gcode::Position;
use crate::model::column::Column;
use crate::model::{Motion, Waypoint};

const RAPID: i64 = 1;
const DYNAMIC: i64 = 2;
const VACUUM: i64 = 4;

/// Packed, and so read by value.
#[derive(Debug, Clone)]
pub struct Steps {
    motion: Arc<Motion>,
    /// For each waypoint, in the degrees that were programmed.
    angles: Column<f64>,
    speeds: Column<f64>,
    powers: Column<f64>,
    path_tolerances: Column<f64>,
    switches: Column<i64>,
}

fn axes([x, y, z, angle]: Position) -> Position {
    [x, y, z, angle.to_radians()]
}

impl Steps {
    /// `line` is that of the first step.
    pub(super) fn starting_at(start: Position, line: u32, axis_count: usize) -> Self {
        let (mut motion, mut angles) = (Motion::new(axis_count), Column::default());
        motion.push(Waypoint { line, ..Waypoint::default() }, &axes(start));
        angles.push(start[3]);
        let (speeds, powers, path_tolerances, switches) = Default::default();
        Self { motion: Arc::new(motion), angles, speeds, powers, path_tolerances, switches }
    }

    /// Adds steps, each with the waypoint at which it ends.
    pub(super) fn extend(&mut self, steps: impl Iterator<Item = (Step, Waypoint)>) {
        let motion = Arc::make_mut(&mut self.motion);
        for (step, waypoint) in steps {
            motion.push(waypoint, &axes(step.to));
            self.angles.push(step.to[3]);
            self.speeds.push(step.speed);
            self.powers.push(step.power);
            self.path_tolerances.push(step.path_tolerance);
            let [rapid, dynamic, vacuum] = [step.rapid, step.dynamic, step.vacuum].map(i64::from);
            self.switches.push(rapid * RAPID + dynamic * DYNAMIC + vacuum * VACUUM);
        }
    }

    pub fn motion(&self) -> &Arc<Motion> {
        &self.motion
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.speeds.len()
    }

    pub fn is_empty(&self) -> bool {
        self.speeds.is_empty()
    }

    /// The highest S word that the output has had.
    pub fn highest_power(&self) -> f64 {
        if self.is_empty() { 0.0 } else { self.powers.bounds(0..self.len())[1] }
    }

    #[inline(always)]
    fn place(&self, waypoint: usize) -> Position {
        let [x, y, z] = self.motion.first_axes(waypoint);
        [x, y, z, self.angles.get(waypoint)]
    }

    #[inline(always)]
    fn after(&self, index: usize, from: Position) -> Step {
        let Waypoint { line, tool, .. } = self.motion.waypoints().at(index + 1);
        let switches = self.switches.get(index);
        Step {
            line,
            from,
            to: self.place(index + 1),
            rapid: switches & RAPID != 0,
            speed: self.speeds.get(index),
            power: self.powers.get(index),
            dynamic: switches & DYNAMIC != 0,
            vacuum: switches & VACUUM != 0,
            path_tolerance: self.path_tolerances.get(index),
            tool,
        }
    }

    /// Like an index into a slice, this panics past the end.
    #[inline(always)]
    pub fn at(&self, index: usize) -> Step {
        self.after(index, self.place(index))
    }

    pub fn get(&self, index: usize) -> Option<Step> {
        (index < self.len()).then(|| self.at(index))
    }

    pub fn last(&self) -> Option<Step> {
        self.get(self.len().checked_sub(1)?)
    }

    #[inline]
    pub fn range(&self, range: Range<usize>) -> Iter<'_> {
        Iter { steps: self, from: self.place(range.start), range }
    }

    /// The steps from `first` on.
    #[inline]
    pub fn since(&self, first: usize) -> Iter<'_> {
        self.range(first..self.len())
    }

    #[inline]
    pub fn iter(&self) -> Iter<'_> {
        self.since(0)
    }
}

/// Steps in order. Only the fields that are used are unpacked.
#[derive(Clone)]
pub struct Iter<'a> {
    steps: &'a Steps,
    range: Range<usize>,
    from: Position,
}

impl Iterator for Iter<'_> {
    type Item = Step;

    #[inline(always)]
    fn next(&mut self) -> Option<Step> {
        let step = self.steps.after(self.range.next()?, self.from);
        self.from = step.to;
        Some(step)
    }
}

impl DoubleEndedIterator for Iter<'_> {
    fn next_back(&mut self) -> Option<Step> {
        self.range.next_back().map(|index| self.steps.at(index))
    }
}
