//! A router's job, as a scene holds it.

use serde::{Deserialize, Serialize};

use crate::controllers::gcode::router::{Given, ToolNote, tool_table};
use crate::files::Files;
use crate::formats::{apt, text};
use crate::geometry::Vec3;
use crate::jobs::milling::{CutterSettings, StockShape};
use crate::machines::table::Controller;
use crate::materials::stock::StockLimits;
use crate::settings::{Notation, Unit};
use crate::{InputError, Result, settings};

settings! {
    /// A CAM system's program for a router, and what it cuts.
    pub struct Routing {
        /// The program: G-code, or a tool path in APT or CLS with the tool upright.
        #[serde(skip_serializing_if = "Option::is_none")]
        file: Option<String> => file("FILE").positional().required().main(),
        /// The controller that must take the program.
        #[serde(skip_serializing_if = "Option::is_none")]
        dialect: Option<Target> => unset("the named machine's, or else the program's own"),
        /// What starts the spindle.
        #[serde(skip_serializing_if = "Option::is_none")]
        spindle: Option<Switch> => unset("by hand, if the program gives it no speed"),
        /// A work offset that lies apart from the work zero, as in `G55=120,0,0`.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        offsets: Vec<String> => flag("offset").placeholder("CODE=X,Y,Z"),
        /// The raw material: a closed mesh in mm, in the program's frame. A scene has
        /// `Stl("file")`, `Block(corner, corner)` or `Round(diameter, bottom, top)`.
        #[serde(skip_serializing_if = "Option::is_none")]
        stock: Option<StockShape> => heading("Stock and cutter").notation(Notation::File(Some("Stl".into())))
            .placeholder("STL").unset("the program's, or else a block round its cuts").main(),
        /// The finished part, in the same frame, to find gouges and left-over material.
        #[serde(skip_serializing_if = "Option::is_none")]
        design: Option<String> => file("STL").main(),
        /// One tool by its number, as in `2=6 mm ball, flutes 20, length 35` or `3=60 deg V`.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        tools: Vec<String> => flag("tool").placeholder("N=WORDS").main(),
        /// A LinuxCNC tool table. Its comments may give shapes and lengths, as `--tool` does.
        #[serde(skip_serializing_if = "Option::is_none")]
        tool_table: Option<String> => file("TBL"),
        /// The sizes of every tool, in place of the program's.
        cutter: CutterSettings,
        /// How deep a cut may go into the bed.
        into_bed: f64 = 0.5 => mm(0.0..=50.0),
        /// Tape, glue or a vacuum holds the parts, so they need no tabs.
        held: bool,
        /// What is allowed near and in the stock.
        stock_limits: StockLimits => prefix("stock"),
        /// What the file leaves open.
        reading: apt::Reading => prefix(""),
    }
}

/// The controllers of routers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[non_exhaustive]
pub enum Target {
    /// GRBL 1.1.
    Grbl,
    /// grblHAL or FluidNC.
    Grblhal,
    /// LinuxCNC 2.9.
    Linuxcnc,
    /// Marlin 2.1.
    Marlin,
}

/// What starts a spindle.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[non_exhaustive]
pub enum Switch {
    /// `M3` with a speed.
    Program,
    /// The operator, before the program starts.
    Hand,
}

impl Routing {
    /// `named` is the controller of a machine that the user has named.
    pub(super) fn given(&self, files: &Files, named: Option<Controller>) -> Result<Given> {
        let is_in_inches = self.reading.units == Some(apt::Units::Inch);
        let mut tools = self.tools.iter().map(|words| tool(words)).collect::<Result<Vec<_>>>()?;
        tools.push(self.cutter.note());
        if let Some(name) = &self.tool_table {
            tools.extend(files.parse(name, tool_table)?);
        }
        let controller = self.dialect.map(|target| match target {
            Target::Grbl => Controller::Grbl,
            Target::Grblhal => Controller::GrblHal,
            Target::Linuxcnc => Controller::LinuxCnc,
            Target::Marlin => Controller::Marlin,
        });
        let other_zeros = self.offsets.iter().map(|words| offset(words)).collect::<Result<_>>()?;
        Ok(Given { controller: controller.or(named), is_in_inches, tools, other_zeros })
    }
}

fn tool(words: &str) -> Result<ToolNote> {
    let read = words.split_once('=').and_then(|(number, words)| {
        let number = number.trim().trim_start_matches(['T', 't']).parse().ok()?;
        let tool =
            Some(ToolNote::described(words, 1.0)).filter(|tool| *tool != ToolNote::default())?;
        Some(ToolNote { number: Some(number), ..tool })
    });
    read.ok_or_else(|| {
        InputError::new(format!("{} describes no tool", text::quoted(words)))
            .with_hint("write it like 2=6 mm ball, flutes 20, length 35, shank 8")
    })
}

fn offset(words: &str) -> Result<(usize, Vec3)> {
    const CODES: [&str; 9] = ["54", "55", "56", "57", "58", "59", "59.1", "59.2", "59.3"];
    let read = words.split_once('=').and_then(|(code, way)| {
        let index =
            CODES.iter().position(|&own| own == code.trim().trim_start_matches(['G', 'g']))?;
        let way = Vec3::from_array(Unit::Mm.numbers::<3>(way).ok()?);
        (way.length() < 4000.0).then_some((index, way))
    });
    read.ok_or_else(|| {
        InputError::new(format!("{} places no work offset", text::quoted(words)))
            .with_hint("write it like G55=120,0,0, in mm from the work zero")
    })
}
