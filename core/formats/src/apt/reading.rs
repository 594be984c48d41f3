//! What a file may leave open, and the user can settle.

use serde::{Deserialize, Serialize};

use crate::Result;

/// The CAM system that wrote a file. It decides the sense of arcs and what a missing axis means.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum System {
    Nx,
    Creo,
    Catia,
    SolidWorks,
    /// Plain APT, such as a bare list of `GOTO`.
    Apt,
}

impl System {
    pub fn name(self) -> &'static str {
        match self {
            Self::Nx => "NX",
            Self::Creo => "Creo",
            Self::Catia => "CATIA",
            Self::SolidWorks => "SolidWorks CAM",
            Self::Apt => "plain APT",
        }
    }
}

/// What `CUTCOM/LEFT` and `CUTCOM/RIGHT` stand for, which the file does not say.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Cutcom {
    /// The points are already the tool's centre.
    Wear,
    /// The points are the part's contour, and the tool runs one radius beside them.
    Radius,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Units {
    Mm,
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

impl std::str::FromStr for Units {
    type Err = crate::InputError;

    fn from_str(word: &str) -> Result<Self> {
        match word.to_ascii_lowercase().as_str() {
            "mm" => Ok(Self::Mm),
            "in" | "inch" | "inches" => Ok(Self::Inch),
            _ => Err(crate::InputError::new("a tool path is in mm or inch")),
        }
    }
}

/// What a file may leave open.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Reading {
    pub cutcom: Option<Cutcom>,
    /// For a file with no `UNITS` record.
    pub units: Option<Units>,
    pub system: Option<System>,
    /// The feed of every cutting move, in place of the file's.
    pub feed_mm_min: Option<f64>,
    /// Records unknown to the reader that the user knows not to move the tool.
    pub ignore: Vec<String>,
}
