//! Cuts a tool's path into legs. From one leg to the next the arm retracts and goes its own way:
//! where the turntable is indexed, and where a link between operations would hit something.

use super::arm::ToolOnArm;
use super::points::{PathPoint, PointKind};
use crate::geometry::{Pose, Rotation, Vec3};
use crate::model::{Axes, Body};

/// A link is followed only if it turns the tool by less than this, in radians, and keeps this many
/// mm of room. It is tried in steps of that length.
const WIDEST_TURN: f64 = 1.0;
const ROOM: f64 = 6.0;

/// A point with the axes that are not the arm's.
#[derive(Clone, Copy)]
pub struct Step {
    pub point: PathPoint,
    /// Its place among the section's points; none for one that was put between them.
    pub index: Option<usize>,
    pub stance: Axes,
}

/// Where a leg starts.
struct Start {
    index: usize,
    /// Whether the leg before ends at that point too.
    is_shared: bool,
    angle: f64,
}

/// Long straight moves get points that are at most `spacing` apart.
pub fn legs(arm: &ToolOnArm<'_>, points: &[PathPoint], spacing: f64) -> Vec<Vec<Step>> {
    let mut starts = indexings(arm, points);
    let named: Vec<usize> =
        (0..points.len()).filter(|&index| points[index].kind != PointKind::Filler).collect();
    for ends in named.windows(2).filter(|ends| points[ends[1]].is_link) {
        let (index, place) = (ends[1], starts.partition_point(|start| start.index <= ends[1]));
        let Start { index: earlier, angle, .. } = starts[place - 1];
        if earlier != index && is_blocked(arm, [&points[ends[0]], &points[index]], angle) {
            starts.insert(place, Start { index, is_shared: false, angle });
        }
    }
    let leg = |(number, start): (usize, &Start)| {
        let mut end = starts
            .get(number + 1)
            .map_or(points.len(), |next| next.index + usize::from(next.is_shared));
        while points[end - 1].kind == PointKind::Filler {
            end -= 1;
        }
        let step = |point: PathPoint, index| Step {
            point,
            index,
            stance: arm.stance(point.tip, start.angle),
        };
        let mut steps = vec![step(points[start.index], (!start.is_shared).then_some(start.index))];
        for index in start.index + 1..end {
            let (from, to) = (&points[index - 1], &points[index]);
            let is_straight = matches!(to.kind, PointKind::Line | PointKind::Filler);
            let pieces =
                if is_straight { (from.tip.distance(to.tip) / spacing).ceil() } else { 1.0 };
            steps.extend(
                (1..pieces as usize)
                    .map(|piece| step(from.towards(to, piece as f64 / pieces), None)),
            );
            steps.push(step(*to, Some(index)));
        }
        steps
    };
    starts.iter().enumerate().map(leg).collect()
}

/// The first point, and each rapid at which the turntable turns for the cut that follows.
fn indexings(arm: &ToolOnArm<'_>, points: &[PathPoint]) -> Vec<Start> {
    let mut starts = vec![Start {
        index: 0,
        is_shared: false,
        angle: arm.table().map_or(0.0, |table| arm.home[table]),
    }];
    let (mut next, mut rapids, mut has_cut) = (0, 0..0, false);
    for run in points.chunk_by(|a, b| a.feed.is_some() == b.feed.is_some()) {
        let own = next..next + run.len();
        next = own.end;
        if run[0].feed.is_none() {
            rapids = own;
            continue;
        }
        let old = starts[starts.len() - 1].angle;
        let angle = arm.table_angle(run, old);
        if !std::mem::replace(&mut has_cut, true) {
            starts[0].angle = angle;
        } else if angle != old {
            // The first rapid is the retract. Of the others, the one that goes furthest is left out.
            let named: Vec<usize> =
                rapids.clone().filter(|&index| points[index].kind != PointKind::Filler).collect();
            let way = |ends: &&[usize]| {
                let (from, to) = (&points[ends[0]], &points[ends[1]]);
                (to.tip - from.tip).reject_from_normalized(to.axis).length()
                    + 1000.0 * from.axis.distance(to.axis)
            };
            let furthest = named.windows(2).max_by(|a, b| way(a).total_cmp(&way(b)));
            starts.push(Start {
                index: furthest.map_or(rapids.end - 1, |ends| ends[1]),
                is_shared: furthest.is_none(),
                angle,
            });
        }
    }
    starts
}

/// Whether what is round about the tool's axis would come near the work or anything else.
fn is_blocked(arm: &ToolOnArm<'_>, [from, to]: [&PathPoint; 2], angle: f64) -> bool {
    let (cell, turn) = (arm.cell, from.axis.angle_between(to.axis));
    let (tool, stance) = (&cell.machine.tools[usize::from(arm.tool)], arm.stance(from.tip, angle));
    let (frames, to_frame) = (
        cell.machine.mechanism.frames(&stance),
        (cell.machine.mechanism.flange * tool.tip).inverse(),
    );
    let solids = || tool.bodies.iter().filter(|body| is_round(body)).flat_map(|body| &body.solids);
    let steps = ((from.tip.distance(to.tip) + 600.0 * turn) / ROOM).ceil().clamp(1.0, 2000.0);
    let hits = |step: usize| {
        let point = from.towards(to, step as f64 / steps);
        let pose = cell.work_at(&stance)
            * Pose::from_parts(point.tip, Rotation::from_rotation_arc(Vec3::Z, point.axis))
            * to_frame;
        cell.obstacles.iter().any(|obstacle| {
            let seen = frames[obstacle.frame].inv_mul(&pose);
            solids().any(|solid| obstacle.solid.gap(solid, &seen, ROOM).distance < ROOM)
        })
    };
    turn > WIDEST_TURN || (0..=steps as usize).any(hits)
}

/// Whether a body of a tool is the same at every spin.
pub fn is_round(body: &Body) -> bool {
    ["cutter", "holder", "spindle"].contains(&body.name.as_str())
}
