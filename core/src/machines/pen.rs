//! A 3D pen and the mount that holds it on an arm or a gantry.

use serde::{Deserialize, Serialize};

use crate::error::require_within;
use crate::files::Files;
use crate::formats::stl;
use crate::geometry::{Mesh, Pose, Rotation, Solid, Vec3};
use crate::model::{Body, Machine, Mechanism, Role, Tool};
use crate::settings::Notation;
use crate::{InputError, Result, settings};

/// The name of the pen's body.
pub const PEN: &str = "pen";
/// From the flange's axis to the side of the pen: enough for its back end to pass the wrist.
const STAND_OFF: f64 = 30.0;
const PLATE: f64 = 8.0;

settings! {
    /// A 3D pen. By default it is held beside the flange and parallel to its axis, because its
    /// filament and cable go in at the back.
    pub struct Pen {
        /// The width of the pen's barrel.
        diameter: f64 = 22.0 => mm(0.1..=100.0),
        /// The length of the pen's cone, from the tip to the full width.
        cone: f64 = 20.0 => mm(0.1..=399.0),
        /// The pen's whole length.
        length: f64 = 150.0 => mm(20.0..=400.0),
        /// The pen's own shape in mm, in any position, in place of the three sizes.
        #[serde(skip_serializing_if = "Option::is_none")]
        stl: Option<String> => file("STL").excludes(&["pen-diameter", "pen-cone", "pen-length"]),
        /// Where the pen's tip is in the flange's frame.
        #[serde(skip_serializing_if = "Option::is_none")]
        tip: Option<[f64; 3]> => mm(..).placeholder("X,Y,Z").unset("beside the flange"),
        /// The direction from the tip to the pen's back, in the flange's frame.
        axis: [f64; 3] = [0.0, 0.0, -1.0] => notation(Notation::Direction).placeholder("AXIS"),
        /// The mount's own shape, in the flange's frame.
        #[serde(skip_serializing_if = "Option::is_none")]
        mount_stl: Option<String> => file("STL"),
        /// The button that feeds the filament.
        feed: Feed,
    }
}

settings! {
    /// How the pen's feed button is wired, and how the filament answers it.
    #[derive(Copy)]
    pub struct Feed {
        /// The output that presses the button, such as base:5 or wrist:23.
        pin: Pin = Pin::Base(5) => placeholder("BOARD:N"),
        /// A low level presses the button.
        active_low: bool = true,
        /// A short press starts the feed, and the next one stops it.
        toggles: bool,
        /// The time from switching on until filament comes.
        lead: f64 = 0.3 => seconds(0.0..=10.0),
        /// The time from switching off until it stops.
        lag: f64 = 0.2 => seconds(0.0..=10.0),
    }
}

/// An output of the arm, by its number.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
pub enum Pin {
    /// An output of the M5 board in the base.
    Base(u8),
    /// An output at the wrist.
    Wrist(u8),
}

/// A pen's solids, with its tip at the origin and its back towards +Z.
pub struct Shape {
    solids: Vec<Solid>,
    radius: f64,
    /// How far from the tip a mount holds it.
    grip: f64,
}

impl Shape {
    /// The pen on a gantry: in a clamp on `frame`, with its tip at that frame's origin.
    pub fn held_upright(self, frame: usize) -> Tool {
        let grip = Vec3::Z * self.grip;
        let bracket =
            Solid::cuboid(grip - Vec3::new(0.0, 10.0, 6.0), grip + Vec3::new(28.0, 10.0, 6.0));
        let mount = vec![self.clamp(grip, Vec3::Z), bracket];
        let bodies = self.bodies(frame, Pose::IDENTITY, mount, Pose::IDENTITY);
        Tool { tip: Pose::IDENTITY, grip: None, bodies }
    }

    fn clamp(&self, grip: Vec3, axis: Vec3) -> Solid {
        Solid::cylinder(grip - axis * 10.0, grip + axis * 10.0, self.radius + 3.0)
    }

    fn bodies(self, frame: usize, tip: Pose, mount: Vec<Solid>, flange: Pose) -> Vec<Body> {
        let body = |name: &str, role, solids: Vec<Solid>, pose: Pose, colour| {
            let solids = solids.into_iter().map(|solid| solid.placed(&pose)).collect();
            Body { name: name.to_owned(), role, frame, solids, colour }
        };
        vec![
            body(PEN, Role::Tip, self.solids, tip, [240, 170, 40]),
            body("mount", Role::Tool, mount, flange, [70, 75, 85]),
        ]
    }
}

/// The solids of a machine's pen, with its tip at the origin and its back towards +Z.
pub fn solids_of_pen(machine: &Machine) -> Vec<Solid> {
    let tool = &machine.tools[0];
    let to_tip = (machine.mechanism.flange * tool.tip).inverse();
    let pens = tool.bodies.iter().filter(|body| body.role == Role::Tip);
    pens.flat_map(|body| &body.solids).map(|solid| solid.clone().placed(&to_tip)).collect()
}

#[doc(hidden)]
impl Pen {
    /// The pen in its mount, on the flange of an arm.
    pub fn mounted(&self, files: &Files, mechanism: &Mechanism) -> Result<Tool> {
        let shape = self.read_shape(files)?;
        let axis = Vec3::from_array(self.axis).normalize();
        let beside_flange = Vec3::new(0.0, -(shape.radius + STAND_OFF), PLATE);
        let at = self.tip.map_or(beside_flange - axis * shape.grip, Vec3::from_array);
        let tip = Pose::from_parts(at, Rotation::from_rotation_arc(Vec3::Z, axis));
        let grip = at + axis * shape.grip;
        let mount = match &self.mount_stl {
            Some(name) => vec![Solid::mesh(files.parse(name, stl::read)?)],
            None => vec![
                Solid::cylinder(Vec3::ZERO, Vec3::Z * PLATE, 19.0),
                Solid::capsule(Vec3::Z * PLATE, grip, 6.0),
                shape.clamp(grip, axis),
            ],
        };
        let Mechanism { flange, flange_frame, .. } = *mechanism;
        Ok(Tool {
            tip,
            grip: Some(grip),
            bodies: shape.bodies(flange_frame, flange * tip, mount, flange),
        })
    }

    /// The shape of its STL file, or else of its sizes.
    pub fn read_shape(&self, files: &Files) -> Result<Shape> {
        self.validate()?;
        let Some(name) = &self.stl else { return Ok(self.shape()) };
        let (solids, radius, length) =
            files.parse(name, |bytes| stood_on_its_tip(stl::read(bytes)?))?;
        Ok(Shape { solids, radius, grip: 0.6 * length })
    }

    /// A cone and a barrel. The barrel is in two parts, so that the swing of its far end does not
    /// count against the part that is near the work.
    pub(super) fn shape(&self) -> Shape {
        let radius = self.diameter / 2.0;
        let [shoulder, middle, back] =
            [0.0, 0.2, 1.0].map(|part| Vec3::Z * (self.cone + part * (self.length - self.cone)));
        let solids = vec![
            Solid::frustum(Vec3::ZERO, 0.0, shoulder, radius),
            Solid::cylinder(shoulder, middle, radius),
            Solid::cylinder(middle, back, radius),
        ];
        Shape { solids, radius, grip: (0.6 * self.length).max(self.cone) }
    }

    fn validate(&self) -> Result<()> {
        require_within("the pen's cone", self.cone, 0.1..=self.length - 1.0)?;
        require_within(
            "the length of the pen's axis",
            Vec3::from_array(self.axis).length(),
            1e-3..=1e3,
        )?;
        require_within(
            "the distance of the pen's tip",
            Vec3::from_array(self.tip.unwrap_or_default()).length(),
            0.0..=600.0,
        )?;
        match self.feed.pin {
            Pin::Wrist(pin) if ![21, 23, 25, 33].contains(&pin) => {
                Err(InputError::new(format!("wrist pin {pin} cannot switch the feed"))
                    .with_hint("use 21, 23, 25 or 33; pins 19 and 22 carry the servo bus"))
            }
            _ => Ok(()),
        }
    }
}

/// A pen's mesh with its tip at the origin and its back towards +Z, then its radius and length.
/// The pen is taken to lie along the longest side of its box, and the thinner end to be the tip.
fn stood_on_its_tip(mesh: Mesh) -> Result<(Vec<Solid>, f64, f64)> {
    let size = mesh.bounds().extents();
    let (along, length) = (Vec3::AXES[size.max_position()], size.max_element());
    if !(20.0..=400.0).contains(&length) {
        return Err(InputError::new(format!("the pen is {length:.3} long, not 20 to 400"))
            .with_hint("save it in mm"));
    }
    let end_of = |outward: Vec3, depth: f64| {
        let furthest =
            mesh.vertices.iter().map(|vertex| vertex.dot(outward)).fold(f64::MIN, f64::max);
        crate::geometry::bounds_of(
            mesh.vertices.iter().copied().filter(|vertex| vertex.dot(outward) >= furthest - depth),
        )
    };
    let width = |outward: Vec3| {
        end_of(outward, 0.03 * length).extents().reject_from_normalized(outward).length()
    };
    let outward = if width(along) < width(-along) { along } else { -along };
    let (tip, turn) =
        (end_of(outward, 0.01).center(), Rotation::from_rotation_arc(-outward, Vec3::Z));
    let mesh = mesh.mapped(|vertex| turn * (vertex - tip));
    let radius = mesh.vertices.iter().map(|vertex| vertex.truncate().length()).fold(0.0, f64::max);
    Ok((vec![Solid::mesh(mesh)], radius, length))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Vec2, pose_from_degrees, tessellate};

    #[test]
    fn a_pen_mesh_is_stood_on_its_tip_however_it_was_drawn() {
        let upright = tessellate::revolve(
            &[(0.0, 0.0), (12.0, 15.0), (12.0, 140.0), (0.0, 140.0)].map(Vec2::from),
        );
        for turn in [[0.0, 0.0, 0.0], [180.0, 0.0, 0.0], [0.0, 90.0, 0.0], [90.0, 0.0, 0.0]] {
            let drawn = upright.clone().placed(&pose_from_degrees([5.0, -40.0, 7.0], turn));
            let (solids, radius, length) = stood_on_its_tip(drawn).unwrap();
            assert!((radius - 12.0).abs() < 1e-6 && (length - 140.0).abs() < 1e-6);
            assert!(
                solids[0].contains(Vec3::new(0.0, 11.0, 139.0))
                    && !solids[0].contains(Vec3::new(0.0, 11.0, 1.0))
            );
        }
    }
}
