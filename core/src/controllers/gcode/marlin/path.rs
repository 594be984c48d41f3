//! The way that one command takes the nozzle: a line, an arc or a helix.

use std::f64::consts::TAU;

use crate::geometry::{Vec2, Vec3};

/// How far a chord may lie from its arc, in mm.
const ARC_TOLERANCE: f64 = 0.008;
const MAX_CHORDS: f64 = 2000.0;

/// One commanded move, in the machine's frame.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Path {
    pub from: Vec3,
    pub to: Vec3,
    /// The filament fed, in mm, before the flow factor.
    pub filament: f64,
    /// The speed asked for, in mm/s.
    pub speed: f64,
    /// The centre and the angle turned, anticlockwise.
    pub(super) arc: Option<(Vec2, f64)>,
}

impl Path {
    pub fn straight(from: Vec3, to: Vec3, filament: f64, speed: f64) -> Self {
        Self { from, to, filament, speed, arc: None }
    }

    /// Bends the path about `centre`. One that ends where it began is a full circle.
    pub(super) fn bent(mut self, centre: Vec2, clockwise: bool, more_turns: f64) -> Self {
        let (start, end) = (self.from.truncate() - centre, self.to.truncate() - centre);
        let way = if clockwise { -1.0 } else { 1.0 };
        let turned = if start.distance_squared(end) < 1e-12 {
            TAU
        } else {
            (way * start.perp_dot(end).atan2(start.dot(end))).rem_euclid(TAU)
        };
        self.arc = Some((centre, way * (turned + more_turns * TAU)));
        self
    }

    pub fn is_arc(&self) -> bool {
        self.arc.is_some()
    }

    /// Whether it lays plastic down, and does not only travel, prime or retract.
    #[inline]
    pub fn lays_bead(&self) -> bool {
        self.filament > 0.0 && (self.is_arc() || self.from.truncate() != self.to.truncate())
    }

    pub fn length(&self) -> f64 {
        match self.arc {
            None => self.from.distance(self.to),
            Some((centre, sweep)) => {
                (sweep * centre.distance(self.from.truncate())).hypot(self.to.z - self.from.z)
            }
        }
    }

    /// The fewest straight pieces that follow it closely.
    pub fn chords(&self) -> usize {
        let Some((centre, sweep)) = self.arc else { return 1 };
        let widest = (8.0 * ARC_TOLERANCE / centre.distance(self.from.truncate())).sqrt().min(1.0);
        (sweep.abs() / widest).ceil().clamp(1.0, MAX_CHORDS) as usize
    }

    /// The point at a share of the way. Like the firmware, it keeps the starting radius.
    pub fn point_at(&self, share: f64) -> Vec3 {
        if share >= 1.0 {
            return self.to;
        }
        let straight = self.from.lerp(self.to, share);
        let Some((centre, sweep)) = self.arc else { return straight };
        let spoke = Vec2::from_angle(sweep * share).rotate(self.from.truncate() - centre);
        (centre + spoke).extend(straight.z)
    }

    /// The path as `count` straight pieces.
    pub fn pieces(&self, count: usize) -> impl Iterator<Item = Self> + use<> {
        let (whole, parts, mut from) = (*self, count as f64, self.from);
        (1..=count).map(move |piece| {
            let to = whole.point_at(piece as f64 / parts);
            let from = std::mem::replace(&mut from, to);
            Self::straight(from, to, whole.filament / parts, whole.speed)
        })
    }
}

/// The centre of an arc given by its radius. A negative radius takes the long way round.
pub(super) fn centre_from_radius(from: Vec2, to: Vec2, radius: f64, clockwise: bool) -> Vec2 {
    let half = (to - from) / 2.0;
    let side = if clockwise == (radius < 0.0) { 1.0 } else { -1.0 };
    let rise = (radius * radius - half.length_squared()).max(0.0).sqrt();
    from + half + half.perp().normalize_or_zero() * side * rise
}
