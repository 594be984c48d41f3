//! Heights between the samples of one elevation grid.

use super::layout::envelope;
use super::voids;
use crate::formats::maps::Projection;
use crate::formats::maps::elevation::Grid;
use crate::geometry::Vec2;
use crate::jobs::roads::network::Rectangle;

/// The part of a grid around the rectangle, with no voids.
pub(super) struct Patch {
    pub projection: Projection,
    /// The north-western sample, and the way to its south-eastern neighbour.
    first: Vec2,
    step: Vec2,
    /// The column and row of the last sample.
    last: Vec2,
    heights: Vec<f64>,
    /// How many of the samples in the rectangle itself were voids.
    pub voids: usize,
    /// How many samples of this size the rectangle is wide and tall.
    pub samples_across: Vec2,
}

impl Patch {
    pub fn of(grid: &Grid, rectangle: &Rectangle, given: Option<&Projection>) -> Option<Self> {
        let [low, high] = grid.corners();
        // A tile may hold only a corner of the rectangle.
        let places = [rectangle.centre()]
            .into_iter()
            .chain([Vec2::ZERO, Vec2::X, Vec2::Y, Vec2::ONE].map(|unit| rectangle.at(unit)));
        let guessed = || places.filter_map(|place| Projection::holding(place, low, high)).next();
        let projection = grid
            .projection
            .as_ref()
            .or(given)
            .cloned()
            .or_else(guessed)?
            .around(rectangle.centre());
        let step = Vec2::new(grid.step.x, -grid.step.y);
        let [one, other] =
            envelope(rectangle, &projection).map(|corner| (corner - grid.first) / step);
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
    pub fn height_at(&self, place: Vec2) -> Option<(f64, f64)> {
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
