//! The parts that a mode makes of the model, before they are laid out.

use std::sync::Arc;

use crate::geometry::Vec2;
use crate::geometry::polygon::{Corner, Polygon, Region};
use crate::geometry::slice::Slicer;
use crate::materials::sheet::assembly::{Plate, place_text};
use crate::{Finding, FindingKind};

/// One part, with what is engraved on it.
pub(super) struct Blank {
    pub plate: Plate,
    pub scores: Vec<Vec<Vec2>>,
    /// Where its label had best go, if that is not just anywhere.
    pub label_area: Option<Region>,
}

impl From<Plate> for Blank {
    fn from(plate: Plate) -> Self {
        Self { plate, scores: Vec::new(), label_area: None }
    }
}

/// The parts in the order in which they had best be put together.
#[derive(Default)]
pub(super) struct Design {
    pub blanks: Vec<Blank>,
    pub findings: Vec<Finding>,
    /// What the parts are to make, if the mode had to change the model.
    pub model: Option<Arc<Slicer>>,
}

impl Design {
    pub fn of(plates: Vec<Plate>, findings: Vec<Finding>) -> Self {
        Self { blanks: plates.into_iter().map(Blank::from).collect(), findings, model: None }
    }
}

/// A label such as `L7`, or `L7B` for the second of several pieces in one plane.
pub(super) fn label(prefix: char, plane: usize, piece: usize, pieces: usize) -> String {
    let mut letters = Vec::new();
    let mut rest = if pieces > 1 { piece + 1 } else { 0 };
    while rest > 0 {
        letters.push(char::from(b'A' + ((rest - 1) % 26) as u8));
        rest = (rest - 1) / 26;
    }
    format!("{prefix}{}{}", plane + 1, letters.iter().rev().collect::<String>())
}

/// The pieces of a region, the largest first.
pub(super) fn by_size(region: Region) -> Vec<Polygon> {
    let mut pieces = region.polygons;
    // Pieces that are alike but for rounding keep their order.
    pieces.sort_by_cached_key(|piece| -(piece.area() * 100.0).round() as i64);
    pieces
}

/// The stretches of a region that are narrower than `width`, slightly grown so that taking them
/// away leaves no hairline.
pub(super) fn slivers(region: &Region, width: f64) -> Region {
    let sound = region.without_slivers(width).offset(1e-4, Corner::Sharp);
    region.difference(&sound).offset(2e-4, Corner::Sharp)
}

/// A warning that some pieces, of which the largest is located, are not in the drawings.
pub(super) fn left_out(plates: &[Plate], why: &str) -> Option<Finding> {
    let largest = plates.iter().max_by(|a, b| a.shape.area().total_cmp(&b.shape.area()))?;
    let message = format!(
        "left out, as {why}: {} piece(s), the largest of {:.1} mm2 near {}",
        plates.len(),
        largest.shape.area(),
        place_text(largest.centre())
    );
    Some(Finding::warning(FindingKind::LeftOut, message).near(largest.centre()))
}

/// Takes the plates with these numbers out of the list.
pub(super) fn take_out(plates: &mut Vec<Plate>, groups: &[Vec<usize>]) -> Vec<Plate> {
    let mut is_taken = vec![false; plates.len()];
    groups.iter().flatten().for_each(|&part| is_taken[part] = true);
    let mut is_taken = is_taken.into_iter();
    plates.extract_if(.., |_| is_taken.next() == Some(true)).collect()
}
