//! No body comes nearer than its margin to an obstacle or to another body, at any moment.

mod pairs;
mod sweep;

use std::ops::Range;

use rayon::prelude::*;

pub use self::pairs::{Other, Pair, pairs_of};
use self::sweep::{Breach, Sweep, TOUCHING};
use crate::geometry::Pose;
use crate::model::{Body, Cell, Fault, Frames, Locator, Motion, Obstacle, Stretch, stretches};
use crate::{Finding, FindingKind};

/// The work is shared out in runs of this many moves. The runs do not depend on the number of
/// threads or on each other, so neither does the result.
const MOVES_IN_A_RUN: usize = 256;
/// Poses that are measured first, so that every run starts with a fair idea of the least clearance.
const SCOUTED_POSES: usize = 16;
/// The depth of an overlap is measured at this many moves of its stretch.
const DEPTH_SAMPLES: usize = 12;

pub(super) struct Collisions {
    pub findings: Vec<Finding>,
    /// Infinite when there was nothing to check.
    pub least_clearance: f64,
}

/// A move in which one pair breaks its margin.
struct Hit {
    pair: usize,
    waypoint: usize,
    breach: Breach,
}

/// What to try when a body comes too near an obstacle, if there is better advice than the usual.
pub(super) type Advice<'a> = &'a (dyn Fn(&Body, &Obstacle) -> Option<&'static str> + Sync);

pub(super) fn check(locator: &Locator<'_>, advice: Advice<'_>) -> Collisions {
    let Locator { cell, motion, .. } = *locator;
    let pairs = pairs_of(cell);
    let (mut hits, least_clearance) = sweep_all(cell, &pairs, motion);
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
    let (hits, least) = sweep_all(cell, &pairs_of(cell), motion);
    (hits.is_empty(), least)
}

pub(crate) fn is_clear(cell: &Cell, motion: &Motion) -> bool {
    clearance(cell, motion).0
}

fn sweep_all(cell: &Cell, pairs: &[Pair<'_>], motion: &Motion) -> (Vec<Hit>, f64) {
    if pairs.is_empty() {
        return (Vec::new(), f64::INFINITY);
    }
    let count = motion.waypoints().len();
    let scouted = scout(cell, pairs, motion);
    let runs: Vec<_> = (0..count.div_ceil(MOVES_IN_A_RUN))
        .into_par_iter()
        .map(|run| {
            sweep_run(
                cell,
                pairs,
                motion,
                run * MOVES_IN_A_RUN..count.min((run + 1) * MOVES_IN_A_RUN),
                scouted,
            )
        })
        .collect();
    let least = runs.iter().map(|(_, least)| *least).fold(scouted, f64::min);
    (runs.into_iter().flat_map(|(hits, _)| hits).collect(), least)
}

fn scout(cell: &Cell, pairs: &[Pair<'_>], motion: &Motion) -> f64 {
    let waypoints =
        motion.waypoints().iter().enumerate().step_by(motion.waypoints().len() / SCOUTED_POSES + 1);
    waypoints.fold(f64::INFINITY, |least, (index, waypoint)| {
        let frames = cell.machine.mechanism.frames(&motion.axes(index));
        let present = pairs.iter().filter(|pair| pair.exists_with(waypoint.tool));
        present.fold(least, |least, pair| {
            least.min(pair.still.gap(pair.moving, &pair.relative(&frames), least).distance)
        })
    })
}

fn sweep_run(
    cell: &Cell,
    pairs: &[Pair<'_>],
    motion: &Motion,
    run: Range<usize>,
    mut least: f64,
) -> (Vec<Hit>, f64) {
    let (mechanism, waypoints) = (&cell.machine.mechanism, motion.waypoints());
    let frames: Vec<Frames> = (run.start..=run.end)
        .map(|waypoint| mechanism.frames(&motion.axes(waypoint.saturating_sub(1))))
        .collect();
    // A move to far beyond an axis's travel is refused for that, and could take for ever here.
    let is_wild = |waypoint: usize| {
        mechanism
            .joints
            .iter()
            .zip(&*motion.axes(waypoint))
            .any(|(joint, &value)| joint.room(value) < joint.lowest - joint.highest)
    };
    let moves: Vec<usize> = run
        .clone()
        .filter(|&waypoint| !is_wild(waypoint) && !is_wild(waypoint.saturating_sub(1)))
        .collect();
    let mut hits = Vec::new();
    for (index, pair) in pairs.iter().enumerate() {
        let mut sweep = Sweep::new(pair, mechanism, motion, least);
        for &waypoint in
            moves.iter().filter(|&&waypoint| pair.exists_with(waypoints.at(waypoint).tool))
        {
            let (start, end) = (&frames[waypoint - run.start], &frames[waypoint - run.start + 1]);
            // Surfaces that never touch cannot get inside each other, so it is enough to look
            // when a body first appears.
            let appears = waypoint == 0 || !pair.exists_with(waypoints.at(waypoint - 1).tool);
            let breach = if appears
                && pair.still.encloses_or_is_enclosed(pair.moving, &pair.relative(start))
            {
                sweep.least = sweep.least.min(0.0);
                Some(Breach { fraction: 0.0, clearance: 0.0 })
            } else {
                sweep.check_move(waypoint, start, end)
            };
            hits.extend(breach.map(|breach| Hit { pair: index, waypoint, breach }));
        }
        least = sweep.least;
    }
    (hits, least)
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
