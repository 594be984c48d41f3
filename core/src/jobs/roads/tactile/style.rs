//! The styles that tell one road from another by touch.

use std::fmt;

use super::{Style, Tactile, point_along, stations};
use crate::materials::deposit::pen::Line;

impl Style {
    /// What the pen draws for a line in this style.
    pub(crate) fn applied(self, line: &Line, tactile: &Tactile) -> Vec<Line> {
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
