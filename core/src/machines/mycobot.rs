//! Arms that speak the MyCobot protocol, and the file that describes one.

use serde::Deserialize;

use super::pen::Pin;
use super::urdf::{Arm, Visual};
use crate::error::require_within;
use crate::files::{Files, has_extension};
use crate::formats::ron;
use crate::model::{Joints, Machine, Mechanism, Tool};
use crate::{InputError, Result};

/// The built-in arm.
pub const DEFAULT_MACHINE: &str = "mycobot280";
const FORMAT: u32 = 1;

/// A machine file. Angles are in degrees.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(rename = "MyCobot", deny_unknown_fields)]
pub struct Settings {
    format: u32,
    name: String,
    urdf: String,
    /// The link that tools attach to; by default the end of the longest limb.
    #[serde(default)]
    flange: Option<String>,
    /// Where a job starts and ends.
    rest: Joints,
    /// What a speed of 100 percent means, per second. It also stands in where the URDF has none.
    pub full_speed: f64,
    /// Per second squared.
    pub max_acceleration: f64,
    pub baud: u32,
    /// The shortest time between two targets.
    pub period_ms: u32,
    /// How far a joint may be from its proven motion before a run is stopped.
    pub following_tolerance: f64,
    /// How far the tip may be above or below its proven way near the work, in mm.
    #[serde(default = "usual_height_tolerance")]
    pub height_tolerance: f64,
    /// The outputs of the base that can be switched over the link. A Pi has none.
    #[serde(default = "usual_base_pins")]
    base_pins: Vec<u8>,
    /// How long the arm may trail behind its targets, in seconds.
    pub following_lag: f64,
    /// The heights of J2 above the table that arms of this kind are built with, in mm.
    pub base_heights: Vec<f64>,
    /// The steps of a joint's encoder in one turn.
    #[serde(default = "usual_encoder_steps")]
    encoder_steps: u32,
}

fn usual_encoder_steps() -> u32 {
    4096
}

fn usual_height_tolerance() -> f64 {
    1.0
}

fn usual_base_pins() -> Vec<u8> {
    vec![2, 5]
}

impl Settings {
    pub fn require_pin(&self, pin: Pin) -> Result<()> {
        match pin {
            Pin::Base(pin) if !self.base_pins.contains(&pin) => {
                let hint = format!(
                    "use one of the machine file's base_pins, {:?}, or a pin at the wrist",
                    self.base_pins
                );
                Err(InputError::new(format!("base pin {pin} cannot switch the feed"))
                    .with_hint(hint))
            }
            _ => Ok(()),
        }
    }

    pub fn rest(&self) -> Joints {
        self.rest.map(f64::to_radians)
    }

    /// In radians.
    pub fn encoder_step(&self) -> f64 {
        std::f64::consts::TAU / f64::from(self.encoder_steps)
    }

    /// The time between two targets, in seconds.
    pub fn period(&self) -> f64 {
        f64::from(self.period_ms) / 1000.0
    }

    fn read(bytes: &[u8]) -> Result<Self> {
        let settings: Self = ron::read(bytes, FORMAT).map_err(|error| {
            match error.message().contains("MyCobot") {
                true => error.with_hint(format!("this job needs an arm such as {DEFAULT_MACHINE}")),
                false => error,
            }
        })?;
        require_within("full_speed", settings.full_speed, 1.0..=1000.0)?;
        require_within("max_acceleration", settings.max_acceleration, 10.0..=1e5)?;
        require_within("period_ms", settings.period_ms.into(), 26.0..=500.0)?;
        require_within("following_tolerance", settings.following_tolerance, 0.1..=20.0)?;
        require_within("height_tolerance", settings.height_tolerance, 0.3..=50.0)?;
        require_within("encoder_steps", settings.encoder_steps.into(), 1024.0..=36_000.0)?;
        require_within("following_lag", settings.following_lag, 0.0..=2.0)?;
        settings
            .rest
            .iter()
            .try_for_each(|&angle| require_within("an angle of rest", angle, -327.0..=327.0))?;
        Ok(settings)
    }
}

/// Loads an arm by its name, its machine file or a bare URDF, and mounts `tool` on it.
///
/// `mount` is given the chain. A `base_height` moves the arm above its base up or down.
pub fn load(
    files: &Files,
    machine: Option<&str>,
    base_height: Option<f64>,
    mount: impl FnOnce(&Mechanism) -> Result<Tool>,
) -> Result<(Machine, Settings)> {
    let machine = machine.unwrap_or(DEFAULT_MACHINE);
    let bare_urdf = has_extension(machine, "urdf");
    let file = files.machine_file(if bare_urdf { DEFAULT_MACHINE } else { machine })?;
    let settings = files.parse(&file, Settings::read)?;
    let (mut arm, name) = if bare_urdf {
        (Arm::load(files, machine, None)?, crate::files::file_stem(machine).to_owned())
    } else {
        (
            Arm::load(&files.beside(&file), &settings.urdf, settings.flange.as_deref())?,
            settings.name.clone(),
        )
    };
    if arm.mechanism.joints.len() != 6 {
        let joints = arm.mechanism.joints.len();
        return Err(InputError::new(format!(
            "the arm has {joints} joints, but the MyCobot protocol moves six"
        ))
        .in_file(machine));
    }
    if let Some(height) = base_height {
        require_within("base_height", height, 50.0..=1000.0)?;
        arm.raise(height - self::base_height(&arm.mechanism));
    }
    for joint in &mut arm.mechanism.joints {
        let full_speed = settings.full_speed.to_radians();
        joint.max_speed =
            if joint.max_speed > 0.0 { joint.max_speed.min(full_speed) } else { full_speed };
    }
    let (solver, tool) = (Some(arm.solver()?), mount(&arm.mechanism)?);
    Ok((
        Machine { name, mechanism: arm.mechanism, links: arm.links, tools: vec![tool], solver },
        settings,
    ))
}

/// The `<visual>` shapes of the arm that [`load`] gives.
pub fn visuals(files: &Files, machine: Option<&str>) -> Result<Vec<Visual>> {
    let machine = machine.unwrap_or(DEFAULT_MACHINE);
    if has_extension(machine, "urdf") {
        return Arm::load(files, machine, None)?.visuals(&files.beside(machine));
    }
    let file = files.machine_file(machine)?;
    let (settings, files) = (files.parse(&file, Settings::read)?, files.beside(&file));
    Arm::load(&files, &settings.urdf, settings.flange.as_deref())?
        .visuals(&files.beside(&settings.urdf))
}

/// The height of J2's axis.
pub fn base_height(mechanism: &Mechanism) -> f64 {
    mechanism.axis_line(&mechanism.frames(&[0.0; 6]), 1).0.z
}

#[cfg(test)]
mod tests;
