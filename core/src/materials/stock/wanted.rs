//! The tool path as the design: each of its cuts is made, and no other.

use super::path::{Place, Segment, Tube, joined, length_of};
use crate::geometry::Vec3;
use crate::model::{Cutter, Fault, Locator, Motion, Stats, Stretch, stretches};
use crate::{Finding, FindingKind, Severity};

/// How near the motion must come to each point of the tool path, in mm and in degrees.
const MET_WITHIN: f64 = 0.002;
/// So many of the places where the program parts from the tool path are reported.
const REPORTED: usize = 10;

/// A point of the tool path, in the frame of the work.
#[derive(Debug, Clone, Copy)]
pub struct WantedPoint {
    pub tip: Vec3,
    pub axis: Vec3,
    /// In the tool path's file.
    pub line: usize,
    /// Which of the machine's tools goes there.
    pub tool: u8,
    /// Whether the move to it cuts.
    pub is_cut: bool,
    /// Whether a program has to name it. One that only says how the path runs is not exact.
    pub is_exact: bool,
}

/// How a motion differs from the tool path.
#[derive(Default)]
pub struct Difference {
    /// The tool path's cuts.
    pub cuts: Vec<Segment>,
    /// What the motion leaves out of them, and what it cuts beside them.
    pub missed: Vec<Segment>,
    pub stray: Vec<Segment>,
}

impl Difference {
    /// Where no stock can tell what a move removes, the tool path's rapids are taken to be in the air.
    pub fn between(
        wanted: &[WantedPoint],
        made: &[Segment],
        tolerance: f64,
        has_stock: bool,
    ) -> Self {
        if wanted.is_empty() {
            return Self::default();
        }
        let segment = |source: usize| {
            let (to, before) = (wanted[source], wanted[source.saturating_sub(1)]);
            let from = if before.tool == to.tool { before } else { to };
            Segment { ends: [(from.tip, from.axis), (to.tip, to.axis)], tool: to.tool, source }
        };
        let all: Vec<Segment> = (0..wanted.len()).map(segment).collect();
        let cuts: Vec<Segment> =
            all.iter().filter(|segment| wanted[segment.source].is_cut).copied().collect();
        let (missed, stray) = rayon::join(
            || Tube::new(made, tolerance).outside(&cuts),
            || {
                let allowed = Tube::new(if has_stock { &cuts } else { &all }, tolerance);
                // A tool has to come along its axis to where a cut starts.
                let is_approach = |plunge: &[Segment]| {
                    let ends = [plunge[0].ends[0], plunge[plunge.len() - 1].ends[1]];
                    let (foot, axis) =
                        ends[usize::from((ends[1].0 - ends[0].0).dot(ends[0].1) < 0.0)];
                    let is_over_it = |&(tip, own): &Place| {
                        (tip - foot).reject_from_normalized(axis).length()
                            + own.distance(axis) * Cutter::LEVER
                            <= tolerance
                    };
                    plunge.iter().all(|part| part.is_steep() && part.ends.iter().all(is_over_it))
                        && allowed.holds(plunge[0].tool, &[(foot, axis)], tolerance + 0.25)
                };
                let outside = allowed.outside(made);
                let parts = joined(&outside)
                    .flat_map(|run| run.chunk_by(|a, b| a.is_steep() && b.is_steep()));
                parts.filter(|part| !is_approach(part)).flatten().copied().collect()
            },
        );
        Self { cuts, missed, stray }
    }

    /// The shares of the cuts' length that are missing, and that are cut beside them.
    pub fn shares(&self) -> Option<[f64; 2]> {
        let whole = Some(length_of(&self.cuts)).filter(|&length| length > 0.0)?;
        Some([&self.missed, &self.stray].map(|part| (length_of(part) / whole).min(1.0)))
    }

    pub fn findings(&self, locator: &Locator<'_>, wanted: &[WantedPoint]) -> Vec<Finding> {
        let advice = "post the tool path again, or lower CNT there";
        let missed = joined(&self.missed).take(REPORTED).map(|run| {
            let (from, line) = (run[0].ends[0].0, wanted[run[0].source].line);
            let what = format!(
                "{:.1} mm of the tool path is not cut, from {from:.1} on its line {line}",
                length_of(run)
            );
            match nearest_waypoint(locator, run[run.len() / 2].at(0.5).0) {
                Some(stretch) => locator.error(FindingKind::Uncut, &stretch, &what, advice),
                None => Finding::error(FindingKind::Uncut, what).near(from),
            }
        });
        let stray = joined(&self.stray).take(REPORTED).map(|run| {
            let [first, worst] = [0, run.len() / 2].map(|part| Fault::at(run[part].source, 0.0));
            let stretch = Stretch { first, worst, last_waypoint: run[run.len() - 1].source };
            let what = format!(
                "the cutter works for {:.1} mm where the tool path does not lead",
                length_of(run)
            );
            locator.error(FindingKind::StrayCut, &stretch, &what, advice)
        });
        missed.chain(stray).collect()
    }
}

fn nearest_waypoint(locator: &Locator<'_>, point: Vec3) -> Option<Stretch> {
    let faults = (0..locator.motion.waypoints().len()).map(|waypoint| Fault::at(waypoint, 0.0));
    let measured = faults.map(|fault| (locator.tip(&fault).distance(point), fault));
    stretches([measured.min_by(|a, b| a.0.total_cmp(&b.0))?.1]).pop()
}

/// With no tool path to go by, the program's own points tell what was meant.
pub fn cut_corner(
    locator: &Locator<'_>,
    programmed: &Motion,
    made: &[Segment],
    tolerance: f64,
) -> Option<Finding> {
    let missed = Tube::new(made, tolerance).outside(&Segment::of_motion(locator.cell, programmed));
    let longest = joined(&missed).max_by(|a, b| length_of(a).total_cmp(&length_of(b)))?;
    let away = |place| {
        (made.iter().map(|segment| segment.distance(place)).fold(f64::MAX, f64::min), place)
    };
    let ends = longest.iter().step_by(longest.len() / 50 + 1).map(|segment| segment.ends[1]);
    let (cut, (corner, _)) = ends.map(away).max_by(|a, b| a.0.total_cmp(&b.0))?;
    let what = format!("CNT takes the cutter {cut:.1} mm past the programmed point {corner:.1}");
    let finding = locator.error(
        FindingKind::CornerCut,
        &nearest_waypoint(locator, corner)?,
        &what,
        "lower CNT or the speed, or raise corner",
    );
    Some(Finding { severity: Severity::Warning, ..finding })
}

/// Finds each exact point among the waypoints, in order, and stops at the first that is missed.
pub fn check_points(
    wanted: &[WantedPoint],
    locator: &Locator<'_>,
    stats: &mut Stats,
) -> Option<Finding> {
    let Locator { cell, motion, .. } = *locator;
    let error = |waypoint: usize, point: &WantedPoint| {
        let tip = cell.tip_in_work(&motion.axes(waypoint), motion.waypoints().at(waypoint).tool);
        [
            tip.translation.distance(point.tip),
            (tip.rotation * Vec3::Z).distance(point.axis).to_degrees(),
        ]
    };
    let (mut next, mut worst) = (0, [0.0_f64; 2]);
    for point in wanted.iter().filter(|point| point.is_exact) {
        let mut errors =
            (next..motion.waypoints().len()).map(|waypoint| (waypoint, error(waypoint, point)));
        let Some((waypoint, off)) =
            errors.find(|(_, off)| off.iter().all(|&off| off <= MET_WITHIN))
        else {
            let at = Fault::at((next + 1).min(motion.waypoints().len().checked_sub(1)?), 0.0);
            let what = format!(
                "the program misses the point {:.3} from line {} of the tool path",
                point.tip, point.line
            );
            return Some(locator.error(
                FindingKind::Deviation,
                &stretches([at])[0],
                &what,
                "post the tool path again",
            ));
        };
        (next, worst) = (waypoint, [worst[0].max(off[0]), worst[1].max(off[1])]);
    }
    for (key, off) in
        ["point_error_mm", "axis_error_deg"].into_iter().zip(worst).filter(|_| !wanted.is_empty())
    {
        stats.insert(key.to_owned(), ((off * 1e4).ceil() / 1e4).into());
    }
    None
}
