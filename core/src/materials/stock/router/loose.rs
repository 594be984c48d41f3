//! Parts that are cut free, with no tab or skin left to hold them.
//!
//! The stock's underside is a grid, in which each cell notes the move that first cut through it.
//! What is left falls into pieces, and a piece that nothing holds is loose.

use super::on_bed::{Cut, OnBed};
use crate::geometry::{Vec2, Vec3, distance_to_segment};
use crate::model::{Fault, Locator, ObstacleKind, stretches};
use crate::{Finding, FindingKind, Severity};

/// A skin that is thinner than this holds nothing, in mm.
const THINNEST_SKIN: f64 = 0.05;
const MAX_CELLS: f64 = 4e6;
/// A loose piece of less area than a square of this many cutter diameters is a chip, and one of
/// less than the second is a slug that may rattle but seldom does harm.
const CHIP: f64 = 1.0;
const SLUG: f64 = 4.0;
const UNCUT: u32 = 0;

struct Grid {
    corner: Vec2,
    side: f64,
    size: [usize; 2],
    /// The waypoint of the move that first cut through each cell.
    cells: Vec<u32>,
}

#[derive(Default)]
struct Piece {
    cells: usize,
    is_at_edge: bool,
    is_clamped: bool,
    /// The last of the moves that cut its outline.
    freed_by: u32,
}

pub(super) fn check(job: &OnBed, locator: &Locator<'_>, cuts: &[Cut]) -> Vec<Finding> {
    let floor = job.stock.mins.z + THINNEST_SKIN;
    let through: Vec<&Cut> = cuts.iter().filter(|cut| cut.from.z.min(cut.to.z) < floor).collect();
    let Some(thinnest) = through.iter().map(|cut| job.diameter(cut.tool)).reduce(f64::min) else {
        return Vec::new();
    };
    let extents = job.stock.extents().truncate();
    let side = (thinnest / 8.0).max((extents.element_product() / MAX_CELLS).sqrt());
    let size = (extents / side).ceil().to_array().map(|count| count as usize);
    let mut grid = Grid {
        corner: job.stock.mins.truncate(),
        side,
        size,
        cells: vec![UNCUT; size[0] * size[1]],
    };
    for cut in through {
        let share = |end: Vec3, other: Vec3| {
            if end.z < floor { end } else { end.lerp(other, (end.z - floor) / (end.z - other.z)) }
        };
        let (ends, depth) =
            ([share(cut.from, cut.to), share(cut.to, cut.from)], floor - cut.from.z.min(cut.to.z));
        let Some(cutter) = job.milled.cutters[cut.tool] else { continue };
        // A pointed or rounded end is narrower where it comes through.
        let (radius, corner) = (cutter.diameter / 2.0, cutter.corner_radius);
        let rounded =
            radius - corner + (corner * corner - (corner - depth).max(0.0).powi(2)).sqrt();
        let width = rounded.min(radius * depth / cutter.point_length).max(0.75 * side);
        grid.cut(ends, width, cut.waypoint as u32);
    }

    let Locator { cell, .. } = *locator;
    let clamps = cell.obstacles.iter().filter(|obstacle| obstacle.kind == ObstacleKind::Fixture);
    let clamps: Vec<_> =
        clamps.map(|clamp| clamp.solid.clone().placed(&cell.work.inverse()).bounds()).collect();
    let is_clamped = |at: Vec2| {
        let near = clamps
            .iter()
            .filter(|clamp| clamp.mins.z <= job.stock.maxs.z + 1.0 && clamp.maxs.z > floor);
        near.clone().any(|clamp| {
            (clamp.mins.truncate() - at).max(at - clamp.maxs.truncate()).max_element() <= side
        })
    };
    let pieces = grid.pieces(is_clamped);
    // With no clamp in the scene, the stock is taken to be held at its edges, or else by its bulk.
    let largest = pieces.iter().map(|piece| piece.cells).max();
    let is_held = |piece: &Piece| match (
        pieces.iter().any(|own| own.is_clamped),
        pieces.iter().any(|own| own.is_at_edge),
    ) {
        (true, _) => piece.is_clamped,
        (_, true) => piece.is_at_edge,
        _ => Some(piece.cells) == largest,
    };
    let finding = |piece: &Piece| {
        let (area, waypoint) = (piece.cells as f64 * side * side, piece.freed_by as usize);
        let diameters =
            area.sqrt() / job.diameter(locator.motion.waypoints().at(waypoint).tool.into());
        if job.is_held || diameters < CHIP || is_held(piece) {
            return None;
        }
        let what =
            format!("a piece of {area:.0} mm² is cut free, and the cutter can catch and throw it");
        let advice = "leave tabs or a skin, or give --held if tape or a vacuum holds it";
        let finding = locator.error(
            FindingKind::CutFree,
            &stretches([Fault::at(waypoint, area)])[0],
            &what,
            advice,
        );
        let is_small = diameters < SLUG && area < 400.0;
        Some(Finding {
            severity: if is_small { Severity::Warning } else { Severity::Error },
            ..finding
        })
    };
    pieces.iter().filter_map(finding).collect()
}

impl Grid {
    fn centre(&self, [column, row]: [usize; 2]) -> Vec2 {
        self.corner + (Vec2::new(column as f64, row as f64) + 0.5) * self.side
    }

    fn cut(&mut self, ends: [Vec3; 2], radius: f64, waypoint: u32) {
        let [from, to] = ends.map(|end| end.truncate());
        // In short lengths, so that a long slanting cut does not visit its whole box.
        let count = (from.distance(to) / (8.0 * radius)).ceil().clamp(1.0, 1e5);
        for part in 0..count as u32 {
            let [a, b] = [part, part + 1].map(|part| from.lerp(to, f64::from(part) / count));
            let [low, high] =
                [a.min(b) - radius, a.max(b) + radius].map(|at| (at - self.corner) / self.side);
            for row in low.y as usize..(high.y.ceil() as usize).min(self.size[1]) {
                for column in low.x as usize..(high.x.ceil() as usize).min(self.size[0]) {
                    let index = row * self.size[0] + column;
                    if self.cells[index] == UNCUT
                        && distance_to_segment(self.centre([column, row]), [from, to]) <= radius
                    {
                        self.cells[index] = waypoint;
                    }
                }
            }
        }
    }

    fn pieces(&self, is_clamped: impl Fn(Vec2) -> bool) -> Vec<Piece> {
        let [columns, rows] = self.size;
        let (mut seen, mut pieces) = (vec![false; self.cells.len()], Vec::new());
        for start in 0..self.cells.len() {
            if self.cells[start] != UNCUT || std::mem::replace(&mut seen[start], true) {
                continue;
            }
            let (mut piece, mut open) = (Piece::default(), vec![start]);
            while let Some(index) = open.pop() {
                let (column, row) = (index % columns, index / columns);
                piece.cells += 1;
                piece.is_clamped = piece.is_clamped || is_clamped(self.centre([column, row]));
                let (left, below) = (column.wrapping_sub(1), row.wrapping_sub(1));
                for (column, row) in
                    [(left, row), (column + 1, row), (column, below), (column, row + 1)]
                {
                    if column >= columns || row >= rows {
                        piece.is_at_edge = true;
                        continue;
                    }
                    let next = row * columns + column;
                    piece.freed_by = piece.freed_by.max(self.cells[next]);
                    if self.cells[next] == UNCUT && !std::mem::replace(&mut seen[next], true) {
                        open.push(next);
                    }
                }
            }
            pieces.push(piece);
        }
        pieces
    }
}
