//! What the nester is given, and what it answers.

use std::time::Duration;

use crate::geometry::Vec2;

/// A shape to place, in any position of its own.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Part {
    pub outline: Vec<Vec2>,
    pub holes: Vec<Vec<Vec2>>,
    /// The turns it may take, in radians. With none it stays as it is.
    pub turns: Vec<f64>,
    pub copies: usize,
}

/// What the parts are cut from. Its corner is the origin.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Stock {
    /// As long along X as it needs to be.
    Strip { width: f64 },
    /// As many as needed, each `length` along X and `width` along Y.
    Sheets { length: f64, width: f64 },
}

/// How long to search.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// So many trial positions, which gives the same layout every time. Zero is a first fit.
    Steps(u64),
    /// So much time, which does not.
    Time(Duration),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Settings {
    /// The least distance between two parts.
    pub gap: f64,
    /// The least distance from a part to the edge of the stock.
    pub margin: f64,
    pub seed: u64,
    pub effort: Effort,
    /// Whether small parts may lie in the holes of larger ones.
    pub fill_holes: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self { gap: 2.0, margin: 5.0, seed: 1, effort: Effort::Steps(500_000), fill_holes: false }
    }
}

/// Where one copy of a part goes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Placement {
    pub part: usize,
    pub copy: usize,
    pub sheet: usize,
    pub turn: f64,
    pub shift: Vec2,
}

impl Placement {
    /// A point of the part, on its sheet.
    pub fn apply(&self, point: Vec2) -> Vec2 {
        Vec2::from_angle(self.turn).rotate(point) + self.shift
    }

    /// The same for lines of the part.
    pub fn lines(&self, lines: &[Vec<Vec2>]) -> Vec<Vec<Vec2>> {
        lines.iter().map(|line| line.iter().map(|&point| self.apply(point)).collect()).collect()
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Layout {
    /// In the order of the parts and their copies.
    pub placements: Vec<Placement>,
    pub sheets: usize,
    /// How much of the strip, or of the last sheet, is used along X, with both margins.
    pub length: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum NestError {
    #[error("part {} does not fit on the stock in any turn that it may take", part + 1)]
    TooLarge { part: usize },
    #[error("part {} encloses no area", part + 1)]
    Degenerate { part: usize },
}
