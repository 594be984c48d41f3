//! Cuts that load the cutter far more than the rest of the program does.

use super::on_bed::{Cut, OnBed};
use crate::model::{Fault, Locator, stretches};
use crate::{Finding, FindingKind, Severity};

/// A plunge is fast above the first of these, in mm/s, or above the second if it is also faster
/// than the tool cuts sideways.
const FAST_PLUNGE: f64 = 25.0;
const BRISK_PLUNGE: f64 = 10.0;

/// A run of moves that is at least as long as the cutter is wide, so that the stock's rays even out.
#[derive(Default, Clone, Copy)]
struct Span {
    waypoint: usize,
    tool: usize,
    length: f64,
    volume: f64,
    /// The highest speed of its moves, in mm/s.
    speed: f64,
}

impl Span {
    fn section(&self) -> f64 {
        self.volume / self.length
    }
}

/// The worst slot and the worst plunge. `removed` has the mm³ of each waypoint's move.
pub(super) fn check(
    job: &OnBed,
    locator: &Locator<'_>,
    cuts: &[Cut],
    removed: &[f32],
) -> Vec<Finding> {
    let (mut slots, mut plunges, mut open) = (Vec::new(), Vec::new(), Span::default());
    for cut in cuts {
        let (way, waypoint) = (cut.to - cut.from, cut.waypoint);
        let [start, end] = [0.0, 1.0].map(|share| locator.motion.time_within(waypoint, share));
        let (length, volume) = (way.length(), f64::from(removed[waypoint]));
        let span = Span { waypoint, tool: cut.tool, length, volume, speed: length / (end - start) };
        if !cut.is_feed || length == 0.0 || -way.z > way.truncate().length() {
            plunges.extend((cut.is_feed && volume > 0.0).then_some(span));
            open = Span::default();
            continue;
        }
        open = match open.length {
            0.0 => span,
            _ => Span {
                length: open.length + length,
                volume: open.volume + volume,
                speed: open.speed.max(span.speed),
                ..open
            },
        };
        if open.length >= job.diameter(cut.tool) {
            slots.extend(Some(std::mem::take(&mut open)).filter(|span| span.volume > 0.0));
        }
    }
    let usual = |tool: usize, of: fn(&Span) -> f64| {
        let mut own: Vec<&Span> = slots.iter().filter(|span| span.tool == tool).collect();
        own.sort_by(|a, b| of(a).total_cmp(&of(b)));
        let mut left = own.iter().map(|span| span.length).sum::<f64>() / 2.0;
        own.iter()
            .find(|span| {
                left -= span.length;
                left <= 0.0
            })
            .map_or(f64::INFINITY, |span| of(span))
    };
    let usual: Vec<[f64; 2]> = (0..job.milled.cutters.len())
        .map(|tool| [usual(tool, Span::section), usual(tool, |span| span.speed)])
        .collect();

    let is_heavy = |span: &&Span| {
        let diameter = job.diameter(span.tool);
        let depth = span.section() / diameter;
        let is_through = !job.is_stock_assumed && depth > 0.85 * job.stock.extents().z;
        depth > diameter && (span.section() > 2.0 * usual[span.tool][0] || is_through)
    };
    let is_fast =
        |span: &&Span| span.speed > FAST_PLUNGE.min((1.25 * usual[span.tool][1]).max(BRISK_PLUNGE));
    let warning = |span: &Span, what: String, advice: &str| {
        let stretch = stretches([Fault::at(span.waypoint, span.speed)])[0];
        Finding {
            severity: Severity::Warning,
            ..locator.error(FindingKind::HeavyCut, &stretch, &what, advice)
        }
    };
    // From mm³/s to cm³/min.
    let rate = |section: f64, speed: f64| section * speed * 0.06;
    let slot = slots
        .iter()
        .filter(is_heavy)
        .max_by(|a, b| a.section().total_cmp(&b.section()))
        .map(|span| {
            let (depth, rate) =
                (span.section() / job.diameter(span.tool), rate(span.section(), span.speed));
            let what = format!(
                "the cutter takes its full width {depth:.1} mm deep, and removes {rate:.1} cm³/min"
            );
            warning(span, what, "cut it in more passes, or more slowly")
        });
    let plunge =
        plunges.iter().filter(is_fast).max_by(|a, b| a.speed.total_cmp(&b.speed)).map(|span| {
            let end = std::f64::consts::FRAC_PI_4 * job.diameter(span.tool).powi(2);
            let what = format!(
                "the cutter plunges at {:.0} mm/min, and removes up to {:.1} cm³/min",
                span.speed * 60.0,
                rate(end, span.speed)
            );
            warning(span, what, "lower the plunge feed, or ramp in")
        });
    slot.into_iter().chain(plunge).collect()
}
