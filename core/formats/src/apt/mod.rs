//! APT and CLS cutter-location files, as NX, Creo, CATIA and SolidWorks CAM write them.
//!
//! A record that changes the path is carried out or refused by name and line, never skipped.

mod arc;
mod compensation;
mod cycle;
mod nurbs;
mod reader;
mod record;
mod survey;
#[cfg(test)]
mod tests;
mod tool;

use serde::{Deserialize, Serialize};

pub use arc::Arc;
pub use tool::Tool;

use crate::geometry::Vec3;
use crate::{InputError, Result, text};

/// The most steps in one path, after curves and cycles are expanded.
const MAX_STEPS: usize = 2_000_000;
/// No coordinate lies further than this from the origin, in mm.
const FURTHEST: f64 = 100_000.0;
/// How far the lines that stand for a helix or a NURBS may lie from it, in mm.
pub const CHORD_TOLERANCE: f64 = 0.01;

/// The CAM system that wrote a file. It decides the sense of arcs and what a missing axis means.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum System {
    Nx,
    Creo,
    Catia,
    SolidWorks,
    /// Plain APT, such as a bare list of `GOTO`.
    Apt,
}

impl System {
    pub fn name(self) -> &'static str {
        match self {
            Self::Nx => "NX",
            Self::Creo => "Creo",
            Self::Catia => "CATIA",
            Self::SolidWorks => "SolidWorks CAM",
            Self::Apt => "plain APT",
        }
    }
}

/// What `CUTCOM/LEFT` and `CUTCOM/RIGHT` stand for, which the file does not say.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Cutcom {
    /// The points are already the tool's centre.
    Wear,
    /// The points are the part's contour, and the tool runs one radius beside them.
    Radius,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Units {
    Mm,
    Inch,
}

impl Units {
    fn in_mm(self) -> f64 {
        match self {
            Self::Mm => 1.0,
            Self::Inch => 25.4,
        }
    }
}

impl std::str::FromStr for Units {
    type Err = crate::InputError;

    fn from_str(word: &str) -> Result<Self> {
        match word.to_ascii_lowercase().as_str() {
            "mm" => Ok(Self::Mm),
            "in" | "inch" | "inches" => Ok(Self::Inch),
            _ => Err(crate::InputError::new("a tool path is in mm or inch")),
        }
    }
}

/// What a file may leave open.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Reading {
    pub cutcom: Option<Cutcom>,
    /// For a file with no `UNITS` record.
    pub units: Option<Units>,
    pub system: Option<System>,
    /// The feed of every cutting move, in place of the file's.
    pub feed_mm_min: Option<f64>,
    /// Records unknown to the reader that the user knows not to move the tool.
    pub ignore: Vec<String>,
}

/// A tool path in millimetres and seconds, in the frame of its file.
#[derive(Debug, Clone, PartialEq)]
pub struct ToolPath {
    pub system: System,
    pub steps: Vec<Step>,
    pub tools: Vec<Tool>,
    /// The number of `GOTO` records.
    pub gotos: usize,
    pub circles: usize,
    /// What the file left open, and how it was taken.
    pub assumed: Vec<String>,
}

impl ToolPath {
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
    /// Take up this entry of [`ToolPath::tools`]. One comes before the first move.
    Tool(usize),
    /// Revolutions a minute, negative for anticlockwise.
    SpindleSpeed(f64),
    Dwell(f64),
    /// Wait for the operator.
    Stop,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Move {
    pub tip: Vec3,
    /// A unit vector from the tip to the holder.
    pub axis: Vec3,
    /// In mm/s; none for a rapid.
    pub feed: Option<f64>,
    pub arc: Option<Arc>,
}

/// Reads a whole file.
pub fn read(bytes: &[u8], reading: &Reading) -> Result<ToolPath> {
    let text = text::decode(bytes)?;
    let survey = survey::Survey::of(&text.content, reading)?;
    reader::Reader::new(survey, reading).read(&text.content)
}

/// Whether the start of a file looks like cutter locations.
pub fn recognises(bytes: &[u8]) -> bool {
    let head = &bytes[..bytes.len().min(1 << 16)];
    text::decode(head).is_ok_and(|text| {
        record::records(&text.content).flatten().any(|record| record.word == "GOTO")
    })
}

fn too_many_moves() -> InputError {
    InputError::new(format!("the path has more than {MAX_STEPS} moves"))
        .with_hint("export the operations to separate files")
}
