//! A turning cutter, on any machine.

use crate::Result;
use crate::error::require_within;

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
    pub diameter: f64,
    /// Zero for a flat end, half the diameter for a ball, anything between for a bull nose.
    pub corner_radius: f64,
    /// The height of a drill's point.
    pub point_length: f64,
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
            flute_length: 100.0,
            length: 120.0,
        }
    }
}

impl Cutter {
    pub fn validate(&self) -> Result<()> {
        require_within("the cutter's diameter", self.diameter, 0.1..=500.0)?;
        require_within("the cutter's length", self.length, 1.0..=1500.0)?;
        require_within(
            "the cutter's corner_radius",
            self.corner_radius,
            0.0..=self.diameter / 2.0,
        )?;
        require_within("the cutter's point_length", self.point_length, 0.0..=self.length)?;
        require_within("the cutter's flute_length", self.flute_length, 0.1..=self.length)
    }

    pub fn shape(&self) -> String {
        let Self { diameter, corner_radius, .. } = self;
        match () {
            () if self.point_length > 0.0 => format!("{diameter} mm drill"),
            () if *corner_radius == 0.0 => format!("{diameter} mm flat"),
            () if *corner_radius == diameter / 2.0 => format!("{diameter} mm ball"),
            () => format!("{diameter} mm bull nose r{corner_radius}"),
        }
    }
}
