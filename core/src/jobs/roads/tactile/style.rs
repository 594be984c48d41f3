//! The styles that tell one road from another by touch.

use std::fmt;

use super::{Style, Tactile, point_along, stations};
use crate::formats::maps::Class;
use crate::materials::deposit::pen::Line;

/// The length of a dot and of the gap after it, as a share of a dash.
const DOT: f64 = 0.125;
const AFTER_DOT: f64 = 0.375;

impl Style {
    /// The style of a class that has been given none.
    pub(crate) fn of(class: Class) -> Self {
        match class {
            Class::Main => Self::Passes(2),
            Class::Path => Self::Dashed,
            Class::Railway => Self::Chain,
            Class::River => Self::Dotted,
            Class::Coast => Self::Passes(4),
            _ => Self::Solid,
        }
    }

    /// What the pen draws for a line in this style.
    pub(crate) fn applied(self, line: &Line, tactile: &Tactile) -> Vec<Line> {
        match self {
            Self::Solid => vec![line.clone()],
            Self::Dashed => dashes(line, tactile.dash, &[[1.0, 0.5]]),
            Self::Dotted => dashes(line, tactile.dash, &[[DOT, AFTER_DOT]]),
            Self::Chain => dashes(line, tactile.dash, &[[1.0, AFTER_DOT], [DOT, AFTER_DOT]]),
            Self::Passes(count) => (0..count)
                .map(|pass| Line { raised: f64::from(pass) * tactile.pass_height, ..line.clone() })
                .collect(),
        }
    }
}

/// `pattern` has the lengths of some marks and of the gap after each, in dashes. It is stretched a
/// little, so that the line begins and ends with its first mark.
fn dashes(line: &Line, dash: f64, pattern: &[[f64; 2]]) -> Vec<Line> {
    let stations = stations(&line.points);
    let length = stations[stations.len() - 1];
    let span = |marks: &[[f64; 2]]| marks.as_flattened().iter().sum::<f64>();
    let (period, rest) = (span(pattern), span(pattern) - pattern[0][0]);
    let count = ((length / dash + rest) / period).round().max(1.0);
    let dash = length / (period * count - rest);
    let piece = |index: usize| {
        let (round, mark) = (index / pattern.len(), index % pattern.len());
        let start = period * round as f64 + span(&pattern[..mark]);
        let [from, to] = [0.0, pattern[mark][0]].map(|end| (start + end) * dash);
        let [first, last] = [from, to].map(|end| point_along(&line.points, &stations, end));
        let within =
            stations.partition_point(|&at| at <= from)..stations.partition_point(|&at| at < to);
        let mut points = [&[first], line.points.get(within).unwrap_or_default(), &[last]].concat();
        points.dedup();
        Line::new(&line.road, points)
    };
    (0..=(count as usize - 1) * pattern.len()).map(piece).collect()
}

/// As the legend says it.
impl fmt::Display for Style {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Solid => out.write_str("a solid line"),
            Self::Dashed => out.write_str("a dashed line"),
            Self::Dotted => out.write_str("a dotted line"),
            Self::Chain => out.write_str("a line of dashes and dots"),
            Self::Passes(count) => write!(out, "a high solid line of {count} layers"),
        }
    }
}
