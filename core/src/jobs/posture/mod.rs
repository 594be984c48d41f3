//! Chooses the spin about the tool and the branch of an arm, over a whole path at once.
//!
//! At key points of the path, every spin and branch is a state. The cheapest chain of states moves
//! the joints least and keeps them from limits, singularities and collisions. Collisions cost the
//! most to judge, so they are judged only where the cheapest chain so far runs.

mod chain;
mod search;

use std::ops::Range;

use rayon::prelude::*;

use self::chain::State;
use self::search::Search;
use crate::FindingKind;
use crate::geometry::{Fingerprint, Pose, Rotation, Vec3};
use crate::model::{Axes, Cell, Joints, MAX_AXES, Memo, ObstacleKind};
use crate::verify::collision::Other;

/// A place of the tool, in the machine's base.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ToolPose {
    pub tip: Vec3,
    /// A unit vector from the tip to the holder.
    pub axis: Vec3,
}

#[derive(Debug, Clone, Copy)]
pub struct Options {
    /// Which of the machine's tools follows the path.
    pub tool: u8,
    /// The posture that the arm comes from.
    pub near: Joints,
    /// How many spins are tried in a full turn.
    pub spins: usize,
    /// The travel between key points, in mm. The poses of a path should be no further apart than this.
    pub key_spacing: f64,
    /// A turn of the tool's axis counts as travel at this radius.
    pub lever: f64,
    /// The least angles to keep from a joint limit and from a singularity, in degrees.
    pub limit_room: f64,
    pub singularity_room: f64,
}

/// Joint angles for every waypoint.
#[derive(Clone)]
pub struct Choice {
    pub joints: Vec<Joints>,
    /// Lower is better. It compares placements of one path.
    pub cost: f64,
    /// Whether the arm comes near to a collision that no spin avoids. The verifier has the last word.
    pub crowded: bool,
}

/// Why a path cannot be followed.
#[derive(Debug, Clone, PartialEq)]
pub struct Stuck {
    /// The waypoints concerned.
    pub waypoints: Range<usize>,
    pub cause: Cause,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    OutOfReach,
    JointLimit,
    Singularity,
    /// Each point can be reached, but not one after the other.
    BranchFlip,
}

impl Cause {
    /// The kind of finding, and words that follow "the path".
    pub fn describe(self) -> (FindingKind, &'static str) {
        match self {
            Self::OutOfReach => (FindingKind::Reach, "is out of the arm's reach"),
            Self::JointLimit => (
                FindingKind::JointLimit,
                "needs a joint beyond its limit at every spin of the tool",
            ),
            Self::Singularity => {
                (FindingKind::Singularity, "is too near a singularity at every spin of the tool")
            }
            Self::BranchFlip => (
                FindingKind::BranchFlip,
                "cannot be followed without the arm swinging over to another posture",
            ),
        }
    }
}

/// A search that is kept for a cell in which only the fixtures may differ.
pub struct Searched {
    result: Result<Choice, Vec<Stuck>>,
    /// Each posture that it judged, with its waypoint and what the fixtures made it cost. Where
    /// they all cost the same again, so does every chain.
    judged: Vec<(usize, Joints, f64)>,
}

/// Chooses joint angles for `path`, or says where there are none.
pub fn choose(
    cell: &Cell,
    path: &[ToolPose],
    options: &Options,
    memo: &Memo<Searched>,
) -> Result<Choice, Vec<Stuck>> {
    choose_among(cell, path, options, &|_| [0.0; MAX_AXES], &|_| f64::INFINITY, memo)
}

/// The same on a machine with more axes than its arm, which `axes_at` gives for each waypoint.
/// `other_room` says how many degrees a posture is from a limit that is no single joint's.
pub fn choose_among(
    cell: &Cell,
    path: &[ToolPose],
    options: &Options,
    axes_at: &(dyn Fn(usize) -> Axes + Sync),
    other_room: &(dyn Fn(&Joints) -> f64 + Sync),
    memo: &Memo<Searched>,
) -> Result<Choice, Vec<Stuck>> {
    let (Some(solver), false) = (cell.machine.solver.as_deref(), path.is_empty()) else {
        return Err(vec![Stuck { waypoints: 0..path.len(), cause: Cause::OutOfReach }]);
    };
    let from_tip = cell.machine.tools[usize::from(options.tool)].tip.inverse();
    let search =
        Search { cell, solver, options, axes_at, other_room, from_tip, tips: untwisted(path) };
    let (pairs, mut of_fixtures) = (search.pairs(), search.pairs());
    of_fixtures.retain(
        |pair| matches!(pair.other, Other::Obstacle(it) if it.kind == ObstacleKind::Fixture),
    );
    let by_fixtures =
        |waypoint: usize, joints: &Joints| search.collision_cost(&of_fixtures, waypoint, joints);
    let key = || {
        let Options { tool, near, spins, key_spacing, lever, limit_room, singularity_room } =
            *options;
        let start = Fingerprint::of(&cell.work).and(&tool).and(&near).and(&spins);
        let start = start.and(&[key_spacing, lever, limit_room, singularity_room]);
        path.iter()
            .enumerate()
            .fold(start, |all, (at, pose)| all.and(&[pose.tip, pose.axis]).and(&axes_at(at)))
    };
    let still_holds = |kept: &Searched| {
        kept.judged
            .par_iter()
            .all(|(waypoint, joints, cost)| by_fixtures(*waypoint, joints) == *cost)
    };
    let searched = memo.valid_or(key, still_holds, || {
        let keys = key_points(path, options);
        let layers: Vec<_> = keys.par_iter().map(|&waypoint| search.states_at(waypoint)).collect();
        let stuck = stuck_at(&keys, &layers);
        if !stuck.is_empty() {
            return Searched { result: Err(stuck), judged: Vec::new() };
        }
        let mut layers: Vec<Vec<State>> = layers.into_iter().flatten().collect();
        let result = search.run(&pairs, &keys, &mut layers).map_err(|stuck| vec![stuck]);
        let of_layer = |(layer, &waypoint): (&Vec<State>, &usize)| {
            let solutions = layer.chunk_by(State::is_turn_of).map(|turns| &turns[0]);
            let judged = solutions.filter(|state| memo.is_on() && state.collision.is_some());
            judged
                .map(|it| (waypoint, it.joints, by_fixtures(waypoint, &it.joints)))
                .collect::<Vec<_>>()
        };
        Searched { result, judged: layers.par_iter().zip(&keys).flat_map_iter(of_layer).collect() }
    });
    searched.result.clone()
}

/// Poses along the path that never turn about their own axis.
fn untwisted(path: &[ToolPose]) -> Vec<Pose> {
    let mut rotation = Rotation::IDENTITY;
    let pose = |waypoint: &ToolPose| {
        rotation = (Rotation::from_rotation_arc((rotation * Vec3::Z).normalize(), waypoint.axis)
            * rotation)
            .normalize();
        Pose::from_parts(waypoint.tip, rotation)
    };
    path.iter().map(pose).collect()
}

fn key_points(path: &[ToolPose], options: &Options) -> Vec<usize> {
    let (mut keys, mut travel) = (vec![0], 0.0);
    for (index, ends) in (1..).zip(path.windows(2)) {
        travel +=
            ends[0].tip.distance(ends[1].tip) + options.lever * ends[0].axis.distance(ends[1].axis);
        if travel >= options.key_spacing || index == path.len() - 1 {
            keys.push(index);
            travel = 0.0;
        }
    }
    keys
}

/// The runs of key points that have no state.
fn stuck_at(keys: &[usize], layers: &[Result<Vec<State>, Cause>]) -> Vec<Stuck> {
    let mut stuck: Vec<Stuck> = Vec::new();
    for (key, layer) in layers.iter().enumerate() {
        match (layer, stuck.last_mut()) {
            (Ok(_), _) => {}
            (Err(cause), Some(open)) if open.waypoints.end > keys[key - 1] => {
                (open.waypoints.end, open.cause) = (keys[key] + 1, open.cause.min(*cause));
            }
            (&Err(cause), _) => stuck.push(Stuck { waypoints: keys[key]..keys[key] + 1, cause }),
        }
    }
    stuck
}
