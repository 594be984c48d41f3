//! Every axis stays within its travel and its speed.

use std::ops::Range;

use crate::model::column::by_block;
use crate::model::{Fault, JointKind, Locator, stretches};
use crate::{Finding, FindingKind};

/// Leaves room for floating-point error in a value that is exactly at its limit.
const ROUNDING: f64 = 1e-7;
/// Times are sums of many small steps.
const TIMING: f64 = 1.001;

pub(super) fn check(locator: &Locator<'_>) -> Vec<Finding> {
    let Locator { cell, motion, .. } = *locator;
    let waypoints = motion.waypoints();
    let mut findings = Vec::new();
    for (axis, joint) in cell.machine.mechanism.joints.iter().enumerate() {
        let (name, unit) = (&joint.name, joint.unit());
        let values = motion.axis(axis);
        let value = |waypoint: usize| values.get(waypoint);
        let (limit_kind, speed_kind) = match joint.kind {
            JointKind::Revolute => (FindingKind::JointLimit, FindingKind::JointSpeed),
            JointKind::Prismatic => (FindingKind::Travel, FindingKind::AxisSpeed),
        };

        // An axis changes steadily between waypoints, so it is furthest out at one of them.
        let leaves_travel = |block: &Range<usize>| {
            values.bounds(block.clone()).into_iter().any(|end| joint.room(end) < 0.0)
        };
        let beyond = by_block(0..waypoints.len())
            .filter(leaves_travel)
            .flatten()
            .map(|waypoint| Fault::at(waypoint, -joint.room(value(waypoint))));
        for stretch in stretches(beyond.filter(|fault| fault.amount > ROUNDING)) {
            let reached = value(stretch.worst.waypoint);
            let [reached, over, limit] =
                [reached, stretch.worst.amount, reached.clamp(joint.lowest, joint.highest)]
                    .map(|v| joint.shown(v));
            let what = format!(
                "{name} reaches {reached:.2}{unit}, {over:.2}{unit} past its limit of {limit:.2}{unit}"
            );
            findings.push(locator.error(
                limit_kind,
                &stretch,
                &what,
                "move or turn the work, or make it smaller",
            ));
        }

        let mut before = None;
        let too_fast = (0..waypoints.len()).filter_map(|waypoint| {
            let (to, end) = (value(waypoint), motion.time(waypoint));
            let (from, start) = before.replace((to, end))?;
            let (change, time) = ((to - from).abs(), end - start);
            (change > joint.max_speed * time * TIMING + ROUNDING)
                .then(|| Fault::at(waypoint, change / time))
        });
        for stretch in stretches(too_fast) {
            let (speed, limit) = (joint.shown(stretch.worst.amount), joint.shown(joint.max_speed));
            let what = format!(
                "{name} would move at {speed:.0}{unit}/s, over its limit of {limit:.0}{unit}/s"
            );
            findings.push(locator.error(speed_kind, &stretch, &what, "slow this move down"));
        }
    }
    findings
}
