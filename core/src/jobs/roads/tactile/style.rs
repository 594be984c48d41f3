//! The styles that tell one road from another by touch.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::{Tactile, point_along, stations};
use crate::error::require_within;
use crate::formats::text::quoted;
use crate::materials::deposit::pen::Line;
use crate::{InputError, Result};

/// With solid and dashed, this makes the five styles that a reader can be asked to tell apart.
const MAX_PASSES: u8 = 4;

/// How a road feels.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Style {
    #[default]
    Solid,
    Dashed,
    /// Built up higher, by drawing it this many times.
    Passes(u8),
}

impl Style {
    pub(in super::super) fn validate(self) -> Result<()> {
        let Self::Passes(count) = self else { return Ok(()) };
        require_within("the number of passes", count.into(), 2.0..=MAX_PASSES.into())
    }

    /// What the pen draws for a line in this style.
    pub(in super::super) fn applied(self, line: &Line, tactile: &Tactile) -> Vec<Line> {
        match self {
            Self::Solid => vec![line.clone()],
            Self::Dashed => dashes(line, tactile.dash),
            Self::Passes(count) => (0..count)
                .map(|pass| Line { raised: f64::from(pass) * tactile.pass_height, ..line.clone() })
                .collect(),
        }
    }
}

/// The dashes are stretched a little, so that the line begins and ends with one.
fn dashes(line: &Line, dash: f64) -> Vec<Line> {
    let stations = stations(&line.points);
    let length = stations[stations.len() - 1];
    let count = ((length / dash + 0.5) / 1.5).round().max(1.0);
    let dash = length / (1.5 * count - 0.5);
    let piece = |index: u32| {
        let [from, to] = [0.0, 1.0].map(|end| (1.5 * f64::from(index) + end) * dash);
        let [first, last] = [from, to].map(|end| point_along(&line.points, &stations, end));
        let within =
            stations.partition_point(|&at| at <= from)..stations.partition_point(|&at| at < to);
        let mut points = [&[first], line.points.get(within).unwrap_or_default(), &[last]].concat();
        points.dedup();
        Line::new(&line.road, points)
    };
    (0..count as u32).map(piece).collect()
}

impl FromStr for Style {
    type Err = InputError;

    fn from_str(name: &str) -> Result<Self> {
        let name = name.trim().to_ascii_lowercase();
        let style = match name.as_str() {
            "solid" => Some(Self::Solid),
            "dashed" => Some(Self::Dashed),
            other => {
                other.strip_prefix("passes:").and_then(|count| count.parse().ok()).map(Self::Passes)
            }
        };
        let style = style.ok_or_else(|| {
            InputError::new(format!("{} is not solid, dashed or passes:N", quoted(&name)))
        })?;
        style.validate().map(|()| style)
    }
}

/// As the legend says it.
impl fmt::Display for Style {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Solid => out.write_str("a solid line"),
            Self::Dashed => out.write_str("a dashed line"),
            Self::Passes(count) => write!(out, "a high solid line of {count} layers"),
        }
    }
}
