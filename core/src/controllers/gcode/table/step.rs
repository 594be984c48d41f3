//! What a table's program comes down to, whatever its dialect.

use crate::controllers::gcode::{Position, distance};
use crate::machines::table::Table;
use crate::model::CutterState;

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
    pub fn length(&self) -> f64 {
        distance(self.from, self.to)
    }
}

/// A line as it goes to the controller, with its number in the file.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Line {
    pub number: u32,
    pub text: String,
}

/// What a program does.
#[derive(Debug, Clone)]
pub struct Reading {
    pub table: Table,
    pub steps: Vec<Step>,
    /// Exactly what was interpreted, and so what a driver must send.
    /// Of a resumed router, they are those of one leg, up to the next change of tool.
    pub lines: Vec<Line>,
    /// The first step that those lines make.
    pub first_step: usize,
    /// One for each waypoint on a router, and none on any other table.
    pub cutter: Vec<CutterState>,
}
