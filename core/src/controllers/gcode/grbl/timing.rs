//! How long each step takes: trapezoids of speed, joined as GRBL's planner joins them.

use super::{Position, Step, distance};
use crate::machines::table::Table;

/// GRBL's default `$11`, in mm.
const JUNCTION_DEVIATION: f64 = 0.01;

/// The greatest rate along a line that keeps every axis within its own limit.
pub fn limit_along(from: Position, to: Position, limits: [f64; 4]) -> f64 {
    let length = distance(from, to);
    (0..4)
        .map(|axis| limits[axis] * length / (to[axis] - from[axis]).abs())
        .fold(f64::INFINITY, f64::min)
}

/// The fastest that the corner at `b` may be taken.
pub fn junction_speed([a, b, c]: [Position; 3], accelerations: [f64; 4]) -> f64 {
    let unit = |from: Position, to: Position| -> Position {
        let length = distance(from, to);
        std::array::from_fn(|axis| (to[axis] - from[axis]) / length)
    };
    let (before, after) = (unit(a, b), unit(b, c));
    let cosine: f64 = before.iter().zip(after).map(|(before, after)| before * after).sum();
    if cosine > 0.999_999 {
        return f64::INFINITY;
    }
    let half = ((1.0 + cosine).max(0.0) / 2.0).sqrt();
    (limit_along(before, after, accelerations) * JUNCTION_DEVIATION * half / (1.0 - half)).sqrt()
}

/// `fixed` gives each step's time if it is not a move, and whether the machine stops before it.
pub(super) fn durations(steps: &[Step], fixed: &[(Option<f64>, bool)], table: &Table) -> Vec<f64> {
    let limits = table.accelerations();
    let acceleration = |step: &Step| limit_along(step.from, step.to, limits);
    let reachable =
        |speed: f64, step: &Step| (speed * speed + 2.0 * acceleration(step) * step.length()).sqrt();
    let mut entries = vec![0.0; steps.len() + 1];
    for index in (1..steps.len()).rev().filter(|&index| fixed[index] == (None, false)) {
        let (before, step) = (&steps[index - 1], &steps[index]);
        let corner = junction_speed([before.from, step.from, step.to], limits);
        entries[index] =
            corner.min(before.speed).min(step.speed).min(reachable(entries[index + 1], step));
    }
    let mut duration = |index: usize| {
        let (step, entry) = (&steps[index], entries[index]);
        let exit = entries[index + 1].min(reachable(entry, step));
        entries[index + 1] = exit;
        let (rate, length) = (acceleration(step), step.length());
        let peak = (rate * length + (entry * entry + exit * exit) / 2.0).sqrt().min(step.speed);
        let ramps = (2.0 * peak * peak - entry * entry - exit * exit) / (2.0 * rate);
        ((2.0 * peak - entry - exit) / rate + (length - ramps) / peak).max(length / step.speed)
    };
    (0..steps.len()).map(|index| fixed[index].0.unwrap_or_else(|| duration(index))).collect()
}
