//! Growing and shrinking: each edge is moved sideways, and a boolean removes the loops.

use super::{Fill, Region, Ring, ring};
use crate::Vec2;

/// What fills the gap that opens at a corner.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Corner {
    /// The edges are extended until they meet. A point sharper than 60 degrees is cut square.
    Sharp,
    /// An arc, as chords that stray by half a percent of the distance at most.
    Round,
}

const ARC_STEP: f64 = 0.2;
/// The cosine of the largest turn that keeps its point.
const SHARPEST_TURN: f64 = -0.501;

impl Region {
    /// The region grown by `distance`, or shrunk if that is negative.
    #[must_use]
    pub fn offset(&self, distance: f64, corner: Corner) -> Self {
        if distance == 0.0 {
            return self.clone();
        }
        let moved: Vec<Ring> = self.rings().map(|ring| moved(ring, distance, corner)).collect();
        Self::from_rings(&moved, Fill::Positive)
    }

    /// The region without whatever is narrower than `width`.
    #[must_use]
    pub fn without_slivers(&self, width: f64) -> Self {
        self.offset(-width / 2.0, Corner::Sharp).offset(width / 2.0, Corner::Sharp)
    }

    /// Everything within `radius` of an open line of points.
    pub fn around_line(points: &[Vec2], radius: f64) -> Self {
        let there_and_back: Ring = points.iter().chain(points.iter().rev()).copied().collect();
        Self::from_rings([&moved(&there_and_back, radius, Corner::Round)], Fill::Positive)
    }
}

fn moved(ring: &[Vec2], distance: f64, corner: Corner) -> Ring {
    let edges: Vec<(Vec2, Vec2, f64)> = ring::edges(ring)
        .filter(|(from, to)| from != to)
        .map(|(from, to)| (from, (to - from).normalize(), from.distance(to)))
        .collect();
    let mut points = Ring::with_capacity(edges.len() * 2);
    for (index, &(at, leaving, length)) in edges.iter().enumerate() {
        let (_, arriving, length_before) = edges[(index + edges.len() - 1) % edges.len()];
        let (before, after) = (-arriving.perp() * distance, -leaving.perp() * distance);
        let (sine, cosine) = (arriving.perp_dot(leaving), arriving.dot(leaving));
        let meeting = || at + (before + after) / (1.0 + cosine);
        let turn = sine.abs().atan2(cosine);
        let opens = sine * distance > 0.0 || (cosine < 0.0 && sine.abs() < 1e-12);
        if !opens {
            let overlap = distance.abs() * sine.abs().max((turn / 2.0).tan());
            if overlap <= length.min(length_before) / 2.0 {
                points.push(meeting());
            } else {
                // Going by way of the corner makes a loop that winds the right way to vanish.
                points.extend([at + before, at, at + after]);
            }
        } else if turn < ARC_STEP / 2.0 || (corner == Corner::Sharp && cosine > SHARPEST_TURN) {
            points.push(meeting());
        } else if corner == Corner::Sharp {
            let reach = distance.abs() * (turn / 4.0).tan();
            points.extend([at + before + arriving * reach, at + after - leaving * reach]);
        } else {
            let steps = (turn / ARC_STEP).ceil();
            let step = turn.copysign(distance) / steps;
            let on_arc = |count| at + Vec2::from_angle(step * f64::from(count)).rotate(before);
            points.extend((0..=steps as u32).map(on_arc));
        }
    }
    points
}
