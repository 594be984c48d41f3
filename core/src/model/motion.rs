//! How a machine moves when it runs a program.

use crate::model::MAX_AXES;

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

/// Timed axis values, in radians and mm. The first waypoint is where the machine starts.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Motion {
    axis_count: usize,
    waypoints: Vec<Waypoint>,
    axes: Vec<f64>,
}

impl Motion {
    pub fn new(axis_count: usize) -> Self {
        Self { axis_count, ..Self::default() }
    }

    /// Adds a move. `axes` holds at least [`Self::axis_count`] values.
    pub fn push(&mut self, waypoint: Waypoint, axes: &[f64]) {
        self.waypoints.push(waypoint);
        self.axes.extend_from_slice(&axes[..self.axis_count]);
    }

    pub fn axis_count(&self) -> usize {
        self.axis_count
    }

    pub fn waypoints(&self) -> &[Waypoint] {
        &self.waypoints
    }

    /// For an interpreter that learns the timing only after it has seen the later moves.
    pub fn waypoints_mut(&mut self) -> &mut [Waypoint] {
        &mut self.waypoints
    }

    /// The axis values at one waypoint.
    #[inline]
    pub fn axes(&self, waypoint: usize) -> &[f64] {
        &self.axes[waypoint * self.axis_count..][..self.axis_count]
    }

    pub fn duration(&self) -> f64 {
        self.waypoints.last().map_or(0.0, |waypoint| waypoint.time)
    }

    /// The axis values `fraction` of the way through the move that ends at `waypoint`.
    #[inline]
    pub fn axes_within(&self, waypoint: usize, fraction: f64) -> Axes {
        let mut axes = [0.0; MAX_AXES];
        for (value, (from, to)) in axes
            .iter_mut()
            .zip(self.axes(waypoint.saturating_sub(1)).iter().zip(self.axes(waypoint)))
        {
            *value = from + (to - from) * fraction;
        }
        axes
    }

    /// The time `fraction` of the way through the move that ends at `waypoint`.
    pub fn time_within(&self, waypoint: usize, fraction: f64) -> f64 {
        let start = self.waypoints[waypoint.saturating_sub(1)].time;
        start + (self.waypoints[waypoint].time - start) * fraction
    }

    /// The move under way at `time` and the axis values then; `None` for an empty motion.
    pub fn at(&self, time: f64) -> Option<(usize, Axes)> {
        let waypoint = self
            .waypoints
            .partition_point(|waypoint| waypoint.time < time)
            .min(self.waypoints.len().checked_sub(1)?);
        let (start, end) = (self.time_within(waypoint, 0.0), self.waypoints[waypoint].time);
        let fraction =
            if end > start { ((time - start) / (end - start)).clamp(0.0, 1.0) } else { 1.0 };
        Some((waypoint, self.axes_within(waypoint, fraction)))
    }
}
