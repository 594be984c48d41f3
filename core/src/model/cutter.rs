//! A turning cutter, on any machine.

use crate::Result;
use crate::error::require_within;
use crate::geometry::{Fingerprint, Fingerprinted, Solid, Vec3};

/// What a controller knows of the cutter during the move to one waypoint. Whether that move is a
/// feed is [`super::Waypoint::working`].
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct CutterState {
    pub is_spinning: bool,
    /// How far the tip may stray, in mm. The waypoint's tolerance is for every body, and may be more.
    pub tip_tolerance: f32,
}

/// An end mill or a drill. Lengths are in mm.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cutter {
    /// A tapered cutter's is that of its rounded corner, or of its end.
    pub diameter: f64,
    /// Zero for a flat end, half the diameter for a ball, anything between for a bull nose.
    pub corner_radius: f64,
    /// The height of a drill's point.
    pub point_length: f64,
    /// How far each side of the flutes leans outwards, in degrees.
    pub taper: f64,
    /// None where the shank is as wide as the top of the flutes.
    pub shank_diameter: Option<f64>,
    /// From the tip to the end of the flutes. Above that is the shank, which does not cut.
    pub flute_length: f64,
    /// From the tip to the holder.
    pub length: f64,
}

impl Default for Cutter {
    fn default() -> Self {
        Self {
            diameter: 20.0,
            corner_radius: 0.0,
            point_length: 0.0,
            taper: 0.0,
            shank_diameter: None,
            flute_length: 100.0,
            length: 120.0,
        }
    }
}

impl Fingerprinted for Cutter {
    fn added_to(&self, earlier: Fingerprint) -> Fingerprint {
        let Self {
            diameter,
            corner_radius,
            point_length,
            taper,
            shank_diameter,
            flute_length,
            length,
        } = *self;
        earlier
            .and(&[diameter, corner_radius, point_length, taper, flute_length, length])
            .and(&shank_diameter)
    }
}

impl Cutter {
    /// A tilt counts against a tolerance by how far it moves a point this far up the tool, in mm.
    pub const LEVER: f64 = 100.0;

    pub fn validate(&self) -> Result<()> {
        require_within("the cutter's diameter", self.diameter, 0.1..=500.0)?;
        require_within("the cutter's length", self.length, 1.0..=1500.0)?;
        require_within(
            "the cutter's corner_radius",
            self.corner_radius,
            0.0..=self.diameter / 2.0,
        )?;
        require_within("the cutter's taper", self.taper, 0.0..=89.0)?;
        require_within("the shank's diameter", self.shank_diameter.unwrap_or(1.0), 0.1..=500.0)?;
        require_within("the cutter's point_length", self.point_length, 0.0..=self.length)?;
        require_within("the cutter's flute_length", self.flute_length, 0.1..=self.length)
    }

    /// The radius of the flutes at a height above the corner.
    pub fn radius_at(&self, height: f64) -> f64 {
        if self.taper == 0.0 {
            return self.diameter / 2.0;
        }
        let (lean, corner) = (self.taper.to_radians(), self.corner_radius);
        self.diameter / 2.0 - corner + corner / lean.cos() + (height - corner).max(0.0) * lean.tan()
    }

    pub fn shank_radius(&self) -> f64 {
        self.shank_diameter.map_or(self.radius_at(self.flute_length), |diameter| diameter / 2.0)
    }

    /// Solids that enclose it, with the tip at the origin and the holder along Z.
    pub fn solids(&self) -> Vec<Solid> {
        let (radius, up) = (self.diameter / 2.0, |height: f64| Vec3::Z * height);
        let has_shank =
            self.length > self.flute_length && (self.taper > 0.0 || self.shank_radius() != radius);
        let top = if has_shank { self.flute_length } else { self.length };
        let flutes = if self.taper == 0.0 && self.corner_radius == radius && top > radius {
            Solid::capsule(up(radius), up(top), radius)
        } else {
            Solid::frustum(up(0.0), self.radius_at(0.0), up(top), self.radius_at(top))
        };
        let shank =
            has_shank.then(|| Solid::cylinder(up(top), up(self.length), self.shank_radius()));
        [flutes].into_iter().chain(shank).collect()
    }

    pub fn shape(&self) -> String {
        let Self { diameter, corner_radius, .. } = self;
        match () {
            () if self.taper > 0.0 => format!("{diameter:.2} mm, {} deg taper", self.taper),
            () if self.point_length > 0.0 => format!("{diameter} mm drill"),
            () if *corner_radius == 0.0 => format!("{diameter} mm flat"),
            () if *corner_radius == diameter / 2.0 => format!("{diameter} mm ball"),
            () => format!("{diameter} mm bull nose r{corner_radius}"),
        }
    }
}
