//! Guided local search: move overlapping parts, and make overlaps that persist cost more.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use super::arrangement::Arrangement;
use super::problem::Effort;
use super::space::Spot;
use crate::jobs::random::Random;
use crate::progress::{self, Stage};

const FAR_SAMPLES: usize = 30;
const NEAR_SAMPLES: usize = 15;
const DESCENTS: usize = 2;
/// The steps in which progress is told.
const STEPS: usize = 1000;

pub(super) struct Budget {
    effort: Effort,
    started: Instant,
    stage: Stage,
    told: AtomicUsize,
}

impl Budget {
    pub fn new(effort: Effort) -> Self {
        let stage = progress::stage("Nesting", STEPS);
        Self { effort, started: Instant::now(), stage, told: AtomicUsize::new(0) }
    }

    /// Work that is cancelled ends here.
    pub fn heed_cancelling(&self) {
        self.stage.advance(0);
    }

    /// The share used up, which is also told to whoever watches.
    pub fn spent(&self, trials: u64) -> f32 {
        let share = match self.effort {
            Effort::Steps(steps) => (trials + 1) as f32 / (steps + 1) as f32,
            Effort::Time(time) => {
                self.started.elapsed().as_secs_f32() / time.as_secs_f32().max(1e-9)
            }
        };
        let done = (share.min(1.0) * STEPS as f32) as usize;
        self.stage.advance(done.saturating_sub(self.told.fetch_max(done, Ordering::Relaxed)));
        share
    }
}

/// Two items that overlap, or lately did. Each of the two keeps a copy.
#[derive(Clone, Copy)]
struct Pair {
    other: usize,
    overlap: f32,
    weight: f32,
}

/// The least overlap reached, where it was not zero.
pub(super) struct Stuck {
    pub overlap: f32,
    pub spots: Vec<Spot>,
}

struct Search<'a, 'b> {
    at: &'b mut Arrangement<'a>,
    random: &'b mut Random,
    pairs: Vec<Vec<Pair>>,
    /// The weights of the item being moved, against every other.
    weights: Vec<f32>,
}

/// Moves items until none overlap, or `patience` rounds in a row bring no real gain.
pub(super) fn separate(
    at: &mut Arrangement,
    patience: usize,
    budget: &Budget,
    random: &mut Random,
) -> Result<(), Stuck> {
    let (count, loose) = (at.spots.len(), at.fixed..at.spots.len());
    let mut search =
        Search { at, random, pairs: vec![Vec::new(); count], weights: vec![1.0; count] };
    loose.clone().for_each(|item| search.measure(item));
    let mut best = Stuck { overlap: f32::INFINITY, spots: Vec::new() };
    let mut idle = 0;
    loop {
        let overlap: f32 = search.pairs.iter().flatten().map(|pair| pair.overlap).sum();
        if overlap == 0.0 {
            return Ok(());
        }
        idle = if overlap < 0.98 * best.overlap { 0 } else { idle + 1 };
        if overlap < best.overlap {
            best.overlap = overlap;
            best.spots.clone_from(&search.at.spots);
        }
        if idle > patience || budget.spent(search.at.trials) >= 1.0 {
            return Err(best);
        }
        let mut crowded: Vec<usize> = loose.clone().filter(|&item| search.overlaps(item)).collect();
        search.random.shuffle(&mut crowded);
        for item in crowded {
            if search.overlaps(item) {
                search.relocate(item);
            }
        }
        search.reweigh();
    }
}

impl Search<'_, '_> {
    fn overlaps(&self, item: usize) -> bool {
        self.pairs[item].iter().any(|pair| pair.overlap > 0.0)
    }

    fn note(&mut self, item: usize, other: usize, overlap: f32) {
        for (item, other) in [(item, other), (other, item)] {
            match self.pairs[item].iter_mut().find(|pair| pair.other == other) {
                Some(pair) => pair.overlap = overlap,
                None => self.pairs[item].push(Pair { other, overlap, weight: 1.0 }),
            }
        }
    }

    fn measure(&mut self, item: usize) {
        for index in 0..self.pairs[item].len() {
            if let Pair { other, overlap: f32::MIN_POSITIVE.., .. } = self.pairs[item][index] {
                self.note(item, other, 0.0);
            }
        }
        let spot = self.at.spots[item];
        let mut met = Vec::new();
        self.at.probe(item, spot, |other, there| {
            met.push((other, there));
            false
        });
        for (other, there) in met {
            let (own, theirs) = (self.at.form(item, spot), self.at.form(other, there));
            let overlap = own.overlap(theirs, there.x - spot.x, there.y - spot.y, f32::INFINITY);
            self.note(item, other, overlap);
        }
    }

    fn reweigh(&mut self) {
        let worst = self.pairs.iter().flatten().map(|pair| pair.overlap).fold(0.0, f32::max);
        for pairs in &mut self.pairs {
            pairs.retain_mut(|pair| {
                let overlapping = pair.overlap > 0.0;
                let factor = if overlapping { 1.2 + 0.8 * pair.overlap / worst } else { 0.95 };
                pair.weight = (pair.weight * factor).min(1e15);
                pair.weight > 1.0
            });
        }
    }

    /// Moves an item to the cheapest spot that sampling and descent find.
    fn relocate(&mut self, item: usize) {
        self.pairs[item].iter().for_each(|pair| self.weights[pair.other] = pair.weight);
        let (at, random, weights) = (&mut *self.at, &mut *self.random, &self.weights);
        let cost =
            |at: &mut Arrangement, spot, bound| weighted_overlap(at, item, spot, weights, bound);
        let (home, forms, space) = (at.spots[item], &at.kinds[item].forms, at.space);
        let now: f32 = self.pairs[item].iter().map(|pair| pair.overlap * pair.weight).sum();
        let own = &forms[home.form];
        let mut starts = vec![(now, home)];
        for sample in 0..NEAR_SAMPLES + FAR_SAMPLES {
            let spot = if sample < NEAR_SAMPLES {
                let form = random.below(forms.len());
                let x = home.x + 0.5 * own.length * random.signed();
                let y = home.y + 0.5 * own.width * random.signed();
                space.clamp(&forms[form], space.sheet_of(home.x), Spot { form, x, y })
            } else {
                space.anywhere(forms, space.sheet_of(space.end * random.unit()), random)
            };
            let Some(spot) = spot else { continue };
            let bound = starts.get(DESCENTS - 1).map_or(f32::INFINITY, |start| start.0);
            let there = cost(at, spot, bound);
            if there < bound {
                starts.insert(starts.partition_point(|start| start.0 <= there), (there, spot));
                starts.truncate(DESCENTS);
            }
            if there == 0.0 {
                break;
            }
        }
        let mut best = starts[0];
        for start in starts {
            if best.0 > 0.0 {
                let reached = at.descend(item, start, [0.25, 0.02], random, cost);
                best = if reached.0 < best.0 { reached } else { best };
            }
        }
        let (_, spot) = at.descend(item, best, [0.01, 0.001], random, cost);
        self.pairs[item].iter().for_each(|pair| self.weights[pair.other] = 1.0);
        if spot != home {
            self.at.put(item, spot);
            self.measure(item);
        }
    }
}

/// Infinite once it passes `bound`.
fn weighted_overlap(
    at: &mut Arrangement,
    item: usize,
    spot: Spot,
    weights: &[f32],
    bound: f32,
) -> f32 {
    let (own, kinds) = (at.form(item, spot), at.kinds);
    let mut total = 0.0;
    let gave_up = at.probe(item, spot, |other, there| {
        let (theirs, weight) = (&kinds[other].forms[there.form], weights[other]);
        let enough = (bound - total) / weight;
        total += weight * own.overlap(theirs, there.x - spot.x, there.y - spot.y, enough);
        total >= bound
    });
    if gave_up { f32::INFINITY } else { total }
}
