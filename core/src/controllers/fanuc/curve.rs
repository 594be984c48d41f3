//! The way of the tool through one L or C move.

use std::f64::consts::{PI, TAU};

use crate::geometry::{CircularArc, Pose, Rotation, Vec3};

/// The controller's two-angle method: the tool's Z swings in a plane while the tool spins about it.
#[derive(Clone, Copy)]
struct Turn {
    start: Rotation,
    swing: Vec3,
    spin: f64,
}

impl Turn {
    fn new(start: Rotation, end: Rotation) -> Self {
        let (from, to) = (start * Vec3::Z, end * Vec3::Z);
        let across = from.cross(to);
        let swing = across.normalize_or(start * Vec3::X) * across.length().atan2(from.dot(to));
        let rest = (Rotation::from_scaled_axis(swing) * start).inverse() * end;
        let spin = (2.0 * rest.z.atan2(rest.w) + PI).rem_euclid(TAU) - PI;
        Self { start, swing, spin }
    }

    fn at(&self, share: f64) -> Rotation {
        Rotation::from_scaled_axis(self.swing * share)
            * self.start
            * Rotation::from_rotation_z(self.spin * share)
    }

    fn angle(&self) -> f64 {
        self.swing.length().max(self.spin.abs())
    }
}

pub struct Curve {
    from: Vec3,
    to: Vec3,
    arc: Option<CircularArc>,
    /// To the point that an arc passes through, and on from it.
    turns: [Turn; 2],
    /// How much of the way that point lies at; 1 for a line.
    pub via_share: f64,
}

impl Curve {
    pub fn line(from: &Pose, to: &Pose) -> Self {
        let turns = [Turn::new(from.rotation, to.rotation), Turn::new(to.rotation, to.rotation)];
        Self { from: from.translation, to: to.translation, arc: None, turns, via_share: 1.0 }
    }

    /// None if the points do not fix a circle.
    pub fn arc(from: &Pose, via: &Pose, to: &Pose) -> Option<Self> {
        let arc = CircularArc::through([from, via, to].map(|pose| pose.translation))?;
        let via_share = arc.angle_between(from.translation, via.translation) / arc.sweep;
        let turns = [Turn::new(from.rotation, via.rotation), Turn::new(via.rotation, to.rotation)];
        Some(Self { arc: Some(arc), turns, via_share, ..Self::line(from, to) })
    }

    /// From one point to the next of three that follow each other round a circle.
    pub fn along_circle(from: &Pose, to: &Pose, points: [Vec3; 3]) -> Option<Self> {
        let circle = CircularArc::through(points)?;
        let arc =
            CircularArc { sweep: circle.angle_between(from.translation, to.translation), ..circle };
        Some(Self { arc: Some(arc), ..Self::line(from, to) })
    }

    pub fn at(&self, share: f64) -> Pose {
        let position = match &self.arc {
            Some(arc) => arc.point(self.from, self.to, share),
            None => self.from.lerp(self.to, share),
        };
        let rotation = if share <= self.via_share {
            self.turns[0].at(share / self.via_share)
        } else {
            self.turns[1].at((share - self.via_share) / (1.0 - self.via_share))
        };
        Pose::from_parts(position, rotation)
    }

    pub fn length(&self) -> f64 {
        self.arc.map_or(self.from.distance(self.to), |arc| arc.sweep * arc.radius_at(self.from))
    }

    /// How far the tool turns, in radians.
    pub fn angle(&self) -> f64 {
        self.turns[0].angle() + self.turns[1].angle()
    }

    /// How far the way itself turns, in radians.
    pub fn sweep(&self) -> f64 {
        self.arc.map_or(0.0, |arc| arc.sweep)
    }
}
