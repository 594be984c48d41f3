//! Writes the program: from rest, along the route with the feed switched in time, and back.

use std::ops::Range;

use super::moves::{free_steps, way_between};
use super::placing::Placed;
use super::{Roads, Stroke};
use crate::geometry::Vec3;
use crate::machines::mycobot::Settings;
use crate::machines::{Joints, Machine};
use crate::programs::mycobot::timing::{Step, timed};
use crate::programs::mycobot::{self, Angles, Statement};

/// The program's text. Where the arm cannot follow the route, it only stands at rest.
pub(super) fn write(
    job: &Roads,
    placed: &Placed,
    strokes: &[Stroke],
    settings: &Settings,
) -> String {
    let rest = Angles::nearest(&settings.rest());
    let mut program = vec![Statement::Start(rest)];
    let Ok(choice) = &placed.choice else { return mycobot::write(&program) };
    let (cell, points) = (&placed.cell, &placed.route.points);
    let targets: Vec<Angles> =
        choice.joints.iter().map(|joints| truest_angles(&cell.machine, joints)).collect();
    let steps = |range: Range<usize>, speed: f64| -> Vec<Step> {
        range
            .map(|index| {
                (targets[index], points[index].tip.distance(points[index - 1].tip) / speed)
            })
            .collect()
    };
    let moves = |start: Angles, steps: &[Step]| timed(&cell.machine.chain, settings, start, steps);
    let free_way = |from: Angles, to: Angles| {
        moves(from, &free_steps(&way_between(cell, &from.radians(), &to.radians())))
    };

    program.push(Statement::Comment("approach".into()));
    program.extend(free_way(rest, targets[0]));
    let mut here = 0;
    for (stroke, range) in strokes.iter().zip(&placed.route.strokes) {
        program.extend(moves(targets[here], &steps(here + 1..range.start + 1, job.travel_speed)));
        program.push(Statement::Comment(stroke.road.clone()));
        let along = moves(targets[range.start], &steps(range.start + 1..range.end, job.speed));
        program.extend(if job.rehearse.is_some() { along } else { fed(job, along) });
        here = range.end - 1;
    }
    program.push(Statement::Comment("return".into()));
    program.extend(moves(targets[here], &steps(here + 1..targets.len(), job.travel_speed)));
    program.extend(free_way(targets[targets.len() - 1], rest));
    mycobot::write(&program)
}

/// A stroke's moves, with the feed on early enough and off early enough for filament to come
/// during just those moves.
fn fed(job: &Roads, mut moves: Vec<Statement>) -> Vec<Statement> {
    let [lead, lag] =
        [job.pen.feed.lead, job.pen.feed.lag].map(|seconds| (seconds * 1000.0).ceil() as u32);
    let wait = |ms: u32| (ms > 0).then_some(Statement::Wait { ms });
    let (mut switch_off, mut oozing) = (moves.len(), 0);
    while let Some(Statement::Move { ms, .. }) =
        switch_off.checked_sub(1).filter(|&index| index > 0).map(|index| &moves[index])
        && oozing + ms <= lag
    {
        (switch_off, oozing) = (switch_off - 1, oozing + ms);
    }
    moves.insert(switch_off, Statement::Feed { on: false });
    [Statement::Feed { on: true }]
        .into_iter()
        .chain(wait(lead))
        .chain(moves)
        .chain(wait(lag - oozing))
        .collect()
}

/// Of the 64 ways to round six joints up or down, the one that leaves the tip nearest its place.
/// Plain rounding moves it by up to 0.05 mm, which on a steep slope is most of the gap's tolerance.
fn truest_angles(machine: &Machine, joints: &Joints) -> Angles {
    let frames = machine.chain.frames(joints);
    let tip = machine.tip_at(joints, 0).translation;
    let below = Angles(joints.map(|angle| (angle / Angles::STEP).floor() as i16));
    let per_step: [Vec3; 6] = std::array::from_fn(|joint| {
        let (point, axis) = machine.chain.axis_line(&frames, joint);
        axis.cross(tip - point) * Angles::STEP
    });
    let rounded = |ups: i16| {
        Angles(std::array::from_fn(|joint| below.0[joint].saturating_add(ups >> joint & 1)))
    };
    let miss = |angles: &Angles| {
        let error = |joint: usize| {
            per_step[joint] * (f64::from(angles.0[joint]) - joints[joint] / Angles::STEP)
        };
        (0..6).map(error).sum::<Vec3>().length_squared()
    };
    (0..64).map(rounded).min_by(|a, b| miss(a).total_cmp(&miss(b))).unwrap_or(below)
}
