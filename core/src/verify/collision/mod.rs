//! No body comes nearer than its margin to an obstacle or to another body, at any moment.

mod pairs;
mod run;
mod shares;
mod sweep;

use rayon::prelude::*;

pub use self::pairs::{Other, Pair, pairs_of};
pub(super) use self::shares::Swept;
use self::shares::sweep_all;
use self::sweep::TOUCHING;
use crate::geometry::Pose;
use crate::model::{Body, Cell, Fault, Locator, Memo, Motion, Obstacle, Stretch, stretches};
use crate::{Finding, FindingKind};

/// The depth of an overlap is measured at this many moves of its stretch.
const DEPTH_SAMPLES: usize = 12;

pub(super) struct Collisions {
    pub findings: Vec<Finding>,
    /// Infinite when there was nothing to check.
    pub least_clearance: f64,
}

/// What to try when a body comes too near an obstacle, if there is better advice than the usual.
pub(super) type Advice<'a> = &'a (dyn Fn(&Body, &Obstacle) -> Option<&'static str> + Sync);

pub(super) fn check(locator: &Locator<'_>, advice: Advice<'_>, memo: &Memo<Swept>) -> Collisions {
    let Locator { cell, motion, .. } = *locator;
    let pairs = pairs_of(cell);
    let Swept { mut hits, least: least_clearance } =
        sweep_all(&cell.machine.mechanism, &pairs, motion, true, memo);
    hits.sort_by_key(|hit| (pairs[hit.pair].group, hit.waypoint, hit.pair));
    let groups = hits.chunk_by(|a, b| pairs[a.pair].group == pairs[b.pair].group);
    let all_stretches: Vec<_> = groups
        .flat_map(|group| {
            stretches(group.iter().map(|hit| Fault {
                waypoint: hit.waypoint,
                fraction: hit.breach.fraction,
                amount: -hit.breach.clearance,
                detail: hit.pair,
            }))
        })
        .collect();
    let findings = all_stretches
        .into_par_iter()
        .map(|stretch| describe(locator, &pairs, stretch, advice))
        .collect();
    Collisions { findings, least_clearance }
}

/// Whether `motion` keeps every margin, and its least clearance. It proves nothing: planners try
/// moves with it, and outside judges are compared with it.
pub fn clearance(cell: &Cell, motion: &Motion) -> (bool, f64) {
    let swept = sweep_all(&cell.machine.mechanism, &pairs_of(cell), motion, true, &Memo::default());
    (swept.hits.is_empty(), swept.least)
}

pub(crate) fn is_clear(cell: &Cell, motion: &Motion) -> bool {
    sweep_all(&cell.machine.mechanism, &pairs_of(cell), motion, false, &Memo::default())
        .hits
        .is_empty()
}

fn describe(
    locator: &Locator<'_>,
    pairs: &[Pair<'_>],
    mut stretch: Stretch<usize>,
    advice: Advice<'_>,
) -> Finding {
    let pair = &pairs[stretch.worst.detail];
    let (body, other) = (&pair.body.name, pair.other.name());
    let clearance = -stretch.worst.amount;
    let path_tolerance =
        pair.path_tolerance(&locator.motion.waypoints().at(stretch.worst.waypoint));
    let distance = clearance + path_tolerance;
    let what = if distance > TOUCHING {
        let stray = if path_tolerance >= 0.005 {
            format!(" plus {path_tolerance:.2} mm by which the machine may stray")
        } else {
            String::new()
        };
        format!(
            "the {body} comes within {distance:.2} mm of the {other}, inside the margin of {} mm{stray}",
            pair.margin
        )
    } else {
        let (depth, deepest) = deepest(locator, pair, &stretch);
        stretch.worst = deepest;
        let depth = if depth >= 0.05 { format!(" by about {depth:.1} mm") } else { String::new() };
        format!("the {body} hits the {other}{depth}")
    };
    let advice = match pair.other {
        Other::Obstacle(obstacle) => advice(pair.body, obstacle),
        Other::Body(_) => Some("move or turn the work, so that the machine folds less"),
    };
    let finding = locator.error(
        FindingKind::Collision,
        &stretch,
        &what,
        advice.unwrap_or("move it away, or change the path"),
    );
    Finding { bodies: Some([body.clone(), other.to_owned()]), body_ids: Some(pair.ids), ..finding }
}

fn deepest(
    locator: &Locator<'_>,
    pair: &Pair<'_>,
    stretch: &Stretch<usize>,
) -> (f64, Fault<usize>) {
    let pose = |fault: &Fault<usize>| -> Pose {
        pair.relative(
            &locator
                .cell
                .machine
                .mechanism
                .frames(&locator.motion.axes_within(fault.waypoint, fault.fraction)),
        )
    };
    let step = (stretch.last_waypoint - stretch.first.waypoint) / DEPTH_SAMPLES + 1;
    let along = (stretch.first.waypoint..=stretch.last_waypoint)
        .step_by(step)
        .map(|waypoint| Fault { waypoint, fraction: 1.0, ..stretch.worst });
    let depth = |fault: Fault<usize>| (pair.still.depth(pair.moving, &pose(&fault)), fault);
    along
        .map(depth)
        .fold(depth(stretch.worst), |worst, next| if next.0 > worst.0 { next } else { worst })
}

#[cfg(test)]
mod tests;
