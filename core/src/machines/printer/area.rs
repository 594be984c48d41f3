//! Shapes on the bed.

use serde::{Deserialize, Serialize};

use crate::geometry::Vec2;

/// A rectangle, seen from above.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Area {
    pub min: [f64; 2],
    pub max: [f64; 2],
}

impl Area {
    pub fn low(&self) -> Vec2 {
        Vec2::from_array(self.min)
    }

    pub fn high(&self) -> Vec2 {
        Vec2::from_array(self.max)
    }

    pub fn centre(&self) -> Vec2 {
        (self.low() + self.high()) / 2.0
    }

    /// The bed that a travel suggests: the origin is at its corner, unless it is near the middle.
    pub fn as_bed(self) -> Self {
        let corner = |axis: usize| match self.min[axis] < -self.max[axis] / 2.0 {
            true => self.min[axis],
            false => self.min[axis].max(0.0).min(self.max[axis]),
        };
        Self { min: [corner(0), corner(1)], ..self }
    }

    /// The corners, anticlockwise.
    pub fn corners(&self) -> [Vec2; 4] {
        let (low, high) = (self.low(), self.high());
        [low, Vec2::new(high.x, low.y), high, Vec2::new(low.x, high.y)]
    }

    /// How far a point lies outside, along X or Y. Negative inside.
    #[inline]
    pub fn excess(&self, point: Vec2) -> f64 {
        (self.low() - point).max(point - self.high()).max_element()
    }
}
