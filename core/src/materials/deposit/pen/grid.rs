//! Points sorted into square cells, for finding those near a place.

use std::collections::BTreeMap;

use crate::geometry::Vec2;

pub struct Grid {
    pub points: Vec<Vec2>,
    reach: f64,
    cells: BTreeMap<[i64; 2], Vec<usize>>,
}

impl Grid {
    pub fn new(points: impl IntoIterator<Item = Vec2>, reach: f64) -> Self {
        let mut grid = Self { points: Vec::new(), reach, cells: BTreeMap::new() };
        points.into_iter().for_each(|point| grid.push(point));
        grid
    }

    pub fn push(&mut self, point: Vec2) {
        self.cells.entry(self.cell(point)).or_default().push(self.points.len());
        self.points.push(point);
    }

    /// The indices of the points within reach of `place`, and how far each is.
    pub fn near(&self, place: Vec2) -> impl Iterator<Item = (usize, f64)> {
        let [x, y] = self.cell(place);
        let cells = (x - 1..=x + 1).flat_map(move |x| self.cells.range([x, y - 1]..=[x, y + 1]));
        let found = cells.flat_map(|(_, indices)| indices);
        found
            .map(move |&index| (index, self.points[index].distance(place)))
            .filter(|(_, distance)| *distance < self.reach)
    }

    pub fn nearest(&self, place: Vec2) -> Option<(usize, f64)> {
        self.near(place).min_by(|a, b| a.1.total_cmp(&b.1))
    }

    fn cell(&self, point: Vec2) -> [i64; 2] {
        (point / self.reach)
            .floor()
            .clamp(Vec2::splat(-1e15), Vec2::splat(1e15))
            .to_array()
            .map(|index| index as i64)
    }
}
