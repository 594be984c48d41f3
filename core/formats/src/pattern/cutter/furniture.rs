//! What is on the page and is no piece: backgrounds, artwork, borders and the test square.

use std::collections::BTreeSet;

use super::super::curves::MEETS;
use super::super::piece::{LeftOut, Pattern};
use super::super::settings::ReadSettings;
use super::super::sketch::{Label, Purpose, Role, Sketch, Stroke};
use super::super::wording::Words;
use super::loops::{Loop, PIECE_SIZED, WIDEST_ALLOWANCE, loops};
use crate::geometry::Vec2;
use crate::geometry::polygon::Rect;
use crate::{InputError, Result};

const SCALE_WORDS: [&str; 10] = [
    "test",
    "square",
    "scale",
    "measure",
    "measures",
    "calibration",
    "kontrollquadrat",
    "testquadrat",
    "carré",
    "cuadrado",
];
/// How far a test square may be from its stated size.
const SCALE_TOLERANCE: f64 = 0.01;

/// Marks all of that as annotation.
pub(super) fn remove(
    sketch: &mut Sketch,
    settings: &ReadSettings,
    pattern: &mut Pattern,
) -> Result<()> {
    if sketch.purpose == Purpose::Part {
        return Ok(());
    }
    let mut all = loops(&sketch.strokes);
    let mut dropped = Vec::new();
    for square in all.iter().filter(|found| found.is_box() && sketch.purpose != Purpose::Marker) {
        if is_test_square(square, &sketch.labels, settings, pattern)? {
            dropped.push(square.index);
        }
    }
    // Where pieces are drawn as lines, fills without a line are lettering, logos and paper.
    let has_lines =
        all.iter().any(|found| found.stroke.colour.is_some() && found.area > 3.0 * PIECE_SIZED);
    let is_artwork = |found: &&Loop| {
        let is_plain = found.area < 3.0 * PIECE_SIZED || found.stroke.fill == Some([255; 3]);
        found.stroke.colour.is_none() && (is_plain || sketch.purpose == Purpose::Print)
    };
    let solid: BTreeSet<usize> =
        all.iter().filter(|found| !is_artwork(found)).map(|found| found.stroke.path).collect();
    let artwork = all.iter().filter(|found| has_lines && is_artwork(found));
    dropped.extend(
        artwork
            .filter(|found| sketch.purpose == Purpose::Print || !solid.contains(&found.stroke.path))
            .map(|found| found.index),
    );
    dropped.sort_unstable();
    all.retain(|found| dropped.binary_search(&found.index).is_err() && found.area > PIECE_SIZED);
    // A border may be drawn double.
    let mut border = None;
    while let [frame, inside @ ..] = &all[..]
        && is_border(frame, inside, sketch)
    {
        if sketch.purpose != Purpose::Marker {
            let why =
                "it is taken as a border; if it is a piece, give its inner lines the name cutout"
                    .to_owned();
            pattern.left_out.push(LeftOut { name: frame.describe("the rectangle"), why });
        }
        border = Some(frame.bounds);
        dropped.push(all.remove(0).index);
    }
    dropped.into_iter().for_each(|index| sketch.strokes[index].role = Role::Annotation);
    if let Some(border) = border.filter(|_| sketch.purpose == Purpose::Marker) {
        close_along(border, &mut sketch.strokes);
    }
    Ok(())
}

/// A marker may leave out the edge of a piece that lies on its border.
fn close_along(border: Rect, strokes: &mut [Stroke]) {
    for stroke in
        strokes.iter_mut().filter(|stroke| stroke.role == Role::Line && stroke.points.len() > 3)
    {
        let [from, to] = stroke.ends();
        let is_on =
            |edge: &Vec2| (from - *edge).abs().max((to - *edge).abs()).min_element() < MEETS;
        if from.distance(to) > MEETS && [border.min, border.max].iter().any(is_on) {
            stroke.points.push(from);
        }
    }
}

/// A rectangle around all the rest, unless that is its seam line or its cut-outs.
fn is_border(frame: &Loop, inside: &[Loop], sketch: &Sketch) -> bool {
    let is_own =
        |inner: &Loop| inner.stroke.path == frame.stroke.path || inner.stroke.role != Role::Line;
    let mut pieces: Vec<&Loop> = Vec::new();
    for inner in
        inside.iter().filter(|inner| !(inner.is_box() && inner.area > 0.9 * frame.area)).take(50)
    {
        if !pieces.iter().any(|outer| outer.holds(inner)) {
            pieces.push(inner);
        }
    }
    let Some(largest) = pieces.first() else { return false };
    let inset = (largest.bounds.min - frame.bounds.min).max(frame.bounds.max - largest.bounds.max);
    let is_seam = largest.is_box() && inset.max_element() < WIDEST_ALLOWANCE;
    let is_labelled = |label: &Label| {
        pieces.iter().any(|piece| piece.covers(label.middle(), 0.0))
            && !Words::of(&label.text).cuts().is_empty()
    };
    let share = pieces.iter().map(|piece| piece.area).sum::<f64>() / frame.area;
    let holds_pieces = match sketch.purpose {
        Purpose::Marker => true,
        Purpose::Print => {
            share > 0.15 && !largest.is_box() || sketch.labels.iter().any(is_labelled)
        }
        _ => pieces.len() > 1 && share > 0.3 || sketch.labels.iter().any(is_labelled),
    };
    let reach = frame.bounds.grown(2.0);
    frame.is_box()
        && !is_seam
        && holds_pieces
        && inside.iter().all(|inner| reach.contains(inner.bounds.centre()) && !is_own(inner))
}

/// A box with its size written in it or beside it. If it does not have that size, nor has any piece.
fn is_test_square(
    square: &Loop,
    labels: &[Label],
    settings: &ReadSettings,
    pattern: &mut Pattern,
) -> Result<bool> {
    let size = square.bounds.size();
    if !(9.0..=260.0).contains(&size.max_element()) {
        return Ok(false);
    }
    let near = |reach: f64| {
        let is_near = move |label: &&Label| {
            [label.from, label.middle(), label.to]
                .iter()
                .any(|&at| square.bounds.grown(reach).contains(at))
        };
        labels.iter().filter(is_near)
    };
    if near(0.0).any(|label| !Words::of(&label.text).cuts().is_empty()) {
        return Ok(false);
    }
    let says_scale = |label: &Label| {
        Words::of(&label.text).has(&SCALE_WORDS)
            || ["テスト", "確認", "正方形", "四方"].iter().any(|word| label.text.contains(word))
    };
    let is_only_lengths = |label: &Label| {
        let words = Words::of(&label.text);
        words.len() <= 2 * words.lengths().len() + 1
    };
    let is_named = near(15.0).any(says_scale);
    let is_bare = near(0.0).next().is_some() && near(0.0).all(is_only_lengths);
    let lengths: Vec<f64> = near(15.0).flat_map(|label| Words::of(&label.text).lengths()).collect();
    let off = |length: &f64| (length / size.x).ln().abs().min((length / size.y).ln().abs());
    let is_square = (size.x / size.y - 1.0).abs() < 0.03;
    let Some(stated) = lengths.into_iter().min_by(|a, b| off(a).total_cmp(&off(b))) else {
        return Ok(is_square
            && near(15.0).any(|label| Words::of(&label.text).has(&["test", "calibration"])));
    };
    if (is_named || is_bare) && off(&stated) < SCALE_TOLERANCE {
        pattern
            .note(format!("the test square measures {stated:.1} mm as it should, and is not cut"));
        return Ok(true);
    } else if !(is_named && is_square && off(&stated) < 0.5) {
        return Ok(false);
    } else if settings.scale.is_some() {
        pattern.note(format!(
            "with --pattern-scale the test square of {stated:.1} mm measures {:.1}",
            size.x
        ));
        return Ok(true);
    }
    Err(InputError::new(format!(
        "the test square should measure {stated:.1} mm, but measures {:.1}",
        size.x
    ))
    .with_hint(format!(
        "give --pattern-scale {:.4} to put that right, or --pattern-scale 1 to cut it as it is",
        stated / size.x
    )))
}
