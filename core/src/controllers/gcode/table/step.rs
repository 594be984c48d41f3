//! What a table's program comes down to, whatever its dialect.

use crate::controllers::gcode::{Position, distance};

/// One straight move, or a wait if `from` is `to`. Step n ends at waypoint n + 1 of the motion.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Step {
    pub line: u32,
    pub from: Position,
    pub to: Position,
    pub rapid: bool,
    /// As programmed, along all axes together, with degrees counted as mm. Zero for a wait.
    pub speed: f64,
    /// The S word while the output is on; zero while it is off, as a laser's is in G0.
    pub power: f64,
    /// Whether power follows speed (M4), so that a laser at rest is dark.
    pub dynamic: bool,
    /// The coolant output: a knife's vacuum, or a laser's air.
    pub vacuum: bool,
    /// How far the true path may lie from this line.
    pub path_tolerance: f64,
    /// Which of a router's stored tools is mounted.
    pub tool: u8,
}

impl Step {
    #[inline]
    pub fn length(&self) -> f64 {
        distance(self.from, self.to)
    }

    /// Whether it moves the head in X or Y.
    #[inline]
    pub fn is_across(&self) -> bool {
        self.from[0] != self.to[0] || self.from[1] != self.to[1]
    }
}
