//! Fits one more line among those that are on the map, leaving out what a finger could not tell apart.
//!
//! Where the line crosses or meets another squarely it stays as it is. Where it runs alongside, it
//! stops short; and if the two touch there, it turns and joins the other at a right angle.

use std::collections::BTreeSet;

use super::canvas::{Canvas, Neighbour, subdivided};
use super::legibility::all_crowdings;
use super::{Tactile, length};
use crate::formats::maps::Class;
use crate::geometry::{Lines, Vec2};
use crate::materials::deposit::pen::Line;

/// A line that meets another at 55° or more is within the spacing of it for this many spacings.
const SQUARE_APPROACH: f64 = 1.25;
/// In spacings: lines this near cross, and lines of one network this near meet.
const CROSSING: f64 = 0.1;
const MEETING: f64 = 0.5;
/// The crowding that a new line may bring, in spacings. It is half of what is warned of.
const TOLERATED: f64 = 0.25;

type Sample = (Vec2, Option<Neighbour>);

/// Adds the parts of a line for which there is room, and returns them.
pub(super) fn fit(
    canvas: &mut Canvas,
    points: &[Vec2],
    class: Class,
    tactile: &Tactile,
) -> Vec<Vec<Vec2>> {
    let mut waiting = parts_with_room(canvas, points, class, tactile.spacing);
    let mut added = Vec::new();
    while let Some(part) = waiting.pop() {
        if length(&part) < tactile.shortest.max(tactile.spacing) {
            continue;
        }
        match crowded_place(canvas, &part, tactile.spacing) {
            Some(place) => waiting.extend(without(&part, place, tactile.spacing)),
            None => {
                canvas.add(Line::new("", part.clone()), Some(class));
                added.push(part);
            }
        }
    }
    added
}

/// The parts of a line that are further than `radius` from a place.
pub(super) fn without(points: &[Vec2], place: Vec2, radius: f64) -> Vec<Vec<Vec2>> {
    let parts = points.split(|point| point.distance(place) <= radius);
    parts.filter(|part| part.len() > 1).map(<[Vec2]>::to_vec).collect()
}

fn parts_with_room(canvas: &Canvas, points: &[Vec2], class: Class, spacing: f64) -> Vec<Vec<Vec2>> {
    let samples: Vec<Sample> =
        subdivided(points).into_iter().map(|point| (point, canvas.neighbour(point))).collect();
    let runs: Vec<&[Sample]> = samples.chunk_by(|a, b| a.1.is_some() == b.1.is_some()).collect();
    let (mut parts, mut part) = (Vec::new(), Vec::new());
    for (index, run) in runs.iter().enumerate() {
        let (is_first, is_last) = (index == 0, index + 1 == runs.len());
        if run[0].1.is_none() {
            part.extend(run.iter().map(|(point, _)| *point));
        } else if let Some(through) = square_way(run, is_first || is_last, spacing) {
            part.extend(through);
        } else {
            let is_own_network = |other: Option<Class>| {
                other.is_some_and(|other| other == class || other.is_road() && class.is_road())
            };
            let near = || run.iter().filter_map(|(_, neighbour)| *neighbour);
            let meets =
                near().any(|near| near.distance < MEETING * spacing && is_own_network(near.class));
            let junction = |near: Option<Neighbour>| {
                near.filter(|near| meets && is_own_network(near.class)).map(|near| near.point)
            };
            part.extend(junction(near().next()));
            parts.push(std::mem::replace(&mut part, Vec::from_iter(junction(near().next_back()))));
        }
    }
    parts.push(part);
    parts.iter().map(|part| subdivided(part)).collect()
}

/// A run of samples that are near other lines, if it only crosses them or ends on them. It is made
/// to share a point with each.
fn square_way(run: &[Sample], is_at_an_end: bool, spacing: f64) -> Option<Vec<Vec2>> {
    let distance = |sample: &Sample| sample.1.map_or(f64::INFINITY, |near| near.distance);
    let touches = |sample: &Sample| distance(sample) < CROSSING * spacing;
    let (mut way, mut crossings) = (Vec::new(), 0.0);
    for samples in run.chunk_by(|a, b| touches(a) == touches(b)) {
        if touches(&samples[0]) {
            way.push(samples.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))?.1?.point);
            crossings += 1.0;
        } else {
            way.extend(samples.iter().map(|(point, _)| *point));
        }
    }
    let approaches = 2.0 * crossings - f64::from(u8::from(is_at_an_end));
    let is_near_a_sign = run.iter().any(|(_, near)| near.is_some_and(|near| near.class.is_none()));
    (crossings > 0.0 && !is_near_a_sign && length(&way) <= approaches * SQUARE_APPROACH * spacing)
        .then_some(way)
}

/// The place on a new line where it is most crowded, by itself or by what is on the map.
fn crowded_place(canvas: &Canvas, points: &[Vec2], spacing: f64) -> Option<Vec2> {
    let near: BTreeSet<usize> = points.iter().flat_map(|&point| canvas.lines_near(point)).collect();
    // With no name it comes first in each pair, so the crowding is measured along it.
    let new = Line::new("", points.to_vec());
    let own = Lines::new(new.segments().collect());
    let others = near
        .into_iter()
        .map(|index| Line::new(&index.to_string(), canvas.lines[index].0.points.clone()));
    let lines: Vec<Line> = [new].into_iter().chain(others).collect();
    let crowdings = all_crowdings(&lines, spacing, |place| own.distance(place) < 1e-6);
    let crowdings = crowdings
        .into_iter()
        .filter(|crowding| crowding.roads[0].is_empty() && crowding.length >= TOLERATED * spacing);
    crowdings
        .map(|crowding| crowding.nearest)
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, place)| place)
}
