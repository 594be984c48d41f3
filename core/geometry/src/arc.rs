//! Arcs and helices.

use std::f64::consts::TAU;

use super::{Rotation, Vec3};

/// A right-handed turn about `normal`, between two ends that are given apart from it. A change
/// along the normal makes it a helix.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct CircularArc {
    pub centre: Vec3,
    pub normal: Vec3,
    /// In radians, above zero. It may be several turns.
    pub sweep: f64,
}

impl CircularArc {
    /// From the first point through the second to the third. None if they do not fix a circle.
    pub fn through([from, via, to]: [Vec3; 3]) -> Option<Self> {
        let (first, second) = (via - from, to - from);
        let normal = first.cross(second);
        let longest = first.length().max(second.length()).max(via.distance(to));
        // The triangle's least height must be more than the rounding of a position.
        if normal.length() <= 0.001 * longest {
            return None;
        }
        let across =
            (second * first.length_squared() - first * second.length_squared()).cross(normal);
        let centre = from + across / (2.0 * normal.length_squared());
        let circle = Self { centre, normal: normal.normalize(), sweep: 0.0 };
        Some(Self { sweep: circle.angle_between(from, to), ..circle })
    }

    /// From the axis to a point, in the arc's plane.
    pub fn spoke(&self, point: Vec3) -> Vec3 {
        (point - self.centre).reject_from_normalized(self.normal)
    }

    pub fn radius_at(&self, point: Vec3) -> f64 {
        self.spoke(point).length()
    }

    /// The direction of travel at a point of the arc, in the arc's plane.
    pub fn tangent_at(&self, point: Vec3) -> Vec3 {
        self.normal.cross(self.spoke(point)).normalize_or_zero()
    }

    /// The turn from one point to another, from 0 up to a full circle.
    pub fn angle_between(&self, from: Vec3, to: Vec3) -> f64 {
        let (from, to) = (self.spoke(from), self.spoke(to));
        from.cross(to).dot(self.normal).atan2(from.dot(to)).rem_euclid(TAU)
    }

    /// The point at a fraction of the way. Radius and height change evenly.
    pub fn point(&self, from: Vec3, to: Vec3, fraction: f64) -> Vec3 {
        let between = |start: f64, end: f64| start + (end - start) * fraction;
        let height = |point: Vec3| (point - self.centre).dot(self.normal);
        let turn = Rotation::from_axis_angle(self.normal, self.sweep * fraction);
        let radius = between(self.radius_at(from), self.radius_at(to));
        self.centre
            + turn * self.spoke(from).normalize_or_zero() * radius
            + self.normal * between(height(from), height(to))
    }

    /// How many equal chords stay within `tolerance` of the arc.
    pub fn chords(&self, from: Vec3, tolerance: f64) -> usize {
        let widest = 2.0 * (1.0 - tolerance / self.radius_at(from)).max(0.0).acos();
        ((self.sweep / widest).ceil() as usize).max(1)
    }
}
