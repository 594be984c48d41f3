//! A drawing's lines made ready for the beam: joined, each only once, and areas as hatching.

use rayon::prelude::*;

use crate::formats::pattern::chained_within;
use crate::geometry::polygon::Region;
use crate::geometry::{Lines, Vec2};

/// Ends this near to each other meet, in mm. A bridge that is meant to hold is wider.
const MEETS: f64 = 0.05;
/// Lines this near to each other are one line, in mm.
const DOUBLED: f64 = 0.025;
/// A line that runs back along itself for less than this is a relief at a corner, in mm.
/// The beam follows it, so that the contour stays in one piece.
const SHORTEST_RETURN: f64 = 5.0;

/// A closed line repeats its first point.
pub(super) type Line = Vec<Vec2>;

pub(super) fn is_closed(line: &[Vec2]) -> bool {
    line.len() > 3 && line.first() == line.last()
}

/// Joins loose lines end to end, and closes those that come back to their start.
pub(super) fn joined(lines: Vec<Line>) -> Vec<Line> {
    let comes_back =
        |line: &Line| line.len() > 3 && line[0].distance(line[line.len() - 1]) <= MEETS;
    let (mut lines, loose): (Vec<Line>, Vec<Line>) = lines.into_iter().partition(comes_back);
    let loose = each_once(&loose);
    let chains = chained_within(&loose.iter().map(Vec::as_slice).collect::<Vec<_>>(), MEETS);
    lines.extend(chains.into_iter().map(|(_, chain)| chain));
    for line in lines.iter_mut().filter(|line| comes_back(line)) {
        line.pop();
        line.push(line[0]);
    }
    lines
}

/// The lines without every stretch that an earlier one has too.
pub(super) fn each_once(lines: &[Line]) -> Vec<Line> {
    let of_line = |(owner, line): (usize, &Line)| {
        line.windows(2)
            .filter(|ends| ends[0] != ends[1])
            .map(|ends| (owner, [ends[0], ends[1]]))
            .collect::<Vec<_>>()
    };
    let (owners, segments): (Vec<usize>, Vec<[Vec2; 2]>) =
        lines.iter().enumerate().flat_map(of_line).unzip();
    let index = Lines::new(segments.clone());
    let left_of = |(number, &[from, to]): (usize, &[Vec2; 2])| {
        let length = from.distance(to);
        let near = index.near(from.midpoint(to), length / 2.0 + DOUBLED).into_iter();
        let doubled = |other: usize| {
            let least = if owners[other] == owners[number] {
                SHORTEST_RETURN
            } else {
                MEETS.min(length / 2.0)
            };
            shared([from, to], segments[other]).filter(|[start, end]| end - start >= least)
        };
        let mut taken: Vec<[f64; 2]> =
            near.take_while(|&other| other < number).filter_map(doubled).collect();
        if taken.is_empty() {
            return vec![[from, to]];
        }
        taken.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let at =
            |distance: f64| if distance >= length { to } else { from.lerp(to, distance / length) };
        let (mut left, mut reached) = (Vec::new(), 0.0_f64);
        for [start, end] in taken.into_iter().chain([[length; 2]]) {
            left.extend((start - reached > DOUBLED).then(|| [at(reached), at(start)]));
            reached = reached.max(end);
        }
        left
    };
    let left: Vec<Vec<[Vec2; 2]>> = segments.par_iter().enumerate().map(left_of).collect();
    let mut once: Vec<(usize, Line)> = Vec::new();
    for (&owner, [from, to]) in owners
        .iter()
        .zip(left)
        .flat_map(|(owner, left)| left.into_iter().map(move |ends| (owner, ends)))
    {
        match once.last_mut().filter(|(last, line)| *last == owner && line.last() == Some(&from)) {
            Some((_, line)) => line.push(to),
            None => once.push((owner, vec![from, to])),
        }
    }
    once.into_iter().map(|(_, line)| line).collect()
}

/// The stretch of a segment that another runs along, as distances from its start.
fn shared([from, to]: [Vec2; 2], other: [Vec2; 2]) -> Option<[f64; 2]> {
    let (along, length) = (to - from).normalize_and_length();
    let [a, b] = other.map(|end| Vec2::new(along.dot(end - from), along.perp_dot(end - from)));
    let span = [a.x.min(b.x).max(0.0), a.x.max(b.x).min(length)];
    let slope = (b.y - a.y) / (b.x - a.x);
    let is_near = |distance: &f64| (a.y + slope * (distance - a.x)).abs() <= DOUBLED;
    (span[0] < span[1] && slope.abs() < 0.3 && span.iter().all(is_near)).then_some(span)
}

/// Level lines across a region, `spacing` apart and to and fro.
pub(super) fn hatching(region: &Region, spacing: f64) -> Vec<Line> {
    let bounds = region.bounds();
    let count = (bounds.size().y / spacing).ceil().max(1.0);
    let row = |row: u32| {
        let start =
            Vec2::new(0.0, bounds.centre().y + spacing * (f64::from(row) - (count - 1.0) / 2.0));
        let along = if row.is_multiple_of(2) { Vec2::X } else { Vec2::NEG_X };
        let stretches =
            region.stretches(start, along).into_iter().filter(|[from, to]| to - from > MEETS);
        stretches.map(move |ends| ends.map(|distance| start + along * distance).to_vec())
    };
    (0..count as u32).into_par_iter().flat_map_iter(row).collect()
}
