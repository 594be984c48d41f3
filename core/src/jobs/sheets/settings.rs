//! What a laser job can be told. Lengths are in mm.

use serde::{Deserialize, Serialize};

use super::Sizing;
use crate::error::require_within;
use crate::geometry::Vec3;
use crate::{InputError, Result};

/// How a model becomes flat parts.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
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

/// The unit of a model file's numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Unit {
    Mm,
    Cm,
    M,
    Inch,
}

impl std::str::FromStr for Unit {
    type Err = InputError;

    fn from_str(name: &str) -> Result<Self> {
        match name.to_lowercase().as_str() {
            "mm" => Ok(Self::Mm),
            "cm" => Ok(Self::Cm),
            "m" => Ok(Self::M),
            "in" | "inch" | "inches" => Ok(Self::Inch),
            _ => Err(InputError::new("give mm, cm, m or inch")),
        }
    }
}

impl Unit {
    pub(super) fn in_mm(self) -> f64 {
        match self {
            Self::Mm => 1.0,
            Self::Cm => 10.0,
            Self::M => 1000.0,
            Self::Inch => 25.4,
        }
    }
}

/// How parts are arranged on the sheets.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Packing {
    /// By their true shapes, small ones inside the holes of larger ones.
    #[default]
    Nest,
    /// In rows, in the order of their labels.
    Grid,
}

/// One setting of the beam.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Beam {
    /// In percent of the machine's most.
    pub power: f64,
    /// In mm/s.
    pub speed: f64,
    /// Red, green and blue of its lines in the drawings.
    pub colour: [u8; 3],
}

impl Beam {
    /// In proportion to the energy that each millimetre gets.
    pub(super) fn dose(&self) -> f64 {
        self.power / self.speed
    }
}

/// A model to be made from sheets.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Sheets {
    /// An STL, OBJ or 3MF file.
    pub model: String,
    /// Of the material, as measured.
    pub thickness: f64,
    pub mode: Mode,
    /// The file's own if it states one, or else mm.
    pub units: Option<Unit>,
    pub scale: f64,
    /// The length that the model's longest side is scaled to, in place of units and scale.
    pub size: Option<f64>,
    /// Layers are stacked, and ribs slide, along this.
    pub direction: [f64; 3],
    /// The widest gap in the surface that is closed. Unset, a hundredth of the model's size.
    pub close_gaps: Option<f64>,
    /// Whether parts that nothing would hold are left out, and the job not refused for them.
    pub drop_loose: bool,
    /// The narrowest strip that survives.
    pub least_width: f64,
    /// The width of a finger or tab. Unset, four thicknesses.
    pub finger: Option<f64>,
    /// Whether a plate reaches the far side of a sloping edge, to be sanded, and not its middle.
    pub cover_bevels: bool,
    /// From rib to rib. Unset, a tenth of the model's size, and at least four thicknesses.
    pub spacing: Option<f64>,
    /// The width that the beam burns away.
    pub kerf: f64,
    /// Along X and Y. Unset, the machine's bed.
    pub sheet: Option<[f64; 2]>,
    pub packing: Packing,
    /// Between parts.
    pub gap: f64,
    /// From a part to the edge of its sheet.
    pub margin: f64,
    pub seed: u64,
    /// Thousands of trial positions in the search for a tighter layout.
    pub effort: u32,
    pub labels: bool,
    /// Whether a comb of trial slots is cut too.
    pub fit_test: bool,
    pub cut: Beam,
    /// How many times each cut is made.
    pub passes: u32,
    pub engrave: Beam,
    /// Whether DXF is written as release 12, for old importers.
    pub dxf_r12: bool,
}

impl Default for Sheets {
    fn default() -> Self {
        Self {
            model: String::new(),
            thickness: 0.0,
            mode: Mode::default(),
            units: None,
            scale: 1.0,
            size: None,
            direction: [0.0, 0.0, 1.0],
            close_gaps: None,
            drop_loose: false,
            least_width: 1.0,
            finger: None,
            cover_bevels: false,
            spacing: None,
            kerf: 0.1,
            sheet: None,
            packing: Packing::default(),
            gap: 2.0,
            margin: 5.0,
            seed: 1,
            effort: 100,
            labels: true,
            fit_test: false,
            cut: Beam { power: 100.0, speed: 10.0, colour: [255, 0, 0] },
            passes: 1,
            engrave: Beam { power: 20.0, speed: 50.0, colour: [0, 0, 255] },
            dxf_r12: false,
        }
    }
}

impl Sheets {
    pub(super) fn up(&self) -> Vec3 {
        Vec3::from(self.direction).normalize()
    }

    pub(super) fn sizing(&self) -> Sizing {
        Sizing {
            units: self.units,
            scale: Some(self.scale).filter(|&scale| scale != 1.0),
            size: self.size,
        }
    }

    pub(super) fn validate(&self) -> Result<()> {
        require_within("the thickness", self.thickness, 0.1..=100.0)?;
        let ranges = [
            ("the direction's length", Some(Vec3::from(self.direction).length()), 1e-6..=1e6),
            ("the widest gap to close", self.close_gaps, 0.0..=1e4),
            ("the least width", Some(self.least_width), 0.1..=20.0),
            ("the finger width", self.finger, self.thickness / 2.0..=1e4),
            ("the spacing of ribs", self.spacing, self.thickness * 2.0..=1e4),
            ("the kerf", Some(self.kerf), 0.0..=self.thickness.min(2.0)),
            ("the sheet's length", self.sheet.map(|size| size[0]), 10.0..=1e4),
            ("the sheet's width", self.sheet.map(|size| size[1]), 10.0..=1e4),
            ("the gap between parts", Some(self.gap), 0.2..=100.0),
            ("the sheet's margin", Some(self.margin), 0.0..=100.0),
            ("the effort", Some(self.effort.into()), 0.0..=1e6),
            ("the number of passes", Some(self.passes.into()), 1.0..=20.0),
            ("the cutting power", Some(self.cut.power), 1.0..=100.0),
            ("the cutting speed", Some(self.cut.speed), 0.1..=2000.0),
            ("the engraving power", Some(self.engrave.power), 1.0..=100.0),
            ("the engraving speed", Some(self.engrave.speed), 0.1..=2000.0),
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
