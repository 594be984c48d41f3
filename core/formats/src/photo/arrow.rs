//! The grain arrow that is drawn on a paper piece.

use super::chain::{Mask, groups};
use super::edge::Line;
use super::raster::{Photo, median};
use crate::geometry::Vec2;
use crate::geometry::polygon::Rect;

/// In mm: the shortest arrow, how far it keeps from the edge, and how long and wide its head may be.
const SHORTEST: f64 = 35.0;
const FROM_EDGE: f64 = 3.0;
const LARGEST_HEAD: f64 = 22.0;
/// Ink is this share of the paper's brightness at most.
const INK: f32 = 0.8;

/// The tail and the tip of the longest arrow inside an outline. All are in pixels of the photo, of
/// which one is `scale` mm.
pub(super) fn find(small: &Photo, outline: &[Vec2], scale: f64) -> Option<[Vec2; 2]> {
    let scale = scale * small.reduction as f64;
    let ring: Vec<Vec2> = outline.iter().map(|&point| small.to_reduced(point)).collect();
    let bounds = Rect::around(ring.iter().copied());
    let (corner, far) = (bounds.min.floor().max(Vec2::ZERO), bounds.max.min(small.size() - 1.0));
    let [width, height] = (far - corner).to_array().map(|side| side as usize + 1);
    let local: Vec<Vec2> = ring.iter().map(|&point| point - corner).collect();
    let inside = Mask::inside(&local, width, height)
        .spread(false, (FROM_EDGE / scale).min(50.0) as usize + 1);
    let place = |at: usize| corner + Vec2::new((at % width) as f64, (at / width) as f64);
    let brightness = |at: usize| {
        let pixel = small.pixels.get(place(at).y as usize * small.width + place(at).x as usize);
        pixel.map_or(0.0, |pixel| pixel.iter().map(|&channel| f32::from(channel)).sum())
    };
    let paper = median(
        &mut (0..width * height)
            .step_by(13)
            .filter(|&at| inside.bits[at])
            .map(brightness)
            .collect::<Vec<_>>(),
    );
    let bits =
        (0..width * height).map(|at| inside.bits[at] && brightness(at) < INK * paper).collect();
    // A pencil line is broken here and there, and its head may not quite touch it.
    let ink = Mask { width, height, bits };
    let joined = ink.spread(true, (0.7 / scale).min(10.0) as usize + 1);
    let marks = groups([width, height], |at| joined.bits[at], |_, _| true).into_iter();
    let in_mm = |mark: Vec<usize>| {
        mark.into_iter().filter(|&at| ink.bits[at]).map(|at| place(at) * scale).collect::<Vec<_>>()
    };
    let arrows = marks.filter_map(|mark| arrow(&in_mm(mark)));
    let longest = arrows.max_by(|a, b| a[0].distance(a[1]).total_cmp(&b[0].distance(b[1])))?;
    Some(longest.map(|end| small.to_original(end / scale)))
}

/// A straight shaft, with barbs on both sides near an end and none in its middle.
fn arrow(ink: &[Vec2]) -> Option<[Vec2; 2]> {
    let shaft = Line::fit_dropping_strays(&mut ink.to_vec())?;
    let local: Vec<Vec2> = ink
        .iter()
        .map(|&point| Vec2::new(shaft.along.x, -shaft.along.y).rotate(point - shaft.through))
        .collect();
    let Rect { min, max } = Rect::around(local.iter().copied());
    let head = LARGEST_HEAD.min(0.35 * (max.x - min.x));
    let across = |from: f64, to: f64| {
        Rect::around(local.iter().copied().filter(|point| (from..=to).contains(&point.x)))
    };
    let middle = across(min.x + head, max.x - head);
    let is_head = |end: Rect| end.max.y > middle.max.y + 1.0 && end.min.y < middle.min.y - 1.0;
    let heads = [across(min.x, min.x + head), across(max.x - head, max.x)].map(is_head);
    let ends = [min.x, max.x].map(|along| shaft.through + shaft.along * along);
    let is_arrow =
        max.x - min.x > SHORTEST && max.y - min.y < LARGEST_HEAD && middle.size().y < 3.0;
    // One with two heads points up the photo.
    match heads {
        _ if !is_arrow => None,
        [false, false] => None,
        [true, both] if !both || ends[0].y < ends[1].y => Some([ends[1], ends[0]]),
        _ => Some(ends),
    }
}
