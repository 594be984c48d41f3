//! No body comes nearer than its margin to an obstacle or to another body, at any moment.

mod pairs;
mod sweep;

use std::ops::Range;

use rayon::prelude::*;

pub use self::pairs::{Other, Pair, pairs_of};
use self::sweep::{Breach, Sweep, TOUCHING};
use super::{Cell, Fault, Locator, Stretch, stretches};
use crate::Finding;
use crate::geometry::Pose;
use crate::machines::Frames;
use crate::programs::{Motion, Program};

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
    knot: usize,
    breach: Breach,
}

pub(super) fn check(cell: &Cell, program: &Program, motion: &Motion) -> Collisions {
    let pairs = pairs_of(cell);
    let (mut hits, least_clearance) = sweep_all(cell, &pairs, motion);
    hits.sort_by_key(|hit| (pairs[hit.pair].group, hit.knot, hit.pair));
    let locator = Locator { cell, program, motion };
    let groups = hits.chunk_by(|a, b| pairs[a.pair].group == pairs[b.pair].group);
    let all_stretches: Vec<_> = groups
        .flat_map(|group| {
            stretches(group.iter().map(|hit| Fault {
                knot: hit.knot,
                fraction: hit.breach.fraction,
                amount: -hit.breach.clearance,
                detail: hit.pair,
            }))
        })
        .collect();
    let findings =
        all_stretches.into_par_iter().map(|stretch| describe(&locator, &pairs, stretch)).collect();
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
    let count = motion.knots().len();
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
    let knots = motion.knots().iter().enumerate().step_by(motion.knots().len() / SCOUTED_POSES + 1);
    knots.fold(f64::INFINITY, |least, (index, knot)| {
        let frames = cell.machine.chain.frames(motion.axes(index));
        let present = pairs.iter().filter(|pair| pair.exists_with(knot.tool));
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
    let (chain, knots) = (&cell.machine.chain, motion.knots());
    let frames: Vec<Frames> = (run.start..=run.end)
        .map(|knot| chain.frames(motion.axes(knot.saturating_sub(1))))
        .collect();
    // A move to far beyond an axis's travel is refused for that, and could take for ever here.
    let is_wild = |knot: usize| {
        chain
            .joints
            .iter()
            .zip(motion.axes(knot))
            .any(|(joint, &value)| joint.room(value) < joint.lowest - joint.highest)
    };
    let moves: Vec<usize> =
        run.clone().filter(|&knot| !is_wild(knot) && !is_wild(knot.saturating_sub(1))).collect();
    let mut hits = Vec::new();
    for (index, pair) in pairs.iter().enumerate() {
        let mut sweep = Sweep::new(pair, chain, motion, least);
        for &knot in moves.iter().filter(|&&knot| pair.exists_with(knots[knot].tool)) {
            let (start, end) = (&frames[knot - run.start], &frames[knot - run.start + 1]);
            // Surfaces that never touch cannot get inside each other, so it is enough to look
            // when a body first appears.
            let appears = knot == 0 || !pair.exists_with(knots[knot - 1].tool);
            let breach = if appears
                && pair.still.encloses_or_is_enclosed(pair.moving, &pair.relative(start))
            {
                sweep.least = sweep.least.min(0.0);
                Some(Breach { fraction: 0.0, clearance: 0.0 })
            } else {
                sweep.check_move(knot, start, end)
            };
            hits.extend(breach.map(|breach| Hit { pair: index, knot, breach }));
        }
        least = sweep.least;
    }
    (hits, least)
}

fn describe(locator: &Locator<'_>, pairs: &[Pair<'_>], mut stretch: Stretch<usize>) -> Finding {
    let pair = &pairs[stretch.worst.detail];
    let (body, other) = (&pair.body.name, pair.other.name());
    let clearance = -stretch.worst.amount;
    let slack = pair.slack(&locator.motion.knots()[stretch.worst.knot]);
    let distance = clearance + slack;
    let what = if distance > TOUCHING {
        let stray = if slack >= 0.005 {
            format!(" plus {slack:.2} mm by which the machine may stray")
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
        Other::Obstacle(obstacle) => locator.cell.process.advice(pair.body, obstacle),
        Other::Body(_) => Some("move or turn the work, so that the machine folds less"),
    };
    let finding = locator.error(
        "collision",
        &stretch,
        &what,
        advice.unwrap_or("move it away, or change the path"),
    );
    Finding { bodies: Some([body.clone(), other.to_owned()]), ..finding }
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
                .chain
                .frames(&locator.motion.axes_within(fault.knot, fault.fraction)),
        )
    };
    let step = (stretch.last_knot - stretch.first.knot) / DEPTH_SAMPLES + 1;
    let along = (stretch.first.knot..=stretch.last_knot).step_by(step).map(|knot| Fault {
        knot,
        fraction: 1.0,
        ..stretch.worst
    });
    let depth = |fault: Fault<usize>| (pair.still.depth(pair.moving, &pose(&fault)), fault);
    along
        .map(depth)
        .fold(depth(stretch.worst), |worst, next| if next.0 > worst.0 { next } else { worst })
}

#[cfg(test)]
mod tests;
