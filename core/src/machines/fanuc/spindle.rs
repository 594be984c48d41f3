//! The spindle on the flange, its holder and its cutter.

use std::f64::consts::PI;

use super::pendant::{as_entered, pose_of};
use crate::formats::ls::Xyzwpr;
use crate::geometry::{Pose, Rotation, Solid, Vec3};
use crate::model::{Body, Cutter, Mechanism, Role, Tool};
use crate::{Result, settings};

/// The bracket between the flange and the spindle's housing, in mm.
const BRACKET_THICKNESS: f64 = 50.0;
const BRACKET_RADIUS: f64 = 70.0;
const NOSE_LENGTH: f64 = 40.0;

settings! {
    /// The spindle on the robot's flange, and its tool holder.
    #[derive(Copy)]
    pub struct Spindle {
        /// The angle between the spindle and J6: 0 is in line, and 90 across.
        angle: f64 = 90.0 => degrees(0.0..=120.0),
        /// The diameter of the spindle's housing.
        diameter: f64 = 140.0 => mm(10.0..=600.0),
        /// The length of the spindle's housing.
        length: f64 = 320.0 => mm(10.0..=1500.0),
        /// The diameter of the tool holder.
        holder_diameter: f64 = 50.0 => mm(1.0..=400.0),
        /// The length of the tool holder.
        holder_length: f64 = 80.0 => mm(1.0..=1000.0),
    }
}

#[doc(hidden)]
impl Spindle {
    /// The tool frame that follows from the sizes, as it is entered on the pendant.
    pub fn tool_frame(&self, cutter: &Cutter) -> Xyzwpr {
        let (sine, cosine) = self.angle.to_radians().sin_cos();
        let housing = BRACKET_THICKNESS + (self.length * cosine.abs() + self.diameter * sine) / 2.0;
        let reach = self.length / 2.0 + NOSE_LENGTH + self.holder_length + cutter.length;
        as_entered([-sine * reach, 0.0, housing + cosine * reach, 0.0, -self.angle, 0.0])
    }

    /// The spindle with the cutter's tip at `frame`.
    pub(crate) fn tool(
        &self,
        cutter: &Cutter,
        frame: Xyzwpr,
        mechanism: &Mechanism,
    ) -> Result<Tool> {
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
            frame: mechanism.flange_frame,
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
fn tip_of(frame: Xyzwpr) -> Pose {
    pose_of(frame) * Rotation::from_rotation_x(PI)
}

/// A tool of which only the frame is known.
pub fn bare_tool(frame: Xyzwpr) -> Tool {
    Tool { tip: tip_of(frame), grip: None, bodies: Vec::new() }
}
