//! A cutter's move as a row of slides, in each of which it does not turn.

use super::dexels::Dexels;
use super::sweep::Sweep;
use crate::geometry::{Pose, Rotation, Vec3};
use crate::model::Cutter;

/// A turning body is taken as a row of sliding ones, which stray from it by this much, in mm.
pub const TURN_TOLERANCE: f64 = 0.1;
/// A gouge is judged to a few tenths, so the cutter's flat end is followed more closely.
const END_TOLERANCE: f64 = 0.03;

/// A piece of a move, over which the tool turns little.
pub struct Slide {
    /// The tip and the tool's axis, at the start and at the end.
    ends: [(Vec3, Vec3); 2],
    /// How far from its pivot a band of the tool may reach and still be taken to slide.
    lever: f64,
    pub waypoint: usize,
    pub fraction: f64,
}

/// A length of the tool that slides, from its foot at `start` to its foot at `end`.
pub struct Band {
    pub shape: Cutter,
    pub start: Pose,
    pub end: Vec3,
}

/// By how much bands overlap, so that thinning them by `graze` opens no gap.
pub fn overlap(graze: f64) -> f64 {
    2.0 * (graze + TURN_TOLERANCE) + TURN_TOLERANCE
}

impl Slide {
    /// The pieces of a move between two places of tip and axis. `coarser` of 1 keeps the tolerances.
    pub fn along(
        cutter: &Cutter,
        [(from, first), (to, last)]: [(Vec3, Vec3); 2],
        coarser: f64,
        waypoint: usize,
    ) -> impl Iterator<Item = Self> + use<> {
        let (half_turn, radius) = (first.distance(last) / 2.0 / coarser, cutter.diameter / 2.0);
        let fineness = (cutter.radius_at(cutter.flute_length) / TURN_TOLERANCE)
            .max((radius - cutter.corner_radius) / END_TOLERANCE);
        let pieces = (half_turn * fineness).ceil().max(1.0);
        let lever = (TURN_TOLERANCE * pieces / half_turn).min(cutter.length);
        (0..pieces as usize).map(move |piece| {
            let shares = [0.0, 1.0].map(|part| (piece as f64 + part) / pieces);
            let ends = shares
                .map(|share| (from.lerp(to, share), first.lerp(last, share).normalize_or(last)));
            Self { ends, lever, waypoint, fraction: shares[1] }
        })
    }

    /// How deep the tool between two heights, grown by a length that may be negative, goes into
    /// the material.
    pub fn depth(
        &self,
        dexels: &Dexels,
        cutter: &Cutter,
        heights: [f64; 2],
        growth: f64,
    ) -> Option<f64> {
        let growth = growth.max(-cutter.radius_at(cutter.flute_length) / 2.0);
        let touch =
            |Band { shape, start, end }| dexels.touches(&Sweep::new(&shape, &start, end, growth));
        self.bands(cutter, heights, overlap((-growth).max(0.0)))
            .filter_map(touch)
            .map(|clearance| -clearance)
            .reduce(f64::max)
    }

    /// The tool between two heights, in bands that each follow the line of their own pivot. A
    /// leaning tool's top moves otherwise than its tip, and one slide for all would need far
    /// shorter steps. Bands overlap, so that thinning them opens no gap.
    pub fn bands(
        &self,
        cutter: &Cutter,
        [low, high]: [f64; 2],
        overlap: f64,
    ) -> impl Iterator<Item = Band> {
        let (cutter, ends, lever) = (*cutter, self.ends, self.lever);
        let axis = ends[0].1.midpoint(ends[1].1).normalize_or(ends[1].1);
        let rotation = Rotation::from_rotation_arc(Vec3::Z, axis);
        // The first pivot is a ball's centre, about which turning changes nothing.
        let straight = low.max(cutter.corner_radius).max(cutter.point_length);
        let count = (((high - straight - lever) / (2.0 * lever)).ceil() as usize).saturating_add(1);
        (0..count).map(move |index| {
            let pivot = straight + 2.0 * lever * index as f64;
            let foot = if index == 0 { low } else { (pivot - lever - overlap).max(straight) };
            let mut shape = Cutter { flute_length: (pivot + lever).min(high) - foot, ..cutter };
            if foot > 0.0 {
                (shape.corner_radius, shape.point_length) = (0.0, 0.0);
                shape.diameter = 2.0 * cutter.radius_at(foot);
            }
            if low >= cutter.flute_length {
                (shape.diameter, shape.taper) = (2.0 * cutter.shank_radius(), 0.0);
            }
            let [start, end] = ends.map(|(tip, own)| tip + own * pivot - axis * (pivot - foot));
            Band { shape, start: Pose::from_parts(start, rotation), end }
        })
    }
}
