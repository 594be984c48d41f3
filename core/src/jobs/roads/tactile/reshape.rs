//! Moves the ways that generalising keeps to the middle of what it drops, and smooths them there.

use std::collections::BTreeSet;

use super::legibility::crowdings;
use super::web::{self, Web};
use super::{point_along, stations};
use crate::geometry::Vec2;
use crate::materials::deposit::pen::{Grid, Line};

/// One spacing, in samples.
const WINDOW: usize = (1.0 / web::STEP) as usize;
/// This many rounds take out wiggles of about one spacing.
const SMOOTHING_ROUNDS: usize = 30;
const MAX_SMOOTHINGS: usize = 12;

/// A part of a way between two pins, which do not move.
struct Span {
    way: usize,
    original: Vec<Vec2>,
    samples: Vec<Vec2>,
    /// For each sample, how much dropped road is nearest to it, and that times the way there.
    pulls: Vec<(f64, Vec2)>,
}

/// A line for each way, or `None` where the road is best left as it is.
pub(super) fn reshaped(
    web: &Web,
    ways: &[Vec<usize>],
    pins: &BTreeSet<usize>,
    spacing: f64,
) -> Option<Vec<Vec<Vec2>>> {
    let kept: BTreeSet<usize> = ways.iter().flatten().copied().collect();
    if kept.is_empty() || kept.len() == web.places.len() {
        return None;
    }
    let mut spans = Vec::new();
    for (index, way) in ways.iter().enumerate() {
        let cuts: Vec<usize> = (0..way.len()).filter(|&at| pins.contains(&way[at])).collect();
        let places =
            |ends: &[usize]| way[ends[0]..=ends[1]].iter().map(|&node| web.places[node]).collect();
        spans.extend(cuts.windows(2).map(|ends| Span::new(index, places(ends), spacing)));
    }
    let owners: Vec<(usize, usize)> = spans
        .iter()
        .enumerate()
        .flat_map(|(span, of)| (0..of.samples.len()).map(move |at| (span, at)))
        .collect();
    let samples: Vec<Vec2> = spans.iter().flat_map(|span| &span.samples).copied().collect();
    let grid = Grid::new(samples.clone(), 2.0 * spacing);
    for (node, &place) in web.places.iter().enumerate().filter(|(node, _)| !kept.contains(node)) {
        if let Some((nearest, _)) = grid.nearest(place) {
            let (span, at) = owners[nearest];
            let (weight, pull) = &mut spans[span].pulls[at];
            *weight += web.share(node);
            *pull += (place - samples[nearest]) * web.share(node);
        }
    }
    let mut lines = vec![Vec::new(); ways.len()];
    for span in spans {
        lines[span.way].pop();
        lines[span.way].extend(span.shape(spacing));
    }
    Some(lines)
}

impl Span {
    fn new(way: usize, original: Vec<Vec2>, spacing: f64) -> Self {
        let stations = stations(&original);
        let length = stations[stations.len() - 1];
        let steps = (length / (web::STEP * spacing)).ceil().max(1.0);
        let within = (0..steps as u32)
            .map(|step| point_along(&original, &stations, length * f64::from(step) / steps));
        let samples: Vec<Vec2> = within.chain(original.last().copied()).collect();
        Self { way, original, pulls: vec![(0.0, Vec2::ZERO); samples.len()], samples }
    }

    fn shape(self, spacing: f64) -> Vec<Vec2> {
        let Self { original, mut samples, pulls, .. } = self;
        if pulls.iter().all(|(weight, _)| *weight == 0.0) {
            return original;
        }
        let last = samples.len() - 1;
        let mut freedom = vec![0.0; samples.len()];
        for at in 1..last {
            let window = &pulls[at.saturating_sub(WINDOW)..=last.min(at + WINDOW)];
            let (dropped, pull) =
                window.iter().fold((0.0, Vec2::ZERO), |sum, next| (sum.0 + next.0, sum.1 + next.1));
            let own = window.len() as f64 * web::STEP * spacing;
            let from_pin = (at.min(last - at) as f64 / WINDOW as f64).min(1.0);
            samples[at] += pull / (own + dropped) * from_pin;
            freedom[at] = (4.0 * dropped / own).min(1.0);
        }
        for _ in 0..MAX_SMOOTHINGS {
            for _ in 0..SMOOTHING_ROUNDS {
                let before = samples.clone();
                for at in 1..last {
                    samples[at] =
                        before[at].lerp(before[at - 1].midpoint(before[at + 1]), freedom[at] / 2.0);
                }
            }
            if crowdings(&[Line::new("", samples.clone())], spacing, |_| true).is_empty() {
                break;
            }
            freedom = (0..=last)
                .map(|at| {
                    freedom[at.saturating_sub(WINDOW)..=last.min(at + WINDOW)]
                        .iter()
                        .copied()
                        .fold(0.0, f64::max)
                })
                .collect();
        }
        samples
    }
}
