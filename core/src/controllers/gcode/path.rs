//! The way that one command takes the tool: a line, or an arc or helix in any of three planes.

use std::f64::consts::TAU;

use crate::geometry::{Vec2, Vec3};

/// X, Y, Z and the rotary axis, in mm and degrees.
pub type Position = [f64; 4];

/// The distance along all axes together, with degrees counted as mm, as firmware does.
pub fn distance(from: Position, to: Position) -> f64 {
    from.iter().zip(to).map(|(a, b)| (b - a) * (b - a)).sum::<f64>().sqrt()
}

/// The plane of `G17`, `G18` or `G19`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Plane {
    Xy,
    Zx,
    Yz,
}

impl Plane {
    /// Its two axes, and then its normal.
    pub fn axes(self) -> [usize; 3] {
        match self {
            Self::Xy => [0, 1, 2],
            Self::Zx => [2, 0, 1],
            Self::Yz => [1, 2, 0],
        }
    }

    pub fn project(self, point: Vec3) -> Vec2 {
        let [first, second, _] = self.axes();
        Vec2::new(point[first], point[second])
    }

    /// `point`, moved within the plane to `place`.
    pub fn place(self, mut point: Vec3, place: Vec2) -> Vec3 {
        let [first, second, _] = self.axes();
        (point[first], point[second]) = (place.x, place.y);
        point
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Arc {
    pub plane: Plane,
    pub centre: Vec2,
    /// In radians, anticlockwise.
    pub sweep: f64,
}

/// One commanded move, in the machine's frame.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Path {
    pub from: Vec3,
    pub to: Vec3,
    /// The rotary axis at its start and end, in degrees.
    pub angles: [f64; 2],
    /// The filament fed, in mm, before the flow factor.
    pub filament: f64,
    /// The speed asked for, in mm/s. It is infinite for a move that goes as fast as it can.
    pub speed: f64,
    /// Whether it is a `G0`.
    pub rapid: bool,
    pub arc: Option<Arc>,
}

impl Path {
    pub fn straight(from: Vec3, to: Vec3, filament: f64, speed: f64) -> Self {
        Self { from, to, angles: [0.0; 2], filament, speed, rapid: false, arc: None }
    }

    /// A straight move of all four axes. With no speed it is a rapid.
    #[inline]
    pub fn between(from: Position, to: Position, speed: Option<f64>) -> Self {
        let [start, end] = [from, to].map(|[x, y, z, _]| Vec3::new(x, y, z));
        let line = Self::straight(start, end, 0.0, speed.unwrap_or(f64::INFINITY));
        Self { angles: [from[3], to[3]], rapid: speed.is_none(), ..line }
    }

    pub fn start(&self) -> Position {
        [self.from.x, self.from.y, self.from.z, self.angles[0]]
    }

    pub fn end(&self) -> Position {
        [self.to.x, self.to.y, self.to.z, self.angles[1]]
    }

    pub fn is_arc(&self) -> bool {
        self.arc.is_some()
    }

    /// Whether it lays plastic down, and does not only travel, prime or retract.
    #[inline]
    pub fn lays_bead(&self) -> bool {
        self.filament > 0.0 && (self.is_arc() || self.from.truncate() != self.to.truncate())
    }

    /// The length along all axes together.
    #[inline]
    pub fn length(&self) -> f64 {
        let turn = self.angles[1] - self.angles[0];
        let travel = match self.arc {
            None => self.from.distance(self.to),
            Some(arc) => {
                let rise = (self.to - self.from)[arc.plane.axes()[2]];
                (arc.sweep * self.radius_at(self.from)).hypot(rise)
            }
        };
        if turn == 0.0 { travel } else { travel.hypot(turn) }
    }

    fn radius_at(&self, point: Vec3) -> f64 {
        self.arc.map_or(0.0, |arc| arc.centre.distance(arc.plane.project(point)))
    }

    /// The fewest straight pieces that follow it closely enough for a bead.
    pub fn chords(&self) -> usize {
        self.chords_within(0.008, 1.0).min(2000)
    }

    /// As [`Self::chords`] for a cut: also short in angle, so that a chord's heading is its arc's.
    pub fn fine_chords(&self) -> usize {
        self.chords_within(0.01, 0.05).min(20_000)
    }

    /// The fewest chords that lie within `sag` mm of the arc and span at most `widest` radians.
    fn chords_within(&self, sag: f64, widest: f64) -> usize {
        let Some(arc) = self.arc else { return 1 };
        let widest = (8.0 * sag / self.radius_at(self.from)).sqrt().min(widest);
        (arc.sweep.abs() / widest).ceil().max(1.0) as usize
    }

    /// How far the controller's own path may lie from `count` equal pieces.
    pub fn tolerance(&self, count: usize) -> f64 {
        let Some(arc) = self.arc else { return 0.0 };
        let radius = self.radius_at(self.from);
        let sag = radius * (1.0 - (arc.sweep / count as f64 / 2.0).cos());
        sag + (radius - self.radius_at(self.to)).abs()
    }

    /// The point at a share of the way. Like the firmware, it keeps the starting radius.
    pub fn point_at(&self, share: f64) -> Vec3 {
        if share >= 1.0 {
            return self.to;
        }
        let straight = self.from + (self.to - self.from) * share;
        let Some(Arc { plane, centre, sweep }) = self.arc else {
            return self.from.lerp(self.to, share);
        };
        let spoke = Vec2::from_angle(sweep * share).rotate(plane.project(self.from) - centre);
        plane.place(straight, centre + spoke)
    }

    /// The path as `count` straight pieces.
    pub fn pieces(&self, count: usize) -> impl Iterator<Item = Self> + use<> {
        let (whole, parts) = (*self, count as f64);
        let ([first, last], filament) = (self.angles, self.filament / parts);
        let mut piece = Self { to: self.from, angles: [first; 2], filament, arc: None, ..whole };
        (1..=count).map(move |index| {
            let share = index as f64 / parts;
            let angle = if index == count { last } else { first + (last - first) * share };
            (piece.from, piece.to) = (piece.to, whole.point_at(share));
            piece.angles = [piece.angles[1], angle];
            piece
        })
    }
}

/// The angle from `start` to `end` about the origin, the given way round, from 0 to a full turn.
pub(super) fn angle_between(start: Vec2, end: Vec2, clockwise: bool) -> f64 {
    let angle = start.perp_dot(end).atan2(start.dot(end));
    (if clockwise { -angle } else { angle }).rem_euclid(TAU)
}
