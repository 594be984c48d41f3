//! The spindle on the flange, its holder and its cutter.

use std::f64::consts::PI;

use super::pendant::{as_entered, pose_of};
use crate::formats::ls::Xyzwpr;
use crate::geometry::{Mesh, Pose, Rotation, Solid, Vec3};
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

/// Shapes that take the place of those that follow from a spindle's sizes.
#[derive(Default)]
pub struct ToolMeshes {
    /// With its bracket, in the frame of the flange.
    pub spindle: Option<Solid>,
    /// With the origin where the cutter leaves it, and Z towards the spindle.
    pub holder: Option<Mesh>,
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
        meshes: &ToolMeshes,
    ) -> Result<Tool> {
        cutter.validate()?;
        let tip = tip_of(frame);
        let up = |height: f64| tip * (Vec3::Z * height);
        let nose = cutter.length + self.holder_length;
        let top = nose + NOSE_LENGTH + self.length;
        let body = |name: &str, role, colour, solids: Vec<Solid>| Body {
            name: name.to_owned(),
            role,
            frame: mechanism.flange_frame,
            solids: solids.into_iter().map(|solid| solid.placed(&mechanism.flange)).collect(),
            colour,
        };
        let housing = up(top - self.length / 2.0);
        let bracket = Solid::cylinder(Vec3::ZERO, housing, BRACKET_RADIUS.min(self.diameter / 2.0));
        let radius = self.diameter / 2.0;
        let spindle = vec![
            Solid::frustum(up(nose), radius * 0.6, up(nose + NOSE_LENGTH), radius),
            Solid::cylinder(up(nose + NOSE_LENGTH), up(top), radius),
        ];
        let holder = match &meshes.holder {
            Some(mesh) => turned(mesh)
                .into_iter()
                .map(|solid| solid.placed(&tip.prepend_translation(Vec3::Z * cutter.length)))
                .collect(),
            None => vec![Solid::cylinder(up(cutter.length), up(nose), self.holder_diameter / 2.0)],
        };
        let mut bodies = match &meshes.spindle {
            Some(solid) => {
                vec![body("spindle and bracket", Role::Tool, [175, 180, 188], vec![solid.clone()])]
            }
            None => vec![
                body("bracket", Role::Tool, [70, 72, 78], vec![bracket]),
                body("spindle", Role::Tool, [175, 180, 188], spindle),
            ],
        };
        let cutter = cutter.solids().into_iter().map(|solid| solid.placed(&tip)).collect();
        bodies.push(body("holder", Role::Tool, [55, 58, 64], holder));
        bodies.push(body("cutter", Role::Tip, [215, 175, 80], cutter));
        Ok(Tool { tip, grip: None, bodies })
    }
}

/// Discs that enclose the room which a mesh takes as it spins about Z.
fn turned(mesh: &Mesh) -> Vec<Solid> {
    const DISCS: u32 = 12;
    let bounds = mesh.bounds();
    let height =
        |disc: u32| bounds.mins.z + bounds.extents().z * f64::from(disc) / f64::from(DISCS);
    let disc = |disc: u32| {
        let (low, high) = (height(disc), height(disc + 1));
        let edges = mesh.all_corners().flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]);
        let within = edges.filter(|[a, b]| a.z.max(b.z) > low && a.z.min(b.z) < high);
        let ends = within.flat_map(|[a, b]| {
            [a, b].map(|end| {
                if a.z == b.z {
                    end
                } else {
                    a.lerp(b, (end.z.clamp(low, high) - a.z) / (b.z - a.z))
                }
            })
        });
        let radius = ends.map(|point| point.truncate().length()).fold(0.1, f64::max);
        Solid::cylinder(Vec3::Z * low, Vec3::Z * high, radius)
    };
    (0..DISCS).map(disc).collect()
}

/// A tool frame's Z runs out of the tip, and that of [`Tool::tip`] into the holder.
fn tip_of(frame: Xyzwpr) -> Pose {
    pose_of(frame) * Rotation::from_rotation_x(PI)
}

/// A tool of which only the frame is known.
pub fn bare_tool(frame: Xyzwpr) -> Tool {
    Tool { tip: tip_of(frame), grip: None, bodies: Vec::new() }
}
