//! Makes a watertight model of the rectangle from elevation grids.

use rayon::prelude::*;

use super::patch::Patch;
use super::voids;
use crate::formats::maps::elevation::{Grid, MAY_BE_FEET};
use crate::geometry::{Mesh, Vec2, Vec3};
use crate::jobs::roads::network::Rectangle;
use crate::jobs::roads::settings::Roads;
use crate::{Finding, FindingKind, InputError, Result};

/// The longer side of a model whose size is not given, in mm.
const USUAL_SIZE: f64 = 150.0;
/// The model's cells are this wide, in mm: about the line of a printer's nozzle.
const FINEST: f64 = 0.4;
const COARSEST: f64 = 0.6;
/// A large model has wider cells, so that it stays under a million triangles.
const MAX_CELLS: f64 = 700.0;
/// A cell that spans many samples is the mean of up to this many of them each way.
const MAX_AVERAGED: f64 = 4.0;
/// Filling more than this share of the samples is worth a warning.
const MANY_VOIDS: f64 = 0.02;

/// The model, with its south-western corner at the origin, and what the user should know of it.
pub(super) fn model(
    job: &Roads,
    rectangle: &Rectangle,
    grids: &[Grid],
) -> Result<(Mesh, Vec<Finding>)> {
    let patches: Vec<Patch> = grids
        .iter()
        .filter_map(|grid| Patch::of(grid, rectangle, job.projection.as_ref()))
        .collect();
    let ground = rectangle.size_m();
    let mm_per_metre = job.size.unwrap_or(USUAL_SIZE) / ground.max_element();
    let size = ground * mm_per_metre;
    if size.min_element() < 1.0 {
        return Err(InputError::new("the rectangle is too thin to make a model of")
            .with_hint("check --bbox"));
    }
    let samples =
        patches.first().ok_or_else(|| not_covered(rectangle.centre(), grids))?.samples_across;
    let cells = Vec2::new(cells_along(size.x, samples.x), cells_along(size.y, samples.y));
    let averaged = (samples / cells).round().clamp(Vec2::ONE, Vec2::splat(MAX_AVERAGED));
    let spread =
        |count: f64| (0..count as u32).map(move |step| (f64::from(step) + 0.5) / count - 0.5);
    let offsets: Vec<Vec2> =
        spread(averaged.x).flat_map(|x| spread(averaged.y).map(move |y| Vec2::new(x, y))).collect();

    let (columns, rows) = (cells.x as usize + 1, cells.y as usize + 1);
    let node = |index: usize| Vec2::new((index % columns) as f64, (index / columns) as f64);
    let height = |index: usize| {
        let sample = |offset: &Vec2| {
            let place = rectangle.at(((node(index) + offset) / cells).clamp(Vec2::ZERO, Vec2::ONE));
            let found = patches.iter().filter_map(|patch| patch.height_at(place));
            found.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, height)| height).ok_or(place)
        };
        Ok(offsets.iter().map(sample).sum::<std::result::Result<f64, Vec2>>()?
            / offsets.len() as f64)
    };
    let heights: Vec<std::result::Result<f64, Vec2>> =
        (0..columns * rows).into_par_iter().map(height).collect();
    // Downloads leave out the tiles that are all sea, so a gap among the tiles is a void.
    let gaps: Vec<Vec2> = heights.iter().filter_map(|height| height.err()).collect();
    let [low, high] = span_of(grids);
    let is_among_tiles = |place: Vec2| {
        let flat = patches[0].projection.project(place);
        grids.len() > 1 && flat.cmpge(low).all() && flat.cmple(high).all()
    };
    if let Some(&place) = gaps.iter().find(|&&place| !is_among_tiles(place)) {
        return Err(not_covered(place, grids));
    }
    let heights = voids::filled(heights.into_iter().map(|height| height.ok()).collect(), columns)
        .ok_or_else(|| not_covered(rectangle.centre(), grids))?;
    let (lowest, highest) = heights
        .iter()
        .fold((f64::MAX, f64::MIN), |(low, high), &height| (low.min(height), high.max(height)));
    let rise = |height: f64| job.base + (height - lowest) * mm_per_metre * job.exaggeration;
    let top = heights
        .iter()
        .enumerate()
        .map(|(index, &height)| (node(index) / cells * size).extend(rise(height)));
    // Rounded as the STL file will have it, so that the job is proven on what is printed.
    let mesh = closed(top.collect(), columns).mapped(|vertex| vertex.as_vec3().as_dvec3());

    let made = format!(
        "the model measures {:.1} by {:.1} by {:.1} mm, at 1:{:.0} with heights exaggerated {} times; the ground runs from \
         {lowest:.0} to {highest:.0} m",
        size.x,
        size.y,
        rise(highest),
        1000.0 / mm_per_metre,
        job.exaggeration
    );
    let mut findings = vec![Finding::note(FindingKind::Model, made)];
    let voids: usize = patches.iter().map(|patch| patch.voids).sum();
    let share = voids as f64 / samples.element_product().max(voids as f64)
        + gaps.len() as f64 / heights.len() as f64;
    if share > MANY_VOIDS {
        let message = format!(
            "{:.0}% of the elevation here is void, and was filled from the heights around it; that ground is guessed",
            100.0 * share
        );
        findings.push(Finding::warning(FindingKind::Voids, message));
    } else if voids + gaps.len() > 0 {
        findings.push(Finding::note(
            FindingKind::Voids,
            format!("voids that were filled from the heights around them: {}", voids + gaps.len()),
        ));
    }
    if let Some(patch) = patches.iter().find(|patch| patch.projection.lacks_shift()) {
        let message = format!(
            "the datum of {} has no known shift to WGS 84, so the ground may lie some hundred metres from the roads; \
             convert the grid with `gdalwarp -t_srs EPSG:4326`",
            patch.projection
        );
        findings.push(Finding::warning(FindingKind::Layout, message));
    }
    let is_laid_out_in_feet = patches.iter().any(|patch| patch.projection.is_in_feet());
    if is_laid_out_in_feet && grids.iter().any(|grid| !grid.has_unit) {
        findings.push(Finding::warning(FindingKind::Assumed, MAY_BE_FEET));
    }
    Ok((mesh, findings))
}

/// A whole number of cells to each sample keeps the grid's own ridges sharp.
fn cells_along(length: f64, samples: f64) -> f64 {
    let samples = samples.round().max(1.0);
    let cells = samples * (length / samples / COARSEST).ceil();
    cells.min((length / FINEST).ceil()).min(MAX_CELLS)
}

/// The south-western and north-eastern corners of the box around some grids.
fn span_of(grids: &[Grid]) -> [Vec2; 2] {
    let corners = grids.iter().flat_map(Grid::corners);
    corners.fold([Vec2::MAX, Vec2::MIN], |[low, high], at| [low.min(at), high.max(at)])
}

fn not_covered(place: Vec2, grids: &[Grid]) -> InputError {
    let [low, high] = span_of(grids);
    let hint = if low.abs().max(high.abs()).cmple(Vec2::new(181.0, 91.0)).all() {
        format!(
            "it spans {:.4},{:.4},{:.4},{:.4}; keep --bbox inside that, or put all the tiles that it needs into one zip",
            low.y, low.x, high.y, high.x
        )
    } else {
        format!(
            "it spans {:.0} to {:.0} east and {:.0} to {:.0} north; check --bbox, and give the EPSG code of a grid that \
             names none as --projection",
            low.x, high.x, low.y, high.y
        )
    };
    InputError::new(format!("the elevation has no height for {:.4},{:.4}", place.y, place.x))
        .with_hint(hint)
}

/// A grid of points, row by row from the south, with walls down to a floor at zero.
fn closed(mut vertices: Vec<Vec3>, columns: usize) -> Mesh {
    let (columns, rows) = (columns as u32, (vertices.len() / columns) as u32);
    let at = |column: u32, row: u32| row * columns + column;
    let (east, north) = (columns - 1, rows - 1);
    let cells = (0..north).flat_map(|row| (0..east).map(move |column| at(column, row)));
    let mut triangles: Vec<[u32; 3]> = cells
        .flat_map(|first| {
            [[first, first + 1, first + columns + 1], [first, first + columns + 1, first + columns]]
        })
        .collect();
    let rim: Vec<u32> = (0..east)
        .map(|column| at(column, 0))
        .chain((0..north).map(|row| at(east, row)))
        .chain((0..east).map(|step| at(east - step, north)))
        .chain((0..north).map(|step| at(0, north - step)))
        .collect();
    let middle = vertices.len() as u32;
    vertices.push(vertices[0].midpoint(vertices[vertices.len() - 1]).with_z(0.0));
    for (index, &top) in rim.iter().enumerate() {
        let next = (index + 1) % rim.len();
        let [foot, next_foot] = [index, next].map(|index| middle + 1 + index as u32);
        vertices.push(vertices[top as usize].with_z(0.0));
        triangles.extend([
            [foot, next_foot, rim[next]],
            [foot, rim[next], top],
            [middle, next_foot, foot],
        ]);
    }
    Mesh { vertices, triangles }
}
