//! The link and the servos can keep the pace that a program asks for, and the feed ends off.

use super::stream::{Action, Stream};
use super::text::Angles;
use crate::machines::mycobot::Settings;
use crate::model::{Fault, Joints, Locator, largest_change, stretches};
use crate::{Finding, FindingKind, Severity};

pub(super) fn check(locator: &Locator<'_>, stream: &Stream, settings: &Settings) -> Vec<Finding> {
    let motion = locator.motion;
    let (mut crowded, mut starved) = (Vec::new(), Vec::new());
    let (mut here, mut switched_on) = (stream.start, None);
    for cue in &stream.cues {
        match cue.action {
            Action::Feed { on } => switched_on = on.then_some(cue),
            Action::Move { target, speed, seconds } => {
                let waypoint =
                    motion.waypoints().partition_point(|waypoint| waypoint.time <= cue.time);
                // A step of a longer move is rounded at both ends.
                let change = (largest_change(&here.radians(), &target.radians()) - Angles::STEP)
                    .to_degrees();
                let needed = 100.0 * change / seconds / settings.full_speed;
                if seconds < settings.period() - 1e-9 {
                    crowded.push(Fault::at(waypoint, -seconds));
                }
                if needed > f64::from(speed) && needed <= 100.0 {
                    starved.push(Fault {
                        waypoint,
                        fraction: 1.0,
                        amount: needed - f64::from(speed),
                        detail: speed,
                    });
                }
                here = target;
            }
        }
    }

    let mut findings = Vec::new();
    for stretch in stretches(crowded) {
        let what = format!(
            "targets are {:.0} ms apart, faster than the link carries them",
            -stretch.worst.amount * 1000.0
        );
        findings.push(locator.error(
            FindingKind::Rate,
            &stretch,
            &what,
            &format!("use MS {} or more", settings.period_ms),
        ));
    }
    for stretch in stretches(starved) {
        let (speed, needed) =
            (stretch.worst.detail, (stretch.worst.amount + f64::from(stretch.worst.detail)).ceil());
        let what = format!("at SPEED {speed} the arm would fall behind and cut corners");
        findings.push(locator.error(
            FindingKind::JointSpeed,
            &stretch,
            &what,
            &format!("use SPEED {needed} or a longer MS"),
        ));
    }
    if let Some(cue) = switched_on {
        let message = "the feed is switched on here and never off; add FEED OFF after the stroke";
        findings.push(Finding::error(FindingKind::FeedLeftOn, message).at(cue.line, cue.time));
    }
    for stretch in stretches(jolts(locator, settings.max_acceleration)) {
        let (amount, rating) = (stretch.worst.amount, settings.max_acceleration);
        let what = format!(
            "a joint would have to accelerate at {amount:.0}°/s², over its rating of {rating:.0}°/s²"
        );
        let finding = locator.error(
            FindingKind::Acceleration,
            &stretch,
            &what,
            "the arm will lag there unless the speed changes more gently",
        );
        findings.push(Finding { severity: Severity::Warning, ..finding });
    }
    findings
}

/// The ends of lines at which the speed changes by more than `rating` allows.
fn jolts(locator: &Locator<'_>, rating: f64) -> Vec<Fault> {
    let (motion, waypoints) = (locator.motion, locator.motion.waypoints());
    let ends: Vec<usize> = (0..waypoints.len())
        .filter(|&k| waypoints.get(k + 1).is_none_or(|next| next.line != waypoints.at(k).line))
        .collect();
    let lines = ends.windows(2).map(|pair| {
        let seconds = waypoints.at(pair[1]).time - waypoints.at(pair[0]).time;
        let velocity: Joints =
            std::array::from_fn(|j| (motion.axes(pair[1])[j] - motion.axes(pair[0])[j]) / seconds);
        (pair[0] + 1, velocity, seconds)
    });
    let mut before = (Joints::default(), 0.0);
    let jolt = |(waypoint, velocity, seconds): (usize, Joints, f64)| {
        let (earlier, earlier_seconds) = std::mem::replace(&mut before, (velocity, seconds));
        let amount =
            largest_change(&earlier, &velocity).to_degrees() / ((earlier_seconds + seconds) / 2.0);
        (amount > rating).then_some(Fault { waypoint, fraction: 0.0, amount, detail: () })
    };
    lines.chain([(waypoints.len() - 1, Joints::default(), 0.0)]).filter_map(jolt).collect()
}
