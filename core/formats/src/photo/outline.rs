//! From the whole-pixel border of a region to its outline on the table.

use rayon::prelude::*;

use super::mat::{self, Mat};
use super::plane::Plane;
use super::raster::{Photo, median};
use super::reference::Found;
use super::segment::Region;
use super::{TraceSettings, TracedPiece, arrow, tracer};
use crate::geometry::Vec2;
use crate::geometry::polygon::ring::{self, signed_area};

/// How far to each side a drawn line is looked for, in mm.
const LINE_SEARCH: f64 = 1.2;

/// `on_mat` has the photo that still shows the mat's lines.
pub(super) fn measure(
    photo: &Photo,
    small: &Photo,
    found: &Found,
    region: &Region,
    settings: &TraceSettings,
    on_mat: Option<(&Mat, &Photo)>,
) -> TracedPiece {
    let scale =
        region.outline.iter().step_by(50).map(|&p| found.plane.scale_at(p)).fold(0.0, f64::max);
    let (tolerance, line) =
        (settings.tolerance, settings.drawn.then_some(LINE_SEARCH / scale + 2.0));
    let trace = |border: &Vec<Vec2>| {
        // The first look gives better normals for the second, which matters most in a notch.
        let first = on_true_edge(photo, found, border, small.reduction as f64, line);
        let edge = on_true_edge(photo, found, &evenly_spaced(&first), 1.0, line);
        let edge =
            on_mat.map_or(edge.clone(), |(mat, lined)| mat.without_bumps(lined, &edge, scale));
        // Perspective keeps lines straight, so points chosen in pixels serve on the table too.
        tracer::representative_points(&edge, found.finder.reach, tolerance / scale)
    };
    let pixels: Vec<Vec<Vec2>> =
        std::iter::once(&region.outline).chain(&region.holes).map(trace).collect();
    let outline = on_table(&found.plane, &pixels[0], 1.0);
    let grain = arrow::find(small, &pixels[0], scale).map(|ends| found.plane.to_table(&ends));
    TracedPiece {
        is_ragged: ring::length(&outline) > 1.2 * ring::length(&ring::simplified(&outline, 2.0)),
        outline,
        holes: pixels[1..]
            .iter()
            .filter(|hole| hole.len() >= 3)
            .map(|hole| on_table(&found.plane, hole, -1.0))
            .collect(),
        error: found.plane.shape_error(&region.outline)
            + tolerance
            + scale
            + on_mat.map_or(0.0, |_| mat::WIDEST_LINE),
        grain: grain.and_then(|ends| (ends[1] - ends[0]).try_normalize()),
        pixels,
    }
}

/// A ring of pixels in mm, running anticlockwise if `sign` is positive.
pub(super) fn on_table(plane: &Plane, pixels: &[Vec2], sign: f64) -> Vec<Vec2> {
    let mut ring = plane.to_table(pixels);
    if signed_area(&ring) * sign < 0.0 {
        ring.reverse();
    }
    ring
}

/// Moves each point of a border along its normal to where the photo's edge is, or to the middle of
/// a drawn `line` within so many pixels.
fn on_true_edge(
    photo: &Photo,
    found: &Found,
    border: &[Vec2],
    reduction: f64,
    line: Option<f64>,
) -> Vec<Vec2> {
    let count = border.len();
    let around =
        |at: usize, by: isize| border[(at as isize + by).rem_euclid(count as isize) as usize];
    let look = |at: usize| {
        let near = (around(at, -1) + 2.0 * around(at, 0) + around(at, 1)) / 4.0;
        let along = around(at, 3) + around(at, 2) - around(at, -2) - around(at, -3);
        let normal = along.normalize_or(Vec2::X).perp();
        let seen = match line {
            Some(search) => found
                .finder
                .find_line(photo, near + normal * search / 4.0, normal, search)
                .map(|at| (at, 1.0)),
            None => found
                .finder
                .find(photo, near, normal, 1.5 * reduction + 0.6 * found.finder.reach)
                .map(|edge| (edge.at, edge.contrast)),
        };
        (near, normal, seen)
    };
    let looks: Vec<_> = (0..count).into_par_iter().map(look).collect();
    let nearby = |at: usize, reach: usize| {
        (0..=2 * reach).map(move |by| (at + by + count * reach - reach) % count)
    };
    let shift =
        |at: usize| looks[at].2.map(|(edge, _)| (edge - looks[at].0).dot(looks[at].1) as f32);
    let contrast = |at: usize| looks[at].2.map(|(_, contrast)| contrast);
    // Where a pencil line meets the edge, the contrast drops and the edge found is the line's.
    let is_sound = |at: usize| {
        let usual = median(&mut nearby(at, 15).filter_map(contrast).collect::<Vec<_>>());
        contrast(at).is_some_and(|own| own > 0.7 * usual)
    };
    let sound: Vec<bool> = (0..count).map(is_sound).collect();
    let place = |at: usize| {
        let (near, normal, _) = looks[at];
        let usual = median(
            &mut nearby(at, 8).filter(|&at| sound[at]).filter_map(shift).collect::<Vec<_>>(),
        );
        let own =
            shift(at).filter(|own| sound[at] && f64::from(own - usual).abs() < 1.0 + reduction);
        let is_short_gap = nearby(at, 3).filter(|&at| sound[at]).count() >= 2;
        match own {
            Some(own) => Some(near + normal * f64::from(own)),
            None if is_short_gap => None,
            None => Some(near + normal * f64::from(usual)),
        }
    };
    // Normals cross inside a sharp corner, which would make the edge double back.
    let mut edge: Vec<Vec2> = Vec::new();
    for (at, point) in (0..count).filter_map(|at| Some((at, place(at)?))) {
        if edge.last().is_none_or(|&last| (point - last).perp_dot(looks[at].1) > 0.0) {
            edge.push(point);
        }
    }
    if edge.len() < 3 { border.to_vec() } else { edge }
}

/// The same ring with a point about every pixel.
fn evenly_spaced(border: &[Vec2]) -> Vec<Vec2> {
    let (mut points, mut ahead) = (Vec::new(), 0.0);
    for (from, to) in ring::edges(border) {
        let length = from.distance(to);
        while ahead < length {
            points.push(from.lerp(to, ahead / length));
            ahead += 1.0;
        }
        ahead -= length;
    }
    if points.len() < 3 { border.to_vec() } else { points }
}
