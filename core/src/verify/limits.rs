//! Every axis stays within its travel and its speed.

use super::{Cell, Fault, Locator, stretches};
use crate::Finding;
use crate::machines::JointKind;
use crate::programs::{Motion, Program};

/// Leaves room for floating-point error in a value that is exactly at its limit.
const ROUNDING: f64 = 1e-7;
/// Times are sums of many small steps.
const TIMING: f64 = 1.001;

pub(super) fn check(cell: &Cell, program: &Program, motion: &Motion) -> Vec<Finding> {
    let locator = Locator { cell, program, motion };
    let knots = motion.knots();
    let mut findings = Vec::new();
    for (axis, joint) in cell.machine.chain.joints.iter().enumerate() {
        let (name, unit) = (&joint.name, joint.unit());
        let value = |knot: usize| motion.axes(knot)[axis];
        let (limit_kind, speed_kind) = match joint.kind {
            JointKind::Revolute => ("joint_limit", "joint_speed"),
            JointKind::Prismatic => ("travel", "axis_speed"),
        };

        // An axis changes steadily between knots, so it is furthest out at one of them.
        let beyond = (0..knots.len()).map(|knot| Fault::at(knot, -joint.room(value(knot))));
        for stretch in stretches(beyond.filter(|fault| fault.amount > ROUNDING)) {
            let reached = value(stretch.worst.knot);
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

        let too_fast = (1..knots.len()).filter_map(|knot| {
            let (change, time) =
                ((value(knot) - value(knot - 1)).abs(), knots[knot].time - knots[knot - 1].time);
            (change > joint.max_speed * time * TIMING + ROUNDING)
                .then(|| Fault::at(knot, change / time))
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
