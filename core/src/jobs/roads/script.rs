//! Writes the program: from rest, along the route with the feed switched in time, and back.

use std::ops::Range;

use rayon::prelude::*;

use super::moves::{free_steps, way_between};
use super::placing::Placed;
use super::targets::Targets;
use super::{Roads, Stroke};
use crate::controllers::mycobot::timing::{Step, timed};
use crate::controllers::mycobot::{self, Angles, Statement};
use crate::machines::mycobot::Settings;

/// The program's text. Where the arm cannot follow the route, it only stands at rest.
pub(super) fn write(
    job: &Roads,
    placed: &Placed,
    strokes: &[Stroke],
    settings: &Settings,
    rounding: &Targets<'_>,
) -> String {
    let rest = Angles::nearest(&settings.rest());
    let mut program = vec![Statement::Start(rest)];
    let Ok(choice) = &placed.choice else { return mycobot::write(&program) };
    let (cell, points) = (&placed.cell, &placed.route.points);
    let targets: Vec<Angles> =
        choice.joints.par_iter().map(|joints| rounding.truest(joints)).collect();
    let steps = |range: Range<usize>, speed: f64, is_drawing: bool| -> Vec<Step> {
        let steps_to = |index: usize| {
            let (from, to) = (&choice.joints[index - 1], &choice.joints[index]);
            let mut way = if is_drawing { rounding.on_the_way(from, to) } else { Vec::new() };
            way.push(targets[index]);
            let seconds =
                points[index].tip.distance(points[index - 1].tip) / speed / way.len() as f64;
            way.into_iter().map(move |target| (target, seconds))
        };
        range.flat_map(steps_to).collect()
    };
    let moves =
        |start: Angles, steps: &[Step]| timed(&cell.machine.mechanism, settings, start, steps);
    let free_way = |from: Angles, to: Angles| {
        moves(from, &free_steps(&way_between(cell, &from.radians(), &to.radians())))
    };

    program.push(Statement::Comment("approach".into()));
    program.extend(free_way(rest, targets[0]));
    let mut here = 0;
    for (stroke, range) in strokes.iter().zip(&placed.route.strokes) {
        program.extend(moves(
            targets[here],
            &steps(here + 1..range.start + 1, job.travel_speed, false),
        ));
        program.push(Statement::Comment(stroke.road.clone()));
        let along =
            moves(targets[range.start], &steps(range.start + 1..range.end, job.speed, true));
        program.extend(if job.rehearse.is_some() { along } else { fed(job, along) });
        here = range.end - 1;
    }
    program.push(Statement::Comment("return".into()));
    program.extend(moves(targets[here], &steps(here + 1..targets.len(), job.travel_speed, false)));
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
