//! A scale that needs no object beside the pieces: that of a mat's grid, or of a scanned page.

use super::edge::EdgeFinder;
use super::mat::Mat;
use super::plane::{Freedom, Plane, Sighting, Target};
use super::quads::Quad;
use super::raster::Photo;
use super::reference::Found;
use crate::geometry::polygon::Rect;
use crate::geometry::{Mat3, Vec2};
use crate::{InputError, Result};

/// More squares than this add time and no accuracy.
const MOST_SQUARES: usize = 400;

/// `side` is that of the grid's smallest squares, in mm.
pub(super) fn from_grid(photo: &Photo, mat: Option<&Mat>, side: f64) -> Result<Found> {
    let no_grid = || {
        InputError::new("no grid of pale lines was found, so the photo has no scale").with_hint(
            "show 60 whole squares of the mat at least, sharp and in even light; or use --square",
        )
    };
    let mat = mat.ok_or_else(no_grid)?;
    let squares = mat.squares.iter().step_by(mat.squares.len() / MOST_SQUARES + 1);
    let mut points: Vec<(Vec2, Vec2)> =
        squares.map(|(square, &pixel)| (pixel, Vec2::from(square.map(f64::from)) * side)).collect();
    let [along, down] = mat.steps.map(|step| step / side);
    let to_pixels =
        Mat3::from_cols(along.extend(0.0), down.extend(0.0), mat.squares[&[0, 0]].extend(1.0));
    let first = fit(photo, &points, to_pixels, 0.01).ok_or_else(no_grid)?;
    // A square that is partly covered, or has a figure printed in it, has its centre out of place.
    let count = points.len();
    let miss = |(pixel, place): &(Vec2, Vec2)| first.raw(*pixel).distance(*place);
    points.sort_by(|a, b| miss(a).total_cmp(&miss(b)));
    points.truncate(count * 9 / 10);
    let is_square = points.last().is_some_and(|worst| miss(worst) < 0.08 * side);
    let plane = fit(photo, &points, to_pixels, 0.01).filter(|_| is_square).ok_or_else(no_grid)?;
    let span = Rect::around(points.iter().map(|point| point.1)).size() + side;
    Ok(found(
        plane,
        format!("a grid of {side} mm squares, of which {:.0} by {:.0} mm is seen", span.x, span.y),
    ))
}

/// `size` is that of the whole picture, in mm.
pub(super) fn from_page(photo: &Photo, size: Vec2) -> Result<Found> {
    let corners = Rect { min: Vec2::ZERO, max: Vec2::ONE }.ring().into_iter();
    let points: Vec<_> = corners.map(|corner| (corner * photo.size(), corner * size)).collect();
    let plane = fit(photo, &points, Mat3::from_scale(photo.size() / size), 0.0);
    let plane = plane.ok_or_else(|| InputError::new("the scanned page has no size"))?;
    Ok(found(plane, format!("the scanned page's size, {:.0} by {:.0} mm", size.x, size.y)))
}

fn found(plane: Plane, description: String) -> Found {
    let finder = EdgeFinder::new(1.0, 3.0);
    Found { quads: Vec::new(), is_sheet: false, plane, finder, description, notes: Vec::new() }
}

/// The plane in which each pixel has its place in mm. `to_pixels` is a first guess at its inverse.
fn fit(photo: &Photo, points: &[(Vec2, Vec2)], to_pixels: Mat3, distortion: f64) -> Option<Plane> {
    let bounds = Rect::around(points.iter().map(|point| point.1));
    let corners: Vec<Vec2> =
        bounds.ring().into_iter().map(|corner| to_pixels.transform_point2(corner)).collect();
    let sightings = points.iter().flat_map(|&(pixel, place)| {
        let unit = (place - bounds.min) / bounds.size();
        Vec2::AXES.map(|axis| Sighting { pixel, doubt: 0.3, edge: [unit, unit + axis] })
    });
    let target = Target {
        quad: Quad { corners: corners.try_into().ok()?, drawn: true },
        size: bounds.size(),
        size_known: true,
        centre: None,
        sightings: sightings.collect(),
    };
    let freedom = Freedom { distortion, spread: 1e-3, square_on: false };
    Plane::fit(&[target], to_pixels.inverse(), photo.size(), freedom)
}
