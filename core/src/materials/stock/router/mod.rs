//! Stock on a router's bed: what is checked there beside the milling itself.

mod load;
mod loose;
mod on_bed;
mod scenery;

use std::sync::Arc;

use self::on_bed::Cut;
pub use self::on_bed::{Guessed, OnBed};
use super::{Memos, Remains};
use crate::geometry::{Vec3, distance_to_segment};
use crate::model::{Checks, CutterState, Fault, Locator, stretches};
use crate::{Finding, FindingKind, Result, Severity};

/// The radius of the widest cutter that a program which names none is likely to use, in mm.
const LIKELY_RADIUS: f64 = 6.35;
/// A cut that is deeper than this, in mm, is too deep for any cutter whose length is not stated.
const DEEPEST_LIKELY: f64 = 120.0;
/// More than this share of the cutting beside the stock means that the zero is elsewhere.
const MOST_BESIDE: f64 = 0.15;

impl OnBed {
    /// `rapids` says of each move whether it is one. Gives the stock as the last cut leaves it.
    pub(crate) fn examine(
        &self,
        locator: &Locator<'_>,
        states: &[CutterState],
        rapids: impl Iterator<Item = bool>,
        checks: &mut Checks,
        memos: &Memos,
    ) -> Result<Option<Arc<Remains>>> {
        let Locator { cell, motion, .. } = *locator;
        let cut = |(waypoint, is_rapid): (usize, bool)| {
            let tool = motion.waypoints().at(waypoint).tool;
            let [from, to] = [waypoint - 1, waypoint]
                .map(|at| cell.tip_in_work(&motion.axes(at), tool).translation);
            Cut { waypoint, from, to, tool: tool.into(), is_feed: !is_rapid }
        };
        let cuts: Vec<Cut> = (1..).zip(rapids).map(cut).collect();
        let first = checks.findings.len();
        let machined = self.milled.examine(locator, states, None, checks, memos)?;
        for finding in &mut checks.findings[first..] {
            self.weigh(finding, locator, &cuts);
        }
        checks.findings.extend(self.check_bed(locator));
        if cell.machine.mechanism.work_frame == 0 && !self.is_stock_assumed {
            checks.findings.extend(self.check_beside(locator, &cuts));
            checks.findings.extend(loose::check(self, locator, &cuts));
        }
        let Some(machined) = machined else { return Ok(None) };
        checks.findings.extend(load::check(self, locator, &cuts, &machined.removed));
        checks.unchecked.push(
            "That the work zero, and Z after each change of tool, are set as the program expects."
                .into(),
        );
        if self.is_stock_assumed {
            checks.unchecked.push(
                "Cuts into the bed and parts cut free: the stock's thickness is not known.".into(),
            );
        }
        Ok(Some(machined.remains))
    }

    /// Makes a warning of an error that rests only on an assumed size, and names the flag for that.
    fn weigh(&self, finding: &mut Finding, locator: &Locator<'_>, cuts: &[Cut]) {
        let at =
            |time| locator.motion.at(time).map_or(0, |(waypoint, _)| waypoint.saturating_sub(1));
        let (first, worst) =
            (at(finding.time_s), at(finding.worst_time_s.unwrap_or(finding.time_s)));
        let Some(cut) = cuts.get(worst) else { return };
        let guessed = self.guessed.get(cut.tool).copied().unwrap_or_default();
        let is_cutter = finding.bodies.as_ref().is_some_and(|[body, _]| body == "cutter");
        let flags = match finding.kind() {
            FindingKind::StockMissed => return finding.severity = Severity::Error,
            FindingKind::SpindleOff if cuts[first..=worst].iter().any(|cut| cut.is_feed) => return,
            FindingKind::RapidInStock | FindingKind::SpindleOff => {
                if (first..=worst).take(20).any(|index| self.is_surely_in_stock(cuts, index)) {
                    return;
                }
                [
                    self.is_stock_assumed.then_some("--stock-block"),
                    guessed.diameter.then_some("--cutter-diameter"),
                ]
            }
            FindingKind::StockCollision if self.stock.maxs.z - cut.to.z > DEEPEST_LIKELY => return,
            FindingKind::StockCollision if is_cutter => {
                [guessed.flute_length.then_some("--flute-length"), None]
            }
            FindingKind::StockCollision => [guessed.length.then_some("--cutter-length"), None],
            _ => return,
        };
        let flags: Vec<&str> = flags.into_iter().flatten().collect();
        if finding.severity == Severity::Error && !flags.is_empty() {
            finding.severity = Severity::Warning;
            finding.message +=
                &format!(" (this rests on an assumed size: give {})", flags.join(" and "));
        }
    }

    /// Whether a rapid's tip goes where no likely cutter has been. In assumed stock that may be
    /// air, unless the rapid runs on from a cut without a lift.
    fn is_surely_in_stock(&self, cuts: &[Cut], index: usize) -> bool {
        let (rapid, earlier) = (&cuts[index], &cuts[..index]);
        let last = earlier.iter().rfind(|cut| cut.from != cut.to);
        let runs_on = last.is_some_and(|last| last.is_feed && last.to.z <= last.from.z + 1e-6)
            && rapid.from.truncate() != rapid.to.truncate()
            && rapid.to.z <= rapid.from.z + 1e-6;
        let reach = |cut: &Cut| match self.guessed.get(cut.tool) {
            Some(guessed) if guessed.diameter => LIKELY_RADIUS,
            _ => self.diameter(cut.tool) / if self.is_stock_assumed { 1.0 } else { 2.0 },
        };
        let is_untouched = |point: Vec3| {
            let mut as_low = earlier.iter().filter(|cut| cut.from.z.min(cut.to.z) <= point.z + 0.3);
            as_low.all(|cut| {
                let ends = [cut.from.truncate(), cut.to.truncate()];
                distance_to_segment(point.truncate(), ends) > reach(cut)
            })
        };
        let points = (1..=32).map(|part| rapid.from.lerp(rapid.to, f64::from(part) / 32.0));
        let mut inside = points.filter(|&point| {
            self.stock.contains_local_point(point) && point.z < self.stock.maxs.z - 0.3
        });
        (runs_on || !self.is_stock_assumed) && inside.any(is_untouched)
    }

    fn check_bed(&self, locator: &Locator<'_>) -> Vec<Finding> {
        let Locator { cell, motion, .. } = *locator;
        let depths = motion.waypoints().iter().enumerate().map(|(index, waypoint)| {
            Fault::at(index, -cell.machine.tip_at(&motion.axes(index), waypoint.tool).translation.z)
        });
        let deep = stretches(depths.filter(|fault| fault.amount > self.into_bed + 1e-6));
        let finding = |stretch: &crate::model::Stretch| {
            let what = format!(
                "the cutter goes {:.2} mm into the bed, where {} mm is allowed",
                stretch.worst.amount, self.into_bed
            );
            let advice =
                "check the stock's thickness and whether Z0 is its top, or raise --into-bed";
            locator.error(FindingKind::IntoBed, stretch, &what, advice)
        };
        deep.iter().map(finding).collect()
    }

    /// A program that was made for another corner of the stock does much of its cutting in the air.
    fn check_beside(&self, locator: &Locator<'_>, cuts: &[Cut]) -> Option<Finding> {
        let outside = |point: Vec3| {
            (self.stock.mins - point).max(point - self.stock.maxs).truncate().max_element()
        };
        let (mut whole, mut beside, mut faults) = (0.0, 0.0, Vec::new());
        for cut in cuts.iter().filter(|cut| cut.is_feed && cut.to.z < self.stock.maxs.z) {
            let (length, allowed) = (cut.from.distance(cut.to), self.diameter(cut.tool) + 2.0);
            let points = (0..8).map(|part| cut.from.lerp(cut.to, (f64::from(part) + 0.5) / 8.0));
            let count = points.filter(|&point| outside(point) > allowed).count();
            (whole, beside) = (whole + length, beside + length * count as f64 / 8.0);
            faults.extend((count > 0).then(|| Fault::at(cut.waypoint, outside(cut.to))));
        }
        let stretch = *stretches(faults).first().filter(|_| beside > MOST_BESIDE * whole)?;
        let what = format!("{:.0}% of the cutting is beside the stock", 100.0 * beside / whole);
        let advice = "check which corner of the stock the zero is on, and the units";
        Some(locator.error(FindingKind::StockMissed, &stretch, &what, advice))
    }
}
