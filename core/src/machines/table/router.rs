//! A router's spindle, and what its controller has stored for a job.

use serde::Deserialize;

use crate::Result;
use crate::error::require_within;
use crate::geometry::Vec3;
use crate::model::Cutter;

/// A spindle on a Z axis. The machine's Z is the height of the collet's face over the bed.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Spindle {
    /// Of the collet's face at the top of its travel.
    pub height: f64,
    /// Of Z.
    pub speed: f64,
    /// Between the bed and the gantry's beam.
    pub clearance: f64,
    /// The diameter and length of the collet's nut, and of the spindle over it.
    pub collet: [f64; 2],
    pub body: [f64; 2],
    #[serde(default)]
    pub rotary: Option<Rotary>,
}

/// An A axis, which runs along X and turns the stock.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Rotary {
    pub y: f64,
    pub height: f64,
    /// In degrees a second.
    pub speed: f64,
}

/// What is set on a router before its program starts.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Stored {
    /// Where the tool's tip is at the program's zero.
    pub work_zero: Vec3,
    /// Work offsets that lie elsewhere: 0 for `G54` and so on, with the way from the work zero.
    pub other_zeros: Vec<(usize, Vec3)>,
    /// The tool table. The first is in the spindle.
    pub tools: Vec<StoredTool>,
    /// Where the collet starts, if that is not at home.
    pub start: Option<Vec3>,
    /// Whether a program that states no unit is in inches.
    pub is_in_inches: bool,
    /// Whether the spindle runs throughout, whatever the program says.
    pub is_switched_by_hand: bool,
    /// The controller's own zero and the places of `G28` and `G30`, where it has told them.
    pub places: Option<[Vec3; 3]>,
    pub resume: Option<Resume>,
}

/// A program is taken up at `line`, by a controller that has been reset with its axes at `from`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Resume {
    pub line: u32,
    pub from: [f64; 4],
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct StoredTool {
    pub number: u32,
    pub cutter: Cutter,
    /// What `G43` applies for it. With none, Z is set anew after each change of tool.
    pub offset: f64,
    /// Cutter compensation takes no diameter that is only assumed.
    pub is_diameter_known: bool,
}

impl Spindle {
    pub(super) fn validate(&self, width: f64) -> Result<()> {
        require_within("the spindle's height", self.height, 10.0..=5000.0)?;
        require_within("the spindle's speed", self.speed, 0.5..=5000.0)?;
        require_within("clearance", self.clearance, 5.0..=5000.0)?;
        for size in self.collet.into_iter().chain(self.body) {
            require_within("a size of the collet or the body", size, 1.0..=1000.0)?;
        }
        self.rotary.map_or(Ok(()), |rotary| {
            require_within("the rotary axis's y", rotary.y, 0.0..=width)?;
            require_within("the rotary axis's height", rotary.height, 0.0..=self.height)?;
            require_within("the rotary axis's speed", rotary.speed, 1.0..=1e5)
        })
    }
}
