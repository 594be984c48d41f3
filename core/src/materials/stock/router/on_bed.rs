//! What a router cuts, and how much of that is known.

use std::sync::Arc;

use crate::geometry::{Aabb, Vec3};
use crate::materials::stock::Milled;

/// Which of a tool's sizes nobody has stated.
#[derive(Debug, Clone, Copy, Default)]
pub struct Guessed {
    pub diameter: bool,
    pub flute_length: bool,
    pub length: bool,
}

impl Guessed {
    /// The flags that would state them.
    pub fn flags(self) -> Vec<&'static str> {
        let sizes = [
            (self.diameter, "--cutter-diameter"),
            (self.flute_length, "--flute-length"),
            (self.length, "--cutter-length"),
        ];
        sizes.into_iter().filter_map(|(is_guessed, flag)| is_guessed.then_some(flag)).collect()
    }
}

/// Stock on a router's bed, and its tools.
#[derive(Clone)]
pub struct OnBed {
    pub milled: Arc<Milled>,
    /// The box around the stock, in the frame of the work.
    pub stock: Aabb,
    pub is_stock_assumed: bool,
    /// One for each tool that is used.
    pub guessed: Vec<Guessed>,
    /// How deep a cut may go into the bed, in mm.
    pub into_bed: f64,
    /// Whether parts are held without tabs.
    pub is_held: bool,
    /// The cell's obstacles that move with the work zero, the stock among them.
    pub on_work: Vec<usize>,
    /// The stock and each tool in words, for the operator to confirm.
    pub setup: Vec<String>,
}

/// One move of the cutter's tip, in the frame of the work.
#[derive(Clone, Copy)]
pub(super) struct Cut {
    pub waypoint: usize,
    pub from: Vec3,
    pub to: Vec3,
    pub tool: usize,
    pub is_feed: bool,
}

impl OnBed {
    pub(super) fn diameter(&self, tool: usize) -> f64 {
        self.milled.cutters[tool].map_or(0.0, |cutter| cutter.diameter)
    }
}
