//! What is known of a cell before it is built: from a machine file, or from a controller's backup.

use serde::Deserialize;

use super::kinematics::Geometry;
use crate::error::require_within;
use crate::formats::backup::{Axis, Backup};
use crate::formats::ron;
use crate::model::MAX_AXES;
use crate::{InputError, Result};

/// The built-in arm.
pub const DEFAULT_MACHINE: &str = "r2000ic";
const FORMAT: u32 = 1;
/// The limits of an R-2000iC's elbow, which a backup does not hold, and the height of its J2.
const ELBOW: [f64; 2] = [-79.0, 180.0];
const SHOULDER_HEIGHT_PER_UPPER_ARM: f64 = 670.0 / 1075.0;

/// A machine file. Angles are in degrees.
#[derive(Deserialize)]
#[serde(rename = "Fanuc", deny_unknown_fields)]
pub struct Description {
    #[serde(rename = "format")]
    _format: u32,
    pub name: String,
    pub model: String,
    pub geometry: Geometry,
    pub limits: [[f64; 2]; 6],
    pub pendant_j3: [f64; 2],
    pub speeds: [f64; 6],
    /// A file of bodies, or the vendor's URDF.
    #[serde(default)]
    pub bodies: Option<String>,
    /// How far the base stands above the floor, or above the rail's carriage.
    #[serde(default)]
    pub riser: f64,
    /// The base's tilt about Y: 0 on the floor, 90 on a wall, 180 on the ceiling.
    #[serde(default)]
    pub mount_angle: f64,
    #[serde(default)]
    pub rail: Option<Rail>,
    #[serde(default)]
    pub turntable: Option<Turntable>,
    /// The axes that are not the arm's, in the order in which a position lists them.
    #[serde(skip)]
    pub other_axes: Vec<Axis>,
}

/// It carries the arm as its extended axis E1, which the controller adds to the pose.
#[derive(Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Rail {
    pub along: Direction,
    pub travel: [f64; 2],
    speed: f64,
    /// Of the carriage's top, above the floor.
    pub height: f64,
}

#[derive(Clone, Copy, Deserialize)]
pub enum Direction {
    X,
    Y,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Turntable {
    /// The middle of its top, from the floor under the arm.
    pub at: [f64; 3],
    pub diameter: f64,
    travel: [f64; 2],
    speed: f64,
    /// Its motion group. In group 1 it is the arm's last extended axis.
    group: u32,
}

impl Description {
    pub fn read(bytes: &[u8]) -> Result<Self> {
        let mut own: Self =
            ron::read(bytes, FORMAT).map_err(|error| match error.message().contains("Fanuc") {
                true => error.with_hint(format!("this job needs an arm such as {DEFAULT_MACHINE}")),
                false => error,
            })?;
        if let Some(Rail { along, travel, speed, height }) = own.rail {
            require_within("the rail's height", height, 100.0..=5000.0)?;
            require_within("mount_angle, on a rail", own.mount_angle, 0.0..=0.0)?;
            let along = Some((along as usize, 0.0));
            own.other_axes.push(Axis {
                group: 1,
                number: 7,
                is_rotary: false,
                travel,
                speed,
                saved: None,
                along,
            });
        }
        if let Some(Turntable { at, diameter, travel, speed, group }) = own.turntable {
            require_within("the turntable's group", group.into(), 1.0..=5.0)?;
            require_within("the turntable's diameter", diameter, 50.0..=10_000.0)?;
            require_within("the turntable's height", at[2], 150.0..=5000.0)?;
            require_within("the turntable's distance", at[0].hypot(at[1]), 0.0..=50_000.0)?;
            let number = if group == 1 { 7 + own.other_axes.len() as u32 } else { 1 };
            own.other_axes.push(Axis {
                group,
                number,
                is_rotary: true,
                travel,
                speed,
                saved: None,
                along: None,
            });
        }
        for [lowest, highest] in own.limits {
            require_within("a lower limit", lowest, -720.0..=0.0)?;
            require_within("an upper limit", highest, 0.0..=720.0)?;
        }
        own.validate().map(|()| own)
    }

    pub fn of_backup(name: &str, backup: &Backup) -> Result<Self> {
        let crate::formats::backup::Lengths {
            shoulder_offset,
            upper_arm,
            elbow_offset,
            forearm,
            wrist,
        } = backup.lengths;
        let shoulder_height = (upper_arm * SHOULDER_HEIGHT_PER_UPPER_ARM).round();
        let mut limits: [[f64; 2]; 6] = std::array::from_fn(|joint| backup.axes[joint].travel);
        let pendant_j3 = limits[2];
        let widest = [pendant_j3[0] + limits[1][0], pendant_j3[1] + limits[1][1]];
        limits[2] = if backup.model.starts_with("R-2000iC") { ELBOW } else { widest };
        let own = Self {
            _format: FORMAT,
            name: name.to_owned(),
            model: backup.model.clone(),
            geometry: Geometry {
                shoulder_height,
                shoulder_offset,
                upper_arm,
                elbow_offset,
                forearm,
                wrist,
            },
            limits,
            pendant_j3,
            speeds: std::array::from_fn(|joint| backup.axes[joint].speed),
            bodies: None,
            riser: 0.0,
            mount_angle: backup.mount_angle,
            rail: None,
            turntable: None,
            other_axes: backup.axes[6..].to_vec(),
        };
        own.validate().map(|()| own)
    }

    fn validate(&self) -> Result<()> {
        let Geometry { shoulder_height, shoulder_offset, upper_arm, elbow_offset, forearm, wrist } =
            self.geometry;
        for length in [upper_arm, forearm, wrist] {
            require_within("a link's length", length, 10.0..=5000.0)?;
        }
        for offset in [shoulder_height, shoulder_offset, elbow_offset, self.riser] {
            require_within("an offset", offset, 0.0..=5000.0)?;
        }
        require_within("mount_angle", self.mount_angle, -180.0..=180.0)?;
        self.speeds.iter().try_for_each(|&speed| require_within("a speed", speed, 1.0..=2000.0))?;
        if self.other_axes.len() > MAX_AXES - 6 {
            return Err(InputError::new(format!(
                "the cell has more than the limit of {MAX_AXES} axes"
            )));
        }
        self.other_axes.iter().try_for_each(|axis| {
            require_within("an axis's speed", axis.speed, 0.1..=1e5)?;
            require_within("an axis's lower limit", axis.travel[0], -1e6..=axis.travel[1])?;
            require_within("an axis's upper limit", axis.travel[1], -1e6..=1e6)
        })
    }
}
