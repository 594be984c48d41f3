//! How a printer is built.

use serde::{Deserialize, Serialize};

use crate::geometry::Vec2;

/// What moves.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Kinematics {
    /// The head moves over a bed that stays or only sinks, as on a CoreXY printer.
    Gantry,
    /// The bed slides along Y.
    MovingBed,
    Delta(Delta),
}

/// Three towers around the origin, each with an arm to the head.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Delta {
    /// How far from the middle the nozzle can go.
    pub radius: f64,
    pub tower_radius: f64,
    pub arm_length: f64,
    /// The height above which a carriage would meet its end stop, so that the reach narrows.
    pub cone_from: Option<f64>,
}

impl Delta {
    /// One of the usual proportions.
    pub fn around(radius: f64) -> Self {
        Self { radius, tower_radius: 1.15 * radius, arm_length: 2.5 * radius, cone_from: None }
    }

    pub fn towers(&self) -> [Vec2; 3] {
        [210.0, 330.0, 90.0]
            .map(|angle: f64| Vec2::from_angle(angle.to_radians()) * self.tower_radius)
    }

    /// How far from the middle the nozzle can go at a height.
    pub fn radius_at(&self, z: f64) -> f64 {
        let above = self.cone_from.map_or(0.0, |from| (z - from).clamp(0.0, self.arm_length));
        let lost = (above * (2.0 * self.arm_length - above)).sqrt();
        if above > 0.0 { self.radius.min((self.tower_radius - lost).max(0.0)) } else { self.radius }
    }
}
