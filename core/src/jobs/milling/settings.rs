//! A milling job, as a scene holds it.

use serde::{Deserialize, Serialize};

use crate::controllers::fanuc::ControllerSettings;
use crate::controllers::gcode::router::ToolNote;
use crate::formats::apt;
use crate::machines::fanuc::Spindle;
use crate::materials::stock::StockLimits;
use crate::model::Cutter;
use crate::settings::{Notation, Settings};
use crate::{Result, settings};

settings! {
    /// A tool path to post, or the surroundings of an LS program to play.
    pub struct Milling {
        /// The tool path: APT, CLS, or a router's G-code.
        #[serde(skip_serializing_if = "Option::is_none")]
        toolpath: Option<String> => file("TOOLPATH").positional().required().main(),
        /// What the tool path's file leaves open.
        reading: apt::Reading => prefix(""),
        /// Post only these lines of the file, such as one side of a part that is turned over. Either
        /// end may be left out.
        #[serde(skip_serializing_if = "Option::is_none")]
        lines: Option<[usize; 2]> => heading("Path").notation(Notation::Span).placeholder("FIRST-LAST"),
        /// Drop the points that are not needed to stay within the tolerance.
        thin: bool => excludes(&["spline"]),
        /// Fit a spline through the points, and take new ones this far apart.
        #[serde(skip_serializing_if = "Option::is_none")]
        spline: Option<f64> => mm(0.1..=1000.0),
        /// How far thinning or a spline may leave the path.
        tolerance: f64 = 0.1 => mm(0.001..=10.0),
        /// How much of a corner CNT may cut.
        corner: f64 = 0.1 => mm(0.001..=50.0),
        /// How the tool is turned about its own axis.
        spin: Spin => main(),
        /// How far above the work the J moves end.
        approach: f64 = 100.0 => mm(1.0..=1000.0),
        /// Where each tool starts and ends, as the pendant shows it.
        home: [f64; 6] = [0.0, -20.0, 0.0, 0.0, 0.0, 0.0] => degrees(-360.0..=360.0).placeholder("J1,…,J6"),
        /// The user frame's number.
        user_frame: u32 = 1 => heading("Controller").within(1.0..=61.0).flag("uf"),
        /// The number of the first tool's frame. Further tools count up from it.
        tool_frame: u32 = 1 => within(1.0..=29.0).flag("ut"),
        /// The most lines in one program.
        program_lines: usize = 9000 => within(100.0..=9999.0),
        /// The spindle and its holder.
        spindle: Spindle => heading("Stock and cutter"),
        /// The spindle and its bracket as a mesh in mm, in the frame of the flange.
        #[serde(skip_serializing_if = "Option::is_none")]
        spindle_mesh: Option<String> => file("STL"),
        /// The holder as a mesh in mm. Its origin is where the cutter leaves it, and Z points to the spindle.
        #[serde(skip_serializing_if = "Option::is_none")]
        holder_mesh: Option<String> => file("STL"),
        /// The cutter's sizes, in place of the tool path's.
        cutter: CutterSettings,
        /// The raw material: a closed mesh in mm, in the frame of the tool path. A scene has
        /// `Stl("file")`, `Block(corner, corner)` or `Round(diameter, bottom, top)`.
        #[serde(skip_serializing_if = "Option::is_none")]
        stock: Option<StockShape> => notation(Notation::File(Some("Stl".into()))).placeholder("STL").main(),
        /// The finished part, in the same frame, to find gouges and left-over material.
        #[serde(skip_serializing_if = "Option::is_none")]
        design: Option<String> => file("STL").main(),
        /// What is allowed near and in the stock.
        stock_limits: StockLimits => prefix("stock"),
        /// Put a plain block under the work. It is not wanted when a fixture is the table.
        stand: bool = true,
        /// LS files that the scene's program calls, and that do not lie beside it.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        programs: Vec<String> => heading("Controller").file("LS").scene_only(),
        /// What the controller holds.
        controller: ControllerSettings => prefix(""),
    }
}

/// How the tool is turned about its own axis.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema,
)]
#[non_exhaustive]
pub enum Spin {
    /// Chosen over the whole path, away from limits, singularities and collisions.
    #[default]
    Free,
    /// R is zero in the user frame.
    Fixed,
}

/// The raw material, in the frame of the tool path.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[non_exhaustive]
pub enum StockShape {
    /// Between two opposite corners.
    Block([f64; 3], [f64; 3]),
    /// An upright cylinder about the Z axis.
    Round {
        /// In mm.
        diameter: f64,
        /// The Z of its lower end.
        bottom: f64,
        /// The Z of its upper end.
        top: f64,
    },
    /// A closed STL file.
    Stl(String),
}

settings! {
    /// What takes the place of the tool path's own description, for each of its tools.
    #[derive(Copy)]
    pub struct CutterSettings {
        /// The cutter's diameter.
        diameter: Option<f64> => mm(0.1..=500.0).unset("the tool path's"),
        /// Its corner radius: 0 is flat, half the diameter a ball, and anything between a bull nose.
        corner_radius: Option<f64> => mm(0.0..=250.0).flag("cutter-corner").unset("the tool path's"),
        /// How far each side of its flutes leans outwards.
        #[serde(skip_serializing_if = "Option::is_none")]
        taper: Option<f64> => degrees(0.0..=80.0).unset("the tool path's"),
        /// How far it stands out of the holder.
        length: Option<f64> => mm(1.0..=1500.0).unset("the tool path's"),
        /// How much of that length cuts.
        flute_length: Option<f64> => mm(0.1..=1500.0).flag("flute-length").unset("the tool path's"),
    }
}

impl CutterSettings {
    /// What these say of every tool.
    pub(crate) fn note(&self) -> ToolNote {
        let Self { diameter, corner_radius, taper, length, flute_length } = *self;
        ToolNote { diameter, corner_radius, taper, length, flute_length, ..ToolNote::default() }
    }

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
            taper: self.taper.unwrap_or(tool.taper),
            shank_diameter: None,
            flute_length: self.flute_length.unwrap_or(flutes.unwrap_or(length).min(length)),
            length,
        };
        (cutter, guessed)
    }
}

impl Milling {
    pub(super) fn validate(&self) -> Result<()> {
        self.check_ranges()?;
        self.controller.validate()
    }
}
