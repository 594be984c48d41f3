//! The places and leans of the pen along a line.

use crate::geometry::{Pose, Rotation, Vec2, Vec3};

/// A line that is drawn without lifting the pen, in the upright frame of the terrain.
#[derive(Debug, Clone, PartialEq)]
pub struct Stroke {
    pub road: String,
    /// How far above the first pass it lies.
    pub raised: f64,
    pub points: Vec<Point>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Point {
    pub tip: Vec3,
    /// The way that the pen leans, with a length that is its angle from the vertical.
    pub lean: Vec2,
}

impl Point {
    pub fn upright(tip: Vec3) -> Self {
        Self { tip, lean: Vec2::ZERO }
    }

    /// From the tip to the pen's back.
    pub fn axis(&self) -> Vec3 {
        let (sine, cosine) = self.lean.length().sin_cos();
        (self.lean.normalize_or_zero() * sine).extend(cosine)
    }

    pub fn pose(&self) -> Pose {
        Pose::from_parts(self.tip, Rotation::from_rotation_arc(Vec3::Z, self.axis()))
    }

    pub fn towards(&self, other: &Self, fraction: f64) -> Self {
        Self { tip: self.tip.lerp(other.tip, fraction), lean: self.lean.lerp(other.lean, fraction) }
    }
}
