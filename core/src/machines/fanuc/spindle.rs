//! The spindle on the flange, its holder and its cutter.

use std::f64::consts::PI;

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::error::require_within;
use crate::geometry::{Pose, Rotation, Solid, Vec3};
use crate::model::{Body, Mechanism, Role, Tool};

/// The bracket between the flange and the spindle's housing, in mm.
const BRACKET_THICKNESS: f64 = 50.0;
const BRACKET_RADIUS: f64 = 70.0;
const NOSE_LENGTH: f64 = 40.0;

/// Lengths in mm.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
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
    fn validate(&self) -> Result<()> {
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

/// Lengths in mm.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Spindle {
    /// Degrees between the spindle and J6: 0 is in line with it, 90 across it.
    pub angle: f64,
    pub diameter: f64,
    pub length: f64,
    pub holder_diameter: f64,
    pub holder_length: f64,
}

impl Default for Spindle {
    fn default() -> Self {
        Self {
            angle: 90.0,
            diameter: 140.0,
            length: 320.0,
            holder_diameter: 50.0,
            holder_length: 80.0,
        }
    }
}

impl Spindle {
    fn validate(&self) -> Result<()> {
        require_within("the spindle's angle", self.angle, 0.0..=120.0)?;
        require_within("the spindle's diameter", self.diameter, 10.0..=600.0)?;
        require_within("the spindle's length", self.length, 10.0..=1500.0)?;
        require_within("holder_diameter", self.holder_diameter, 1.0..=400.0)?;
        require_within("holder_length", self.holder_length, 1.0..=1000.0)
    }

    /// The tool frame that follows from the sizes, as it is entered on the pendant.
    pub fn tool_frame(&self, cutter: &Cutter) -> [f64; 6] {
        let (sine, cosine) = self.angle.to_radians().sin_cos();
        let housing = BRACKET_THICKNESS + (self.length * cosine.abs() + self.diameter * sine) / 2.0;
        let reach = self.length / 2.0 + NOSE_LENGTH + self.holder_length + cutter.length;
        super::as_entered([-sine * reach, 0.0, housing + cosine * reach, 0.0, -self.angle, 0.0])
    }

    /// The spindle with the cutter's tip at `frame`.
    pub(crate) fn tool(
        &self,
        cutter: &Cutter,
        frame: [f64; 6],
        mechanism: &Mechanism,
    ) -> Result<Tool> {
        self.validate()?;
        cutter.validate()?;
        let tip = tip_of(frame);
        let up = |height: f64| tip * (Vec3::Z * height);
        let radius = cutter.diameter / 2.0;
        let nose = cutter.length + self.holder_length;
        let top = nose + NOSE_LENGTH + self.length;
        let cutter_solid = if cutter.corner_radius == radius && cutter.length > radius {
            Solid::capsule(up(radius), up(cutter.length), radius)
        } else {
            Solid::cylinder(up(0.0), up(cutter.length), radius)
        };
        let body = |name: &str, role, colour, solids: Vec<Solid>| Body {
            name: name.to_owned(),
            role,
            frame: mechanism.joints.len(),
            solids: solids.into_iter().map(|solid| solid.placed(&mechanism.flange)).collect(),
            colour,
        };
        let housing = up(top - self.length / 2.0);
        let bracket = Solid::cylinder(Vec3::ZERO, housing, BRACKET_RADIUS.min(self.diameter / 2.0));
        let spindle = vec![
            Solid::frustum(
                up(nose),
                self.diameter * 0.3,
                up(nose + NOSE_LENGTH),
                self.diameter / 2.0,
            ),
            Solid::cylinder(up(nose + NOSE_LENGTH), up(top), self.diameter / 2.0),
        ];
        let holder = Solid::cylinder(up(cutter.length), up(nose), self.holder_diameter / 2.0);
        let bodies = vec![
            body("bracket", Role::Tool, [70, 72, 78], vec![bracket]),
            body("spindle", Role::Tool, [175, 180, 188], spindle),
            body("holder", Role::Tool, [55, 58, 64], vec![holder]),
            body("cutter", Role::Tip, [215, 175, 80], vec![cutter_solid]),
        ];
        Ok(Tool { tip, grip: None, bodies })
    }
}

/// A tool frame's Z runs out of the tip, and that of [`Tool::tip`] into the holder.
pub(super) fn tip_of(frame: [f64; 6]) -> Pose {
    super::pose_of(frame) * Rotation::from_rotation_x(PI)
}
