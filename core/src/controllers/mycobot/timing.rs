//! Gives a run of targets the times and speeds that the arm can follow.

use super::text::{Angles, Statement};
use crate::machines::mycobot::Settings;
use crate::model::{Joints, Mechanism, largest_change};

/// The share of the arm's rated speed and acceleration that plans use.
pub const SPEED_SHARE: f64 = 0.5;
const ACCELERATION_SHARE: f64 = 0.8;
/// The speed byte is this much above the need, so that a servo that lags can catch up.
const HEADROOM: f64 = 1.5;

/// A target, and the least time that the move to it should take, in seconds.
pub type Step = (Angles, f64);

/// The moves from rest at `start`, through `steps`, to rest.
pub fn timed(
    mechanism: &Mechanism,
    settings: &Settings,
    start: Angles,
    steps: &[Step],
) -> Vec<Statement> {
    let mut targets = vec![start];
    let mut ms: Vec<f64> = Vec::new();
    for &(target, seconds) in steps {
        let before = targets[targets.len() - 1];
        if target != before {
            let changes = before
                .radians()
                .into_iter()
                .zip(target.radians())
                .map(|(from, to)| (to - from).abs());
            let by_joints = changes
                .zip(&mechanism.joints)
                .map(|(change, joint)| change / (joint.max_speed * SPEED_SHARE));
            ms.push(
                (by_joints.fold(seconds, f64::max) * 1000.0).ceil().max(settings.period_ms.into()),
            );
            targets.push(target);
        }
    }
    let joints: Vec<Joints> = targets.iter().map(|target| target.radians()).collect();
    ease(&joints, &mut ms, settings.max_acceleration.to_radians() * ACCELERATION_SHARE);
    let statement = |(index, &ms): (usize, &f64)| {
        let degrees_a_second =
            largest_change(&joints[index], &joints[index + 1]).to_degrees() * 1000.0 / ms;
        let speed =
            (HEADROOM * 100.0 * degrees_a_second / settings.full_speed).ceil().clamp(1.0, 100.0);
        Statement::Move { target: targets[index + 1], speed: speed as u8, ms: ms as u32 }
    };
    ms.iter().enumerate().map(statement).collect()
}

/// Slows the faster of two neighbouring moves until the change between them is gentle enough.
fn ease(joints: &[Joints], ms: &mut [f64], acceleration: f64) {
    let velocity = |ms: &[f64], index: Option<usize>| match index.filter(|&index| index < ms.len())
    {
        Some(index) => (
            std::array::from_fn(|j| (joints[index + 1][j] - joints[index][j]) * 1000.0 / ms[index]),
            ms[index],
        ),
        None => (Joints::default(), 0.0),
    };
    let mut junction: usize = 0;
    while junction <= ms.len() && !ms.is_empty() {
        let ((before, before_ms), (after, after_ms)) =
            (velocity(ms, junction.checked_sub(1)), velocity(ms, Some(junction)));
        let Some(joint) = (0..6).find(|&j| {
            (after[j] - before[j]).abs() > acceleration * (before_ms + after_ms) / 2000.0
        }) else {
            junction += 1;
            continue;
        };
        if before[joint].abs() > after[joint].abs() {
            // That move's other end has to be looked at again.
            junction -= 1;
            ms[junction] = (ms[junction] * 1.03).ceil();
        } else {
            ms[junction] = (ms[junction] * 1.03).ceil();
        }
    }
}
