//! No spot of the sheet gets enough energy to catch fire, whether the beam waits there, crawls over
//! it, or keeps coming back. Energy is counted in seconds of full power.

use std::collections::HashMap;

use super::burning::Burning;
use crate::controllers::gcode::table::Step;
use crate::geometry::Vec2;
use crate::model::{Fault, Locator, Stretch, stretches};
use crate::{Finding, FindingKind};

/// A longer wait with the beam on is more than piercing, in seconds.
const LONGEST_PIERCE: f64 = 1.0;
/// The side of a spot, in mm: about the width of the beam.
const SPOT: f64 = 0.1;
/// The seconds in which a spot's heat falls to 1/e. It may never hold more than a pierce gives.
const COOLING: f64 = 10.0;
/// The most that a spot may get in a whole job, which is thirty passes at 1 mm/s.
const MOST_IN_ALL: f64 = 3.0;
/// The side of a patch, in mm. Spots are followed only in patches that get much energy.
const PATCH: f64 = 1.0;

pub(super) fn check(burning: &Burning, steps: &[Step], locator: Locator) -> Vec<Finding> {
    let waits = at_rest(steps, locator);
    if waits.is_empty() { hot_spots(burning, steps, locator) } else { waits }
}

/// A wait is too long at any power, since the least that sets a material alight is not known.
fn at_rest(steps: &[Step], locator: Locator) -> Vec<Finding> {
    let waypoints = locator.motion.waypoints();
    let mut waited = 0.0;
    let faults = steps.iter().zip(1..).filter_map(|(step, waypoint)| {
        let burns_in_place = step.power > 0.0 && !step.dynamic && step.from[..2] == step.to[..2];
        let seconds = waypoints.at(waypoint).time - waypoints.at(waypoint - 1).time;
        waited = if burns_in_place { waited + seconds } else { 0.0 };
        (waited > LONGEST_PIERCE + 1e-9).then(|| Fault::at(waypoint, waited))
    });
    let finding = |stretch: &Stretch| {
        let seconds = stretch.worst.amount;
        let what =
            format!("the beam burns in one place for {seconds:.1} s, which can start a fire");
        locator.error(FindingKind::BeamAtRest, stretch, &what, "put M5 before the wait, or use M4")
    };
    stretches(faults).iter().map(finding).collect()
}

/// A part of a step with the beam on.
#[derive(Clone, Copy)]
struct Exposure {
    waypoint: usize,
    /// How far through the step it begins and ends.
    span: [f64; 2],
    from: Vec2,
    to: Vec2,
    energy: f64,
}

impl Exposure {
    fn pieces(self, longest: f64) -> impl Iterator<Item = Self> {
        let count = (self.from.distance(self.to) / longest).ceil().clamp(1.0, 4000.0);
        (0..count as u32).map(move |piece| {
            let shares = [piece, piece + 1].map(|piece| f64::from(piece) / count);
            let [from, to] = shares.map(|share| self.from.lerp(self.to, share));
            let span = shares.map(|share| self.span[0] + (self.span[1] - self.span[0]) * share);
            Self { span, from, to, energy: self.energy / count, ..self }
        })
    }

    /// Its sheet, and the square that it lies in. No round number is on the edge of a square.
    fn square(&self, side: f64, locator: Locator) -> (u16, [i64; 2]) {
        let square = ((self.from.midpoint(self.to) + 0.0371) / side).floor().as_i64vec2();
        (locator.motion.waypoints().at(self.waypoint).file, square.to_array())
    }
}

#[derive(Default)]
struct Spot {
    heat: f64,
    /// When it had that heat.
    time: f64,
    total: f64,
}

fn hot_spots(burning: &Burning, steps: &[Step], locator: Locator) -> Vec<Finding> {
    let motion = locator.motion;
    let exposure = |(step, waypoint): (&Step, usize)| {
        // Under M4 the power follows the speed, so each millimetre gets the same.
        let seconds = match step.dynamic {
            true if step.speed > 0.0 => step.length() / step.speed,
            true => 0.0,
            false => motion.time_within(waypoint, 1.0) - motion.time_within(waypoint, 0.0),
        };
        let [from, to] = [step.from, step.to].map(|end| Vec2::from_slice(&end));
        Exposure { waypoint, span: [0.0, 1.0], from, to, energy: burning.share(step) * seconds }
    };
    let lit = || steps.iter().zip(1..).filter(|(step, _)| step.power > 0.0).map(exposure);
    let pieces = || lit().flat_map(|exposure| exposure.pieces(PATCH / 2.0));
    let mut patches = HashMap::new();
    for piece in pieces() {
        *patches.entry(piece.square(PATCH, locator)).or_insert(0.0) += piece.energy;
    }
    let warm =
        pieces().filter(|piece| patches[&piece.square(PATCH, locator)] > LONGEST_PIERCE / 2.0);
    let mut spots: HashMap<_, Spot> = HashMap::new();
    let faults = warm.flat_map(|piece| piece.pieces(SPOT / 4.0)).filter_map(|piece| {
        let spot = spots.entry(piece.square(SPOT, locator)).or_default();
        let [start, end] = piece.span.map(|share| motion.time_within(piece.waypoint, share));
        let left_after = |seconds: f64| (-seconds / COOLING).exp();
        spot.heat = spot.heat * left_after(end - spot.time)
            + piece.energy * left_after((end - start) / 2.0);
        (spot.time, spot.total) = (end, spot.total + piece.energy);
        (spot.heat > LONGEST_PIERCE || spot.total > MOST_IN_ALL)
            .then(|| Fault { fraction: piece.span[1], ..Fault::at(piece.waypoint, spot.total) })
    });
    let finding = |stretch: &Stretch| {
        let what = format!(
            "one spot as wide as the beam gets {:.1} s of full power, which can start a fire",
            stretch.worst.amount
        );
        let advice = "cut faster, with shorter waits or in fewer passes";
        locator.error(FindingKind::BeamAtRest, stretch, &what, advice)
    };
    stretches(faults).iter().map(finding).collect()
}
