//! A blade in the cloth must point the way it goes, turn gently, and find the cloth held.

use super::cutting::{Cut, Cutting};
use crate::controllers::gcode::table::{Step, Steps};
use crate::geometry::Vec2;
use crate::model::{Fault, Locator, Waypoint, stretches};
use crate::{Finding, FindingKind};

/// A blade needs this much travel to work off the sharpest turn that it may make, in mm.
const UNTWISTING: f64 = 0.25;
/// Shorter moves have no heading to speak of, at three decimals.
const SHORTEST: f64 = 0.02;
/// Programs round their angles, in degrees.
const ROUNDING: f64 = 0.05;

pub(super) fn check(
    cutting: &Cutting,
    cuts: &[Cut],
    steps: &Steps,
    locator: Locator,
) -> Vec<Finding> {
    let knife = cutting.knife;
    let waypoints = locator.motion.waypoints();
    // When the vacuum last came on, as of each step.
    let mut since = None;
    let held_since = |(step, waypoint): (Step, Waypoint)| {
        since = step.vacuum.then(|| since.unwrap_or(waypoint.time));
        since
    };
    let held_since: Vec<Option<f64>> = steps.iter().zip(waypoints.iter()).map(held_since).collect();
    let [mut rapid, mut dragged, mut twisted, mut hurried, mut loose] = [const { Vec::new() }; 5];
    let (mut twist, mut anchor) = (0.0_f64, None::<(Vec2, f64)>);
    for &Cut { step, trace } in cuts {
        let waypoint = trace.waypoint;
        let tip = |at: [f64; 4]| {
            Vec2::new(at[0], at[1]) - knife.offset * Vec2::from_angle(at[3].to_radians())
        };
        let turn = step.to[3] - step.from[3];
        let shift = Vec2::new(step.to[0] - step.from[0], step.to[1] - step.from[1]).length();
        if step.from[2] >= cutting.thickness {
            (twist, anchor) = (0.0, None);
        }
        if shift == 0.0 && turn == 0.0 {
            continue;
        }
        if step.rapid {
            rapid.push(Fault::at(waypoint, shift));
            continue;
        }
        let travel = if shift > 0.0 { tip(step.to) - tip(step.from) } else { Vec2::ZERO };
        // Very short moves are added up until they have a heading.
        let (way, first_angle) =
            anchor.take().map_or((travel, step.from[3]), |(way, angle)| (way + travel, angle));
        if way.length() >= SHORTEST {
            let off = (first_angle - way.to_angle().to_degrees() + 180.0).rem_euclid(360.0) - 180.0;
            let skew = off.abs().max((off + step.to[3] - first_angle).abs());
            dragged.extend(
                (skew > knife.skew + ROUNDING).then(|| Fault::at(waypoint, skew.min(180.0))),
            );
        } else if way != Vec2::ZERO {
            anchor = Some((way, step.to[3]));
        }
        twist = (twist + turn.abs() - travel.length() * knife.corner / UNTWISTING).max(0.0);
        twisted.extend((twist > knife.corner + ROUNDING).then(|| Fault::at(waypoint, twist)));
        let rate = step.speed * turn.abs() / step.length();
        hurried
            .extend((rate > knife.cutting_turn_speed * 1.001).then(|| Fault::at(waypoint, rate)));
        let held =
            held_since[waypoint - 1].map_or(-1.0, |since| waypoints.at(waypoint - 1).time - since);
        loose.extend(
            (held < knife.vacuum_time - 1e-6)
                .then(|| Fault { fraction: 0.0, ..Fault::at(waypoint, -held) }),
        );
    }
    let mut findings = Vec::new();
    let mut report = |kind, faults: Vec<Fault>, advice: &str, what: &dyn Fn(f64) -> String| {
        findings.extend(
            stretches(faults).iter().map(|s| locator.error(kind, s, &what(s.worst.amount), advice)),
        );
    };
    report(FindingKind::RapidInCloth, rapid, "lift the blade first", &|length| {
        format!("a rapid move of {length:.1} mm has the blade down")
    });
    report(
        FindingKind::BladeDragged,
        dragged,
        "turn it to the heading, and check that its angle is on the right axis",
        &|skew| {
            format!(
                "the blade is dragged {skew:.1}° off its heading, where {}° is allowed",
                knife.skew
            )
        },
    );
    report(FindingKind::BladeTwisted, twisted, "lift it to turn this corner", &|twist| {
        format!(
            "the blade turns {twist:.1}° on the spot in the cloth, where {}° is allowed",
            knife.corner
        )
    });
    report(FindingKind::TurnSpeed, hurried, "lower the feed here", &|rate| {
        format!(
            "the blade turns at {rate:.0}°/s in the cloth, where {}°/s is allowed",
            knife.cutting_turn_speed
        )
    });
    let advice = format!("switch the vacuum on (M8) and wait {} s first", knife.vacuum_time);
    // Every cut after the first is the same fault.
    loose.truncate(1);
    report(FindingKind::NoHoldDown, loose, &advice, &|late| match late > 0.0 {
        true => "the blade cuts with the vacuum off".to_owned(),
        false => format!("the blade cuts when the vacuum has run for only {:.1} s", late.abs()),
    });
    findings
}
