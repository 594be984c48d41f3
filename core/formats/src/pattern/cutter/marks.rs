//! The grain, the fold, the notches and the slits of a piece.

use super::super::curves::is_closed;
use super::super::piece::{Notch, Piece};
use super::super::sketch::{Label, Purpose, Role, Sketch, Stroke};
use super::labels::Labels;
use super::loops::TOUCHES;
use super::outlines::Family;
use crate::InputError;
use crate::geometry::Vec2;
use crate::geometry::polygon::{Rect, ring};
use crate::text::quoted;

/// Words are about a line if they run along it no further away than this, in mm.
const ALONGSIDE: f64 = 35.0;
/// The sine of the widest angle between things that run along each other.
const PARALLEL: f64 = 0.1;
/// A shorter line gives no direction, in mm.
const SHORTEST_GRAIN: f64 = 15.0;
/// An arrow's head or a notch is no larger, in mm.
const LARGEST_SYMBOL: f64 = 20.0;

fn bounds(stroke: &Stroke) -> Rect {
    Rect::around(stroke.points.iter().copied())
}

pub(super) fn annotate(piece: &mut Piece, family: &Family, sketch: &Sketch, labels: &Labels) {
    let (outer, is_part) = (&family.outer, sketch.purpose == Purpose::Part);
    let is_on_it = |stroke: &&Stroke| {
        let is_stated = is_part && matches!(stroke.role, Role::Grain | Role::Fold);
        let near = outer.bounds.grown(LARGEST_SYMBOL).contains(stroke.points[0]);
        is_stated
            || near
                && (outer.covers(bounds(stroke).centre(), TOUCHES)
                    || stroke.ends().iter().any(|&end| outer.covers(end, 0.3)))
    };
    let strokes: Vec<&Stroke> = sketch.strokes.iter().filter(is_on_it).collect();
    let mut stated_grain = None;
    for stroke in &strokes {
        let [from, to] = stroke.ends();
        let along =
            (to - from).try_normalize().filter(|_| is_part || from.distance(to) > SHORTEST_GRAIN);
        match stroke.role {
            Role::Notch => {
                piece.notches.push(Notch { at: bounds(stroke).centre().into(), depth: None })
            }
            Role::Fold if along.is_some() && piece.fold.is_none() => {
                piece.fold = Some([from, to]);
                piece.why.push("it is a half, mirrored about the fold that is drawn".to_owned());
            }
            Role::Grain => stated_grain = stated_grain.or(along),
            Role::Stripe => piece.match_at = piece.match_at.or(Some(from.midpoint(to))),
            Role::CutOut if !is_closed(&stroke.points) => piece.slits.push(stroke.points.clone()),
            Role::Line if !is_part => piece.notches.extend(tick(stroke, outer.ring)),
            _ => {}
        }
    }
    piece.notches.dedup_by(|a, b| Vec2::from(a.at).distance(b.at.into()) < 1.0);
    piece.notches.extend(&sketch.stated.notches);
    if sketch.purpose == Purpose::Marker {
        piece.grain = Some(Vec2::X);
        return;
    }
    if piece.fold.is_none() {
        fold_from_words(piece, labels);
    }
    let lines: Vec<&Stroke> = strokes
        .into_iter()
        .filter(|stroke| !is_part && matches!(stroke.role, Role::Line | Role::Annotation))
        .collect();
    let along_fold = piece.fold.and_then(|[from, to]| (to - from).try_normalize());
    let ways = [
        (stated_grain, "its grain line is drawn"),
        (
            grain_from_words(&lines, labels).filter(|_| !is_part).map(upwards),
            "its grain runs along the word for it",
        ),
        (along_fold.map(upwards), "its grain runs along the fold"),
        (arrow(&lines).map(upwards), "its grain runs along the arrow"),
    ];
    if let Some((grain, why)) = ways.into_iter().find(|(grain, _)| grain.is_some()) {
        piece.grain = grain;
        piece.why.push(why.to_owned());
    }
}

/// Of a line's two directions, the one nearer the top of the page, so that a nap runs one way.
fn upwards(along: Vec2) -> Vec2 {
    if along.y + 0.2 * along.x < 0.0 { -along } else { along }
}

/// A short mark that stands on the edge is a notch.
fn tick(stroke: &Stroke, outline: &[Vec2]) -> Option<Notch> {
    let size = bounds(stroke).size().length();
    if !(2.0..LARGEST_SYMBOL).contains(&size) || !stroke.dash.is_empty() {
        return None;
    }
    let is_straight = stroke.length() < 1.05 * size;
    let [from, to] = stroke.ends();
    let along = (0..=16).map(|step| from.lerp(to, f64::from(step) / 16.0)).filter(|_| is_straight);
    let probes: Vec<(f64, Vec2)> = (along.chain(stroke.points.iter().copied()))
        .map(|point| (ring::distance(outline, point), point))
        .collect();
    let reach = probes.iter().map(|probe| probe.0).fold(0.0, f64::max);
    let feet = Rect::around(probes.iter().filter(|probe| probe.0 < 0.6).map(|probe| probe.1));
    let is_notch =
        feet.size().x >= 0.0 && feet.size().length() < 8.0 && reach > (0.4 * size).max(1.5);
    (is_notch && (is_straight || size < 12.0))
        .then(|| Notch { at: feet.centre().into(), depth: None })
}

/// The straight edges about which the piece could be mirrored without overlapping itself. The piece
/// is on the left of each.
pub(in super::super) fn straight_edges(outline: &[Vec2]) -> Vec<[Vec2; 2]> {
    let corners = ring::simplified(outline, 0.25);
    let is_outermost = |&[from, to]: &[Vec2; 2]| {
        let along = (to - from).normalize_or_zero();
        from.distance(to) > LARGEST_SYMBOL
            && corners.iter().all(|&corner| along.perp_dot(corner - from) > -TOUCHES)
    };
    ring::edges(&corners).map(|(from, to)| [from, to]).filter(is_outermost).collect()
}

/// How far a label is from a line that it runs along.
fn alongside(label: &Label, [from, to]: [Vec2; 2]) -> Option<f64> {
    let distance = ring::nearest_on_segment(from, to, label.middle()).distance(label.middle());
    let is_parallel = (to - from).normalize_or_zero().perp_dot(label.along()).abs() < PARALLEL;
    (is_parallel && distance < ALONGSIDE).then_some(distance)
}

/// The fold is the edge that the words for it run along, or the only one with no allowance.
fn fold_from_words(piece: &mut Piece, labels: &Labels) {
    let edges = straight_edges(&piece.shape.outline);
    let is_said = labels.0.iter().any(|(_, words)| words.says_on_fold());
    let mut marked: Vec<[Vec2; 2]> = Vec::new();
    // A label that also gives the count lies wherever there is room for it.
    for (label, words) in labels.0.iter().filter(|(_, words)| words.names_a_fold()) {
        let reach = match words.cuts().is_empty() {
            true if words.says_on_fold() => ALONGSIDE,
            _ => (2.5 * label.height).min(ALONGSIDE),
        };
        let distances = edges.iter().filter_map(|&edge| Some((alongside(label, edge)?, edge)));
        let nearest =
            distances.filter(|(distance, _)| *distance < reach).min_by(|a, b| a.0.total_cmp(&b.0));
        marked.extend(nearest.map(|(_, edge)| edge).filter(|edge| !marked.contains(edge)));
    }
    let is_bare = |&[from, to]: &[Vec2; 2]| {
        piece.seam.as_ref().is_some_and(|seam| ring::distance(seam, from.midpoint(to)) < TOUCHES)
    };
    let bare: Vec<[Vec2; 2]> =
        edges.iter().copied().filter(|edge| is_said && is_bare(edge)).collect();
    let (fold, why) = match (&marked[..], &bare[..]) {
        ([edge], _) => {
            (edge, "it is a half, mirrored about the edge that the words for the fold run along")
        }
        ([], [edge]) => {
            (edge, "it is a half, mirrored about its one straight edge with no allowance")
        }
        ([], _) if !is_said => return,
        _ => return piece.doubt_of_fold = Some(ask_for_fold(&piece.name)),
    };
    piece.fold = Some(*fold);
    piece.why.push(why.to_owned());
}

pub(in super::super) fn ask_for_fold(name: &str) -> InputError {
    InputError::new(format!(
        "piece {} is cut on the fold, but it is not clear which edge that is",
        quoted(name)
    ))
    .with_hint(format!(
        "give --fold '{name}=left', or right, top or bottom; or none, if it is drawn whole"
    ))
}

fn longest_segment(stroke: &Stroke) -> [Vec2; 2] {
    let segments = stroke.points.windows(2).map(|ends| [ends[0], ends[1]]);
    segments
        .max_by(|a, b| a[0].distance(a[1]).total_cmp(&b[0].distance(b[1])))
        .unwrap_or(stroke.ends())
}

/// The direction of the line beside the word "grain".
fn grain_from_words(lines: &[&Stroke], labels: &Labels) -> Option<Vec2> {
    let (label, _) =
        labels.0.iter().find(|(_, words)| words.says_grain() && !words.says_on_fold())?;
    let shafts =
        lines.iter().filter(|line| ring::signed_area(&line.points).abs() < 10.0 * line.length());
    let shafts = shafts
        .map(|line| longest_segment(line))
        .filter(|[from, to]| from.distance(*to) > SHORTEST_GRAIN);
    let distance = |&[from, to]: &[Vec2; 2]| {
        let ends = [label.from, label.middle(), label.to]
            .map(|at| ring::nearest_on_segment(from, to, at).distance(at));
        ends.into_iter().fold(f64::INFINITY, f64::min)
    };
    let nearest = shafts
        .filter(|shaft| distance(shaft) < ALONGSIDE)
        .min_by(|a, b| distance(a).total_cmp(&distance(b)));
    Some(nearest.map_or(label.along(), |[from, to]| (to - from).normalize()))
}

/// The direction of the longest straight line that has barbs on both sides of an end.
fn arrow(lines: &[&Stroke]) -> Option<Vec2> {
    let symbols = || {
        lines.iter().filter(|line| bounds(line).size().length() < 1.5 * LARGEST_SYMBOL).take(2_000)
    };
    let has_head = |line: &Stroke, tip: Vec2, back: Vec2| {
        let touches = |symbol: &&&Stroke| bounds(symbol).grown(TOUCHES).contains(tip);
        let points =
            symbols().filter(touches).flat_map(|symbol| &symbol.points).chain(&line.points);
        let aside = points
            .filter(|point| point.distance(tip) < LARGEST_SYMBOL)
            .map(|&point| back.perp_dot(point - tip));
        let (left, right) =
            aside.fold((0.0, 0.0), |(left, right), aside| (aside.max(left), aside.min(right)));
        left > 0.4 && (left + right).abs() < 0.2 * left
    };
    let shaft = |line: &&Stroke| {
        let [from, to] = longest_segment(line);
        let (length, along) = (from.distance(to), (to - from).try_normalize()?);
        let is_thin = line
            .points
            .iter()
            .all(|&point| along.perp_dot(point - from).abs() < LARGEST_SYMBOL / 2.0);
        (length > 2.0 * SHORTEST_GRAIN
            && is_thin
            && (has_head(line, from, along) || has_head(line, to, -along)))
        .then_some((length, along))
    };
    lines.iter().filter_map(shaft).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, along)| along)
}
