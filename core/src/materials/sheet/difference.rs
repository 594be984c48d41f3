//! How the lines that a program makes differ from those of its design.

use rayon::prelude::*;

use crate::geometry::Vec2;
use crate::model::Stats;
use crate::{Finding, FindingKind};

/// Lengths of line, in mm.
#[derive(Default)]
pub(super) struct Difference {
    pub wanted: f64,
    pub missing: f64,
    pub extra: f64,
}

/// What is not made of some lines.
pub(super) struct Missing {
    pub first: Vec2,
    pub length: f64,
}

impl Difference {
    /// Asks at every `step` along some segments of the design whether the program has made it there.
    pub fn compare(
        &mut self,
        segments: &[[Vec2; 2]],
        step: f64,
        is_made: impl Fn(Vec2) -> bool + Sync,
    ) -> Option<Missing> {
        let missing = |&[from, to]: &[Vec2; 2]| {
            let count = (from.distance(to) / step).ceil().max(1.0);
            let middles = (0..count as u32).map(|n| from.lerp(to, (f64::from(n) + 0.5) / count));
            let mut missed = middles.filter(|&point| !is_made(point));
            let first = missed.next()?;
            Some(Missing { first, length: from.distance(to) * (1 + missed.count()) as f64 / count })
        };
        let missing: Vec<Missing> = segments.par_iter().filter_map(missing).collect();
        let length = missing.iter().fold(0.0, |sum, missing| sum + missing.length);
        self.wanted += segments.iter().map(|[from, to]| from.distance(*to)).sum::<f64>();
        self.missing += length;
        missing.first().map(|missing| Missing { first: missing.first, length })
    }

    /// Adds both shares to a report, if there is a design. A share that is not nothing never
    /// rounds to zero.
    pub fn report(&self, stats: &mut Stats) {
        for (name, length) in [("missing_share", self.missing), ("extra_share", self.extra)] {
            if self.wanted > 0.0 {
                let share = ((length / self.wanted).min(1.0) * 1e4).ceil() / 1e4;
                stats.insert(name.to_owned(), share.into());
            }
        }
    }
}

/// The straight pieces of some lines.
pub(super) fn segments<'a>(lines: impl IntoIterator<Item = &'a Vec<Vec2>>) -> Vec<[Vec2; 2]> {
    lines.into_iter().flat_map(|line| line.windows(2)).map(|ends| [ends[0], ends[1]]).collect()
}

/// The error for a program that leaves the work as it was.
pub(super) fn nothing_cut(why: &str) -> Finding {
    let message =
        format!("the program cuts nothing, as {why}; export it again with the work selected");
    Finding::error(FindingKind::Uncut, message)
}
