//! The hull of a convex shape at two poses, which holds the straight way of each of its points.

use parry3d_f64::shape::SupportMap;

use super::{Convex, Mat3, Pose, Probe, Vec3};

/// In the frame of the shape at its first pose.
pub(super) struct Hull<'a> {
    convex: &'a Convex,
    turn: Mat3,
    turn_back: Mat3,
    shift: Vec3,
}

impl<'a> Hull<'a> {
    pub fn new(convex: &'a Convex, second: &Pose) -> Self {
        let turn = Mat3::from_quat(second.rotation);
        Self { convex, turn, turn_back: turn.transpose(), shift: second.translation }
    }
}

impl SupportMap for Hull<'_> {
    #[inline]
    fn local_support_point(&self, direction: Vec3) -> Vec3 {
        let first = self.convex.local_support_point(direction);
        let second =
            self.turn * self.convex.local_support_point(self.turn_back * direction) + self.shift;
        if direction.dot(second - first) > 0.0 { second } else { first }
    }
}

impl Probe for Hull<'_> {
    /// The direction is that from where the shape passes nearest. The distance is measured to the
    /// plane that touches the hull there, so a poor direction can only make it too small.
    #[inline]
    fn distance_and_normal(&self, point: Vec3) -> (f64, Vec3) {
        let (distance, mut normal) = self.convex.distance_and_normal(point);
        let nearest = point - normal * distance;
        let way = self.turn * nearest + self.shift - nearest;
        let share = (point - nearest).dot(way) / way.length_squared();
        if share > 0.0 {
            normal = self.convex.distance_and_normal(point - way * share.min(1.0)).1;
        }
        (normal.dot(point - self.local_support_point(normal)), normal)
    }
}
