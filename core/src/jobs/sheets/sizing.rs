//! From the numbers of a model file to millimetres.

use serde::{Deserialize, Serialize};

use crate::error::require_within;
use crate::formats::model::Model;
use crate::{InputError, Result};

/// The longest side that a model may have, in mm.
pub(super) const LARGEST_MODEL: f64 = 10_000.0;
/// A model smaller than this, in mm, was probably drawn in another unit.
const DOUBTFULLY_SMALL: f64 = 15.0;

/// The unit of a model file's numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[non_exhaustive]
pub enum Unit {
    /// Millimetres.
    Mm,
    /// Centimetres.
    Cm,
    /// Metres.
    M,
    /// Inches.
    Inch,
    /// Points, of which 72 make an inch.
    Pt,
    /// Pixels, of which 96 make an inch.
    Px,
}

impl Unit {
    fn in_mm(self) -> f64 {
        match self {
            Self::Mm => 1.0,
            Self::Cm => 10.0,
            Self::M => 1000.0,
            Self::Inch => 25.4,
            Self::Pt => 25.4 / 72.0,
            Self::Px => 25.4 / 96.0,
        }
    }
}

/// How the numbers of a model file become millimetres.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Sizing {
    /// Unset, the file's own if it states one, or else mm.
    pub units: Option<Unit>,
    pub scale: Option<f64>,
    /// The length of the longest side, in place of units and scale.
    pub size: Option<f64>,
}

impl Sizing {
    /// What the model's coordinates are multiplied by.
    pub fn factor(&self, model: &Model) -> Result<f64> {
        self.factor_for(model.mesh.bounds().extents().max_element(), model.unit)
    }

    /// The same for anything whose longest side is `drawn`, and whose file may state its `unit` in mm.
    pub(super) fn factor_for(&self, drawn: f64, unit: Option<f64>) -> Result<f64> {
        let scale = self.scale.unwrap_or(1.0);
        require_within("the scale", scale, 1e-6..=1e6)?;
        match self.size {
            None => Ok(self.units.map(Unit::in_mm).or(unit).unwrap_or(1.0) * scale),
            Some(_) if scale != 1.0 => {
                Err(InputError::new("a size and a scale are both given").with_hint("give one"))
            }
            Some(_) if drawn <= 0.0 => Err(InputError::new("the model is a single point")),
            Some(size) => {
                require_within("the size", size, 1.0..=LARGEST_MODEL).map(|()| size / drawn)
            }
        }
    }

    /// What to try, if nothing sets the size and the model looks as if it were not in mm.
    pub fn hint(&self, model: &Model) -> Option<String> {
        let size = model.mesh.bounds().extents().max_element();
        let is_assumed = *self == Self::default() && model.unit.is_none_or(|unit| unit == 1.0);
        (is_assumed && size < DOUBTFULLY_SMALL).then(|| unit_hint(size))
    }
}

fn unit_hint(size: f64) -> String {
    let metres = format!("in metres (--units m) it would be {:.0} mm", size * 1000.0);
    let inches = format!("in inches (--units inch) it would be {:.0} mm", size * 25.4);
    let guesses = if size < 2.0 { format!("{metres}, and {inches}") } else { inches };
    format!("{guesses}; or give its longest side with --size")
}
