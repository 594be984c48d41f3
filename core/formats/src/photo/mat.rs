//! A cutting mat: its grid of pale lines as the reference, and the photo without them.

use std::collections::{BTreeMap, VecDeque};

use super::chain::groups;
use super::raster::{Photo, median};
use crate::geometry::Vec2;
use crate::geometry::polygon::ring::nearest_on_segment;

/// No line of a mat is wider, in mm.
pub(super) const WIDEST_LINE: f64 = 1.3;
/// A line is this much lighter than the mat at least, in grey levels.
const LEAST_CONTRAST: u8 = 22;
const FEWEST_SQUARES: usize = 60;

type Colour = [f32; 3];
/// The centres of squares in pixels of the photo, by their column and row.
type Squares = BTreeMap<[i32; 2], Vec2>;

pub(super) struct Mat {
    pub squares: Squares,
    /// From one centre to the next along a row and down a column, near square (0, 0).
    pub steps: [Vec2; 2],
    line: Colour,
    ground: Colour,
}

fn grey([red, green, blue]: [u8; 3]) -> u8 {
    ((u16::from(red) + 2 * u16::from(green) + u16::from(blue)) / 4) as u8
}

/// Takes out whatever is light and too thin to hold a square of `side` pixels.
fn open(values: &mut [u8], channels: usize, width: usize, side: usize) {
    // Each pass doubles the stretch that a value stands for.
    let mut shifts = Vec::new();
    let mut covered = 1;
    while covered < side {
        let by = covered.min(side - covered);
        shifts.extend([by * channels, by * channels * width].map(|shift| shift.min(values.len())));
        covered += by;
    }
    for &shift in &shifts {
        (shift..values.len())
            .for_each(|at| values[at - shift] = values[at - shift].min(values[at]));
    }
    for &shift in &shifts {
        (shift..values.len()).rev().for_each(|at| values[at] = values[at].max(values[at - shift]));
    }
}

/// Whether each pixel belongs to a thin pale line.
fn lines(greys: &[u8], width: usize, side: usize) -> Vec<bool> {
    let mut ground = greys.to_vec();
    open(&mut ground, 1, width, side);
    greys.iter().zip(ground).map(|(grey, ground)| grey - ground > LEAST_CONTRAST).collect()
}

impl Mat {
    /// The mat in a reduced photo, if enough squares of one grid are seen.
    pub fn find(small: &Photo) -> Option<Self> {
        let (width, side) = (small.width, small.width.max(small.height) / 110 + 2);
        // A few rows tell cheaply that most photos have no such lines.
        let crosses_many = |row: &&[[u8; 3]]| {
            let greys: Vec<u8> = row.iter().map(|&pixel| grey(pixel)).collect();
            let is_peak = |around: &[u8]| {
                around[side].saturating_sub(around[0].max(around[2 * side])) > LEAST_CONTRAST
            };
            let peaks: Vec<bool> = greys.windows(2 * side + 1).map(is_peak).collect();
            peaks.windows(2).filter(|pair| pair[1] && !pair[0]).count() >= 8
        };
        if small.pixels.chunks(width).step_by(small.height / 40 + 1).filter(crosses_many).count()
            < 8
        {
            return None;
        }
        let is_line =
            lines(&small.pixels.iter().map(|&pixel| grey(pixel)).collect::<Vec<_>>(), width, side);
        let mut cells = groups([width, small.height], |at| !is_line[at], |_, _| true);
        cells.retain(|cell| (30..is_line.len() / 100).contains(&cell.len()));
        let usual =
            f64::from(median(&mut cells.iter().map(|cell| cell.len() as f32).collect::<Vec<_>>()));
        cells.retain(|cell| (0.4..2.5).contains(&(cell.len() as f64 / usual)));
        let place = |&at: &usize| Vec2::new((at % width) as f64, (at / width) as f64);
        let centre = |cell: &Vec<usize>| {
            small.to_original(cell.iter().map(place).sum::<Vec2>() / cell.len() as f64)
        };
        let centres: Vec<Vec2> = cells.iter().take(20_000).map(centre).collect();
        let starts = (0..8)
            .map(|eighth| centres.len() * (2 * eighth + 1) / 16)
            .filter(|_| centres.len() >= FEWEST_SQUARES);
        let (squares, steps) = starts
            .filter_map(|start| lattice(&centres, start))
            .max_by_key(|(squares, _)| squares.len())?;
        let colour = |pixels: &mut dyn Iterator<Item = usize>| {
            let pixels: Vec<[u8; 3]> = pixels.map(|at| small.pixels[at]).collect();
            [0, 1, 2].map(|channel| {
                median(
                    &mut pixels.iter().map(|pixel| f32::from(pixel[channel])).collect::<Vec<_>>(),
                )
            })
        };
        let line = colour(&mut (0..is_line.len()).step_by(7).filter(|&at| is_line[at]));
        let ground = colour(&mut cells.iter().map(|cell| cell[cell.len() / 2]));
        (squares.len() >= FEWEST_SQUARES.max(centres.len() / 4)).then_some(Self {
            squares,
            steps,
            line,
            ground,
        })
    }

    /// The photo with the lines painted over. `scale` is in mm a pixel.
    pub fn cleared(photo: &Photo, scale: f64) -> Photo {
        let mut cleared = photo.clone();
        let side = (1.5 * WIDEST_LINE / scale).min(200.0) as usize + 2;
        open(cleared.pixels.as_flattened_mut(), 3, photo.width, side);
        cleared
    }

    /// A line that runs along the paper's edge is taken for paper. Where its colour gives it away,
    /// the edge is carried straight across. `edge` has a point for each pixel.
    pub fn without_bumps(&self, photo: &Photo, edge: &[Vec2], scale: f64) -> Vec<Vec2> {
        let (count, tone) = (edge.len(), std::array::from_fn(|value| value as f32));
        let less = |a: Colour, b: Colour| [0, 1, 2].map(|k| a[k] - b[k]);
        let dot = |a: Colour, b: Colour| a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
        let is_on_line = |at: usize| {
            let across = (edge[(at + 3) % count] - edge[(at + 3 * count - 3) % count])
                .normalize_or_zero()
                .perp();
            let colour = |way: f64| less(photo.sample(edge[at] + across * way, &tone), self.ground);
            let depth = 2.0 * WIDEST_LINE / scale + 2.0;
            let inward = if dot(colour(depth), colour(depth)) > dot(colour(-depth), colour(-depth))
            {
                1.0
            } else {
                -1.0
            };
            // Any blend of mat and paper lies on one axis, and the line's colour lies off it.
            let (paper, line) = (colour(inward * depth), less(self.line, self.ground));
            let off = less(line, paper.map(|part| part * dot(line, paper) / dot(paper, paper)));
            dot(off, off) > 64.0
                && [0.0, 1.0]
                    .iter()
                    .any(|way| dot(colour(inward * way), off) > 0.25 * dot(off, off))
        };
        let is_bump: Vec<bool> = (0..count).map(is_on_line).collect();
        let is_sound = |at: &usize| (0..5).all(|by| !is_bump[(at + by + 2 * count - 2) % count]);
        let sound: Vec<usize> = (0..count).filter(is_sound).collect();
        let mut mended = edge.to_vec();
        for (&from, &to) in sound.iter().zip(sound.iter().cycle().skip(1)) {
            let between = (from + 1..if to > from { to } else { to + count }).map(|at| at % count);
            let foot = |at: usize| nearest_on_segment(edge[from], edge[to], edge[at]);
            // A corner or a curve that happens to lie there would move further than a bump is high.
            if between.clone().all(|at| foot(at).distance(edge[at]) < WIDEST_LINE / scale + 0.5) {
                between.for_each(|at| mended[at] = foot(at));
            }
        }
        mended
    }
}

/// The squares that can be reached from one, step by step. Perspective changes the steps on the way.
fn lattice(centres: &[Vec2], start: usize) -> Option<(Squares, [Vec2; 2])> {
    let mut around: Vec<Vec2> = centres.iter().map(|&centre| centre - centres[start]).collect();
    around.sort_by(|a, b| a.length().total_cmp(&b.length()));
    let along = *around.get(1..5)?.iter().max_by(|a, b| a.x.total_cmp(&b.x))?;
    let down =
        *around[1..5].iter().find(|step| along.normalize().perp_dot(step.normalize()) > 0.8)?;
    let mut by_x = centres.to_vec();
    by_x.sort_by(|a, b| a.x.total_cmp(&b.x));
    let mut squares = BTreeMap::from([([0, 0], centres[start])]);
    let mut waiting = VecDeque::from([([0, 0], [along, down])]);
    while let Some((square, steps)) = waiting.pop_front().filter(|_| squares.len() <= centres.len())
    {
        for (axis, way) in [(0, 1), (0, -1), (1, 1), (1, -1)] {
            let (mut next, mut next_steps) = (square, steps);
            next[axis] += way;
            let (expected, reach) =
                (squares[&square] + steps[axis] * f64::from(way), 0.12 * steps[axis].length());
            let column =
                by_x[by_x.partition_point(|centre| centre.x < expected.x - reach)..].iter();
            let found = column
                .take_while(|centre| centre.x < expected.x + reach)
                .find(|centre| centre.distance(expected) < reach);
            if let Some(&centre) = found.filter(|_| !squares.contains_key(&next)) {
                next_steps[axis] =
                    steps[axis].lerp((centre - squares[&square]) * f64::from(way), 0.3);
                squares.insert(next, centre);
                waiting.push_back((next, next_steps));
            }
        }
    }
    Some((squares, [along, down]))
}
