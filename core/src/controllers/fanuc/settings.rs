//! What a controller holds that its programs do not: frames, registers, signals and settings.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::formats::ls::{self, Config};
use crate::formats::text::quoted;
use crate::{InputError, Result, settings};

const FRAME: &str = "N=X,Y,Z,W,P,R";

/// The highest speed of a path move, in mm/s.
pub const FASTEST: f64 = 3000.0;

/// The content of a position register.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[non_exhaustive]
pub enum Stored {
    /// J1 to J6 as the pendant shows them.
    Joints(#[serde(deserialize_with = "super::brackets::six")] [f64; 6]),
    /// X, Y, Z, W, P, R, for an offset or a linear move.
    Cartesian(#[serde(deserialize_with = "super::brackets::six")] [f64; 6]),
    /// The same with its CONFIG, such as `"N U T, 0, 0, 0"`, for a joint move too.
    Configured([f64; 6], String),
}

settings! {
    /// The frames, registers, signals and settings of a FANUC controller.
    #[serde(rename = "Controller")]
    pub struct ControllerSettings {
        /// X, Y, Z, W, P, R by number, in the world frame. Its origin is on J1's axis at the height of J2.
        #[serde(skip_serializing_if = "BTreeMap::is_empty")]
        user_frames: BTreeMap<u32, [f64; 6]> => within(-1e5..=1e5).placeholder(FRAME).scene_only(),
        /// X, Y, Z, W, P, R by number, on the flange.
        #[serde(skip_serializing_if = "BTreeMap::is_empty")]
        tool_frames: BTreeMap<u32, [f64; 6]> => within(-1e5..=1e5).placeholder(FRAME).scene_only(),
        /// By number: `Joints`, `Cartesian`, or `Configured((…), "N U T, 0, 0, 0")` for a J move.
        #[serde(skip_serializing_if = "BTreeMap::is_empty")]
        position_registers: BTreeMap<u32, Stored> => placeholder("N=joints:J1,…,J6").scene_only(),
        /// Registers, inputs and outputs by name, such as `"R[1]"` or `"DI[5]"`. ON is 1.
        #[serde(skip_serializing_if = "BTreeMap::is_empty")]
        values: BTreeMap<String, f64> => placeholder("NAME=VALUE").scene_only(),
        /// Called programs and macros that you vouch neither move the robot nor set registers.
        /// `all` stands for every one that is missing.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        stationary: Vec<String> => placeholder("NAME"),
        /// Play both ways wherever an input that is not given decides. A backup always does.
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        every_branch: bool => scene_only(),
        /// The joints at the start, as the pendant shows them. Without them, the way to the first
        /// position is not checked.
        #[serde(skip_serializing_if = "Option::is_none")]
        start: Option<[f64; 6]> => degrees(-1e5..=1e5).scene_only(),
        /// The `DO` that switches the spindle.
        spindle_output: Option<u32>,
        /// The `GO` that takes the spindle's speed, in revolutions a minute. Without it, the program
        /// pauses for the speed to be changed.
        #[serde(skip_serializing_if = "Option::is_none")]
        speed_output: Option<u32>,
        /// Your own program that changes the tool. It is called at home, with the tool frame's
        /// number. Without it, the program pauses there.
        #[serde(skip_serializing_if = "Option::is_none")]
        tool_change: Option<String> => placeholder("PROGRAM"),
        /// The speed of rapid moves. A move this fast or faster may not cut.
        rapid: f64 = 250.0 => mm_per_s(1.0..=FASTEST),
        /// The time to speed up or slow down, all of which CNT100 overlaps.
        blend_time: f64 = 0.4 => seconds(0.05..=3.0),
        /// How far L, C and A moves must keep from a singularity.
        singularity: f64 = 3.0 => degrees(0.5..=45.0),
        /// The program memory that is free.
        memory: usize = 600 => kilobytes(10.0..=1e6),
    }
}

impl ControllerSettings {
    pub(crate) fn validate(&self) -> Result<()> {
        for stored in self.position_registers.values() {
            if let Stored::Configured(_, text) = stored
                && Config::read(text).is_none()
            {
                return Err(InputError::new(format!("{} is not a CONFIG", quoted(text)))
                    .with_hint("write it as \"N U T, 0, 0, 0\""));
            }
        }
        match &self.tool_change {
            Some(name) if !name.eq_ignore_ascii_case(&ls::program_name(name, 36)) => {
                Err(InputError::new(format!("{} is not the name of a program", quoted(name)))
                    .with_hint("give a letter, and then letters, digits and underscores"))
            }
            _ => Ok(()),
        }
    }
}
