//! The things that a drawing asks for, and which of them lie in which.

use rayon::prelude::*;

use super::super::layout::closed;
use super::lines::{Line, is_closed};
use super::operations::Operation;
use crate::geometry::Vec2;
use crate::geometry::polygon::{Corner, Fill, Rect, Region, ring};

/// A point this far inside a contour is not on it, in mm.
pub(super) const INSIDE: f64 = 0.03;

/// One line to cut or to score, or the hatching of one area.
pub(super) struct Item {
    pub operation: Operation,
    pub lines: Vec<Line>,
    /// How many larger contours it reaches into, and the outermost of them.
    pub depth: usize,
    pub outermost: Option<usize>,
    /// Whether an odd number of contours lie all around it.
    pub is_hole: bool,
}

impl Item {
    pub fn is_contour(&self) -> bool {
        self.operation == Operation::Cut && is_closed(&self.lines[0])
    }

    pub fn points(&self) -> impl Iterator<Item = Vec2> {
        self.lines.iter().flatten().copied()
    }
}

pub(super) fn find_depths(items: &mut [Item]) {
    let measured = |item: &Item| {
        let area = if item.is_contour() { ring::signed_area(&item.lines[0]).abs() } else { 0.0 };
        (Rect::around(item.points()), area)
    };
    let measures: Vec<(Rect, f64)> = items.iter().map(measured).collect();
    let around = |(item, (bounds, area)): (&Item, &(Rect, f64))| {
        let edges: Vec<&[Vec2]> = item.lines.iter().flat_map(|line| line.windows(2)).collect();
        let probes = || {
            edges
                .iter()
                .step_by(edges.len().div_ceil(12).max(1))
                .map(|ends| ends[0].midpoint(ends[1]))
        };
        let holds = |&other: &usize| {
            let contour = &items[other].lines[0];
            measures[other].1 > *area
                && measures[other].0.meets(bounds)
                && probes()
                    .any(|at| ring::contains(contour, at) && ring::distance(contour, at) > INSIDE)
        };
        let around: Vec<usize> = (0..items.len()).filter(holds).collect();
        let holds_all = |&&other: &&usize| {
            let contour = &items[other].lines[0];
            probes().all(|at| ring::contains(contour, at) || ring::distance(contour, at) <= INSIDE)
        };
        let is_hole = around.iter().filter(holds_all).count() % 2 == 1;
        (
            is_hole,
            around.len(),
            around.into_iter().max_by(|&a, &b| measures[a].1.total_cmp(&measures[b].1)),
        )
    };
    let found: Vec<_> = items.par_iter().zip(&measures).map(around).collect();
    for (item, found) in items.iter_mut().zip(found) {
        (item.is_hole, item.depth, item.outermost) = found;
    }
}

/// Moves an outline out, or a hole in, by half the kerf. A hole that the beam would fill stays.
pub(super) fn add_kerf(item: &mut Item, kerf: f64) {
    let distance = if item.is_hole { -kerf / 2.0 } else { kerf / 2.0 };
    let moved = Region::from_rings(&item.lines, Fill::NonZero).offset(distance, Corner::Sharp);
    if !moved.is_empty() {
        item.lines = moved.rings().map(|ring| closed(ring)).collect();
    }
}
