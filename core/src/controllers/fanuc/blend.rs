//! The corner that CNT cuts.
//!
//! FANUC does not publish its blend. The model here is a moving average of the programmed motion,
//! over the share of the acceleration time that CNT overlaps. So the cut grows with speed and with
//! CNT, and the cuts of points that follow closely add up.

use crate::geometry::Vec3;

/// The end of a move that runs on into the next.
#[derive(Debug, Clone, Copy)]
pub struct Corner {
    pub waypoint: usize,
    /// The instruction's place in its program.
    pub step: usize,
    /// CNT as a share of 100.
    pub blend: f64,
    /// The time to speed up or slow down, in seconds.
    pub ramp: f64,
    /// The waypoints at which the robot stands before and after it. No blend reaches past them.
    pub stops: [usize; 2],
    /// The cut at the tip and at the wrist, in mm for each second of overlap.
    pub rates: [f64; 2],
}

/// The rate of a [`Corner`] between two velocities.
pub fn rate(before: Vec3, after: Vec3) -> f64 {
    let spread = (before.length().sqrt() + after.length().sqrt()).powi(2);
    if spread > 1e-9 { before.cross(after).length() / (2.0 * spread) } else { 0.0 }
}

impl Corner {
    /// The waypoints that the blend reaches, each with how far tip and wrist stray there.
    fn reach<'a>(&self, times: &'a [f64]) -> impl Iterator<Item = (usize, [f64; 2])> + 'a {
        let Self { waypoint, blend, ramp, stops: [before, after], rates, .. } = *self;
        let overlap = blend * ramp;
        let weight = move |other: usize| {
            (other, 1.0 - (times[other] - times[waypoint]).abs() / (overlap / 2.0))
        };
        let earlier =
            (before + 1..waypoint).rev().map(weight).take_while(|(_, weight)| *weight > 0.0);
        let later = (waypoint..after).map(weight).take_while(|(_, weight)| *weight > 0.0);
        earlier
            .chain(later)
            .map(move |(other, weight)| (other, rates.map(|rate| rate * overlap * weight * weight)))
    }
}

/// How far tip and wrist may stray at each waypoint, in mm.
pub fn cuts(corners: &[Corner], times: &[f64]) -> Vec<[f64; 2]> {
    let mut cuts = vec![[0.0; 2]; times.len()];
    for (waypoint, [tip, wrist]) in corners.iter().flat_map(|corner| corner.reach(times)) {
        cuts[waypoint] = [cuts[waypoint][0] + tip, cuts[waypoint][1] + wrist];
    }
    cuts
}

/// For each corner, a blend no larger than its own, so that no cut exceeds `allowed`.
pub fn blends_within(corners: &[Corner], times: &[f64], allowed: [f64; 2]) -> Vec<f64> {
    // A point on a straight stretch adds next to nothing, and need not slow down for its neighbours.
    const NEGLIGIBLE: f64 = 0.002;
    let share = |cut: [f64; 2]| (cut[0] / allowed[0]).max(cut[1] / allowed[1]);
    let totals = cuts(corners, times);
    let blend = |corner: &Corner| {
        let felt = corner.reach(times).filter(|(_, own)| share(*own) > NEGLIGIBLE);
        corner.blend / felt.map(|(waypoint, _)| share(totals[waypoint])).fold(1.0, f64::max)
    };
    corners.iter().map(blend).collect()
}
