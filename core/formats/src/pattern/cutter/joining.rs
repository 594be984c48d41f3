//! From lines as programs write them (loose, doubled, filled, with gaps) to closed outlines.

use std::collections::{BTreeMap, BTreeSet};

use super::super::curves::{MEETS, chained_within, dead_ends, is_closed};
use super::super::piece::Pattern;
use super::super::sketch::{Role, Stroke};
use super::loops::{Loop, PIECE_SIZED, TOUCHES, WIDEST_ALLOWANCE, loops};
use crate::geometry::Vec2;
use crate::geometry::polygon::{Corner, Fill, Polygon, Rect, Region, Ring, ring};

/// A fill no wider than this is a line, in mm.
const WIDEST_LINE: f64 = 1.8;
/// Gaps up to this wide are bridged, in mm.
const WIDEST_GAP: f64 = 3.0;
/// Past this many points, loose lines are lettering or hatching and not worth mending.
const MAX_MENDED: usize = 50_000;

fn closed(mut ring: Ring) -> Vec<Vec2> {
    ring.extend(ring.first().copied());
    ring
}

/// The middle of the band that runs round the outside of `polygon`, without the lines that stick out.
fn middle_of_band(polygon: &Polygon, width: f64) -> Option<Ring> {
    let filled = Region::from(Polygon::new(polygon.outline.clone(), Vec::new()));
    let middle = filled.offset(-width, Corner::Sharp).offset(width / 2.0, Corner::Sharp);
    let largest = middle.polygons.into_iter().max_by(|a, b| a.area().total_cmp(&b.area()))?;
    Some(ring::simplified(&largest.outline, 0.02))
}

fn largest_hole(polygon: &Polygon) -> f64 {
    polygon.holes.iter().map(|hole| -ring::signed_area(hole)).fold(0.0, f64::max)
}

/// Puts a line in the place of thin fills that enclose something.
pub(super) fn unfill_bands(strokes: &mut Vec<Stroke>) {
    let mut bands: BTreeMap<_, Vec<(Region, &[Stroke])>> = BTreeMap::new();
    for path in strokes.chunk_by(|a, b| a.path == b.path) {
        let size = Rect::around(path.iter().flat_map(|part| part.points.iter().copied())).size();
        if path[0].colour.is_none() && path[0].role == Role::Line && size.length() > 5.0 {
            let region = Region::from_rings(path.iter().map(|part| &part.points), Fill::EvenOdd);
            if 2.0 * region.area() < WIDEST_LINE * region.perimeter() {
                bands.entry((&path[0].layer, path[0].fill)).or_default().push((region, path));
            }
        }
    }
    let (mut lines, mut replaced) = (Vec::new(), BTreeSet::new());
    for alike in bands.values() {
        // Bands that were drawn edge by edge may only just touch.
        let union = Region::union_of(alike.iter().map(|(region, _)| region));
        for band in &union.offset(MEETS / 2.0, Corner::Sharp).polygons {
            let middle = (largest_hole(band) > PIECE_SIZED)
                .then(|| middle_of_band(band, 2.0 * band.area() / band.perimeter()));
            let is_part = |(_, path): &&(Region, &[Stroke])| band.contains(path[0].points[0]);
            if let (Some(Some(middle)), Some((_, path))) = (middle, alike.iter().find(is_part)) {
                let first = path[0].clone();
                lines.push(Stroke {
                    points: closed(middle),
                    colour: first.fill,
                    fill: None,
                    ..first
                });
            }
        }
        replaced.extend(alike.iter().map(|(_, path)| path[0].path));
    }
    strokes.retain(|stroke| !replaced.contains(&stroke.path));
    strokes.extend(lines);
}

/// Joins open lines of one role and one `style` end to end. A line that is there twice counts once.
pub(super) fn join<K: Ord>(strokes: &mut Vec<Stroke>, style: impl Fn(&Stroke) -> K) {
    let is_loose = |stroke: &mut Stroke| stroke.role.encloses() && !is_closed(&stroke.points);
    let mut groups: BTreeMap<_, (BTreeSet<_>, Vec<Stroke>)> = BTreeMap::new();
    for stroke in strokes.extract_if(.., is_loose).collect::<Vec<_>>() {
        let [from, to] = stroke.ends();
        let moments = stroke
            .points
            .windows(2)
            .map(|ends| ends[0].midpoint(ends[1]) * ends[0].distance(ends[1]));
        let centre = moments.sum::<Vec2>() / stroke.length();
        let mut ends =
            [from, to].map(|end| end.to_array().map(|along| (along * 20.0).round() as i64));
        ends.sort_unstable();
        let (seen, group) = groups.entry((stroke.role, style(&stroke))).or_default();
        if seen.insert((ends, centre.to_array().map(|along| (along * 2.0).round() as i64))) {
            group.push(stroke);
        }
    }
    for (_, group) in groups.into_values() {
        // An outline must not turn off into a line that leads nowhere.
        let is_dead = dead_ends(&group.iter().map(|stroke| &stroke.points[..]).collect::<Vec<_>>());
        for wanted in [false, true] {
            let part = group.iter().zip(&is_dead).filter(|(_, is_dead)| **is_dead == wanted);
            strokes.extend(chains(&part.map(|(stroke, _)| stroke).collect::<Vec<_>>(), MEETS));
        }
    }
}

fn chains(strokes: &[&Stroke], tolerance: f64) -> Vec<Stroke> {
    let lines: Vec<&[Vec2]> = strokes.iter().map(|stroke| &stroke.points[..]).collect();
    let chain = |(first, points): (usize, Vec<Vec2>)| Stroke { points, ..strokes[first].clone() };
    chained_within(&lines, tolerance).into_iter().map(chain).collect()
}

/// The outline of a half piece may leave its fold out.
pub(super) fn close_on_folds(strokes: &mut [Stroke]) {
    let folds = strokes.iter().filter(|stroke| stroke.role == Role::Fold).take(1000);
    let folds: Vec<[Vec2; 2]> = folds.map(Stroke::ends).collect();
    for stroke in strokes.iter_mut().filter(|stroke| matches!(stroke.role, Role::Line | Role::Seam))
    {
        let ends = stroke.ends();
        let is_on = |[from, to]: &[Vec2; 2]| {
            let along = (*to - *from).normalize_or(Vec2::NAN);
            ends.iter().all(|&end| along.perp_dot(end - *from).abs() < MEETS)
        };
        if stroke.points.len() > 2 && !is_closed(&stroke.points) && folds.iter().any(is_on) {
            stroke.points.push(ends[0]);
        }
    }
}

/// The open lines that lie on no piece.
pub(super) fn strays(strokes: &[Stroke]) -> Vec<usize> {
    let mut pieces = loops(strokes);
    pieces.retain(|piece| piece.area > PIECE_SIZED && piece.stroke.role != Role::Internal);
    let is_stray = |stroke: &Stroke| {
        let middle = stroke.points.len() / 2;
        let probe = stroke.points[middle].midpoint(stroke.points[middle - 1]);
        stroke.role == Role::Line
            && !is_closed(&stroke.points)
            && !pieces.iter().any(|piece| piece.covers(probe, TOUCHES))
    };
    (0..strokes.len()).filter(|&index| is_stray(&strokes[index])).collect()
}

/// Closes outlines that have small gaps, or whose lines overlap or run past their corners.
pub(super) fn mend(strokes: &mut Vec<Stroke>, pattern: &mut Pattern) {
    for attempt in [bridged, traced_round] {
        let indices = strays(strokes);
        let loose: Vec<&Stroke> = indices.iter().map(|&index| &strokes[index]).collect();
        if loose.iter().map(|stroke| stroke.points.len()).sum::<usize>() > MAX_MENDED {
            return;
        }
        let mended = attempt(&loose);
        for stroke in &mended {
            let place = Loop::new(0, stroke).describe("the outline");
            pattern.note(format!(
                "{place}, has gaps or overlaps of up to {WIDEST_GAP} mm, which are mended"
            ));
        }
        strokes.extend(mended);
    }
}

fn bridged(loose: &[&Stroke]) -> Vec<Stroke> {
    let mut found = chains(loose, WIDEST_GAP);
    found.retain(|chain| {
        let [from, to] = chain.ends();
        from.distance(to) <= WIDEST_GAP && ring::signed_area(&chain.points).abs() > PIECE_SIZED
    });
    found
        .into_iter()
        .map(|chain| Stroke { points: closed(chain.points.clone()), ..chain })
        .collect()
}

fn traced_round(loose: &[&Stroke]) -> Vec<Stroke> {
    const WIDTH: f64 = 1.0;
    let bands: Vec<_> =
        loose.iter().map(|line| Region::around_line(&line.points, WIDTH / 2.0)).collect();
    let outline = |band: &Polygon| {
        // Lines that enclose several areas may be several pieces that share edges.
        let is_one = largest_hole(band) > (0.8 * ring::signed_area(&band.outline)).max(PIECE_SIZED);
        let first = loose.iter().find(|line| is_one && band.contains(line.points[0]))?;
        Some(Stroke { points: closed(middle_of_band(band, WIDTH)?), ..(*first).clone() })
    };
    Region::union_of(&bands).polygons.iter().filter_map(outline).collect()
}

/// Where allowances are open lines that end on the seam, adds the outer edge of them all as a line.
pub(super) fn add_allowances(strokes: &mut Vec<Stroke>) {
    let is_stated = |index: &usize| {
        strokes[*index].role == Role::Allowance && !is_closed(&strokes[*index].points)
    };
    let open: Vec<usize> = (0..strokes.len()).filter(is_stated).chain(strays(strokes)).collect();
    let mut seams = loops(strokes);
    seams.retain(|seam| seam.area > PIECE_SIZED && seam.stroke.role != Role::Allowance);
    let (mut grown, mut used) = (BTreeMap::<usize, Vec<Ring>>::new(), BTreeSet::new());
    for index in open.into_iter().filter(|&index| strokes[index].points.len() > 2) {
        let line = &strokes[index];
        let reach = if line.role == Role::Allowance { 2.0 * WIDEST_ALLOWANCE } else { TOUCHES };
        let follows = |seam: &&Loop| {
            line.ends().iter().all(|&end| seam.covers(end, reach))
                && (line.role == Role::Allowance
                    || line.length() > 2.0 * WIDEST_ALLOWANCE
                        && line
                            .points
                            .iter()
                            .all(|&point| seam.covers(point, 1.5 * WIDEST_ALLOWANCE)))
        };
        match seams.iter().find(follows) {
            Some(seam) => {
                let own = || vec![Polygon::new(seam.ring.to_vec(), Vec::new()).outline];
                grown
                    .entry(seam.index)
                    .or_insert_with(own)
                    .push(round_the_rest(&line.points, seam.ring));
            }
            None if line.role == Role::Allowance => drop(
                grown.insert(index, vec![Polygon::new(line.points.clone(), Vec::new()).outline]),
            ),
            None => continue,
        }
        used.insert(index);
    }
    let mut edges = Vec::new();
    for (seam, rings) in grown {
        let polygons = Region::from_rings(&rings, Fill::NonZero).polygons.into_iter();
        let outer = polygons.max_by(|a, b| a.area().total_cmp(&b.area()));
        let edge = |outer: Polygon| Stroke {
            points: closed(outer.outline),
            role: Role::Allowance,
            ..strokes[seam].clone()
        };
        edges.extend(outer.map(edge));
    }
    used.into_iter().for_each(|index| strokes[index].role = Role::Annotation);
    strokes.extend(edges);
}

/// The ring that follows `line`, and comes back along the part of `seam` that it does not cover.
fn round_the_rest(line: &[Vec2], seam: &[Vec2]) -> Ring {
    let foot = |end: Vec2| {
        let feet = ring::edges(seam).map(|(from, to)| ring::nearest_on_segment(from, to, end));
        feet.enumerate()
            .min_by(|a, b| a.1.distance(end).total_cmp(&b.1.distance(end)))
            .unwrap_or((0, end))
    };
    let ((first, start), (last, end), count) =
        (foot(line[0]), foot(line[line.len() - 1]), seam.len());
    let steps = |from: usize, to: usize| (to + count - from - 1) % count + 1;
    let onwards = (1..=steps(last, first)).map(|step| seam[(last + step) % count]).collect();
    let backwards =
        (0..steps(first, last)).map(|step| seam[(last + count - step) % count]).collect();
    let whole = |rest: Ring| Polygon::new([line, &[end], &rest, &[start]].concat(), Vec::new());
    let [one, other] = [onwards, backwards].map(whole);
    if one.area() > other.area() { one.outline } else { other.outline }
}
