//! What a file may leave open, and the user can settle.

use serde::{Deserialize, Serialize};

use crate::settings;

/// The CAM system that wrote a file. It decides the sense of arcs and what a missing axis means.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[non_exhaustive]
pub enum System {
    /// Siemens NX.
    Nx,
    /// PTC Creo.
    Creo,
    /// CATIA.
    Catia,
    /// SolidWorks CAM.
    #[schemars(title = "solidworks")]
    SolidWorks,
    /// Plain APT, such as a bare list of `GOTO`.
    Apt,
    /// Autodesk's ISO 4343 post, of Fusion and HSMWorks.
    Autodesk,
}

#[doc(hidden)]
impl System {
    pub fn name(self) -> &'static str {
        match self {
            Self::Nx => "NX",
            Self::Creo => "Creo",
            Self::Catia => "CATIA",
            Self::SolidWorks => "SolidWorks CAM",
            Self::Autodesk => "Autodesk",
            Self::Apt => "plain APT",
        }
    }
}

/// What `CUTCOM/LEFT` and `CUTCOM/RIGHT` stand for, which the file does not say.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[non_exhaustive]
pub enum Cutcom {
    /// The points are already the tool's centre.
    Wear,
    /// The points are the part's contour, and the tool runs one radius beside them.
    Radius,
}

/// The unit of a tool path's lengths.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[non_exhaustive]
pub enum Units {
    /// Millimetres.
    Mm,
    /// Inches.
    Inch,
}

impl Units {
    pub(super) fn in_mm(self) -> f64 {
        match self {
            Self::Mm => 1.0,
            Self::Inch => 25.4,
        }
    }
}

settings! {
    /// What a tool path's file may leave open.
    pub struct Reading {
        /// What the tool path's `CUTCOM` stands for.
        cutcom: Option<Cutcom> => heading("Reading a tool path"),
        /// The units of a file that has no `UNITS` record.
        units: Option<Units> => placeholder("UNIT").unset("those of the feed, or else mm"),
        /// The CAM system that wrote the tool path, which decides the sense of arcs.
        system: Option<System> => flag("cam").unset("recognised"),
        /// The feed of every cut, in place of the tool path's.
        feed_mm_min: Option<f64> => mm_per_min(1.0..=100_000.0).flag("feed"),
        /// An unknown record that you know not to move the tool.
        ignore: Vec<String> => placeholder("WORD"),
    }
}
