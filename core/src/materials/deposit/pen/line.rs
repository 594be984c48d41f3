//! What a pen is asked to draw.

use crate::geometry::Vec2;

/// A line in plan, of two points or more.
#[derive(Debug, Clone, PartialEq)]
pub struct Line {
    pub road: String,
    pub points: Vec<Vec2>,
    /// How far above the first pass it is drawn.
    pub raised: f64,
}

impl Line {
    pub fn new(road: &str, points: Vec<Vec2>) -> Self {
        Self { road: road.to_owned(), points, raised: 0.0 }
    }

    /// The middles of equal parts of its segments, none longer than `longest`, each with its length.
    pub(super) fn parts(&self, longest: f64) -> impl Iterator<Item = (Vec2, f64)> {
        self.segments().flat_map(move |[from, to]| {
            let count = (from.distance(to) / longest).ceil().max(1.0);
            (0..count as u32).map(move |part| {
                (from.lerp(to, (f64::from(part) + 0.5) / count), from.distance(to) / count)
            })
        })
    }

    pub fn segments(&self) -> impl Iterator<Item = [Vec2; 2]> {
        self.points.windows(2).map(|ends| [ends[0], ends[1]])
    }
}
