//! Convex primitives, centred on their origin, with Z as their axis.

use parry3d_f64::query::PointQuery;
use parry3d_f64::shape::{SupportMap, Triangle};

use super::{Vec2, Vec3};

/// A convex primitive.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Convex {
    Cuboid {
        half: Vec3,
    },
    /// A cylinder, a cone or anything between, by the radii of its two ends.
    Frustum {
        bottom: f64,
        top: f64,
        half_height: f64,
    },
    /// A ball, drawn out along Z unless `half_height` is zero.
    Capsule {
        radius: f64,
        half_height: f64,
    },
}

/// A convex shape that can say quickly which way a point lies from it.
pub trait Probe: SupportMap {
    /// The signed distance to `point`, and the unit direction in which it grows fastest.
    /// The whole shape lies behind the plane that these two describe.
    fn distance_and_normal(&self, point: Vec3) -> (f64, Vec3);
}

impl Convex {
    /// Half the size of the box around it.
    pub fn half_extents(&self) -> Vec3 {
        match *self {
            Self::Cuboid { half } => half,
            Self::Frustum { bottom, top, half_height } => {
                Vec2::splat(bottom.max(top)).extend(half_height)
            }
            Self::Capsule { radius, half_height } => {
                Vec2::splat(radius).extend(half_height + radius)
            }
        }
    }

    /// The radius of the ball around it.
    pub fn radius(&self) -> f64 {
        match *self {
            Self::Cuboid { half } => half.length(),
            Self::Frustum { bottom, top, half_height } => bottom.max(top).hypot(half_height),
            Self::Capsule { radius, half_height } => radius + half_height,
        }
    }
}

impl SupportMap for Convex {
    #[inline]
    fn local_support_point(&self, direction: Vec3) -> Vec3 {
        match *self {
            Self::Cuboid { half } => half.copysign(direction),
            Self::Frustum { bottom, top, half_height } => {
                let sideways = direction.truncate().length();
                let outward =
                    if sideways > 0.0 { direction.truncate() / sideways } else { Vec2::X };
                if (top - bottom) * sideways + 2.0 * half_height * direction.z >= 0.0 {
                    (outward * top).extend(half_height)
                } else {
                    (outward * bottom).extend(-half_height)
                }
            }
            Self::Capsule { radius, half_height } => {
                direction.normalize_or(Vec3::X) * radius
                    + Vec3::Z * half_height.copysign(direction.z)
            }
        }
    }
}

impl Probe for Convex {
    #[inline]
    fn distance_and_normal(&self, point: Vec3) -> (f64, Vec3) {
        match *self {
            Self::Cuboid { half } => {
                let beyond = point.abs() - half;
                match split(beyond.max(Vec3::ZERO).copysign(point)) {
                    Some(outside) => outside,
                    None => {
                        let axis = beyond.max_position();
                        (beyond[axis], Vec3::AXES[axis].copysign(point))
                    }
                }
            }
            Self::Frustum { bottom, top, half_height } => {
                let sideways = point.truncate().length();
                let outward = if sideways > 0.0 { point.truncate() / sideways } else { Vec2::X };
                let section = Vec2::new(sideways, point.z);
                let (distance, normal) = trapezoid_distance(section, bottom, top, half_height);
                (distance, (outward * normal.x).extend(normal.y))
            }
            Self::Capsule { radius, half_height } => {
                let from_spine = point - Vec3::Z * point.z.clamp(-half_height, half_height);
                let (distance, normal) = split(from_spine).unwrap_or((0.0, Vec3::X));
                (distance - radius, normal)
            }
        }
    }
}

impl Probe for Triangle {
    fn distance_and_normal(&self, point: Vec3) -> (f64, Vec3) {
        let nearest = self.project_local_point(point, true).point;
        let normal = (point - nearest).normalize_or(Vec3::X);
        // Measured from the support point, so that a sliver's inexact projection stays a bound.
        (normal.dot(point - self.local_support_point(normal)), normal)
    }
}

#[inline]
fn split(offset: Vec3) -> Option<(f64, Vec3)> {
    let length = offset.length();
    (length > 1e-12).then(|| (length, offset / length))
}

/// The distance from a frustum in the half-plane of (radius, height).
#[inline]
fn trapezoid_distance(point: Vec2, bottom: f64, top: f64, half_height: f64) -> (f64, Vec2) {
    let foot = Vec2::new(bottom, -half_height);
    let side = Vec2::new(top - bottom, 2.0 * half_height);
    let side_length = side.length();
    let side_normal = Vec2::new(side.y, -side.x) / side_length;
    let beyond_side = side_normal.dot(point - foot);
    let beyond_end = point.y.abs() - half_height;
    let end_normal = Vec2::new(0.0, 1.0_f64.copysign(point.y));
    if beyond_end >= 0.0 && point.x <= if point.y > 0.0 { top } else { bottom } {
        return (beyond_end, end_normal);
    }
    if beyond_end < 0.0 && beyond_side <= 0.0 {
        return if beyond_side > beyond_end {
            (beyond_side, side_normal)
        } else {
            (beyond_end, end_normal)
        };
    }
    let along = (side.dot(point - foot) / (side_length * side_length)).clamp(0.0, 1.0);
    let offset = point - (foot + side * along);
    let distance = offset.length();
    if distance > 1e-9 { (distance, offset / distance) } else { (beyond_side, side_normal) }
}
