//! The pen draws the wanted roads, all of them and nothing else, at the wanted gap.

use std::sync::Arc;

use crate::controllers::feed::Flow;
use crate::formats::text::quoted;
use crate::geometry::{Lines, Rotation, Surface, Vec2, Vec3};
use crate::model::{Fault, Locator, Stats, rounded, stretches};
use crate::{Finding, FindingKind};

/// How far the drawing tip may be from the road in plan, in mm.
const PLAN_TOLERANCE: f64 = 0.2;
/// How far its gap may be from the wanted one, in mm.
const GAP_TOLERANCE: f64 = 0.15;
/// The distance between the points at which both are measured.
const SPACING: f64 = 0.05;
const MAX_SAMPLES_IN_A_MOVE: f64 = 2000.0;

/// The roads that a job should draw, in the upright frame of the terrain.
pub struct Wanted {
    pub lines: Vec<Line>,
    pub terrain: Arc<Surface>,
    /// The height of the tip over the terrain, on the first pass.
    pub gap: f64,
}

/// A line in plan, of two points or more.
#[derive(Debug, Clone, PartialEq)]
pub struct Line {
    pub road: String,
    pub points: Vec<Vec2>,
    /// How far above the first pass it is drawn.
    pub raised: f64,
}

impl Line {
    pub fn new(road: &str, points: Vec<Vec2>) -> Self {
        Self { road: road.to_owned(), points, raised: 0.0 }
    }

    pub fn segments(&self) -> impl Iterator<Item = [Vec2; 2]> {
        self.points.windows(2).map(|ends| [ends[0], ends[1]])
    }
}

/// What should be drawn at one height, and what is.
struct Pass {
    raised: f64,
    roads: Lines,
    drawn: Vec<[Vec2; 2]>,
}

impl Wanted {
    fn passes(&self) -> Vec<Pass> {
        let mut heights: Vec<f64> = self.lines.iter().map(|line| line.raised).collect();
        heights.sort_by(f64::total_cmp);
        heights.dedup();
        let pass = |raised: f64| {
            let lines = self.lines.iter().filter(|line| line.raised == raised);
            Pass {
                raised,
                roads: Lines::new(lines.flat_map(Line::segments).collect()),
                drawn: Vec::new(),
            }
        };
        heights.into_iter().map(pass).collect()
    }

    fn gap_under(&self, tip: Vec3) -> Option<f64> {
        self.terrain.top_at(tip.truncate()).map(|top| tip.z - top.height)
    }
}

/// `upright` turns the frame of the work into that of `wanted`.
pub(super) fn check(
    locator: &Locator<'_>,
    flows: &[Flow],
    wanted: &Wanted,
    upright: Rotation,
    stats: &mut Stats,
) -> Vec<Finding> {
    let mut passes = wanted.passes();
    let (mut off_road, mut off_gap) = (Vec::new(), Vec::new());
    let (mut furthest, mut least_gap, mut most_gap) = (0.0_f64, f64::INFINITY, f64::NEG_INFINITY);
    for &Flow { waypoint, fractions: [start, end] } in flows {
        let place = |part: f64| Fault {
            fraction: start + (end - start) * part,
            ..Fault::at(waypoint, 0.0)
        };
        let ends = [0.0, 1.0].map(|fraction| upright * locator.tip(&place(fraction)));
        let raised =
            wanted.gap_under(ends[0].midpoint(ends[1])).map_or(0.0, |gap| gap - wanted.gap);
        let miss = |pass: &Pass| (pass.raised - raised).abs();
        let Some(pass) = passes.iter_mut().min_by(|a, b| miss(a).total_cmp(&miss(b))) else {
            return vec![Finding::error(
                FindingKind::Deviation,
                "the pen draws, but no part of the scene's roads is on its model",
            )];
        };
        pass.drawn.push(ends.map(|end| end.truncate()));
        let samples =
            (ends[0].distance(ends[1]) / SPACING).ceil().clamp(1.0, MAX_SAMPLES_IN_A_MOVE);
        for sample in 0..=samples as u32 {
            let at = place(f64::from(sample) / samples);
            let tip = upright * locator.tip(&at);
            let offset = pass.roads.distance(tip.truncate());
            furthest = furthest.max(offset);
            if offset > PLAN_TOLERANCE {
                off_road.push(Fault { amount: offset, ..at });
            } else if let Some(gap) = wanted.gap_under(tip) {
                let (over_bead, aim) = (gap - pass.raised, wanted.gap + pass.raised);
                (least_gap, most_gap) = (least_gap.min(over_bead), most_gap.max(over_bead));
                let amount = (gap - aim).abs();
                if amount > GAP_TOLERANCE {
                    off_gap.push(Fault {
                        waypoint,
                        fraction: at.fraction,
                        amount,
                        detail: (gap, aim),
                    });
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
            FindingKind::Deviation,
            &stretch,
            &what,
            "plan the program again from this scene",
        ));
    }
    for stretch in stretches(off_gap) {
        let (gap, aim) = stretch.worst.detail;
        let what = format!(
            "the pen draws {gap:.2} mm above the terrain, not {aim:.2} ± {GAP_TOLERANCE} mm"
        );
        let advice =
            "plan the program again from this scene, or smooth the model if it has a step there";
        findings.push(locator.error(FindingKind::Deviation, &stretch, &what, advice));
    }
    // A plan that could draw nothing has said why already.
    if locator.motion.waypoints().len() > 1 {
        findings.extend(passes.into_iter().flat_map(|pass| left_undrawn(wanted, pass, upright)));
    }
    findings
}

fn left_undrawn(wanted: &Wanted, pass: Pass, upright: Rotation) -> Vec<Finding> {
    let drawn = Lines::new(pass.drawn);
    let missing_of = |line: &Line| {
        let (mut length, mut first) = (0.0, None);
        for ends in line.segments() {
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
            quoted(&line.road),
            at.x,
            at.y
        );
        let height = wanted.terrain.top_at(at).map_or(0.0, |top| top.height);
        Some(
            Finding::error(FindingKind::Undrawn, message)
                .near(upright.inverse() * at.extend(height)),
        )
    };
    wanted.lines.iter().filter(|line| line.raised == pass.raised).filter_map(missing_of).collect()
}
