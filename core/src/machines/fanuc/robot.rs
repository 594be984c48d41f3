//! An arm, and the machine file that describes it.

use std::sync::Arc;

use serde::Deserialize;

use super::bodies::Bodies;
use super::kinematics::{Geometry, flange_turn};
use super::pendant::{from_pendant, to_pendant};
use super::spindle::bare_tool;
use crate::Result;
use crate::error::require_within;
use crate::files::Files;
use crate::formats::ls::{Config, PendantJoints};
use crate::formats::ron;
use crate::geometry::{Pose, Vec3};
use crate::model::{Axes, Body, Joint, JointKind, MAX_AXES, Machine, Mechanism, Tool};

/// The built-in arm.
pub const DEFAULT_MACHINE: &str = "r2000ic";
const FORMAT: u32 = 1;

/// A machine file. Angles are in degrees.
#[derive(Deserialize)]
#[serde(rename = "Fanuc", deny_unknown_fields)]
struct Settings {
    #[serde(rename = "format")]
    _format: u32,
    name: String,
    model: String,
    geometry: Geometry,
    limits: [[f64; 2]; 6],
    pendant_j3: [f64; 2],
    speeds: [f64; 6],
    bodies: String,
}

/// An arm with nothing on its flange.
#[derive(Debug, Clone)]
pub struct Robot {
    pub name: String,
    pub model: String,
    pub geometry: Geometry,
    pub mechanism: Mechanism,
    pub links: Vec<Body>,
    /// The limits of J3 as the pendant shows it, in degrees. The mechanism's are those of the elbow.
    pub(crate) pendant_j3: [f64; 2],
    pub(crate) may_touch: Vec<[String; 2]>,
    /// Whether the bodies were drawn for an arm of other lengths.
    pub(crate) is_stretched: bool,
}

impl Settings {
    fn read(bytes: &[u8]) -> Result<Self> {
        let settings: Self =
            ron::read(bytes, FORMAT).map_err(|error| match error.message().contains("Fanuc") {
                true => error.with_hint(format!("this job needs an arm such as {DEFAULT_MACHINE}")),
                false => error,
            })?;
        let Geometry { shoulder_height, shoulder_offset, upper_arm, elbow_offset, forearm, wrist } =
            settings.geometry;
        for length in [upper_arm, forearm, wrist] {
            require_within("a link's length", length, 10.0..=5000.0)?;
        }
        for offset in [shoulder_height, shoulder_offset, elbow_offset] {
            require_within("an offset", offset, 0.0..=5000.0)?;
        }
        for [lowest, highest] in settings.limits {
            require_within("a lower limit", lowest, -720.0..=0.0)?;
            require_within("an upper limit", highest, 0.0..=720.0)?;
        }
        settings
            .speeds
            .iter()
            .try_for_each(|&speed| require_within("a speed", speed, 1.0..=2000.0))?;
        Ok(settings)
    }

    fn mechanism(&self) -> Mechanism {
        let arm = self.geometry;
        let places = [
            (Vec3::Z * arm.shoulder_height, Vec3::Z),
            (Vec3::X * arm.shoulder_offset, Vec3::Y),
            (Vec3::Z * arm.upper_arm, Vec3::NEG_Y),
            (Vec3::Z * arm.elbow_offset, Vec3::NEG_X),
            (Vec3::X * arm.forearm, Vec3::NEG_Y),
            (Vec3::ZERO, Vec3::NEG_X),
        ];
        let joint = |(index, (origin, axis)): (usize, (Vec3, Vec3))| {
            let (travel, speed) =
                (self.limits[index].map(f64::to_radians), self.speeds[index].to_radians());
            Joint {
                origin: Pose::from_translation(origin),
                shown_relative_to: (index == 2).then_some(1),
                ..Joint::new(&format!("J{}", index + 1), JointKind::Revolute, axis, travel, speed)
            }
        };
        let flange = Pose::from_parts(Vec3::X * arm.wrist, flange_turn());
        Mechanism::serial(places.into_iter().enumerate().map(joint).collect(), flange)
    }
}

impl Robot {
    /// Loads an arm by its name or its machine file.
    pub fn load(files: &Files, machine: Option<&str>) -> Result<Self> {
        let file = files.machine_file(machine.unwrap_or(DEFAULT_MACHINE))?;
        let settings = files.parse(&file, Settings::read)?;
        let bodies = files.beside(&file).parse(&settings.bodies, Bodies::read)?;
        let (mechanism, Settings { name, model, geometry, pendant_j3, .. }) =
            (settings.mechanism(), settings);
        let (links, is_stretched) = (bodies.links(&geometry), !bodies.fit(&geometry));
        Ok(Self {
            name,
            model,
            geometry,
            mechanism,
            links,
            pendant_j3,
            may_touch: bodies.may_touch,
            is_stretched,
        })
    }

    /// The controller's world frame.
    pub fn world(&self) -> Pose {
        Pose::from_translation(Vec3::Z * self.geometry.shoulder_height)
    }

    pub fn axes_at(&self, joints: PendantJoints) -> Axes {
        self.mechanism.with_arm([0.0; MAX_AXES], &from_pendant(joints))
    }

    pub fn pendant(&self, axes: &[f64]) -> PendantJoints {
        to_pendant(&self.mechanism.arm_joints(axes))
    }

    pub fn flange(&self, axes: &[f64]) -> Pose {
        self.mechanism.arm_base(axes) * self.geometry.flange(&self.mechanism.arm_joints(axes))
    }

    pub fn config(&self, axes: &[f64]) -> Config {
        self.geometry.config(&self.mechanism.arm_joints(axes))
    }

    /// `near` with the arm at `flange`, in the nearest turns that have these letters.
    pub fn nearest(&self, flange: &Pose, letters: Config, near: &Axes) -> Option<Axes> {
        let flange = self.mechanism.arm_base(near).inv_mul(flange);
        let joints = self.geometry.nearest(&flange, letters, &self.mechanism.arm_joints(near))?;
        Some(self.mechanism.with_arm(*near, &joints))
    }

    /// `axes` with the arm where a joint move to `flange` takes it.
    pub fn solution(&self, flange: &Pose, config: Config, axes: &Axes) -> Option<Axes> {
        let joints = self.geometry.solution(&self.mechanism.arm_base(axes).inv_mul(flange), config);
        Some(self.mechanism.with_arm(*axes, &joints?))
    }

    /// The arm with these tools, or with a bare flange if there are none.
    pub(crate) fn carrying(&self, mut tools: Vec<Tool>) -> Machine {
        if tools.is_empty() {
            tools.push(bare_tool([0.0; 6]));
        }
        let (name, mechanism, links) =
            (self.name.clone(), self.mechanism.clone(), self.links.clone());
        Machine { name, mechanism, links, tools, solver: Some(Arc::new(self.geometry)) }
    }
}
