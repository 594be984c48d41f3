//! Where each piece lies on its cloth or sheet, and what is wrong with one that is pinned there.

use std::f64::consts::{PI, TAU};

use crate::formats::text::quoted;
use crate::geometry::polygon::{Rect, Region, ring};
use crate::geometry::{Lines, Vec2};
use crate::{Finding, FindingKind};

/// A pin's figures are rounded, which may cost a distance this much, in mm.
const ROUNDING: f64 = 0.005;
/// No eye sees a piece that is this far off its grain, in radians, or off the repeat, in mm.
const OFF_GRAIN: f64 = 0.5 * PI / 180.0;
const OFF_REPEAT: f64 = 0.5;

/// One table's length of cloth, or one sheet. Its corner is the origin.
#[derive(Debug, Clone, Default)]
pub struct LaidSheet {
    /// What a pin calls it. It counts from 1 among those of the same cloth or thickness.
    pub number: usize,
    /// The cloth's name, if it is cloth.
    pub fabric: Option<String>,
    pub thickness: f64,
    /// How much of it the pieces may take.
    pub size: Vec2,
    pub margin: f64,
    pub gap: f64,
    /// The turns that keep a piece on the grain. There are none where any turn will do.
    pub turns: Vec<f64>,
    /// The middle and the width of each.
    pub flaws: Vec<(Vec2, f64)>,
    /// The repeat of stripes along X and along Y, and a place where both begin.
    pub repeat: [Option<f64>; 2],
    pub repeat_start: Vec2,
    /// Whether its far edge is a fold.
    pub is_doubled: bool,
    /// Whether it lies as a marker has it, so that no pin holds.
    pub is_marker: bool,
    pub pieces: Vec<LaidPiece>,
    /// What is wrong with its pins.
    pub findings: Vec<Finding>,
}

/// One copy of a piece, where it lies.
#[derive(Debug, Clone, Default)]
pub struct LaidPiece {
    pub name: String,
    /// Which of those with that name it is, counted from 1.
    pub copy: usize,
    /// The garment's size.
    pub size: Option<String>,
    pub shape: Region,
    /// Further lines that are cut, and those that are only engraved.
    pub cuts: Vec<Vec<Vec2>>,
    pub scores: Vec<Vec<Vec2>>,
    /// The point that a pin holds, and the turn about it. Unturned, the grain runs along X.
    pub middle: Vec2,
    pub turn: f64,
    /// The point that belongs on the cloth's repeat.
    pub anchor: Vec2,
    pub is_on_fold: bool,
    pub is_pinned: bool,
}

impl LaidPiece {
    /// The piece with its middle and its turn changed.
    #[must_use]
    pub fn moved(&self, middle: Vec2, turn: f64) -> Self {
        let rotor = Vec2::from_angle(turn - self.turn);
        let map = |point: Vec2| rotor.rotate(point - self.middle) + middle;
        let lines = |lines: &[Vec<Vec2>]| {
            lines.iter().map(|line| line.iter().copied().map(map).collect()).collect()
        };
        Self {
            name: self.name.clone(),
            size: self.size.clone(),
            shape: self.shape.mapped(map),
            cuts: lines(&self.cuts),
            scores: lines(&self.scores),
            anchor: map(self.anchor),
            middle,
            turn,
            ..*self
        }
    }

    /// How near it comes to another piece, which it does not overlap.
    fn distance_to(&self, other: &Self) -> f64 {
        let one_way = |corners: &Region, edges: &Region| {
            let edges = edges.rings().flat_map(|ring| ring::edges(ring)).map(Into::into);
            let edges = Lines::new(edges.collect());
            corners.rings().flatten().map(|&corner| edges.distance(corner)).fold(f64::MAX, f64::min)
        };
        one_way(&self.shape, &other.shape).min(one_way(&other.shape, &self.shape))
    }
}

impl LaidSheet {
    /// Fills in `findings`. Nesting has kept the other pieces clear already.
    pub(crate) fn check_pins(&mut self) {
        let bounds: Vec<Rect> = self.pieces.iter().map(|piece| piece.shape.bounds()).collect();
        let mut findings = Vec::new();
        for (index, piece) in self.pieces.iter().enumerate().filter(|(_, piece)| piece.is_pinned) {
            let reach = bounds[index].grown(self.gap);
            let near = self.pieces.iter().enumerate().filter(|&(at, other)| {
                (at > index || !other.is_pinned) && bounds[at].meets(&reach)
            });
            findings.extend(self.faults_of(piece, near.map(|(_, other)| other)));
        }
        self.findings = findings;
    }

    /// What would be wrong with `piece` if it were pinned where it is, among some `others`.
    pub fn faults_of<'a>(
        &self,
        piece: &LaidPiece,
        others: impl Iterator<Item = &'a LaidPiece>,
    ) -> Vec<Finding> {
        let name = quoted(&piece.name);
        let says = |what: String| format!("the pinned piece {name} {what}");
        let error =
            |what, at: Vec2| Finding::error(FindingKind::Pin, says(what)).near(at.extend(0.0));
        let warning =
            |what, at: Vec2| Finding::warning(FindingKind::Pin, says(what)).near(at.extend(0.0));
        let material = if self.fabric.is_some() { "cloth" } else { "sheet" };
        let mut findings = Vec::new();

        let (inside, corner) = self.nearest_to_edge(piece);
        if inside < -ROUNDING {
            let what = format!("lies {:.1} mm off the {material}; move it onto it", -inside);
            findings.push(error(what, corner));
        } else if inside < self.margin - ROUNDING {
            let what = format!(
                "is {:.1} mm from the edge of the {material}, where the margin is {} mm",
                inside.max(0.0),
                self.margin
            );
            findings.push(warning(what, corner));
        }
        let reach = piece.shape.bounds().grown(self.gap);
        for other in others.filter(|other| other.shape.bounds().meets(&reach)) {
            let shared = piece.shape.intersection(&other.shape);
            if !shared.is_empty() {
                let what =
                    format!("overlaps {}; move one of them, or unpin it", quoted(&other.name));
                findings.push(error(what, shared.bounds().centre()));
            } else if let apart = piece.distance_to(other)
                && apart < self.gap - 2.0 * ROUNDING
            {
                let (other, gap) = (quoted(&other.name), self.gap);
                let what = format!("is {apart:.1} mm from {other}, where the gap is {gap} mm");
                findings.push(warning(what, piece.middle));
            }
        }
        for &(flaw, width) in &self.flaws {
            let is_near = |ring: &Vec<Vec2>| ring::distance(ring, flaw) < width / 2.0;
            if piece.shape.contains(flaw) || piece.shape.rings().any(is_near) {
                findings.push(error("lies on a flaw; move it clear".to_owned(), flaw));
            }
        }
        if let Some(off) = self.off_grain(piece.turn).filter(|off| off.abs() > OFF_GRAIN) {
            let what = format!("is turned {:.1}° from its grain", off.abs().to_degrees());
            findings.push(warning(what, piece.middle));
        }
        let off = self.off_repeat(piece).length();
        if off > OFF_REPEAT {
            let what = format!("is {off:.1} mm off the repeat, so its stripes will not match");
            findings.push(warning(what, piece.anchor));
        }
        findings
    }

    /// How far a turn is from the nearest that keeps the grain, if there is a grain.
    pub fn off_grain(&self, turn: f64) -> Option<f64> {
        let off = self.turns.iter().map(|allowed| (turn - allowed + PI).rem_euclid(TAU) - PI);
        off.min_by(|a, b| a.abs().total_cmp(&b.abs()))
    }

    /// How far a piece is from the nearest place on the repeat.
    pub fn off_repeat(&self, piece: &LaidPiece) -> Vec2 {
        let off = |axis: usize| {
            let from_start = piece.anchor[axis] - self.repeat_start[axis];
            self.repeat[axis]
                .map_or(0.0, |repeat| from_start - (from_start / repeat).round() * repeat)
        };
        Vec2::new(off(0), if piece.is_on_fold { 0.0 } else { off(1) })
    }

    /// The corner of a piece that is nearest to an edge or furthest beyond one, and how far inside.
    fn nearest_to_edge(&self, piece: &LaidPiece) -> (f64, Vec2) {
        let far = Vec2::new(self.size.x, if piece.is_on_fold { f64::MAX } else { self.size.y });
        let corners = piece.shape.rings().flatten();
        let inside = corners.map(|&corner| (corner.min(far - corner).min_element(), corner));
        inside.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
    }
}
