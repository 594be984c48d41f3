//! Sweeps every pair along a motion, in shares that can be kept for the next proof.
//!
//! A share is one run of moves against one fixture, or against all that is no fixture. What it
//! finds follows from those alone, so an edit has only the shares that it changes swept again.

use std::cell::LazyCell;
use std::collections::BTreeMap;

use rayon::prelude::*;

use super::pairs::{Other, Pair};
use super::run::{Division, Run};
use super::sweep::{Breach, Sweep};
use crate::geometry::Fingerprint;
use crate::model::{BodyId, Frames, Mechanism, Memo, Motion, ObstacleKind};
use crate::progress;

/// A move in which one pair breaks its margin.
#[derive(Clone, Copy)]
pub struct Hit {
    pub pair: usize,
    pub waypoint: usize,
    pub breach: Breach,
}

/// What some pairs come to along some moves.
pub struct Swept {
    pub hits: Vec<Hit>,
    /// Infinite when there was nothing to check.
    pub least: f64,
}

/// The pairs of one fixture, or those of none.
struct Family {
    pairs: Vec<usize>,
    /// A clearance that is known to occur. Only what is nearer need be measured.
    scouted: f64,
    fingerprint: Fingerprint,
}

/// Without `wants_least`, only the hits count.
pub fn sweep_all(
    mechanism: &Mechanism,
    pairs: &[Pair<'_>],
    motion: &Motion,
    wants_least: bool,
    memo: &Memo<Swept>,
) -> Swept {
    if pairs.is_empty() {
        return Swept { hits: Vec::new(), least: f64::INFINITY };
    }
    let Division { runs, scouted } = Division::of(motion);
    let pose = |&at: &usize| (motion.waypoints().at(at).tool, mechanism.frames(&motion.axes(at)));
    let poses: Vec<(u8, Frames)> = scouted.iter().filter(|_| wants_least).map(pose).collect();
    let mut families = families(pairs, &poses, if wants_least { f64::INFINITY } else { 0.0 });
    for family in families.iter_mut().filter(|_| memo.is_on()) {
        let start = Fingerprint::of(mechanism).and(&family.scouted);
        family.fingerprint = family.pairs.iter().fold(start, |all, &at| all.and(&pairs[at]));
    }
    let stage = (runs.len() > 1).then(|| progress::stage("Checking clearances", runs.len()));
    let of_run = |moves: std::ops::Range<usize>| {
        stage.iter().for_each(|stage| stage.advance(1));
        let (run, mut all) = (Run::new(mechanism, motion, moves.clone()), Swept::nothing());
        let fingerprint = LazyCell::new(|| run.fingerprint());
        for family in &families {
            let key = || family.fingerprint.and(&*fingerprint);
            let swept = memo.get_or(key, || family.along(&run, pairs));
            all.least = all.least.min(swept.least);
            all.hits.extend(swept.hits.iter().map(|hit| Hit {
                pair: family.pairs[hit.pair],
                waypoint: moves.start + hit.waypoint,
                ..*hit
            }));
        }
        all
    };
    runs.into_par_iter().map(of_run).reduce(Swept::nothing, |mut early, late| {
        early.hits.extend(late.hits);
        Swept { least: early.least.min(late.least), ..early }
    })
}

impl Swept {
    fn nothing() -> Self {
        Self { hits: Vec::new(), least: f64::INFINITY }
    }
}

/// A fixture's pairs know of the clearance among the rest, but the rest know of no fixture.
fn families(pairs: &[Pair<'_>], poses: &[(u8, Frames)], mut known: f64) -> Vec<Family> {
    let mut by_fixture: BTreeMap<Option<usize>, Vec<usize>> = BTreeMap::new();
    for (index, pair) in pairs.iter().enumerate() {
        let fixture = match (pair.other, pair.ids[1]) {
            (Other::Obstacle(it), BodyId::Obstacle(at)) if it.kind == ObstacleKind::Fixture => {
                Some(at)
            }
            _ => None,
        };
        by_fixture.entry(fixture).or_default().push(index);
    }
    let family = |(fixture, own): (Option<usize>, Vec<usize>)| {
        let scouted = poses.iter().fold(known, |least, (tool, frames)| {
            let present = own.iter().map(|&at| &pairs[at]).filter(|pair| pair.exists_with(*tool));
            present.fold(least, |least, pair| {
                least.min(pair.still.gap(pair.moving, &pair.relative(frames), least).distance)
            })
        });
        known = if fixture.is_none() { scouted } else { known };
        Family { pairs: own, scouted, fingerprint: Fingerprint::default() }
    };
    by_fixture.into_iter().map(family).collect()
}

impl Family {
    /// Its hits count pairs within the family, and moves within the run.
    fn along(&self, run: &Run<'_>, pairs: &[Pair<'_>]) -> Swept {
        let mut swept = Swept { hits: Vec::new(), least: self.scouted };
        let own = self.pairs.iter().map(|&at| &pairs[at]).enumerate();
        for (index, pair) in own.filter(|(_, pair)| pair.exists_with(run.tool)) {
            let Sweep { least, breaches, .. } = Sweep::of(pair, run, swept.least);
            let hit =
                |(end, breach): (usize, Breach)| Hit { pair: index, waypoint: end - 1, breach };
            swept.hits.extend(breaches.into_iter().map(hit));
            swept.least = least;
        }
        swept
    }
}
