//! A cutter's move in shapes that rays can be cut with: a swept capsule for its core, and for the
//! rest a row of slides, in each of which it does not turn.

use super::path::Place;
use super::sweep::Sweep;
use super::tile::OpenTile;
use crate::geometry::{Pose, Rotation, SweptCapsule, Vec3};
use crate::model::Cutter;

/// A turning body is taken as a row of sliding ones, which stray from it by this much, in mm.
pub const TURN_TOLERANCE: f64 = 0.1;
/// A gouge is judged to a few tenths, so the cutter's flat end is followed more closely.
const END_TOLERANCE: f64 = 0.03;

/// A piece of a move, over which the tool turns little.
pub struct Slide {
    /// The tip and the tool's axis, at the start and at the end.
    pub ends: [Place; 2],
    /// How far from its pivot a band of the tool may reach and still be taken to slide.
    lever: f64,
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

/// The height from which the flutes are wider than the top of a [`Core`], less what its turning loses.
pub fn top_of(cutter: &Cutter) -> f64 {
    cutter.flute_length - cutter.diameter / 2.0 - 0.5
}

/// The longest capsule within a straight cutter's flutes. It is cut in closed form.
pub struct Core {
    radius: f64,
    /// The ends of its spine, above the tip.
    heights: [f64; 2],
    /// The heights of the part below it that must be cut too, unless the end is a ball.
    pub end: Option<[f64; 2]>,
}

impl Core {
    /// None where the cutter has none, or where one slide of the whole is quicker.
    pub fn of(cutter: &Cutter, [(_, first), (_, last)]: [Place; 2]) -> Option<Self> {
        let radius = cutter.diameter / 2.0;
        let is_ball = cutter.corner_radius == radius && cutter.point_length == 0.0;
        let turns = first.distance(last) * cutter.flute_length > 2.0 * TURN_TOLERANCE;
        let heights = [radius + cutter.point_length, cutter.flute_length - radius];
        let end = (!is_ball).then_some([0.0, heights[0] + 0.5]);
        (cutter.taper == 0.0 && heights[0] < top_of(cutter) && (is_ball || turns)).then_some(Self {
            radius,
            heights,
            end,
        })
    }

    /// Cuts a move out of a tile, and tells `removed` each ray and stretch. `coarser` of 1 keeps
    /// the tolerances.
    pub fn cut(
        &self,
        tile: &mut OpenTile,
        [(from, first), (to, last)]: [Place; 2],
        coarser: f64,
        removed: &mut impl FnMut(usize, [f32; 2]),
    ) {
        // Each end of the spine goes along a chord of its arc, and so sinks by the arc's bow.
        let bows = [END_TOLERANCE / 3.0 / self.heights[0], 2.0 * TURN_TOLERANCE / self.heights[1]];
        let longest = (8.0 * coarser * bows[0].min(bows[1])).sqrt();
        let pieces = (first.distance(last) / longest) as u32 + 1;
        let spine = |piece: u32| {
            let share = f64::from(piece) / f64::from(pieces);
            let (tip, axis) = (from.lerp(to, share), first.lerp(last, share).normalize_or(last));
            self.heights.map(|height| tip + axis * height)
        };
        let mut start = spine(0);
        for end in (1..=pieces).map(spine) {
            let swept =
                SweptCapsule { corners: [start[0], start[1], end[0], end[1]], radius: self.radius };
            cut_flat(tile, swept, TURN_TOLERANCE / 2.0 * coarser, removed);
            start = end;
        }
    }
}

/// Halves a swept capsule, across its spine or across its way, until its twist is within `tolerance`.
fn cut_flat(
    tile: &mut OpenTile,
    swept: SweptCapsule,
    tolerance: f64,
    removed: &mut impl FnMut(usize, [f32; 2]),
) {
    if !tile.reaches(&swept.bounds()) {
        return;
    } else if swept.excess() <= tolerance {
        return tile.cut_capsule(&swept, removed);
    }
    let [a, b, c, d] = swept.corners;
    let halves = if a.distance(b) > a.distance(c).max(b.distance(d)).max(2.0 * swept.radius) {
        let (early, late) = (a.midpoint(b), c.midpoint(d));
        [[a, early, c, late], [early, b, late, d]]
    } else {
        let (foot, head) = (a.midpoint(c), b.midpoint(d));
        [[a, b, foot, head], [foot, head, c, d]]
    };
    for corners in halves {
        cut_flat(tile, SweptCapsule { corners, ..swept }, tolerance, removed);
    }
}

impl Slide {
    /// The pieces of a move between two places of tip and axis. `coarser` of 1 keeps the tolerances.
    pub fn along(
        cutter: &Cutter,
        [(from, first), (to, last)]: [Place; 2],
        coarser: f64,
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
            Self { ends, lever, fraction: shares[1] }
        })
    }

    /// How deep the tool between two heights, grown by a length that may be negative, goes into
    /// the material.
    pub fn depth(
        &self,
        tile: &mut OpenTile,
        cutter: &Cutter,
        heights: [f64; 2],
        growth: f64,
    ) -> Option<f64> {
        let growth = growth.max(-cutter.radius_at(cutter.flute_length) / 2.0);
        let touch =
            |Band { shape, start, end }| tile.touches(&Sweep::new(&shape, &start, end, growth));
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
