//! A milling job, as a scene holds it.

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::controllers::fanuc::Controller;
use crate::error::require_within;
use crate::formats::apt;
use crate::machines::fanuc::Spindle;
use crate::materials::stock::StockLimits;
use crate::model::Cutter;

/// A tool path to post, or the surroundings of an LS program to play. Lengths are in mm.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Milling {
    /// An APT or CLS file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub toolpath: Option<String>,
    pub reading: apt::Reading,
    /// The first and last line of the tool path to post.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lines: Option<[usize; 2]>,
    /// Drops the points that the path does not need to stay within `tolerance`.
    pub thin: bool,
    /// Fits a spline through the points, and takes new ones this far apart.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spline: Option<f64>,
    pub tolerance: f64,
    /// How much of a corner CNT may cut.
    pub corner: f64,
    pub spin: Spin,
    /// How far above the path the robot arrives and leaves.
    pub approach: f64,
    /// Where each tool starts and ends, as the pendant shows it.
    pub home: [f64; 6],
    pub user_frame: u32,
    /// The number of the first tool's frame. Further tools count up from it.
    pub tool_frame: u32,
    /// The most lines in one program.
    pub program_lines: usize,
    pub spindle: Spindle,
    pub cutter: CutterSettings,
    /// The raw material, in the frame of the tool path.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stock: Option<StockShape>,
    /// An STL file of the finished part, in the same frame.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub design: Option<String>,
    pub stock_limits: StockLimits,
    /// Whether a plain stand is put under the work.
    pub stand: bool,
    /// LS files that the scene's program calls. Those beside it are found without this.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub programs: Vec<String>,
    pub controller: Controller,
}

/// How the tool is turned about its own axis.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Spin {
    /// Chosen over the whole path.
    #[default]
    Free,
    /// R is zero in the user frame.
    Fixed,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum StockShape {
    /// Between two opposite corners.
    Block([f64; 3], [f64; 3]),
    /// An upright cylinder about the Z axis.
    Round { diameter: f64, bottom: f64, top: f64 },
    /// A closed STL file.
    Stl(String),
}

/// What takes the place of the tool path's own description, for each of its tools.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct CutterSettings {
    pub diameter: Option<f64>,
    /// Zero for a flat end, half the diameter for a ball, anything between for a bull nose.
    pub corner_radius: Option<f64>,
    /// From the tip to the holder.
    pub length: Option<f64>,
    pub flute_length: Option<f64>,
}

impl CutterSettings {
    /// The cutter, and the flags for the sizes that neither the scene nor the file gives.
    pub(super) fn applied_to(&self, tool: &apt::Tool) -> (Cutter, Vec<&'static str>) {
        let (diameter, length) = (self.diameter.or(tool.diameter), self.length.or(tool.length));
        let flutes = self.flute_length.or(tool.flute_length);
        let sizes = [
            ("--cutter-diameter", diameter),
            ("--cutter-length", length),
            ("--flute-length", flutes),
        ];
        let guessed =
            sizes.into_iter().filter(|(_, size)| size.is_none()).map(|(name, _)| name).collect();
        let diameter = diameter.unwrap_or(Cutter::default().diameter);
        let length =
            length.unwrap_or((diameter * 6.0).clamp(40.0, 150.0).max(flutes.unwrap_or(0.0)));
        let cutter = Cutter {
            diameter,
            corner_radius: self.corner_radius.unwrap_or(tool.corner_radius.min(diameter / 2.0)),
            point_length: if self.corner_radius.is_some() {
                0.0
            } else {
                tool.point_length.min(length)
            },
            flute_length: self.flute_length.unwrap_or(flutes.unwrap_or(length).min(length)),
            length,
        };
        (cutter, guessed)
    }
}

impl Default for Milling {
    fn default() -> Self {
        Self {
            toolpath: None,
            reading: apt::Reading::default(),
            lines: None,
            thin: false,
            spline: None,
            tolerance: 0.1,
            corner: 0.1,
            spin: Spin::Free,
            approach: 100.0,
            home: [0.0, -20.0, 0.0, 0.0, 0.0, 0.0],
            user_frame: 1,
            tool_frame: 1,
            program_lines: 9000,
            spindle: Spindle::default(),
            cutter: CutterSettings::default(),
            stock: None,
            design: None,
            stock_limits: StockLimits::default(),
            stand: true,
            programs: Vec::new(),
            controller: Controller::default(),
        }
    }
}

impl Milling {
    pub(super) fn validate(&self) -> Result<()> {
        require_within("tolerance", self.tolerance, 0.001..=10.0)?;
        require_within("spline", self.spline.unwrap_or(1.0), 0.1..=1000.0)?;
        require_within("corner", self.corner, 0.001..=50.0)?;
        require_within("approach", self.approach, 1.0..=1000.0)?;
        require_within("the feed", self.reading.feed_mm_min.unwrap_or(100.0), 1.0..=100_000.0)?;
        require_within("user_frame", self.user_frame.into(), 1.0..=61.0)?;
        require_within("tool_frame", self.tool_frame.into(), 1.0..=29.0)?;
        require_within("program_lines", self.program_lines as f64, 100.0..=9999.0)?;
        self.home
            .iter()
            .try_for_each(|&angle| require_within("an angle of home", angle, -360.0..=360.0))?;
        self.controller.validate()
    }
}
