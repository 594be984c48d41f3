//! No spot of the sheet gets enough energy to catch fire, whether the beam waits there, crawls over
//! it, or keeps coming back. Energy is counted in seconds of full power.

use foldhash::HashMap;

use super::burning::Burning;
use crate::controllers::gcode::table::{Step, Steps};
use crate::formats::memory;
use crate::geometry::Vec2;
use crate::model::column::by_block;
use crate::model::{Fault, Locator, Stretch, stretches};
use crate::{Finding, FindingKind, Result, progress};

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

pub(super) fn check(burning: &Burning, steps: &Steps, locator: Locator) -> Result<Vec<Finding>> {
    let waits = at_rest(steps, locator);
    if waits.is_empty() { hot_spots(burning, steps, locator) } else { Ok(waits) }
}

/// A wait is too long at any power, since the least that sets a material alight is not known.
fn at_rest(steps: &Steps, locator: Locator) -> Vec<Finding> {
    let waypoints = locator.motion.waypoints();
    let mut waited = 0.0;
    let faults = steps.iter().zip(1..).filter_map(|(step, waypoint)| {
        let burns_in_place = step.power > 0.0 && !step.dynamic && !step.is_across();
        let seconds = || waypoints.at(waypoint).time - waypoints.at(waypoint - 1).time;
        waited = if burns_in_place { waited + seconds() } else { 0.0 };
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
    file: u16,
    /// How far through the step it begins and ends.
    span: [f64; 2],
    from: Vec2,
    to: Vec2,
    energy: f64,
}

impl Exposure {
    #[inline]
    fn pieces(self, longest: f64) -> impl Iterator<Item = Self> {
        let count = self.from.distance(self.to) / longest;
        let count = if count <= 1.0 { 1.0 } else { count.ceil().min(4000.0) };
        (0..count as u32).map(move |piece| {
            let shares = [piece, piece + 1].map(|piece| f64::from(piece) / count);
            let [from, to] = shares.map(|share| self.from.lerp(self.to, share));
            let span = shares.map(|share| self.span[0] + (self.span[1] - self.span[0]) * share);
            Self { span, from, to, energy: self.energy / count, ..self }
        })
    }

    /// Its sheet, and the square that it lies in. No round number is on the edge of a square.
    #[inline]
    fn square(&self, side: f64) -> Square {
        let floor =
            |value: f64| (value as i32).saturating_sub((f64::from(value as i32) > value).into());
        (self.file, ((self.from.midpoint(self.to) + 0.0371) / side).to_array().map(floor))
    }
}

type Square = (u16, [i32; 2]);

/// What is known of one square, if there is memory for it.
fn entry<T: Default>(squares: &mut HashMap<Square, T>, square: Square) -> Result<&mut T> {
    if squares.len() == squares.capacity() {
        let bytes = 3 * squares.len() * size_of::<(Square, T)>();
        memory::require("following the heat in the sheet", bytes)?;
        squares.reserve(1);
    }
    Ok(squares.entry(square).or_default())
}

#[derive(Default)]
struct Spot {
    heat: f64,
    /// When it had that heat.
    time: f64,
    total: f64,
}

fn hot_spots(burning: &Burning, steps: &Steps, locator: Locator) -> Result<Vec<Finding>> {
    let motion = locator.motion;
    let exposure = |(step, waypoint): (Step, usize)| {
        // Under M4 the power follows the speed, so each millimetre gets the same.
        let seconds = match step.dynamic {
            true if step.speed > 0.0 => step.length() / step.speed,
            true => 0.0,
            false => motion.time_within(waypoint, 1.0) - motion.time_within(waypoint, 0.0),
        };
        let (from, to) = (Vec2::from_slice(&step.from), Vec2::from_slice(&step.to));
        let (file, energy) =
            (motion.waypoints().at(waypoint).file, burning.share(step.power) * seconds);
        Exposure { waypoint, file, span: [0.0, 1.0], from, to, energy }
    };
    let stage = progress::stage("Following the heat in the sheet", 2 * steps.len());
    let lit = || {
        let blocks = by_block(0..steps.len()).inspect(|block| stage.advance(block.len()));
        let all = blocks.flat_map(|block| steps.range(block.clone()).zip(block.start + 1..));
        all.filter(|(step, _)| step.power > 0.0).map(exposure)
    };
    let pieces = || lit().flat_map(|exposure| exposure.pieces(PATCH / 2.0));
    let mut patches: HashMap<_, f64> = HashMap::default();
    pieces().try_for_each(|piece| {
        entry(&mut patches, piece.square(PATCH)).map(|sum| *sum += piece.energy)
    })?;
    patches.retain(|_, energy| *energy > LONGEST_PIERCE / 2.0);
    if patches.is_empty() {
        return Ok(Vec::new());
    }
    let warm = pieces().filter(|piece| patches.contains_key(&piece.square(PATCH)));
    let (mut spots, mut followed) = (HashMap::<_, Spot>::default(), Ok(()));
    let faults = warm.flat_map(|piece| piece.pieces(SPOT / 4.0)).map_while(|piece| {
        let spot =
            entry(&mut spots, piece.square(SPOT)).map_err(|error| followed = Err(error)).ok()?;
        let [start, end] = piece.span.map(|share| motion.time_within(piece.waypoint, share));
        let left_after = |seconds: f64| (-seconds / COOLING).exp();
        spot.heat = spot.heat * left_after(end - spot.time)
            + piece.energy * left_after((end - start) / 2.0);
        (spot.time, spot.total) = (end, spot.total + piece.energy);
        let fault = Fault { fraction: piece.span[1], ..Fault::at(piece.waypoint, spot.total) };
        Some((spot.heat > LONGEST_PIERCE || spot.total > MOST_IN_ALL).then_some(fault))
    });
    let hot = stretches(faults.flatten());
    let finding = |stretch: &Stretch| {
        let what = format!(
            "one spot as wide as the beam gets {:.1} s of full power, which can start a fire",
            stretch.worst.amount
        );
        let advice = "cut faster, with shorter waits or in fewer passes";
        locator.error(FindingKind::BeamAtRest, stretch, &what, advice)
    };
    followed.map(|()| hot.iter().map(finding).collect())
}
