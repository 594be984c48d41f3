//! What the table would look like with nothing on it, so that uneven light cancels out.

use rayon::prelude::*;

use super::chain::{Mask, groups, neighbours};
use super::raster::{Photo, median};

/// The side of a cell, in pixels.
const CELL: usize = 8;
/// Added before taking logarithms, so that noise in black is not contrast.
const FLARE: f32 = 14.0;
/// The most that light changes from one cell to the next.
const GENTLE: f32 = 0.055;

type Colour = [f32; 3];

fn difference(a: Colour, b: Colour) -> f32 {
    let [r, g, b] = [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
    let stronger = |a: f32, b: f32| if a.abs() >= b.abs() { a } else { b };
    stronger(stronger(r, g), b)
}

/// For each pixel in `area`, the logarithm of its ratio to the table, in the channel that differs
/// most. The table is the smooth stretch that makes most of the area's border.
pub(super) fn contrast(photo: &Photo, area: &Mask) -> Vec<f32> {
    let logs: [f32; 256] = std::array::from_fn(|value| (value as f32 + FLARE).ln());
    let grid = [photo.width.div_ceil(CELL), photo.height.div_ceil(CELL)];
    let cell_colour = |cell: usize| {
        let (left, top) = (cell % grid[0] * CELL, cell / grid[0] * CELL);
        let rows = (top..(top + CELL).min(photo.height)).map(|y| y * photo.width);
        let members: Vec<usize> =
            rows.flat_map(|row| row + left..row + (left + CELL).min(photo.width)).collect();
        let channel = |k: usize| {
            median(
                &mut members
                    .iter()
                    .map(|&at| logs[usize::from(photo.pixels[at][k])])
                    .collect::<Vec<_>>(),
            )
        };
        members.iter().all(|&at| area.bits[at]).then(|| [0, 1, 2].map(channel))
    };
    let cells: Vec<Option<Colour>> =
        (0..grid[0] * grid[1]).into_par_iter().map(cell_colour).collect();
    let table = table_cells(&cells, grid);
    let known = cells.iter().zip(&table).map(|(colour, &is_table)| colour.filter(|_| is_table));
    let smooth = fill_in(known.collect(), grid);
    let mut contrast = vec![0.0; photo.pixels.len()];
    contrast.par_chunks_mut(photo.width).enumerate().for_each(|(y, row)| {
        for (x, out) in row.iter_mut().enumerate().filter(|(x, _)| area.bits[y * photo.width + x]) {
            let [r, g, b] = photo.pixels[y * photo.width + x];
            let own = [logs[usize::from(r)], logs[usize::from(g)], logs[usize::from(b)]];
            *out = difference(own, between(&smooth, grid, x, y, CELL));
        }
    });
    contrast
}

fn table_cells(cells: &[Option<Colour>], grid: [usize; 2]) -> Vec<bool> {
    let step = |a: usize, b: usize| Some(difference(cells[a]?, cells[b]?).abs());
    let mut steps: Vec<f32> = (1..cells.len()).filter_map(|cell| step(cell - 1, cell)).collect();
    let gentle = GENTLE.max(3.0 * median(&mut steps));
    // Cells along a faint edge take every shade between, and would lead from table to paper.
    let is_edge = |cell: usize| {
        let around = || neighbours(cell, grid);
        around().any(|a| {
            around().any(|b| a + b == 2 * cell && step(a, b).is_some_and(|s| s > 1.6 * gentle))
        })
    };
    let mut stretches = groups(
        grid,
        |cell| cells[cell].is_some() && !is_edge(cell),
        |a, b| step(a, b).is_some_and(|s| s < gentle),
    );
    let on_border =
        |cell: usize| neighbours(cell, grid).filter(|&other| cells[other].is_some()).count() < 4;
    stretches.retain(|stretch| stretch.iter().any(|&cell| on_border(cell)));
    stretches.sort_by_cached_key(|stretch| stretch.iter().filter(|&&cell| on_border(cell)).count());
    let mut table = vec![false; cells.len()];
    stretches.pop().into_iter().flatten().for_each(|cell| table[cell] = true);
    // Pieces may fence off parts of the table.
    let expected = fill_in(cells.iter().zip(&table).map(|(c, &t)| c.filter(|_| t)).collect(), grid);
    for stretch in stretches {
        let off = |&cell: &usize| Some(difference(cells[cell]?, expected[cell]).abs());
        if median(&mut stretch.iter().filter_map(off).collect::<Vec<_>>()) < 0.2 {
            stretch.into_iter().for_each(|cell| table[cell] = true);
        }
    }
    // A cell beside a piece may be partly that piece.
    let pure =
        |cell: usize| neighbours(cell, grid).all(|other| table[other] || cells[other].is_none());
    (0..cells.len()).map(|cell| table[cell] && pure(cell)).collect()
}

/// Fills the unknown cells smoothly from ever coarser averages of the known ones.
fn fill_in(known: Vec<Option<Colour>>, grid: [usize; 2]) -> Vec<Colour> {
    if known.len() == 1 || known.iter().all(Option::is_some) {
        return known.into_iter().map(Option::unwrap_or_default).collect();
    }
    let coarse_grid = grid.map(|side| side.div_ceil(2));
    let mut sums = vec![([0.0; 3], 0.0); coarse_grid[0] * coarse_grid[1]];
    for (cell, colour) in known.iter().enumerate() {
        let (sum, count) = &mut sums[cell / grid[0] / 2 * coarse_grid[0] + cell % grid[0] / 2];
        if let Some(colour) = colour {
            (*sum, *count) = ([0, 1, 2].map(|k| sum[k] + colour[k]), *count + 1.0);
        }
    }
    let means = sums.into_iter().map(|(sum, count)| (count > 0.0).then(|| sum.map(|s| s / count)));
    let coarse = fill_in(means.collect(), coarse_grid);
    let guess = |cell: usize| between(&coarse, coarse_grid, cell % grid[0], cell / grid[0], 2);
    known.iter().enumerate().map(|(cell, colour)| colour.unwrap_or_else(|| guess(cell))).collect()
}

/// The colour of a grid at a point of one that is `finer` times as fine.
fn between(cells: &[Colour], grid: [usize; 2], x: usize, y: usize, finer: usize) -> Colour {
    let split = |fine: usize, count: usize| {
        let at = ((fine as f32 + 0.5) / finer as f32 - 0.5).max(0.0);
        (at as usize, (at as usize + 1).min(count - 1), at - (at as usize) as f32)
    };
    let ((left, right, across), (top, bottom, down)) = (split(x, grid[0]), split(y, grid[1]));
    let mix = |a: Colour, b: Colour, t: f32| {
        [a[0] + (b[0] - a[0]) * t, a[1] + (b[1] - a[1]) * t, a[2] + (b[2] - a[2]) * t]
    };
    let row = |y: usize| mix(cells[y * grid[0] + left], cells[y * grid[0] + right], across);
    mix(row(top), row(bottom), down)
}

/// The contrast that best parts pieces from table, by Otsu's method, kept above the table's grain
/// and low enough for a second shade of paper.
pub(super) fn threshold(contrast: &[f32], area: &Mask) -> f32 {
    const BINS: usize = 300;
    const WIDTH: f32 = 0.01;
    let mut counts = [0.0_f64; BINS];
    for (value, _) in contrast.iter().zip(&area.bits).filter(|(_, inside)| **inside) {
        counts[((value.abs() / WIDTH) as usize).min(BINS - 1)] += 1.0;
    }
    let mean = |bins: std::ops::Range<usize>| {
        let count: f64 = counts[bins.clone()].iter().sum();
        (count, bins.map(|bin| (bin as f64 + 0.5) * counts[bin]).sum::<f64>() / count.max(1.0))
    };
    let separation = |split: usize| {
        let ((few, low), (many, high)) = (mean(0..split), mean(split..BINS));
        few * many * (high - low).powi(2)
    };
    let split = (1..BINS).max_by(|&a, &b| separation(a).total_cmp(&separation(b))).unwrap_or(1);
    let grain = mean(0..split.min(30)).1 as f32 * WIDTH;
    (split as f32 * WIDTH).min(0.5).max(3.5 * grain).max(0.12)
}
