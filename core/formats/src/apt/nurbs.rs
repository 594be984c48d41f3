//! NX's `NURBS`, `KNOT` and `CNTRL` records, as points along the curve.

use super::path::CHORD_TOLERANCE;
use crate::geometry::Vec3;
use crate::{InputError, Result};

const HIGHEST_DEGREE: usize = 7;

/// The current point is the first control point. The file leaves out the knots at zero and the
/// repeats of the last one, so the two counts give the degree.
pub struct Nurbs {
    pub line: usize,
    pub knots: Vec<f64>,
    /// Each with its weight.
    pub controls: Vec<(Vec3, f64)>,
}

impl Nurbs {
    /// Points after the start, with chords within [`CHORD_TOLERANCE`] of the curve.
    pub fn points(mut self) -> Result<Vec<Vec3>> {
        let degree = self.controls.len().saturating_sub(self.knots.len());
        let last = self.knots.last().copied().unwrap_or(0.0);
        let is_sound = (1..=HIGHEST_DEGREE).contains(&degree)
            && self.knots.is_sorted()
            && self.knots.first().is_some_and(|&first| first > 0.0)
            && self.controls.iter().all(|&(_, weight)| (1e-6..1e6).contains(&weight));
        if !is_sound {
            return Err(InputError::new(format!(
                "NURBS with {} knots and {} control points is no curve: knots must rise from \
                 above 0, weights be positive, and the degree be 1 to {HIGHEST_DEGREE}",
                self.knots.len(),
                self.controls.len() - 1
            ))
            .at_line(self.line));
        }
        self.knots.splice(..0, vec![0.0; degree + 1]);
        self.knots.extend(vec![last; degree]);
        let mut points = Vec::new();
        for span in degree..self.controls.len() {
            let (from, to) = (self.knots[span], self.knots[span + 1]);
            if to > from {
                flatten(&|at| self.point(degree, span, at), from, to, 12, &mut points);
            }
        }
        Ok(points)
    }

    /// De Boor's algorithm on weighted points.
    fn point(&self, degree: usize, span: usize, at: f64) -> Vec3 {
        let mut row = [(Vec3::ZERO, 0.0); HIGHEST_DEGREE + 1];
        for (slot, &(point, weight)) in row.iter_mut().zip(&self.controls[span - degree..=span]) {
            *slot = (point * weight, weight);
        }
        for round in 1..=degree {
            for index in (round..=degree).rev() {
                let low = self.knots[span - degree + index];
                let share = (at - low) / (self.knots[span + 1 + index - round] - low);
                let (before, here) = (row[index - 1], row[index]);
                row[index] = (before.0.lerp(here.0, share), before.1 + (here.1 - before.1) * share);
            }
        }
        row[degree].0 / row[degree].1
    }
}

fn flatten(curve: &impl Fn(f64) -> Vec3, from: f64, to: f64, depth: u32, points: &mut Vec<Vec3>) {
    let (start, end) = (curve(from), curve(to));
    let along = (end - start).normalize_or_zero();
    let strays = [0.25, 0.5, 0.75].into_iter().any(|share| {
        let offset = curve(from + (to - from) * share) - start;
        let nearest = along * offset.dot(along).clamp(0.0, start.distance(end));
        // Three samples can miss the furthest point by a little.
        offset.distance(nearest) > 0.9 * CHORD_TOLERANCE
    });
    if strays && depth > 0 {
        let middle = (from + to) / 2.0;
        flatten(curve, from, middle, depth - 1, points);
        flatten(curve, middle, to, depth - 1, points);
    } else {
        points.push(end);
    }
}
