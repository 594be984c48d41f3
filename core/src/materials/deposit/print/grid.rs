//! Square cells over the bed, seen from above.

use crate::geometry::Vec2;
use crate::machines::printer::Area;

/// A larger print gets larger cells, which bounds the memory.
const MAX_CELLS: f64 = 4e6;

pub(super) struct Grid<T> {
    low: Vec2,
    /// The side of a cell, in mm.
    pub size: f64,
    columns: usize,
    rows: usize,
    pub cells: Vec<T>,
}

impl<T: Clone> Grid<T> {
    /// Covers `area`, with a border so that every cell in it has eight neighbours.
    pub fn new(area: Area, size: f64, empty: T) -> Self {
        let extent = (area.high() - area.low()).max(Vec2::ZERO);
        let size = size
            .max((extent.x * extent.y / MAX_CELLS).sqrt())
            .max(extent.max_element() * 10.0 / MAX_CELLS);
        let [columns, rows] = (extent / size).to_array().map(|cells| cells as usize + 4);
        Self {
            low: area.low() - 1.5 * size,
            size,
            columns,
            rows,
            cells: vec![empty; columns * rows],
        }
    }

    /// The cell that holds a point. One outside the area counts as at its edge.
    #[inline]
    pub fn index(&self, point: Vec2) -> usize {
        let cell = (point - self.low) / self.size;
        // A number becomes an `i32` in far fewer instructions than a `usize`.
        let within = |at: f64, count: usize| (at as i32).min(count as i32 - 2).max(1) as usize;
        within(cell.y, self.rows) * self.columns + within(cell.x, self.columns)
    }

    /// A cell and its eight neighbours.
    #[inline]
    pub fn around(&self, index: usize) -> [usize; 9] {
        let (below, above) = (index - self.columns, index + self.columns);
        [index, index - 1, index + 1, below - 1, below, below + 1, above - 1, above, above + 1]
    }

    /// Points along a line, at most a cell apart, and the length that each stands for.
    #[inline]
    pub fn along(&self, from: Vec2, to: Vec2) -> (impl Iterator<Item = Vec2> + use<T>, f64) {
        let length = from.distance(to);
        let count = ((length / self.size) as i32).min((self.columns + self.rows) as i32 - 1) + 1;
        let step = (to - from) / f64::from(count);
        (
            (0..count).map(move |index| from + step * (f64::from(index) + 0.5)),
            length / f64::from(count),
        )
    }

    /// Calls `fill` on each run of cells whose middles lie inside the rings, by the even-odd rule.
    pub fn fill<'a>(
        &mut self,
        rings: impl Iterator<Item = &'a Vec<Vec2>>,
        fill: impl Fn(&mut [T]),
    ) {
        let mut crossings: Vec<(usize, usize)> = Vec::new();
        for (from, to) in rings.flat_map(|ring| crate::geometry::polygon::ring::edges(ring)) {
            let [from, to] = [from, to].map(|end| (end - self.low) / self.size - 0.5);
            let [first, last] =
                [from.y.min(to.y), from.y.max(to.y)].map(|y| (y.ceil() as usize).min(self.rows));
            for row in first..last {
                let x = from.x + (row as f64 - from.y) / (to.y - from.y) * (to.x - from.x);
                crossings.push((row, (x.ceil() as usize).min(self.columns)));
            }
        }
        crossings.sort_unstable();
        for pair in crossings.chunks_exact(2) {
            let start = pair[0].0 * self.columns;
            fill(&mut self.cells[start + pair[0].1..start + pair[1].1]);
        }
    }
}
