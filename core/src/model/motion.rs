//! How a machine moves when it runs a program.

use super::MAX_AXES;
use super::column::{Column, partition_point};

/// Axis values, of which the first [`Motion::axis_count`] are used.
pub type Axes = [f64; MAX_AXES];

/// The end of one move, in which all axes change at a steady rate.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Waypoint {
    /// Seconds from the start.
    pub time: f64,
    /// The program's line, counted from 1.
    pub line: u32,
    /// How far the real machine may stray from this move, in mm: the sag of a flattened curve, or
    /// the corner that a blend cuts. It is taken off every clearance to an obstacle.
    pub path_tolerance: f32,
    /// Which of the program's files holds the line.
    pub file: u16,
    /// Which of the machine's tools is mounted.
    pub tool: u8,
    /// Whether the move draws, cuts or extrudes.
    pub working: bool,
}

/// The axis values at one waypoint. It is used as a slice.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct AxisValues {
    values: Axes,
    count: usize,
}

impl std::ops::Deref for AxisValues {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        &self.values[..self.count]
    }
}

/// Timed axis values, in radians and mm. The first waypoint is where the machine starts.
///
/// A program may have millions of moves, so they are packed in columns and read by value.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Motion {
    times: Column<f64>,
    /// Each line less its waypoint's index, which changes little where each line is a move.
    lines: Column<i64>,
    path_tolerances: Column<i64>,
    /// The file, the tool and whether it works, side by side.
    labels: Column<i64>,
    axes: Vec<Column<f64>>,
}

impl Motion {
    pub fn new(axis_count: usize) -> Self {
        Self { axes: vec![Column::default(); axis_count], ..Self::default() }
    }

    /// Adds a move. `axes` holds at least [`Self::axis_count`] values.
    #[inline]
    pub fn push(&mut self, waypoint: Waypoint, axes: &[f64]) {
        let Waypoint { time, line, path_tolerance, file, tool, working } = waypoint;
        self.lines.push(i64::from(line) - self.times.len() as i64);
        self.times.push(time);
        self.path_tolerances.push(path_tolerance.to_bits().into());
        self.labels.push(i64::from(file) << 9 | i64::from(tool) << 1 | i64::from(working));
        for (axis, column) in self.axes.iter_mut().enumerate() {
            column.push(axes[axis]);
        }
    }

    pub fn axis_count(&self) -> usize {
        self.axes.len()
    }

    #[inline]
    pub fn waypoints(&self) -> Waypoints<'_> {
        Waypoints(self)
    }

    /// For an interpreter that learns something of a move only after it has seen the later ones.
    pub fn edit(&mut self, change: impl FnOnce(&mut [Waypoint])) {
        let mut waypoints: Vec<Waypoint> = self.waypoints().iter().collect();
        change(&mut waypoints);
        let old = std::mem::replace(self, Self::new(self.axis_count()));
        for (index, waypoint) in waypoints.into_iter().enumerate() {
            self.push(waypoint, &old.axes(index));
        }
    }

    /// The axis values at one waypoint.
    #[inline]
    pub fn axes(&self, waypoint: usize) -> AxisValues {
        assert!(waypoint < self.times.len());
        let mut values = [0.0; MAX_AXES];
        for (value, column) in values.iter_mut().zip(&self.axes) {
            *value = column.get(waypoint);
        }
        AxisValues { values, count: self.axes.len() }
    }

    /// The first few axis values at one waypoint, of which those that are not used are not read.
    #[inline(always)]
    pub fn first_axes<const COUNT: usize>(&self, waypoint: usize) -> [f64; COUNT] {
        let mut values = [0.0; COUNT];
        for (axis, value) in values.iter_mut().enumerate() {
            *value = self.axes.get(axis).map_or(
                0.0,
                #[inline(always)]
                |column| column.get(waypoint),
            );
        }
        values
    }

    /// One axis's value at each waypoint.
    #[inline]
    pub fn axis(&self, axis: usize) -> &Column<f64> {
        &self.axes[axis]
    }

    /// When a waypoint is reached.
    #[inline]
    pub fn time(&self, waypoint: usize) -> f64 {
        self.waypoints().at(waypoint).time
    }

    pub fn duration(&self) -> f64 {
        self.waypoints().last().map_or(0.0, |waypoint| waypoint.time)
    }

    /// The axis values `fraction` of the way through the move that ends at `waypoint`.
    #[inline]
    pub fn axes_within(&self, waypoint: usize, fraction: f64) -> Axes {
        assert!(waypoint < self.times.len());
        let mut axes = [0.0; MAX_AXES];
        for (value, column) in axes.iter_mut().zip(&self.axes) {
            let (from, to) = (column.get(waypoint.saturating_sub(1)), column.get(waypoint));
            *value = from + (to - from) * fraction;
        }
        axes
    }

    /// The time `fraction` of the way through the move that ends at `waypoint`.
    pub fn time_within(&self, waypoint: usize, fraction: f64) -> f64 {
        let start = self.time(waypoint.saturating_sub(1));
        start + (self.time(waypoint) - start) * fraction
    }

    /// The move under way at `time` and the axis values then; `None` for an empty motion.
    pub fn at(&self, time: f64) -> Option<(usize, Axes)> {
        let waypoints = self.waypoints();
        let waypoint = waypoints
            .partition_point(|waypoint| waypoint.time < time)
            .min(waypoints.len().checked_sub(1)?);
        let (start, end) = (self.time_within(waypoint, 0.0), self.time(waypoint));
        let fraction =
            if end > start { ((time - start) / (end - start)).clamp(0.0, 1.0) } else { 1.0 };
        Some((waypoint, self.axes_within(waypoint, fraction)))
    }
}

/// The waypoints of a motion, with the methods of a slice.
#[derive(Debug, Clone, Copy)]
pub struct Waypoints<'a>(&'a Motion);

impl Waypoints<'_> {
    #[inline]
    pub fn len(self) -> usize {
        self.0.times.len()
    }

    pub fn is_empty(self) -> bool {
        self.0.times.is_empty()
    }

    /// Like an index into a slice, this panics past the end.
    #[inline(always)]
    pub fn at(self, index: usize) -> Waypoint {
        assert!(index < self.len());
        let Motion { times, lines, path_tolerances, labels, .. } = self.0;
        let label = labels.get(index);
        Waypoint {
            time: times.get(index),
            line: (lines.get(index) + index as i64) as u32,
            path_tolerance: f32::from_bits(path_tolerances.get(index) as u32),
            file: (label >> 9) as u16,
            tool: (label >> 1) as u8,
            working: label & 1 == 1,
        }
    }

    #[inline]
    pub fn get(self, index: usize) -> Option<Waypoint> {
        (index < self.len()).then(|| self.at(index))
    }

    pub fn first(self) -> Option<Waypoint> {
        self.get(0)
    }

    pub fn last(self) -> Option<Waypoint> {
        self.get(self.len().checked_sub(1)?)
    }

    #[inline]
    pub fn iter(self) -> impl DoubleEndedIterator<Item = Waypoint> + ExactSizeIterator + Clone {
        (0..self.len()).map(move |index| self.at(index))
    }

    /// Each waypoint but the first, after the one before it.
    pub fn pairs(self) -> impl Iterator<Item = [Waypoint; 2]> {
        (1..self.len()).map(move |index| [self.at(index - 1), self.at(index)])
    }

    #[inline]
    pub fn partition_point(self, mut is_before: impl FnMut(&Waypoint) -> bool) -> usize {
        partition_point(self.len(), |index| is_before(&self.at(index)))
    }
}
