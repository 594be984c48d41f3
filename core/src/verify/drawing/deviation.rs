//! The pen draws the wanted roads, all of them and nothing else, at the wanted gap.

use std::sync::Arc;

use super::drawing_moves;
use crate::Finding;
use crate::formats::text::quoted;
use crate::geometry::{Lines, Surface, Vec2};
use crate::verify::{Fault, Locator, Stats, rounded, stretches};

/// How far the drawing tip may be from the road in plan, in mm.
const PLAN_TOLERANCE: f64 = 0.2;
/// How far its gap may be from the wanted one, in mm.
const GAP_TOLERANCE: f64 = 0.15;
/// The distance between the points at which both are measured.
const SPACING: f64 = 0.05;
const MOST_SAMPLES_IN_A_MOVE: f64 = 2000.0;

/// The roads that a job should draw, in the frame of the terrain.
pub struct Wanted {
    /// Each line with the name of its road.
    pub lines: Vec<(String, Vec<Vec2>)>,
    pub terrain: Arc<Surface>,
    /// The height of the tip over the terrain.
    pub gap: f64,
}

pub(super) fn check(locator: &Locator<'_>, wanted: &Wanted, stats: &mut Stats) -> Vec<Finding> {
    let roads = Lines::new(
        wanted
            .lines
            .iter()
            .flat_map(|(_, line)| line.windows(2).map(|ends| [ends[0], ends[1]]))
            .collect(),
    );
    let (mut off_road, mut off_gap, mut drawn) = (Vec::new(), Vec::new(), Vec::new());
    let (mut furthest, mut least_gap, mut most_gap) = (0.0_f64, f64::INFINITY, f64::NEG_INFINITY);
    for knot in drawing_moves(locator.motion) {
        let place = |fraction: f64| Fault { fraction, ..Fault::at(knot, 0.0) };
        let ends = [0.0, 1.0].map(|fraction| locator.tip(&place(fraction)));
        drawn.push(ends.map(|end| end.truncate()));
        let samples =
            (ends[0].distance(ends[1]) / SPACING).ceil().clamp(1.0, MOST_SAMPLES_IN_A_MOVE);
        for sample in 0..=samples as u32 {
            let at = place(f64::from(sample) / samples);
            let tip = locator.tip(&at);
            let offset = roads.distance(tip.truncate());
            furthest = furthest.max(offset);
            if offset > PLAN_TOLERANCE {
                off_road.push(Fault { amount: offset, ..at });
            } else if let Some(top) = wanted.terrain.top_at(tip.truncate()) {
                let gap = tip.z - top.height;
                (least_gap, most_gap) = (least_gap.min(gap), most_gap.max(gap));
                let amount = (gap - wanted.gap).abs();
                if amount > GAP_TOLERANCE {
                    off_gap.push(Fault { knot, fraction: at.fraction, amount, detail: gap });
                }
            }
        }
    }
    if least_gap.is_finite() {
        for (name, value) in
            [("max_plan_error_mm", furthest), ("min_gap_mm", least_gap), ("max_gap_mm", most_gap)]
        {
            stats.insert(name.into(), rounded(value).into());
        }
    }

    let mut findings = Vec::new();
    for stretch in stretches(off_road) {
        let what = format!(
            "the pen draws {:.2} mm from the nearest road ({PLAN_TOLERANCE} mm is allowed)",
            stretch.worst.amount
        );
        findings.push(locator.error(
            "deviation",
            &stretch,
            &what,
            "plan the program again from this scene",
        ));
    }
    for stretch in stretches(off_gap) {
        let (gap, aim) = (stretch.worst.detail, wanted.gap);
        let what =
            format!("the pen draws {gap:.2} mm above the terrain, not {aim} ± {GAP_TOLERANCE} mm");
        let advice =
            "plan the program again from this scene, or smooth the model if it has a step there";
        findings.push(locator.error("deviation", &stretch, &what, advice));
    }
    // A plan that could draw nothing has said why already.
    if locator.motion.knots().len() > 1 {
        findings.extend(left_undrawn(wanted, &Lines::new(drawn)));
    }
    findings
}

fn left_undrawn(wanted: &Wanted, drawn: &Lines) -> Vec<Finding> {
    let missing_of = |(road, line): &(String, Vec<Vec2>)| {
        let (mut length, mut first) = (0.0, None);
        for ends in line.windows(2) {
            let span = ends[0].distance(ends[1]);
            let samples = (span / PLAN_TOLERANCE).ceil().max(1.0);
            for sample in 0..samples as u32 {
                let point = ends[0].lerp(ends[1], (f64::from(sample) + 0.5) / samples);
                if drawn.distance(point) > PLAN_TOLERANCE {
                    length += span / samples;
                    first.get_or_insert(point);
                }
            }
        }
        let at = first?;
        let message = format!(
            "{length:.1} mm of {} is never drawn, from ({:.1}, {:.1}); plan the program again from this scene",
            quoted(road),
            at.x,
            at.y
        );
        let height = wanted.terrain.top_at(at).map_or(0.0, |top| top.height);
        Some(Finding::error("undrawn", message).near(at.extend(height)))
    };
    wanted.lines.iter().filter_map(missing_of).collect()
}
