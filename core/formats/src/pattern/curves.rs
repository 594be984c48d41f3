//! Curves as short lines, and loose lines joined end to end.

use std::collections::BTreeMap;

use crate::geometry::Vec2;

/// How far a chord may lie from its curve, in mm.
pub(super) const FLATNESS: f64 = 0.02;
/// Ends this near to each other meet, in mm.
pub(super) const MEETS: f64 = 0.3;
const MAX_CHORDS: f64 = 2_000.0;

/// Adds a cubic Bézier curve, without its first point.
pub(super) fn add_cubic(points: &mut Vec<Vec2>, [a, b, c, d]: [Vec2; 4]) {
    let bend = (a - 2.0 * b + c).length().max((b - 2.0 * c + d).length());
    let chords = (0.75 * bend / FLATNESS).sqrt().ceil().clamp(1.0, MAX_CHORDS);
    points.extend((1..=chords as usize).map(|step| {
        let t = step as f64 / chords;
        let (ab, bc, cd) = (a.lerp(b, t), b.lerp(c, t), c.lerp(d, t));
        ab.lerp(bc, t).lerp(bc.lerp(cd, t), t)
    }));
}

/// An arc of an ellipse with half-axes `major` and `minor`. The unit may be unknown yet, so the
/// step is an angle: its chords lose under 0.01% of a circle's area.
pub(super) fn arc(centre: Vec2, major: Vec2, minor: Vec2, start: f64, sweep: f64) -> Vec<Vec2> {
    let chords = (sweep.abs() / 0.02).ceil().clamp(1.0, MAX_CHORDS);
    let point = |step: usize| {
        let (sine, cosine) = (start + sweep * step as f64 / chords).sin_cos();
        centre + major * cosine + minor * sine
    };
    (0..=chords as usize).map(point).collect()
}

/// A rational B-spline by de Boor's rule, if its knots fit its points.
pub(super) fn spline(
    degree: usize,
    knots: &[f64],
    points: &[Vec2],
    weights: &[f64],
) -> Option<Vec<Vec2>> {
    if !(1..=11).contains(&degree)
        || points.len() <= degree
        || knots.len() != points.len() + degree + 1
    {
        return None;
    }
    let at = |span: usize, t: f64| {
        let weighted =
            |index: usize| points[index].extend(1.0) * weights.get(index).copied().unwrap_or(1.0);
        let mut work: Vec<_> = (span - degree..=span).map(weighted).collect();
        for level in 1..=degree {
            for index in (level..=degree).rev() {
                let (low, high) = (knots[span - degree + index], knots[span + 1 + index - level]);
                work[index] = work[index - 1].lerp(work[index], (t - low) / (high - low));
            }
        }
        work[degree].truncate() / work[degree].z
    };
    let spans = (degree..points.len()).filter(|&span| knots[span] < knots[span + 1]);
    let along = |span: usize| {
        (0..=48).map(move |step| {
            at(span, knots[span] + (knots[span + 1] - knots[span]) * f64::from(step) / 48.0)
        })
    };
    let line: Vec<Vec2> = spans.flat_map(along).collect();
    (line.len() > 1 && line.iter().all(|point| point.is_finite())).then_some(line)
}

pub(super) fn is_closed(line: &[Vec2]) -> bool {
    line.len() > 3 && line[0].distance(line[line.len() - 1]) <= MEETS
}

pub(super) fn chained(lines: &[&[Vec2]]) -> Vec<(usize, Vec<Vec2>)> {
    chained_within(lines, MEETS)
}

/// Joins lines whose ends are within `meets`, either way round. Each result keeps the index of its
/// first line.
pub fn chained_within(lines: &[&[Vec2]], meets: f64) -> Vec<(usize, Vec<Vec2>)> {
    let is_closed =
        |line: &[Vec2]| line.len() > 3 && line[0].distance(line[line.len() - 1]) <= meets;
    let cell = |point: Vec2| ((point.x / meets).floor() as i64, (point.y / meets).floor() as i64);
    let end = |(line, is_last): (usize, bool)| {
        lines[line][if is_last { lines[line].len() - 1 } else { 0 }]
    };
    let mut ends: BTreeMap<(i64, i64), Vec<(usize, bool)>> = BTreeMap::new();
    for line in (0..lines.len()).filter(|&line| lines[line].len() > 1 && !is_closed(lines[line])) {
        for which in [(line, false), (line, true)] {
            let there = ends.entry(cell(end(which))).or_default();
            // More than a few ends in one place is a scribble, not an outline.
            if there.len() < 32 {
                there.push(which);
            }
        }
    }
    let mut used: Vec<bool> = lines.iter().map(|line| line.len() < 2).collect();
    let mut chains = Vec::new();
    for first in 0..lines.len() {
        if std::mem::replace(&mut used[first], true) {
            continue;
        }
        let mut chain = lines[first].to_vec();
        for _ in 0..2 {
            loop {
                let tip = chain[chain.len() - 1];
                let (x, y) = cell(tip);
                let around = (0..9).filter_map(|at| {
                    ends.get(&(x.saturating_add(at % 3 - 1), y.saturating_add(at / 3 - 1)))
                });
                let reach = if chain.len() > 3 { tip.distance(chain[0]).min(meets) } else { meets };
                let free = around
                    .flatten()
                    .filter(|which| !used[which.0] && end(**which).distance(tip) < reach);
                let Some(&(next, reversed)) =
                    free.min_by(|a, b| end(**a).distance(tip).total_cmp(&end(**b).distance(tip)))
                else {
                    break;
                };
                used[next] = true;
                match reversed {
                    true => chain.extend(lines[next].iter().rev().skip(1)),
                    false => chain.extend(&lines[next][1..]),
                }
            }
            chain.reverse();
        }
        chains.push((first, chain));
    }
    chains
}
