//! Curves as short lines, and loose lines joined end to end.

use std::collections::BTreeMap;

use crate::geometry::Vec2;

/// How far a chord may lie from its curve, in mm.
pub(super) const FLATNESS: f64 = 0.02;
/// Ends this near to each other meet, in mm.
pub(super) const MEETS: f64 = 0.3;
const MAX_CHORDS: f64 = 2_000.0;

/// The lines of one path, as a format draws them.
#[derive(Default)]
pub(super) struct Pen {
    pub lines: Vec<Vec<Vec2>>,
}

impl Pen {
    pub fn here(&self) -> Vec2 {
        self.lines.last().and_then(|line| line.last()).copied().unwrap_or_default()
    }

    pub fn move_to(&mut self, point: Vec2) {
        self.lines.push(vec![point]);
    }

    pub fn line_to(&mut self, point: Vec2) {
        self.lines.last_mut().into_iter().for_each(|line| line.push(point));
    }

    /// Gives the number of points that the curve takes.
    pub fn curve_to(&mut self, [b, c, d]: [Vec2; 3]) -> usize {
        let a = self.here();
        let Some(line) = self.lines.last_mut() else { return 0 };
        let bend = (a - 2.0 * b + c).length().max((b - 2.0 * c + d).length());
        let chords = (0.75 * bend / FLATNESS).sqrt().ceil().clamp(1.0, MAX_CHORDS);
        line.extend((1..=chords as usize).map(|step| {
            let t = step as f64 / chords;
            let (ab, bc, cd) = (a.lerp(b, t), b.lerp(c, t), c.lerp(d, t));
            ab.lerp(bc, t).lerp(bc.lerp(cd, t), t)
        }));
        chords as usize
    }

    pub fn close(&mut self) {
        self.lines.last_mut().into_iter().for_each(|line| line.push(line[0]));
    }

    /// The finished lines. A fill with no line of its own closes them, whether or not the path does.
    pub fn take(&mut self, closes: bool) -> impl Iterator<Item = Vec<Vec2>> + use<> {
        let lines = std::mem::take(&mut self.lines).into_iter();
        lines.filter(|line| line.len() > 1 && line.iter().all(|point| point.is_finite())).map(
            move |mut line| {
                line.extend(closes.then_some(line[0]));
                line
            },
        )
    }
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

/// The ends of open lines, by where they are. An end is its line, and whether it is the last point.
struct Ends<'a> {
    lines: &'a [&'a [Vec2]],
    meets: f64,
    cells: BTreeMap<(i64, i64), Vec<(usize, bool)>>,
}

impl<'a> Ends<'a> {
    fn new(lines: &'a [&'a [Vec2]], meets: f64) -> Self {
        let mut ends = Self { lines, meets, cells: BTreeMap::new() };
        let is_open = |line: &[Vec2]| {
            line.len() > 1 && (line.len() <= 3 || line[0].distance(line[line.len() - 1]) > meets)
        };
        for line in (0..lines.len()).filter(|&line| is_open(lines[line])) {
            for end in [(line, false), (line, true)] {
                let there = ends.cells.entry(ends.cell(ends.place(end))).or_default();
                // More than a few ends in one place is a scribble, not an outline.
                if there.len() < 32 {
                    there.push(end);
                }
            }
        }
        ends
    }

    fn cell(&self, point: Vec2) -> (i64, i64) {
        ((point.x / self.meets).floor() as i64, (point.y / self.meets).floor() as i64)
    }

    fn place(&self, (line, is_last): (usize, bool)) -> Vec2 {
        self.lines[line][if is_last { self.lines[line].len() - 1 } else { 0 }]
    }

    fn near(&self, point: Vec2, reach: f64) -> impl Iterator<Item = (usize, bool)> {
        let (x, y) = self.cell(point);
        let cells = (0..9).filter_map(move |at| {
            self.cells.get(&(x.saturating_add(at % 3 - 1), y.saturating_add(at / 3 - 1)))
        });
        cells.flatten().copied().filter(move |&end| self.place(end).distance(point) < reach)
    }
}

/// For each line, whether it leads only to a free end, so that it can be part of no loop.
pub(super) fn dead_ends(lines: &[&[Vec2]]) -> Vec<bool> {
    let (ends, mut is_dead) = (Ends::new(lines, MEETS), vec![false; lines.len()]);
    let mut waiting: Vec<usize> = (0..lines.len()).collect();
    while let Some(line) = waiting.pop() {
        let [first, last] = [false, true].map(|is_last| {
            let others = ends.near(ends.place((line, is_last)), MEETS).map(|end| end.0);
            others.filter(|&other| other != line && !is_dead[other]).collect::<Vec<_>>()
        });
        if !is_dead[line] && (first.is_empty() || last.is_empty()) {
            is_dead[line] = true;
            waiting.extend(first.into_iter().chain(last));
        }
    }
    is_dead
}

/// Joins lines whose ends are within `meets`, either way round. Each result keeps the index of its
/// first line.
pub fn chained_within(lines: &[&[Vec2]], meets: f64) -> Vec<(usize, Vec<Vec2>)> {
    let ends = Ends::new(lines, meets);
    let mut used: Vec<bool> = lines.iter().map(|line| line.len() < 2).collect();
    let mut chains = Vec::new();
    for first in 0..lines.len() {
        if std::mem::replace(&mut used[first], true) {
            continue;
        }
        let (mut chain, mut latest) = (lines[first].to_vec(), first);
        for _ in 0..2 {
            loop {
                let tip = chain[chain.len() - 1];
                let reach = if chain.len() > 3 { tip.distance(chain[0]).min(meets) } else { meets };
                // Where outlines touch, the line that is next in the file is that of the same one.
                let cost = |end: &(usize, bool)| {
                    ends.place(*end).distance(tip) + if end.0 == latest + 1 { 0.0 } else { 1e-3 }
                };
                let free = ends.near(tip, reach).filter(|end| !used[end.0]);
                let Some((next, reversed)) = free.min_by(|a, b| cost(a).total_cmp(&cost(b))) else {
                    break;
                };
                (used[next], latest) = (true, next);
                let repeated =
                    usize::from(ends.place((next, reversed)).distance(tip) <= MEETS.min(meets));
                match reversed {
                    true => chain.extend(lines[next].iter().rev().skip(repeated)),
                    false => chain.extend(&lines[next][repeated..]),
                }
            }
            chain.reverse();
        }
        chains.push((first, chain));
    }
    chains
}
