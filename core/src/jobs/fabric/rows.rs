//! First-fit placing where the nester cannot go: on a repeat, on the fold, or around flaws.
//!
//! The cloth is taken as narrow rows along its length, each with the stretches that are in use.

use super::blank::Blank;
use super::settings::Fabric;
use crate::geometry::Vec2;
use crate::geometry::polygon::{Rect, ring};
use crate::jobs::nesting::Placement;

/// The width of a row, in mm.
const ROW: f64 = 2.0;
/// Across the cloth, a piece is tried at steps of this many mm at least.
const STRIDE: f64 = 2.0 * ROW;

/// A blank with its corner at the origin, its turn, and where that corner was after the turn.
type Turned = (Blank, f64, Vec2);

pub(super) struct Rows<'a> {
    job: &'a Fabric,
    turns: &'a [f64],
    /// One table's length. Along the cloth it is a whole number of repeats, so that all begin alike.
    pub size: Vec2,
    margin: f64,
    /// In order, and apart.
    used: Vec<Vec<[f64; 2]>>,
    /// A sheet is one table's length, and some may stay empty.
    pub placed: Vec<Placement>,
}

/// How far an outline reaches along X in each row, of which the first begins at `bottom`.
fn profile(outline: &[Vec2], bottom: f64) -> Vec<[f64; 2]> {
    let row_of = |y: f64| ((y - bottom) / ROW) as usize;
    let top = Rect::around(outline.iter().copied()).max.y;
    let mut rows = vec![[f64::INFINITY, f64::NEG_INFINITY]; row_of(top) + 1];
    for (from, to) in ring::edges(outline) {
        let (low, high) = if from.y < to.y { (from, to) } else { (to, from) };
        for (row, reach) in rows.iter_mut().enumerate().take(row_of(high.y) + 1).skip(row_of(low.y))
        {
            let at = |row: usize| {
                low.lerp(
                    high,
                    ((bottom + row as f64 * ROW - low.y) / (high.y - low.y)).clamp(0.0, 1.0),
                )
                .x
            };
            let [a, b] = if high.y > low.y { [at(row), at(row + 1)] } else { [low.x, high.x] };
            *reach = [reach[0].min(a).min(b), reach[1].max(a).max(b)];
        }
    }
    rows
}

impl<'a> Rows<'a> {
    pub fn new(job: &'a Fabric, usable: Vec2, margin: f64, turns: &'a [f64]) -> Self {
        let length = job.repeat_along.map_or(usable.x, |repeat| {
            ((usable.x / repeat).floor() * repeat).max(usable.x.min(repeat))
        });
        let used = vec![Vec::new(); (usable.y / ROW) as usize + 2];
        let mut rows = Self {
            job,
            turns,
            size: Vec2::new(length, usable.y),
            margin,
            used,
            placed: Vec::new(),
        };
        for &[x, y, width] in &job.flaws {
            // The polygon goes round the circle.
            rows.occupy(&ring::circle(Vec2::new(x, y), 0.51 * width.min(1e4) + 0.01, 16));
        }
        rows
    }

    /// Marks an outline as in use, with the gap around it.
    fn occupy(&mut self, outline: &[Vec2]) {
        let first = (Rect::around(outline.iter().copied()).min.y / ROW).floor();
        let (gap, own) = (self.job.gap, profile(outline, first * ROW));
        let spread = (gap / ROW).ceil();
        for (row, used) in self.used.iter_mut().enumerate() {
            let near = own
                .iter()
                .take((row as f64 - first + spread + 1.0) as usize)
                .skip((row as f64 - first - spread) as usize);
            let [mut from, mut to] = near
                .fold([f64::INFINITY, f64::NEG_INFINITY], |[from, to], reach| {
                    [from.min(reach[0] - gap), to.max(reach[1] + gap)]
                });
            if from < to {
                let met = used.partition_point(|stretch| stretch[1] < from)
                    ..used.partition_point(|stretch| stretch[0] <= to);
                used[met.clone()]
                    .iter()
                    .for_each(|stretch| (from, to) = (from.min(stretch[0]), to.max(stretch[1])));
                used.splice(met, [[from, to]]);
            }
        }
    }

    /// Takes a piece where it lies, unless it meets a flaw there and is not pinned.
    pub fn keep(&mut self, blank: &Blank, at: Placement, is_pinned: bool) {
        let start = Vec2::X * self.size.x * at.sheet as f64;
        let outline: Vec<Vec2> =
            blank.laid.shape.outline.iter().map(|&point| at.apply(point) + start).collect();
        let is_clear = |&[x, y, width]: &[f64; 3]| {
            let flaw = Vec2::new(x, y);
            !ring::contains(&outline, flaw)
                && ring::distance(&outline, flaw) >= width / 2.0 + self.job.gap
        };
        if is_pinned || self.job.flaws.iter().all(is_clear) {
            self.occupy(&outline);
            self.placed.push(at);
        }
    }

    /// Places copies of a blank, each as near the start of the cloth as it goes, if it goes at all.
    pub fn place(&mut self, blank: &Blank, part: usize, copies: &[usize]) -> Option<()> {
        let turns = if blank.laid.is_on_fold { &[0.0] } else { self.turns };
        let turned = |&turn: &f64| {
            let turned = blank.mapped(|point| Vec2::from_angle(turn).rotate(point));
            let corner = turned.laid.shape.bounds().min;
            (turned.mapped(|point| point - corner), turn, corner)
        };
        let fits = |(form, ..): &Turned| form.laid.shape.bounds().max.cmple(self.size).all();
        let forms: Vec<Turned> = turns.iter().map(turned).filter(fits).collect();
        let mut earliest = 0.0;
        for &copy in copies {
            let mut best: Option<(f64, Vec2, &Turned)> = None;
            for turned @ (form, ..) in &forms {
                let (rows, length) =
                    (profile(&form.laid.shape.outline, 0.0), form.laid.shape.bounds().max.x);
                for y in self.heights(form) {
                    let limit = best.map_or(f64::INFINITY, |(end, ..)| end - length - 1e-6);
                    let found = self.first_fit(form, &rows, y, earliest, limit);
                    best = found.map(|x| (x + length, Vec2::new(x, y), turned)).or(best);
                }
            }
            let (end, corner, (form, turn, offset)) = best?;
            let laid = form.laid.mapped(|point| point + corner);
            self.occupy(&laid.shape.outline);
            let sheet = (laid.shape.bounds().centre().x / self.size.x).floor();
            let shift = corner - *offset - Vec2::X * sheet * self.size.x;
            self.placed.push(Placement { part, copy, sheet: sheet as usize, turn: *turn, shift });
            earliest = end - self.size.max_element();
        }
        Some(())
    }

    /// Where across the cloth the lower edge of a form may lie.
    fn heights(&self, form: &Blank) -> Vec<f64> {
        let highest = self.size.y - form.laid.shape.bounds().max.y;
        let (first, step) = match self.job.repeat_across {
            _ if form.laid.is_on_fold => {
                return Vec::from_iter((highest >= self.margin).then_some(highest));
            }
            Some(repeat) => {
                let first =
                    (self.job.repeat_start[1] - form.anchor.y - self.margin).rem_euclid(repeat);
                (self.margin + first, repeat * (STRIDE / repeat).ceil())
            }
            None => (self.margin, STRIDE),
        };
        (0..)
            .map(|count| first + step * f64::from(count))
            .take_while(|y| *y <= highest - self.margin)
            .collect()
    }

    /// The least X between `from` and `limit` at which a form is free, on the repeat and on one table.
    fn first_fit(
        &self,
        form: &Blank,
        rows: &[[f64; 2]],
        y: f64,
        from: f64,
        limit: f64,
    ) -> Option<f64> {
        let length = form.laid.shape.bounds().max.x;
        let on_repeat = |x: f64| {
            let ahead = |repeat: f64| {
                (self.job.repeat_start[0] - form.anchor.x - x + 1e-9).rem_euclid(repeat) - 1e-9
            };
            x + self.job.repeat_along.map_or(0.0, ahead)
        };
        if on_repeat(self.margin) + length > self.size.x - self.margin {
            return None;
        }
        let (first, mut x) = ((y / ROW) as usize, from.max(0.0));
        while x < limit {
            let start = (x / self.size.x).floor() * self.size.x;
            x = on_repeat(x.max(start + self.margin));
            if x + length > start + self.size.x - self.margin + 1e-6 {
                x = start + self.size.x + self.margin;
                continue;
            }
            let before = x;
            // A row of the form lies across two of the cloth.
            for (reach, used) in rows
                .iter()
                .zip(self.used[first..].windows(2))
                .flat_map(|(reach, two)| two.iter().map(move |used| (reach, used)))
            {
                let next =
                    used.get(used.partition_point(|stretch| stretch[1] <= x + reach[0] + 1e-6));
                x = next
                    .filter(|stretch| stretch[0] < x + reach[1])
                    .map_or(x, |stretch| stretch[1] - reach[0]);
            }
            if x == before {
                return Some(x).filter(|x| *x < limit);
            }
        }
        None
    }
}
