//! The plastic that a program lays, as closely spaced drops, and the limit on it in one place.

use rayon::prelude::*;

use super::grid::Grid;
use crate::controllers::feed::Flow;
use crate::geometry::{Rotation, Vec3};
use crate::model::{Fault, Locator, Stats, Stretch, rounded, stretches};
use crate::{Finding, FindingKind, Severity};

/// The distance between two drops, in mm.
const SPACING: f64 = 0.05;
const MAX_DROPS_IN_A_MOVE: f64 = 2000.0;
/// Plastic within this distance is in one place, in mm: about the width of a bead.
pub(super) const SPOT: f64 = 1.0;

/// A spot may take the plastic of this many seconds beyond that of the lines through it. A pen that is
/// slower than `USUAL_SPEED`, in mm/s, feeds less, and is given longer.
const LINGERING: f64 = 2.0;
const USUAL_SPEED: f64 = 10.0;
/// An arm must linger to lean or spin its pen. Where the pen turns by more than this many degrees,
/// only the limits on all the plastic hold: the seconds that are warned of, and that are refused.
const TURNING: f64 = 5.0;
const IN_ALL: [f64; 2] = [3.0, 15.0];

/// The plastic of one moment.
#[derive(Clone, Copy)]
pub(super) struct Droplet {
    pub at: Fault,
    /// The tip, in the upright frame.
    pub tip: Vec3,
    /// The time, the length in plan and the turn of the pen in degrees that it stands for.
    pub seconds: f64,
    pub length: f64,
    pub turn: f64,
}

/// Both ends of every flow are drops, which stand for half as much as those between.
pub(super) fn drops(locator: &Locator<'_>, flows: &[Flow], upright: Rotation) -> Vec<Droplet> {
    let along = |&Flow { waypoint, fractions: [start, end] }: &Flow| {
        let at = move |part: f64| Fault {
            fraction: start + (end - start) * part,
            ..Fault::at(waypoint, 0.0)
        };
        let poses = [start, end].map(|fraction| {
            locator.cell.tip_in_work(&locator.motion.axes_within(waypoint, fraction), 0)
        });
        let [from, to] = poses.map(|pose| upright * pose.translation);
        let turn = poses[0].rotation.angle_between(poses[1].rotation).to_degrees();
        let seconds =
            locator.motion.time_within(waypoint, end) - locator.motion.time_within(waypoint, start);
        let steps = (from.distance(to) / SPACING).ceil().clamp(1.0, MAX_DROPS_IN_A_MOVE) as u32;
        (0..=steps).map(move |step| {
            let at = at(f64::from(step) / f64::from(steps));
            let share = if step % steps == 0 { 0.5 } else { 1.0 } / f64::from(steps);
            let length = from.truncate().distance(to.truncate()) * share;
            Droplet {
                at,
                tip: upright * locator.tip(&at),
                seconds: seconds * share,
                length,
                turn: turn * share,
            }
        })
    };
    flows.par_iter().flat_map_iter(along).collect()
}

/// Drops that follow each other closely, merged, so that summing them is quick however long the pen dwells.
pub(super) fn merged(drops: impl IntoIterator<Item = Droplet>) -> Vec<Droplet> {
    let mut cells = std::collections::BTreeMap::new();
    let mut merged: Vec<Droplet> = Vec::new();
    for drop in drops {
        let cell = (drop.tip / (SPOT / 5.0)).to_array().map(|index| index.round() as i64);
        let index = *cells.entry(cell).or_insert(merged.len());
        match merged.get_mut(index) {
            Some(known) => {
                // The fault is laid to the line that adds the most.
                if drop.seconds > known.at.amount {
                    known.at = Fault { amount: drop.seconds, ..drop.at };
                }
                known.seconds += drop.seconds;
                known.length += drop.length;
                known.turn += drop.turn;
            }
            None => merged.push(Droplet { at: Fault { amount: drop.seconds, ..drop.at }, ..drop }),
        }
    }
    merged
}

/// Findings where the pen feeds for too long on one spot, at once or in several visits. `speed` is
/// that at which it lays a sound line.
pub(super) fn blobs(
    locator: &Locator<'_>,
    drops: &[Droplet],
    speed: f64,
    stats: &mut Stats,
) -> Vec<Finding> {
    let slowness = (USUAL_SPEED / speed).max(1.0);
    let [thick, too_thick] = IN_ALL.map(|seconds| seconds * slowness);
    let drops = merged(drops.iter().copied());
    let grid = Grid::new(drops.iter().map(|drop| drop.tip.truncate()), SPOT);
    let around = |drop: &Droplet| {
        let near = grid.near(drop.tip.truncate()).map(|(index, _)| &drops[index]);
        let near: Vec<&Droplet> =
            near.filter(|other| other.tip.distance(drop.tip) < SPOT).collect();
        let sum = |part: fn(&Droplet) -> f64| near.iter().copied().map(part).sum::<f64>();
        let lingering = (sum(|drop| drop.length) / speed + LINGERING * slowness).min(too_thick);
        let allowed = if sum(|drop| drop.turn) > TURNING { too_thick } else { lingering };
        let seconds = sum(|drop| drop.seconds);
        // A wait nearby is the line to name, and not the short moves around it.
        let longest = near.iter().map(|other| other.at).find(|other| other.amount > seconds / 2.0);
        let Fault { waypoint, fraction, .. } = longest.unwrap_or(drop.at);
        Fault { waypoint, fraction, amount: seconds / allowed, detail: [seconds, allowed] }
    };
    let mut spots: Vec<Fault<[f64; 2]>> = drops.par_iter().map(around).collect();
    let longest = spots.iter().map(|spot| spot.detail[0]).fold(0.0, f64::max);
    stats.insert("max_feed_on_a_spot_s".into(), rounded(longest).into());
    spots.retain(|spot| spot.amount > 1.0 || spot.detail[0] > thick);
    spots.sort_by_key(|spot| spot.waypoint);
    let blob = |stretch: Stretch<[f64; 2]>| {
        let [seconds, allowed] = stretch.worst.detail;
        let what = format!(
            "the pen feeds for {seconds:.1} s within {SPOT} mm of one spot, which heaps up plastic ({allowed:.1} s is allowed)"
        );
        let advice = "switch the feed off while the pen waits; a larger model or a slimmer pen needs less leaning";
        let severity = if seconds > allowed { Severity::Error } else { Severity::Warning };
        Finding { severity, ..locator.error(FindingKind::Blob, &stretch, &what, advice) }
    };
    stretches(spots).into_iter().map(blob).collect()
}
