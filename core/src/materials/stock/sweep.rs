//! The room that a convex body passes through as it slides, and where a ray meets it.
//!
//! The distance to a convex body is a convex function, and so is its least value over a slide. Each
//! evaluation gives a plane with the whole swept body behind it, so a ray can be advanced to that
//! plane and never overshoots.

use parry3d_f64::shape::SupportMap;

use crate::geometry::{Aabb, Convex, Mat3, Pose, Probe, Vec2, Vec3};
use crate::model::Cutter;

/// A point this near to the surface, in mm, is on it.
const ON_SURFACE: f64 = 1e-3;
/// A lower bound is good enough once it is this share of the best value seen.
const CLOSE_ENOUGH: f64 = 0.9;
const MAX_ROUNDS: usize = 40;

pub trait ConvexBody {
    /// A convex signed distance, exact or too small, and the direction in which it grows.
    fn plane(&self, point: Vec3) -> (f64, Vec3);
    /// How far the body reaches along a unit direction, at most.
    fn reach(&self, direction: Vec3) -> f64;
}

impl ConvexBody for Convex {
    #[inline]
    fn plane(&self, point: Vec3) -> (f64, Vec3) {
        self.distance_and_normal(point)
    }

    fn reach(&self, direction: Vec3) -> f64 {
        self.local_support_point(direction).dot(direction)
    }
}

/// The fluted part, with its tip at the origin and its axis along Z.
impl ConvexBody for Cutter {
    #[inline]
    fn plane(&self, point: Vec3) -> (f64, Vec3) {
        let (radius, corner) = (self.diameter / 2.0, self.corner_radius);
        let sideways = (point.x * point.x + point.y * point.y).sqrt();
        let (out, down) = (sideways - (radius - corner), corner - point.z);
        let side =
            if self.taper > 0.0 { Vec2::from_angle(-self.taper.to_radians()) } else { Vec2::X };
        let beside = out * side.x - down * side.y;
        let (mut distance, mut normal) = if out > 0.0 && down * side.x + out * side.y > 0.0 {
            let length = (out * out + down * down).sqrt();
            (length - corner, Vec2::new(out / length, -down / length))
        } else if beside > down {
            (beside - corner, side)
        } else {
            (down - corner, Vec2::NEG_Y)
        };
        if self.point_length > 0.0 {
            let across = Vec2::new(self.point_length, -radius).normalize();
            let beyond = across.x * sideways + across.y * point.z;
            if beyond > distance {
                (distance, normal) = (beyond, across);
            }
        }
        if point.z - self.flute_length > distance {
            return (point.z - self.flute_length, Vec3::Z);
        }
        let share = if sideways > 1e-12 { normal.x / sideways } else { 0.0 };
        (distance, Vec3::new(point.x * share, point.y * share, normal.y))
    }

    fn reach(&self, direction: Vec3) -> f64 {
        direction.truncate().length() * self.radius_at(self.flute_length)
            + (direction.z * self.flute_length).max(0.0)
    }
}

/// A body that slides without turning, grown all round by a length that may be negative.
pub struct Sweep<'a, B> {
    body: &'a B,
    origin: Vec3,
    rotation: Mat3,
    inverse: Mat3,
    /// In the body's frame.
    travel: Vec3,
    growth: f64,
    pub bounds: Aabb,
}

/// Where a ray enters or leaves, and the swept body's outward normal there.
#[derive(Clone, Copy)]
pub struct Crossing {
    pub at: f64,
    pub normal: Vec3,
}

#[derive(Clone, Copy)]
struct Sample {
    share: f64,
    distance: f64,
    normal: Vec3,
    slope: f64,
}

impl<'a, B: ConvexBody> Sweep<'a, B> {
    pub fn new(body: &'a B, start: &Pose, end: Vec3, growth: f64) -> Self {
        let (origin, rotation) = (start.translation, Mat3::from_quat(start.rotation));
        let inverse = rotation.transpose();
        let reach = |sign: f64| {
            Vec3::from_array([0, 1, 2].map(|axis| body.reach(inverse.col(axis) * sign)))
                + growth.max(0.0) * 1.5
                + ON_SURFACE
        };
        let bounds = Aabb::new(origin.min(end) - reach(-1.0), origin.max(end) + reach(1.0));
        Self { body, origin, rotation, inverse, travel: inverse * (end - origin), growth, bounds }
    }

    /// Whether the box is certainly clear.
    pub fn misses(&self, centre: Vec3, half: Vec3) -> bool {
        self.separation(self.inverse * (centre - self.origin))
            .is_some_and(|(distance, normal)| distance > (self.rotation * normal).abs().dot(half))
    }

    /// The part of the ray through `point` along `axis`, between `low` and `high`, that is inside.
    /// `point` has zero for that coordinate.
    pub fn crossings(
        &self,
        point: Vec3,
        axis: usize,
        low: f64,
        high: f64,
    ) -> Option<[Crossing; 2]> {
        let (start, direction) = (self.inverse * (point - self.origin), self.inverse.col(axis));
        let entry = self.march(start, direction, low, high)?;
        let exit = self.march(start, -direction, -high, -entry.at)?;
        Some([entry, Crossing { at: -exit.at, ..exit }])
    }

    /// About how far a point lies outside the body before it was grown; negative inside.
    pub fn clearance(&self, point: Vec3) -> f64 {
        let local = self.inverse * (point - self.origin);
        let shares = [0.0, 0.5, 1.0, self.nearest_share(local)];
        shares.map(|share| self.sample(local, share).distance).into_iter().fold(f64::MAX, f64::min)
            + self.growth
    }

    fn march(&self, start: Vec3, direction: Vec3, mut at: f64, end: f64) -> Option<Crossing> {
        let mut normal = -direction;
        for _ in 0..MAX_ROUNDS {
            let Some((distance, outward)) = self.separation(start + direction * at) else { break };
            let closing = -outward.dot(direction);
            if closing <= 0.0 || distance > closing * (end - at) {
                return None;
            }
            at += distance / closing;
            normal = outward;
        }
        Some(Crossing { at, normal: self.rotation * normal })
    }

    #[inline]
    fn sample(&self, point: Vec3, share: f64) -> Sample {
        let (distance, normal) = self.body.plane(point - self.travel * share);
        Sample { share, distance: distance - self.growth, normal, slope: -normal.dot(self.travel) }
    }

    /// When the body's axis passes nearest. For a level cut this is already the answer.
    #[inline]
    fn nearest_share(&self, point: Vec3) -> f64 {
        let across = self.travel.truncate();
        let squared = across.length_squared();
        if squared > 1e-12 { (point.truncate().dot(across) / squared).clamp(0.0, 1.0) } else { 1.0 }
    }

    /// A plane between a point and the swept body; none if the point is inside.
    fn separation(&self, point: Vec3) -> Option<(f64, Vec3)> {
        let outside = |share| Some(self.sample(point, share)).filter(|s| s.distance > ON_SURFACE);
        let first = outside(self.nearest_share(point))?;
        let downhill = if first.slope > 0.0 { 0.0 } else { 1.0 };
        let bound = first.distance + first.slope * (downhill - first.share);
        if bound >= CLOSE_ENOUGH * first.distance {
            return Some((bound, first.normal));
        }
        let last = outside(downhill)?;
        if last.slope * first.slope >= 0.0 {
            return Some((last.distance, last.normal));
        }
        // The least value lies between the two, no lower than where their tangents cross.
        let (mut falling, mut rising) =
            if first.slope < 0.0 { (first, last) } else { (last, first) };
        for _ in 0..MAX_ROUNDS {
            let spread = rising.slope - falling.slope;
            let rise =
                falling.distance - rising.distance + rising.slope * (rising.share - falling.share);
            let step = rise / spread;
            let bound = falling.distance + falling.slope * step;
            if bound >= CLOSE_ENOUGH * falling.distance.min(rising.distance) {
                return Some((bound, rising.normal.lerp(falling.normal, rising.slope / spread)));
            }
            let middle = outside(falling.share + step)?;
            *(if middle.slope < 0.0 { &mut falling } else { &mut rising }) = middle;
        }
        None
    }
}
