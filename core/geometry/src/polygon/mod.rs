//! Flat regions with holes: booleans, offsets and measures.

mod boolean;
mod extrude;
mod offset;
pub mod ring;
mod separate;
#[cfg(test)]
mod tests;
mod trapezoids;

pub use boolean::Fill;
pub use offset::Corner;

use super::Vec2;

/// A closed loop of points. The first is not repeated at the end.
pub type Ring = Vec<Vec2>;

/// A rectangle with its sides along the axes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Rect {
    pub min: Vec2,
    pub max: Vec2,
}

impl Rect {
    /// The rectangle around some points. Around none, it meets and contains nothing.
    pub fn around(points: impl IntoIterator<Item = Vec2>) -> Self {
        let nothing = Self { min: Vec2::INFINITY, max: Vec2::NEG_INFINITY };
        points.into_iter().fold(nothing, |rect, point| Self {
            min: rect.min.min(point),
            max: rect.max.max(point),
        })
    }

    pub fn size(&self) -> Vec2 {
        self.max - self.min
    }

    pub fn centre(&self) -> Vec2 {
        (self.min + self.max) / 2.0
    }

    #[must_use]
    pub fn grown(&self, by: f64) -> Self {
        Self { min: self.min - by, max: self.max + by }
    }

    pub fn meets(&self, other: &Self) -> bool {
        self.min.cmple(other.max).all() && other.min.cmple(self.max).all()
    }

    pub fn contains(&self, point: Vec2) -> bool {
        self.min.cmple(point).all() && point.cmple(self.max).all()
    }

    /// Its corners, anticlockwise.
    pub fn ring(&self) -> Ring {
        let Self { min, max } = *self;
        vec![min, Vec2::new(max.x, min.y), max, Vec2::new(min.x, max.y)]
    }
}

/// One connected piece. The outline runs anticlockwise and the holes clockwise, so the material
/// is always on the left.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Polygon {
    pub outline: Ring,
    pub holes: Vec<Ring>,
}

impl Polygon {
    /// A polygon from rings that do not cross, and that may run either way.
    pub fn new(mut outline: Ring, mut holes: Vec<Ring>) -> Self {
        if ring::signed_area(&outline) < 0.0 {
            outline.reverse();
        }
        for hole in holes.iter_mut().filter(|hole| ring::signed_area(hole) > 0.0) {
            hole.reverse();
        }
        Self { outline, holes }
    }

    /// The outline, then the holes.
    pub fn rings(&self) -> impl Iterator<Item = &Ring> + Clone {
        std::iter::once(&self.outline).chain(&self.holes)
    }

    pub fn area(&self) -> f64 {
        self.rings().map(|ring| ring::signed_area(ring)).sum()
    }

    /// The length of the outline and the holes.
    pub fn perimeter(&self) -> f64 {
        self.rings().map(|ring| ring::length(ring)).sum()
    }

    pub fn bounds(&self) -> Rect {
        Rect::around(self.outline.iter().copied())
    }

    pub fn contains(&self, point: Vec2) -> bool {
        self.rings().filter(|ring| ring::contains(ring, point)).count() % 2 == 1
    }

    /// The distance from a point, inside or outside, to the nearest edge.
    pub fn distance_to_edge(&self, point: Vec2) -> f64 {
        self.rings().map(|ring| ring::distance(ring, point)).fold(f64::INFINITY, f64::min)
    }

    /// The same piece with every point mapped. A mirroring map is allowed.
    #[must_use]
    pub fn mapped(&self, map: impl Fn(Vec2) -> Vec2) -> Self {
        let map_ring = |ring: &Ring| ring.iter().map(|&point| map(point)).collect();
        Self::new(map_ring(&self.outline), self.holes.iter().map(map_ring).collect())
    }
}

/// Any number of pieces that do not overlap. An island in a hole is a piece of its own.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Region {
    pub polygons: Vec<Polygon>,
}

impl From<Polygon> for Region {
    fn from(polygon: Polygon) -> Self {
        Self { polygons: vec![polygon] }
    }
}

impl From<Rect> for Region {
    fn from(rect: Rect) -> Self {
        let has_area = rect.size().min_element() > 0.0;
        if has_area { Polygon::new(rect.ring(), Vec::new()).into() } else { Self::default() }
    }
}

impl Region {
    pub fn is_empty(&self) -> bool {
        self.polygons.is_empty()
    }

    pub fn rings(&self) -> impl Iterator<Item = &Ring> + Clone {
        self.polygons.iter().flat_map(Polygon::rings)
    }

    pub fn area(&self) -> f64 {
        self.polygons.iter().fold(0.0, |sum, polygon| sum + polygon.area())
    }

    pub fn perimeter(&self) -> f64 {
        self.polygons.iter().fold(0.0, |sum, polygon| sum + polygon.perimeter())
    }

    pub fn bounds(&self) -> Rect {
        Rect::around(self.polygons.iter().flat_map(|polygon| polygon.outline.iter().copied()))
    }

    pub fn contains(&self, point: Vec2) -> bool {
        self.polygons.iter().any(|polygon| polygon.contains(point))
    }

    /// The same region with every point mapped. A mirroring map is allowed.
    #[must_use]
    pub fn mapped(&self, map: impl Fn(Vec2) -> Vec2) -> Self {
        Self { polygons: self.polygons.iter().map(|polygon| polygon.mapped(&map)).collect() }
    }

    /// The same region with fewer points, its edges moved by `tolerance` at most.
    #[must_use]
    pub fn simplified(&self, tolerance: f64) -> Self {
        let rings: Vec<Ring> = self.rings().map(|ring| ring::simplified(ring, tolerance)).collect();
        Self::from_rings(&rings, Fill::Positive)
    }
}
