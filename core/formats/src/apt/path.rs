//! What is read from a file.

use super::reading::System;
use super::tool::Tool;
use crate::InputError;
use crate::geometry::{CircularArc, Vec3};

/// The most steps in one path, after curves and cycles are expanded.
pub const MAX_STEPS: usize = 2_000_000;
/// No coordinate lies further than this from the origin, in mm.
pub const FURTHEST: f64 = 100_000.0;
/// How far the lines that stand for a helix or a NURBS may lie from it, in mm.
pub const CHORD_TOLERANCE: f64 = 0.01;

/// A tool path in millimetres and seconds, in the frame of its file.
#[derive(Debug, Clone, PartialEq)]
pub struct ClFile {
    pub system: System,
    pub steps: Vec<Step>,
    pub tools: Vec<Tool>,
    /// The number of `GOTO` records.
    pub gotos: usize,
    pub circles: usize,
    /// The first line that turns a table. The steps are in the frame of the part all the same.
    pub table_line: Option<usize>,
    /// What the file left open, and how it was taken.
    pub assumed: Vec<String>,
}

impl ClFile {
    pub fn moves(&self) -> impl Iterator<Item = &Move> {
        self.steps.iter().filter_map(Step::as_move)
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Step {
    /// The line of the file on which the record starts.
    pub line: usize,
    pub action: Action,
}

impl Step {
    pub fn as_move(&self) -> Option<&Move> {
        match &self.action {
            Action::Move(movement) => Some(movement),
            _ => None,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Action {
    Move(Move),
    /// Take up this entry of [`ClFile::tools`]. One comes before the first move.
    Tool(usize),
    /// Revolutions a minute, negative for anticlockwise. Zero is off, and 1 is on at a speed that
    /// the file does not give.
    SpindleSpeed(f64),
    Dwell(f64),
    /// Wait for the operator.
    Stop,
    /// The CAM system starts another operation, and leaves the way there to the post.
    Operation,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Move {
    pub tip: Vec3,
    /// A unit vector from the tip to the holder.
    pub axis: Vec3,
    /// In mm/s; none for a rapid.
    pub feed: Option<f64>,
    pub arc: Option<CircularArc>,
}

pub fn too_many_moves() -> InputError {
    InputError::new(format!("the path has more than {MAX_STEPS} moves"))
        .with_hint("export the operations to separate files")
}
