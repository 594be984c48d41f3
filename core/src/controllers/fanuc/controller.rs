//! What a controller holds that its programs do not: frames, registers, signals and settings.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::error::require_within;
use crate::formats::ls::Config;
use crate::formats::text::quoted;
use crate::{InputError, Result};

/// The highest speed of a path move, in mm/s.
pub const FASTEST: f64 = 3000.0;

/// The content of a position register.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Stored {
    /// J1 to J6 as the pendant shows them.
    Joints([f64; 6]),
    /// X, Y, Z, W, P, R, for an offset or a linear move.
    Cartesian([f64; 6]),
    /// The same with its CONFIG, such as `"N U T, 0, 0, 0"`, for a joint move too.
    Configured([f64; 6], String),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Controller {
    /// X, Y, Z, W, P, R in the world frame, by number.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub user_frames: BTreeMap<u32, [f64; 6]>,
    /// X, Y, Z, W, P, R on the flange, by number.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub tool_frames: BTreeMap<u32, [f64; 6]>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub position_registers: BTreeMap<u32, Stored>,
    /// Registers, inputs and outputs by name, such as `"R[1]"` or `"DI[5]"`. ON is 1.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub values: BTreeMap<String, f64>,
    /// Programs that are called but not given, and that neither move the robot nor set registers.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub stationary: Vec<String>,
    /// Where the robot stands at the start, as the pendant shows it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub start: Option<[f64; 6]>,
    /// The `DO` that runs the spindle.
    pub spindle_output: Option<u32>,
    /// Moves at this speed or more are rapids, in mm/s.
    pub rapid: f64,
    /// The time to speed up or slow down, all of which CNT100 overlaps, in seconds.
    pub blend_time: f64,
    /// How near a path may come to a singularity, in degrees.
    pub singularity: f64,
    /// The program memory that is free, in kB.
    pub memory: usize,
}

impl Default for Controller {
    fn default() -> Self {
        Self {
            user_frames: BTreeMap::new(),
            tool_frames: BTreeMap::new(),
            position_registers: BTreeMap::new(),
            values: BTreeMap::new(),
            stationary: Vec::new(),
            start: None,
            spindle_output: None,
            rapid: 250.0,
            blend_time: 0.4,
            singularity: 3.0,
            memory: 600,
        }
    }
}

impl Controller {
    pub(crate) fn validate(&self) -> Result<()> {
        require_within("rapid", self.rapid, 1.0..=FASTEST)?;
        require_within("blend_time", self.blend_time, 0.05..=3.0)?;
        require_within("singularity", self.singularity, 0.5..=45.0)?;
        require_within("memory", self.memory as f64, 10.0..=1e6)?;
        let frames = self.user_frames.values().chain(self.tool_frames.values()).chain(&self.start);
        frames
            .flatten()
            .try_for_each(|&value| require_within("a frame's value", value, -1e5..=1e5))?;
        for stored in self.position_registers.values() {
            if let Stored::Configured(_, text) = stored
                && Config::read(text).is_none()
            {
                return Err(InputError::new(format!("{} is not a CONFIG", quoted(text)))
                    .with_hint("write it as \"N U T, 0, 0, 0\""));
            }
        }
        Ok(())
    }
}
