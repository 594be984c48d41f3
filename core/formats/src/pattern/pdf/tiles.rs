//! Joins tiled pages again: by the paths that they repeat, or by the lines that cross their edges.

use std::collections::{BTreeMap, BTreeSet};

use super::super::sketch::{Label, Stroke};
use super::page::Page;
use crate::geometry::Vec2;
use crate::geometry::polygon::Rect;

/// Things this near to each other are in one place, in mm.
const NEAR: f64 = 0.5;

/// One page, or several that are joined.
#[derive(Default)]
pub(super) struct Sheet {
    pub pages: Vec<usize>,
    pub page_size: Vec2,
    /// It has the frame that tiles have, even if it joins none.
    pub has_tile_frame: bool,
    pub strokes: Vec<Stroke>,
    pub labels: Vec<Label>,
}

/// The second page's corner lies at `offset` from the first's.
struct Link {
    pages: [usize; 2],
    offset: Vec2,
    weight: f64,
}

fn bounds(stroke: &Stroke) -> Rect {
    Rect::around(stroke.points.iter().copied())
}

fn cell(point: Vec2, size: f64) -> [i64; 2] {
    point.to_array().map(|along| (along / size).round() as i64)
}

/// Whether two strokes are one line, wherever they lie.
fn is_copy(a: &Stroke, b: &Stroke) -> bool {
    let mut points = a.points.iter().zip(&b.points).step_by(a.points.len() / 16 + 1);
    (a.points.len(), &a.layer, a.colour, a.fill) == (b.points.len(), &b.layer, b.colour, b.fill)
        && points.all(|(p, q)| (*p - a.points[0]).distance(*q - b.points[0]) < 0.1)
}

/// The strokes that have been seen, by where they begin.
#[derive(Default)]
struct Seen<'a>(BTreeMap<[i64; 2], Vec<(usize, Vec2, &'a Stroke)>>);

impl<'a> Seen<'a> {
    /// Notes a stroke of a page that begins at `start`, and gives the other pages that have it there.
    fn add(&mut self, page: usize, start: Vec2, stroke: &'a Stroke) -> Vec<usize> {
        let [x, y] = cell(start, 1.0);
        let around = (0..9).filter_map(|at| {
            self.0.get(&[x.saturating_add(at % 3 - 1), y.saturating_add(at / 3 - 1)])
        });
        let same = around.flatten().filter(|(own, at, other)| {
            *own != page && at.distance(start) < NEAR && is_copy(stroke, other)
        });
        let pages: Vec<usize> = same.map(|(own, ..)| *own).collect();
        let there = self.0.entry([x, y]).or_default();
        there.extend((there.len() < 64).then_some((page, start, stroke)));
        pages
    }
}

pub(super) fn join(mut pages: Vec<Page>) -> Vec<Sheet> {
    let mut places: Vec<(usize, Vec2)> = (0..pages.len()).map(|page| (page, Vec2::ZERO)).collect();
    let (is_furniture, frames) = furniture(&pages);
    link(&mut places, repeated_paths(&pages), &pages);
    let is_loose = |page: usize, places: &[(usize, Vec2)]| {
        places.iter().filter(|place| place.0 == places[page].0).count() == 1
    };
    let loose: Vec<usize> = (0..pages.len()).filter(|&page| is_loose(page, &places)).collect();
    let windows: Vec<Rect> = (0..pages.len())
        .map(|page| frames[page].unwrap_or_else(|| extent(&pages, pages[page].size)))
        .collect();
    let cropped: BTreeMap<usize, Vec<Stroke>> = (loose.iter())
        .map(|&page| {
            let drawn = pages[page]
                .strokes
                .iter()
                .zip(&is_furniture[page])
                .filter(|(_, is_furniture)| !**is_furniture);
            (page, drawn.flat_map(|(stroke, _)| cropped(stroke, windows[page])).collect())
        })
        .collect();
    link(&mut places, crossing_lines(&cropped, &windows, &frames), &pages);

    let mut sheets: BTreeMap<usize, (Sheet, Seen, BTreeSet<_>)> = BTreeMap::new();
    let labels: Vec<Vec<Label>> =
        pages.iter_mut().map(|page| std::mem::take(&mut page.labels)).collect();
    for ((index, page), labels) in pages.iter().enumerate().zip(labels) {
        let ((group, offset), is_tile) =
            (places[index], !is_loose(index, &places) || frames[index].is_some());
        let (sheet, seen, written) = sheets.entry(group).or_default();
        sheet.pages.push(page.number);
        (sheet.page_size, sheet.has_tile_frame) = (page.size, frames[index].is_some());
        let own = page
            .strokes
            .iter()
            .zip(&is_furniture[index])
            .filter(|(_, is_furniture)| !(is_tile && **is_furniture));
        let strokes: Vec<&Stroke> = match cropped.get(&index).filter(|_| !is_loose(index, &places))
        {
            Some(cropped) => cropped.iter().collect(),
            None => own.map(|(stroke, _)| stroke).collect(),
        };
        let paths = sheet.strokes.last().map_or(0, |last| last.path + 1);
        for stroke in strokes
            .into_iter()
            .filter(|stroke| seen.add(index, stroke.points[0] + offset, stroke).is_empty())
        {
            let points = stroke.points.iter().map(|&point| point + offset).collect();
            sheet.strokes.push(Stroke { points, path: paths + stroke.path, ..stroke.clone() });
        }
        let labels = labels.into_iter().map(|label| Label {
            from: label.from + offset,
            to: label.to + offset,
            ..label
        });
        sheet.labels.extend(
            labels.filter(|label| written.insert((label.text.clone(), cell(label.from, 5.0)))),
        );
    }
    sheets.into_values().map(|(sheet, ..)| sheet).collect()
}

/// Whether each stroke has the same place on another page, as frames, rulers and logos have, and
/// the frame of each page that has one.
fn furniture(pages: &[Page]) -> (Vec<Vec<bool>>, Vec<Option<Rect>>) {
    let mut seen = Seen::default();
    for (index, page) in pages.iter().enumerate() {
        page.strokes.iter().for_each(|stroke| drop(seen.add(index, stroke.points[0], stroke)));
    }
    let mut found = (Vec::new(), Vec::new());
    for (index, page) in pages.iter().enumerate() {
        let alike = pages.iter().filter(|other| other.size.distance(page.size) < 2.0).count();
        let is_frame = |frame: &Rect| {
            frame.size().cmpgt(0.6 * page.size).all() && frame.size().cmplt(page.size + 1.0).all()
        };
        // A straight edge of a piece also has one place on all the pages of its row.
        let mut recurs = |stroke| {
            let others = seen
                .add(index, Stroke::ends(stroke)[0], stroke)
                .into_iter()
                .collect::<BTreeSet<_>>()
                .len();
            let is_at_edge =
                !Rect { min: Vec2::ZERO, max: page.size }.grown(-25.0).meets(&bounds(stroke));
            others > 0
                && (is_at_edge
                    || is_frame(&bounds(stroke))
                    || alike > 3 && 3 * (others + 1) >= 2 * alike)
        };
        let is_furniture: Vec<bool> = page.strokes.iter().map(&mut recurs).collect();
        let fixed = page
            .strokes
            .iter()
            .zip(&is_furniture)
            .filter(|(stroke, is)| **is && stroke.colour.is_some());
        let frames = fixed
            .filter(|(stroke, _)| stroke.points.len() <= 6)
            .map(|(stroke, _)| bounds(stroke))
            .filter(is_frame);
        found.1.push(frames.min_by(|a, b| a.size().x.total_cmp(&b.size().x)));
        found.0.push(is_furniture);
    }
    found
}

/// The part of the page that is drawn on, over all pages of this size.
fn extent(pages: &[Page], size: Vec2) -> Rect {
    let alike = pages.iter().filter(|page| page.size.distance(size) < 2.0);
    let lines = alike
        .flat_map(|page| page.strokes.iter().zip(&page.clips))
        .filter(|(stroke, _)| stroke.colour.is_some());
    Rect::around(
        lines.flat_map(|(stroke, clip)| stroke.ends().map(|end| end.max(clip.min).min(clip.max))),
    )
}

/// A path that runs out of sight on one page, and is on another too, gives the step between them.
fn repeated_paths(pages: &[Page]) -> Vec<Link> {
    let mut copies: BTreeMap<usize, Vec<Vec<(usize, &Stroke)>>> = BTreeMap::new();
    for (index, page) in pages.iter().enumerate() {
        for (stroke, clip) in page.strokes.iter().zip(&page.clips) {
            let Rect { min, max } = bounds(stroke);
            if !clip.grown(2.0).contains(min) || !clip.grown(2.0).contains(max) {
                let kinds = copies.entry(stroke.points.len()).or_default();
                match kinds.iter_mut().take(2_000).find(|kind| is_copy(kind[0].1, stroke)) {
                    Some(kind) => kind.push((index, stroke)),
                    None => kinds.push(vec![(index, stroke)]),
                }
            }
        }
    }
    let mut links: BTreeMap<_, Link> = BTreeMap::new();
    for kind in copies.values().flatten() {
        for (at, &(first, a)) in kind.iter().enumerate().take(200) {
            for &(second, b) in
                kind[at + 1..].iter().filter(|(second, _)| *second != first).take(40)
            {
                let (pages, offset) = ([first, second], a.points[0] - b.points[0]);
                // A shape of many points is less likely to be there twice by chance.
                let weight = a.length() * a.points.len().min(20) as f64;
                links
                    .entry((pages, cell(offset, 1.0)))
                    .or_insert(Link { pages, offset, weight: 0.0 })
                    .weight += weight;
            }
        }
    }
    links.into_values().collect()
}

/// The parts of a stroke that lie in the window.
fn cropped(stroke: &Stroke, window: Rect) -> Vec<Stroke> {
    let (mut parts, window) = (Vec::<Vec<Vec2>>::new(), window.grown(1e-3));
    for pair in stroke.points.windows(2) {
        let step = pair[1] - pair[0];
        let (low, high) = ((window.min - pair[0]) / step, (window.max - pair[0]) / step);
        let (enter, leave) =
            (low.min(high).max_element().max(0.0), low.max(high).min_element().min(1.0));
        let [from, to] = [enter, leave].map(|share| pair[0].lerp(pair[1], share));
        match parts.last_mut().filter(|part| part[part.len() - 1].distance(from) < 1e-6) {
            _ if enter >= leave => {}
            Some(part) => part.push(to),
            None => parts.push(vec![from, to]),
        }
    }
    parts.into_iter().map(|points| Stroke { points, ..stroke.clone() }).collect()
}

/// Pages are neighbours where the lines that leave one go on at the same places on the other.
fn crossing_lines(
    pages: &BTreeMap<usize, Vec<Stroke>>,
    windows: &[Rect],
    frames: &[Option<Rect>],
) -> Vec<Link> {
    let crossings = |page: usize, axis: usize, edge: f64| {
        let open = pages[&page]
            .iter()
            .filter(|stroke| stroke.colour.is_some() && stroke.ends()[0] != stroke.ends()[1]);
        // With no frame to show that the page is a tile, a line right across it is a rule in a text.
        let is_rule = |stroke: &&Stroke| {
            frames[page].is_none()
                && bounds(stroke).size().min_element() < NEAR
                && stroke.length() > windows[page].size()[axis] - 2.0 * NEAR
        };
        let ends = open
            .filter(|stroke| !is_rule(stroke))
            .flat_map(Stroke::ends)
            .filter(|end| (end[axis] - edge).abs() < NEAR);
        let mut places: Vec<f64> = ends.map(|end| end[1 - axis]).collect();
        places.sort_by(f64::total_cmp);
        places
    };
    let mut links = Vec::new();
    for axis in 0..2 {
        let arriving: Vec<_> = pages
            .keys()
            .map(|&page| (page, crossings(page, axis, windows[page].min[axis])))
            .collect();
        for &first in pages.keys() {
            let leaving = crossings(first, axis, windows[first].max[axis]);
            for (second, arriving) in arriving.iter().filter(|(second, _)| *second != first) {
                let goes_on =
                    |place: &&f64| arriving.iter().any(|other| (*place - other).abs() < NEAR);
                let matches = leaving.iter().filter(goes_on).count();
                let is_alike = windows[first].size().distance(windows[*second].size()) < 2.0;
                if is_alike && matches > 0 && 4 * matches >= 3 * leaving.len().max(arriving.len()) {
                    let offset = windows[first].min - windows[*second].min
                        + Vec2::AXES[axis] * windows[first].size();
                    // Straight lines fit on many pages, of which the nearest in the file is meant.
                    let weight = matches as f64
                        + 1.0 / (1.0 + first.abs_diff(*second) as f64)
                        + if *second == first + 1 { 0.4 } else { 0.0 };
                    links.push(Link { pages: [first, *second], offset, weight });
                }
            }
        }
    }
    links
}

/// Joins pages by the strongest links that put no page on top of another.
fn link(places: &mut [(usize, Vec2)], mut links: Vec<Link>, pages: &[Page]) {
    links.sort_by(|a, b| b.weight.total_cmp(&a.weight));
    for Link { pages: [first, second], offset, .. } in links {
        let ((kept, joined), size) = ((places[first].0, places[second].0), pages[first].size);
        let shift = places[first].1 + offset - places[second].1;
        let of =
            |group: usize| places.iter().filter(move |place| place.0 == group).map(|place| place.1);
        let overlaps = |place: Vec2| {
            of(kept).any(|other| (place + shift - other).abs().cmplt(0.5 * size).all())
        };
        if kept != joined && size.distance(pages[second].size) < 2.0 && !of(joined).any(overlaps) {
            places
                .iter_mut()
                .filter(|place| place.0 == joined)
                .for_each(|place| *place = (kept, place.1 + shift));
        }
    }
}
