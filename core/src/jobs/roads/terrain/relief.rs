//! Makes a watertight model of the rectangle from elevation grids.

use rayon::prelude::*;

use super::layout::envelope;
use super::voids;
use crate::formats::maps::Projection;
use crate::formats::maps::elevation::Grid;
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
    let patches: Vec<Patch> =
        grids.iter().filter_map(|grid| Patch::of(grid, rectangle, job.projection)).collect();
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
    let heights: Vec<f64> = heights
        .into_iter()
        .map(|height| height.map_err(|place| not_covered(place, grids)))
        .collect::<Result<_>>()?;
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
    let share = voids as f64 / samples.element_product().max(voids as f64);
    if share > MANY_VOIDS {
        let message = format!(
            "{:.0}% of the elevation here is void, and was filled from the heights around it; that ground is guessed",
            100.0 * share
        );
        findings.push(Finding::warning(FindingKind::Voids, message));
    } else if voids > 0 {
        findings.push(Finding::note(
            FindingKind::Voids,
            format!("voids that were filled from the heights around them: {voids}"),
        ));
    }
    Ok((mesh, findings))
}

/// A whole number of cells to each sample keeps the grid's own ridges sharp.
fn cells_along(length: f64, samples: f64) -> f64 {
    let samples = samples.round().max(1.0);
    let cells = samples * (length / samples / COARSEST).ceil();
    cells.min((length / FINEST).ceil()).min(MAX_CELLS)
}

fn not_covered(place: Vec2, grids: &[Grid]) -> InputError {
    let corners = grids.iter().flat_map(Grid::corners);
    let (low, high) =
        corners.fold((Vec2::MAX, Vec2::MIN), |(low, high), at| (low.min(at), high.max(at)));
    let hint = if low.abs().max(high.abs()).cmple(Vec2::new(181.0, 91.0)).all() {
        format!(
            "it spans {:.4},{:.4},{:.4},{:.4}; keep --bbox inside that, or put all the tiles that it needs into one zip",
            low.y, low.x, high.y, high.x
        )
    } else {
        format!(
            "it spans {:.0} to {:.0} east and {:.0} to {:.0} north; check --bbox, and convert a grid that is in neither \
             UTM nor Mercator with `gdalwarp -t_srs EPSG:4326`",
            low.x, high.x, low.y, high.y
        )
    };
    InputError::new(format!("the elevation has no height for {:.4},{:.4}", place.y, place.x))
        .with_hint(hint)
}

/// The part of a grid around the rectangle, with no voids.
struct Patch {
    projection: Projection,
    /// The north-western sample, and the way to its south-eastern neighbour.
    first: Vec2,
    step: Vec2,
    /// The column and row of the last sample.
    last: Vec2,
    heights: Vec<f64>,
    /// How many of the samples in the rectangle itself were voids.
    voids: usize,
    /// How many samples of this size the rectangle is wide and tall.
    samples_across: Vec2,
}

impl Patch {
    fn of(grid: &Grid, rectangle: &Rectangle, given: Option<Projection>) -> Option<Self> {
        let [low, high] = grid.corners();
        // A tile may hold only a corner of the rectangle.
        let places = [rectangle.centre()]
            .into_iter()
            .chain([Vec2::ZERO, Vec2::X, Vec2::Y, Vec2::ONE].map(|unit| rectangle.at(unit)));
        let guessed = || places.filter_map(|place| Projection::holding(place, low, high)).next();
        let projection = grid.projection.or(given).or_else(guessed)?.around(rectangle.centre());
        let step = Vec2::new(grid.step.x, -grid.step.y);
        let [one, other] =
            envelope(rectangle, projection).map(|corner| (corner - grid.first) / step);
        let end = Vec2::new(grid.columns as f64, grid.rows as f64) - 1.0;
        let (from, to) = (
            (one.min(other).floor() - 2.0).max(Vec2::ZERO),
            (one.max(other).ceil() + 2.0).min(end),
        );
        if !from.cmplt(to).all() {
            return None;
        }
        let (columns, rows) =
            (from.x as usize..to.x as usize + 1, from.y as usize..to.y as usize + 1);
        let heights: Vec<Option<f64>> = rows
            .flat_map(|row| columns.clone().map(move |column| grid.height(column, row)))
            .collect();
        // In UTM the rectangle is turned against the grid, and a cropped grid is void beside it.
        let corners = [Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y]
            .map(|unit| projection.project(rectangle.at(unit)));
        let is_inside = |&index: &usize| {
            let place = grid.first
                + (from
                    + Vec2::new((index % columns.len()) as f64, (index / columns.len()) as f64))
                    * step;
            (0..4).all(|side| {
                (corners[(side + 1) % 4] - corners[side]).perp_dot(place - corners[side]) >= 0.0
            })
        };
        let voids =
            (0..heights.len()).filter(|&index| heights[index].is_none()).filter(is_inside).count();
        Some(Self {
            projection,
            first: grid.first + from * step,
            step,
            last: to - from,
            voids,
            heights: voids::filled(heights, columns.len())?,
            samples_across: (other - one).abs(),
        })
    }

    /// How many cells outside the samples `place` is, and the height there. A sample stands for
    /// the half cell around it, and a download that was cut to the rectangle may fall that far short.
    fn height_at(&self, place: Vec2) -> Option<(f64, f64)> {
        let exact = (self.projection.project(place) - self.first) / self.step;
        let at = exact.clamp(Vec2::ZERO, self.last);
        let cell = at.floor().min(self.last - 1.0);
        let (within, columns) = (at - cell, self.last.x as usize + 1);
        let along = |row: usize| {
            let west = row * columns + cell.x as usize;
            self.heights[west] * (1.0 - within.x) + self.heights[west + 1] * within.x
        };
        let height =
            along(cell.y as usize) * (1.0 - within.y) + along(cell.y as usize + 1) * within.y;
        Some(((exact - at).abs().max_element(), height)).filter(|(outside, _)| *outside <= 1.01)
    }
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
