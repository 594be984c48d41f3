//! What a laser job can be told.

use serde::{Deserialize, Serialize};

use super::sizing::{Sizing, Unit};
use crate::error::require_within;
use crate::geometry::Vec3;
use crate::jobs::nesting::Pinned;
use crate::settings::{Declaration, Notation, Settings};
use crate::{InputError, Result, settings};

pub const DEFAULT_MACHINE: &str = "laser";

/// How a model becomes flat parts.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema,
)]
#[non_exhaustive]
pub enum Mode {
    /// Layers to glue, each scored with the outline of the next.
    #[default]
    Stack,
    /// Layers on tabs in frames, lined up by four pillars.
    Guided,
    /// The model's own plates, with joints that hold without glue.
    Interlock,
    /// Two sets of slotted ribs.
    Waffle,
}

/// Which size stays as it is drawn when walls are rebuilt at another thickness.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[non_exhaustive]
pub enum Keep {
    /// The thing still fits where it was meant to go.
    Outside,
    /// What it was meant to hold still fits in it.
    Inside,
}

/// How parts are arranged on the sheets.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema,
)]
#[non_exhaustive]
pub enum Packing {
    /// By their true shapes, small ones inside the holes of larger ones.
    #[default]
    Nest,
    /// In rows, in the order of their labels.
    Grid,
}

/// One setting of the beam. Cutting and engraving have different defaults, so a scene gives all of it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Beam {
    /// The beam's share of the machine's full power.
    #[schemars(transform = Declaration::default().percent(1.0..=100.0))]
    pub power: f64,
    /// The beam's speed.
    #[schemars(transform = Declaration::default().mm_per_s(0.1..=2000.0))]
    pub speed: f64,
    /// The colour of its lines in the drawings. A scene has red, green and blue, from 0 to 255.
    #[schemars(transform = Declaration::default().notation(Notation::Colour).placeholder("RRGGBB"))]
    pub colour: [u8; 3],
}

impl Beam {
    /// In proportion to the energy that each millimetre gets.
    pub(super) fn dose(&self) -> f64 {
        self.power / self.speed
    }
}

settings! {
    /// A model to be made from laser-cut sheets, or a drawing to be cut.
    pub struct Sheets {
        /// The model, as STL, OBJ or 3MF; or a drawing, as SVG or DXF.
        model: String => file("MODEL").positional().required().main(),
        /// The material's thickness, as measured: "3 mm" plywood seldom is.
        thickness: f64 => mm(0.1..=100.0).unset("needed for a model, and not for a drawing").main(),
        /// How the model becomes flat parts.
        mode: Mode => main(),
        /// The model's unit. A model under 15 mm gets a hint that it may have another.
        units: Option<Unit> => heading("Model").placeholder("UNIT").unset("the file's own, or else mm"),
        /// What the model's size is multiplied by.
        scale: f64 = 1.0 => within(1e-6..=1e6),
        /// Scale the model so that its longest side is this long.
        size: Option<f64> => mm(1.0..=1e4).excludes(&["scale"]).main(),
        /// Stack layers, or slide ribs, along x, y, z, -x, -y, -z or X,Y,Z.
        direction: [f64; 3] = [0.0, 0.0, 1.0] => notation(Notation::Direction).placeholder("AXIS"),
        /// Bridge gaps in the surface up to this wide.
        close_gaps: Option<f64> => mm(0.0..=1e4).unset("a hundredth of the model"),
        /// Leave out parts that nothing would hold, and do not refuse the job for them.
        drop_loose: bool => heading("Parts"),
        /// The narrowest strip that survives.
        least_width: f64 = 1.0 => mm(0.1..=20.0),
        /// The width of a finger or tab in interlock.
        finger: Option<f64> => mm(0.05..=1e4).unset("four thicknesses"),
        /// In interlock, cut a sloping edge at its far side, to be sanded, and not at its middle.
        cover_bevels: bool,
        /// In interlock, rebuild every wall at the thickness of whole sheets, and keep this size.
        keep: Option<Keep> => placeholder("SIZE").unset("a sheet for each thickness, or the outside if no wall suits the sheet"),
        /// In interlock, the measured thickness of other sheets, for the walls that they suit.
        other_thicknesses: Vec<f64> => mm(0.1..=100.0),
        /// Make a stack hollow, with walls this thick.
        hollow: Option<f64> => mm(0.5..=1e3).unset("solid"),
        /// Cut holes through a stack for dowels of this diameter, which line up its layers.
        dowels: Option<f64> => mm(1.0..=100.0).unset("none"),
        /// Split a part that is larger than the sheet into pieces with finger joints.
        split: bool = true,
        /// The distance from rib to rib in waffle.
        spacing: Option<f64> => mm(0.2..=1e4).unset("a tenth of the model, at least four thicknesses"),
        /// The colours or layers of a drawing to cut, such as red, 0000FF or Outline.
        cut_lines: Vec<String> => heading("Drawing").placeholder("COLOUR|LAYER"),
        /// The colours or layers to score with the engraving beam.
        score_lines: Vec<String> => placeholder("COLOUR|LAYER"),
        /// The colours or layers whose closed shapes the engraving beam fills.
        fill_lines: Vec<String> => placeholder("COLOUR|LAYER"),
        /// The colours or layers to leave out.
        skip_lines: Vec<String> => placeholder("COLOUR|LAYER"),
        /// The distance between the lines of a fill.
        fill_spacing: f64 = 0.2 => mm(0.05..=20.0),
        /// Arrange the parts of a drawing anew, and do not leave them as they are drawn.
        nest: bool,
        /// The width that the beam burns away. Outlines move out, and holes in, by half of it.
        kerf: Option<f64> => heading("Layout").mm(0.0..=2.0).unset("0.1 for a model, and none for a drawing").main(),
        /// The size of a sheet along X and Y, as 600x400. As many are used as are needed.
        sheet: Option<[f64; 2]> => mm(10.0..=1e4).notation(Notation::Sides).placeholder("LxW").unset("the machine's bed").main(),
        /// How the parts are arranged.
        packing: Packing => shortcut("grid", Packing::Grid, "Pack the parts in rows, and not by their true shapes"),
        /// Parts that stay where they are put, as `(piece: "L3", sheet: 1, at: (120, 80), turn: 90)`.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        pins: Vec<Pinned> => within(-1e5..=1e5).scene_only().unset("none"),
        /// The distance between parts.
        gap: f64 = 2.0 => mm(0.2..=100.0),
        /// The distance from a part to the edge of its sheet.
        margin: f64 = 5.0 => mm(0.0..=100.0),
        /// The same seed and effort give the same layout.
        seed: u64 = 1,
        /// Thousands of trial positions in the search for a tighter layout.
        effort: u32 = 100 => within(0.0..=1e6),
        /// Engrave a label on each part.
        labels: bool = true,
        /// Add a comb of trial slots and a key. The number at the slot that grips best is your kerf.
        fit_test: bool,
        /// The beam that cuts.
        cut: Beam = Beam { power: 100.0, speed: 10.0, colour: [255, 0, 0] } => heading("Cutting").unprefixed(&["power", "speed"]),
        /// How many times the G-code makes each cut. A drawing has each line once.
        passes: u32 = 1 => within(1.0..=20.0),
        /// The beam that engraves.
        engrave: Beam = Beam { power: 20.0, speed: 50.0, colour: [0, 0, 255] } => heading("Engraving"),
        /// Write DXF as release 12, for old importers. That release cannot state its unit.
        dxf_r12: bool => heading("Layout"),
    }
}

#[doc(hidden)]
impl Sheets {
    /// For the parts of a model, in mm.
    pub const USUAL_KERF: f64 = 0.1;

    pub(super) fn up(&self) -> Vec3 {
        Vec3::from(self.direction).normalize()
    }

    /// The kerf for the parts of a model.
    pub(super) fn kerf(&self) -> f64 {
        self.kerf.unwrap_or(Self::USUAL_KERF)
    }

    pub(super) fn nests_drawing(&self) -> bool {
        self.nest || self.packing == Packing::Grid
    }

    pub(super) fn sizing(&self) -> Sizing {
        Sizing {
            units: self.units,
            scale: Some(self.scale).filter(|&scale| scale != 1.0),
            size: self.size,
        }
    }

    pub(super) fn validate(&self) -> Result<()> {
        self.check_ranges()?;
        let ranges = [
            ("the direction's length", Some(Vec3::from(self.direction).length()), 1e-6..=1e6),
            ("the finger width", self.finger, self.thickness / 2.0..=1e4),
            ("the spacing of ribs", self.spacing, self.thickness * 2.0..=1e4),
            ("the kerf", Some(self.kerf()), 0.0..=self.thickness),
        ];
        for (name, value, range) in ranges {
            value.map_or(Ok(()), |value| require_within(name, value, range))?;
        }
        if self.engrave.dose() > self.cut.dose() * 0.45 {
            return Err(InputError::new("engraving this strong and slow might cut through")
                .with_hint("keep its power over speed below 45% of that of cutting"));
        }
        if self.engrave.colour == self.cut.colour {
            return Err(InputError::new("cuts and engraving have the same colour")
                .with_hint("a cutter's software tells them apart by colour"));
        }
        Ok(())
    }
}
