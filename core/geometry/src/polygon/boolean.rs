//! Booleans. This is the only file that names `i_overlay`.

use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay::{Overlay, ShapeType};
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::float::clip::FloatClip;
use i_overlay::i_float::int::point::IntPoint;
use i_overlay::string::clip::ClipRule;

use super::{Polygon, Rect, Region, Ring};
use crate::Vec2;

/// Which points count as inside rings that may cross and nest.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fill {
    /// Inside an odd number of rings, whichever way they run.
    EvenOdd,
    /// Where anticlockwise and clockwise turns do not cancel.
    NonZero,
    /// Where anticlockwise turns outnumber clockwise ones.
    Positive,
}

/// Points are rounded to this many bits, which is two millionths of a millimetre at half a metre.
const GRID_BITS: f64 = 28.0;

impl Region {
    /// The region inside any rings, with its holes and islands sorted out.
    pub fn from_rings<'a>(rings: impl IntoIterator<Item = &'a Ring>, fill: Fill) -> Self {
        let rings: Vec<&Ring> = rings.into_iter().collect();
        overlay(&rings, &[], OverlayRule::Subject, fill)
    }

    /// Everything that is in at least one of the regions.
    pub fn union_of<'a>(regions: impl IntoIterator<Item = &'a Self>) -> Self {
        Self::from_rings(regions.into_iter().flat_map(Self::rings), Fill::Positive)
    }

    #[must_use]
    pub fn union(&self, other: &Self) -> Self {
        Self::union_of([self, other])
    }

    #[must_use]
    pub fn intersection(&self, other: &Self) -> Self {
        let (ours, theirs) = (self.rings_near(other.bounds()), other.rings_near(self.bounds()));
        if ours.is_empty() || theirs.is_empty() {
            return Self::default();
        }
        overlay(&ours, &theirs, OverlayRule::Intersect, Fill::Positive)
    }

    #[must_use]
    pub fn difference(&self, other: &Self) -> Self {
        let theirs = other.rings_near(self.bounds());
        if theirs.is_empty() {
            return self.clone();
        }
        let ours: Vec<&Ring> = self.rings().collect();
        overlay(&ours, &theirs, OverlayRule::Difference, Fill::Positive)
    }

    /// The stretches of the edges of `other` that run through this region.
    pub fn edges_within(&self, other: &Self) -> Vec<Vec<Vec2>> {
        let plain = |ring: &Ring| -> Vec<[f64; 2]> {
            ring.iter().chain(ring.first()).map(Vec2::to_array).collect()
        };
        let lines: Vec<_> = other.rings_near(self.bounds()).into_iter().map(plain).collect();
        if lines.is_empty() {
            return Vec::new();
        }
        let window: Vec<_> = self.rings().map(plain).collect();
        let rule = ClipRule { invert: false, boundary_included: false };
        let kept = lines.clip_by(&window, FillRule::NonZero, rule);
        kept.into_iter().map(|line| line.into_iter().map(Vec2::from).collect()).collect()
    }

    fn rings_near(&self, window: Rect) -> Vec<&Ring> {
        self.rings().filter(|ring| Rect::around(ring.iter().copied()).meets(&window)).collect()
    }
}

fn overlay(subject: &[&Ring], clip: &[&Ring], rule: OverlayRule, fill: Fill) -> Region {
    let points = || subject.iter().chain(clip).flat_map(|ring| ring.iter());
    let reach = points().fold(0.0, |reach: f64, point| reach.max(point.abs().max_element()));
    if !reach.is_normal() {
        return Region::default();
    }
    // A power of two keeps round numbers exact, and a second operation from moving a point again.
    let scale = (GRID_BITS - reach.log2().ceil()).exp2();
    let on_grid = |point: &Vec2| {
        IntPoint::new((point.x * scale).round() as i32, (point.y * scale).round() as i32)
    };
    let mut overlay = Overlay::<i32>::new(points().count());
    for (rings, role) in [(subject, ShapeType::Subject), (clip, ShapeType::Clip)] {
        for ring in rings.iter().filter(|ring| ring.len() >= 3) {
            overlay.add_path_iter(ring.iter().map(on_grid), role);
        }
    }
    let fill = match fill {
        Fill::EvenOdd => FillRule::EvenOdd,
        Fill::NonZero => FillRule::NonZero,
        Fill::Positive => FillRule::Positive,
    };
    let off_grid = |ring: Vec<IntPoint<i32>>| -> Ring {
        ring.iter().map(|point| Vec2::new(point.x.into(), point.y.into()) / scale).collect()
    };
    let polygons = overlay.overlay(rule, fill).into_iter().filter_map(|shape| {
        let mut rings = shape.into_iter().map(off_grid);
        Some(Polygon { outline: rings.next()?, holes: rings.collect() })
    });
    Region { polygons: polygons.collect() }
}
