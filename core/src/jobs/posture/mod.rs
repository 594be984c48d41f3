//! Chooses the spin about the tool and the branch of an arm, over a whole path at once.
//!
//! At key points of the path, every spin and branch is a state. The cheapest chain of states moves
//! the joints least and keeps them from limits, singularities and collisions. Collisions cost the
//! most to judge, so they are judged only where the cheapest chain so far runs.

mod chain;

use std::f64::consts::TAU;
use std::ops::Range;

use rayon::prelude::*;

use self::chain::{Links, State, cheapest};
use crate::geometry::{Fingerprint, Pose, Rotation, Vec3};
use crate::model::{
    Axes, Cell, Joint, Joints, MAX_AXES, Memo, ObstacleKind, Role, Solver, between, largest_change,
    nearest_turn,
};
use crate::verify::collision::{Other, Pair, pairs_of};
use crate::{FindingKind, progress};

/// Inside these angles of a limit and of a singularity, a state begins to cost, in degrees.
const COMFORT_FROM_LIMIT: f64 = 20.0;
const COMFORT_FROM_SINGULARITY: f64 = 25.0;
/// What a state costs when it is near a collision, in one, or next to a point with no solution.
const CROWDED: f64 = 10.0;
const COLLIDING: f64 = 100.0;
const BROKEN: f64 = 1e6;
/// Key points further apart than this, in mm, ask for no more room than these do. A long path has
/// few of them, and would otherwise be crowded in every sensible posture.
const WIDEST_ROOM: f64 = 60.0;
const MAX_ROUNDS: usize = 60;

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

struct Search<'a> {
    cell: &'a Cell,
    solver: &'a dyn Solver,
    options: &'a Options,
    axes_at: &'a (dyn Fn(usize) -> Axes + Sync),
    other_room: &'a (dyn Fn(&Joints) -> f64 + Sync),
    from_tip: Pose,
    /// The tip's pose at each waypoint, at a spin of zero.
    tips: Vec<Pose>,
}

impl Search<'_> {
    fn pairs(&self) -> Vec<Pair<'_>> {
        let mut pairs = pairs_of(self.cell);
        // No spin moves the base, or takes the tip away from the work.
        pairs.retain(|pair| {
            let tip_and_work =
                pair.body.role == Role::Tip && matches!(pair.other, Other::Obstacle(_));
            pair.exists_with(self.options.tool)
                && pair.body.frame > self.cell.machine.mechanism.arm().start
                && !tip_and_work
        });
        pairs
    }

    fn run(
        &self,
        pairs: &[Pair<'_>],
        keys: &[usize],
        layers: &mut [Vec<State>],
    ) -> Result<Choice, Stuck> {
        let link = |two: &[Vec<State>]| Links::between(&two[0], &two[1], self.options.spins);
        let links: Vec<Links> = layers.par_windows(2).map(link).collect();
        let (stage, mut round) = (progress::stage("Choosing postures", 0), 0);
        loop {
            stage.advance(1);
            round += 1;
            let (chosen, cost) =
                cheapest(layers, &links, &self.options.near).map_err(|key| Stuck {
                    waypoints: keys[key.saturating_sub(1)]..keys[key] + 1,
                    cause: Cause::BranchFlip,
                })?;
            let judged = layers
                .par_iter_mut()
                .zip(chosen.par_iter().zip(keys))
                .map(|(layer, (&state, &key))| self.judge(pairs, key, layer, state));
            if judged.filter(|&dearer| dearer).count() > 0 && round < MAX_ROUNDS {
                continue;
            }
            let states: Vec<State> =
                layers.iter().zip(&chosen).map(|(layer, &state)| layer[state]).collect();
            match self.follow(keys, &states) {
                Ok(joints) => {
                    let crowded =
                        states.iter().any(|state| state.collision.is_some_and(|cost| cost > 0.0));
                    return Ok(Choice { joints, cost, crowded });
                }
                Err((_, stuck)) if round >= 2 * MAX_ROUNDS || cost >= BROKEN => return Err(stuck),
                Err((key, _)) => (key.saturating_sub(1)..=key)
                    .for_each(|key| layers[key][chosen[key]].cost += BROKEN),
            }
        }
    }

    fn arm(&self) -> &[Joint] {
        &self.cell.machine.mechanism.joints[self.cell.machine.mechanism.arm()]
    }

    /// In the frame that the arm stands on.
    fn flange(&self, waypoint: usize, spin: f64) -> Pose {
        let spin = Rotation::from_rotation_z(spin * TAU / self.options.spins as f64);
        let base = self.cell.machine.mechanism.arm_base(&(self.axes_at)(waypoint));
        base.inv_mul(&(self.tips[waypoint] * spin * self.from_tip))
    }

    fn states_at(&self, waypoint: usize) -> Result<Vec<State>, Cause> {
        let (mut states, mut turns, mut cause) = (Vec::new(), Vec::new(), Cause::OutOfReach);
        for spin in 0..self.options.spins {
            let solutions =
                self.solver.solve(&self.flange(waypoint, spin as f64), &self.options.near);
            for (branch, solution) in solutions.iter().enumerate() {
                let Some(solution) = solution else { continue };
                self.turns_of(solution, &mut turns);
                for &joints in &turns {
                    match self.discomfort(&joints) {
                        Ok(cost) => {
                            states.push(State { spin, branch, joints, cost, collision: None })
                        }
                        Err(why) => cause = cause.max(why),
                    }
                }
            }
        }
        if states.is_empty() { Err(cause) } else { Ok(states) }
    }

    /// The solution about the middle of each joint's travel, and its other turns within the limits.
    fn turns_of(&self, solution: &Joints, turns: &mut Vec<Joints>) {
        let joints = self.arm();
        turns.clear();
        turns.push(nearest_turn(
            solution,
            &std::array::from_fn(|i| (joints[i].lowest + joints[i].highest) / 2.0),
        ));
        for (index, joint) in joints.iter().enumerate() {
            let (angle, known) = (turns[0][index], turns.len());
            for other in
                [angle - TAU, angle + TAU].into_iter().filter(|&other| joint.room(other) > 0.0)
            {
                let added = turns.len();
                turns.extend_from_within(..known);
                turns[added..].iter_mut().for_each(|turn| turn[index] = other);
            }
        }
    }

    fn discomfort(&self, joints: &Joints) -> Result<f64, Cause> {
        let mut cost = 0.0;
        let mut add = |degrees: f64, least: f64, comfortable: f64, cause: Cause| {
            cost += 0.05 * (1.0 - degrees / comfortable).max(0.0).powi(2);
            if degrees >= least { Ok(()) } else { Err(cause) }
        };
        for (joint, &angle) in self.arm().iter().zip(joints) {
            add(
                joint.room(angle).to_degrees(),
                self.options.limit_room,
                COMFORT_FROM_LIMIT,
                Cause::JointLimit,
            )?;
        }
        add(
            (self.other_room)(joints),
            self.options.limit_room,
            COMFORT_FROM_LIMIT,
            Cause::JointLimit,
        )?;
        // Most postures are far from any singularity, and are spared the arcsine.
        let far = self.options.singularity_room.max(COMFORT_FROM_SINGULARITY).to_radians();
        for singularity in
            self.solver.singularities(joints).into_iter().filter(|it| it.sine.abs() < far)
        {
            let degrees = singularity.sine.abs().asin().to_degrees();
            add(
                degrees,
                self.options.singularity_room,
                COMFORT_FROM_SINGULARITY,
                Cause::Singularity,
            )?;
        }
        Ok(cost)
    }

    /// Judges the chosen state for collisions, and says whether that made it dearer. If so its
    /// rivals are judged too, or the search would try them one round at a time.
    fn judge(
        &self,
        pairs: &[Pair<'_>],
        waypoint: usize,
        layer: &mut [State],
        chosen: usize,
    ) -> bool {
        if layer[chosen].collision.is_some() {
            return false;
        }
        let judge = |turns: &mut [State]| {
            let cost = turns[0]
                .collision
                .unwrap_or_else(|| self.collision_cost(pairs, waypoint, &turns[0].joints));
            turns.iter_mut().for_each(|state| state.collision = Some(cost));
        };
        let own = layer[chosen];
        layer
            .chunk_by_mut(State::is_turn_of)
            .filter(|turns| turns[0].is_turn_of(&own))
            .for_each(judge);
        let dearer = layer[chosen].collision > Some(0.0);
        if dearer {
            layer.chunk_by_mut(State::is_turn_of).for_each(judge);
        }
        dearer
    }

    fn collision_cost(&self, pairs: &[Pair<'_>], waypoint: usize, joints: &Joints) -> f64 {
        if pairs.is_empty() {
            return 0.0;
        }
        let mechanism = &self.cell.machine.mechanism;
        let frames = mechanism.frames(&mechanism.with_arm((self.axes_at)(waypoint), joints));
        let mut cost = 0.0_f64;
        for pair in pairs {
            // Room for what happens between key points. The arm's own parts are built close.
            let room = self.options.key_spacing.min(WIDEST_ROOM)
                * if matches!(pair.other, Other::Body(_)) { 0.1 } else { 0.5 };
            let spare =
                pair.still.gap(pair.moving, &pair.relative(&frames), pair.margin + room).distance
                    - pair.margin;
            if spare <= 0.0 {
                return COLLIDING;
            } else if spare < room * (1.0 - 1e-9) {
                cost = cost.max(CROWDED * (2.0 - spare / room));
            }
        }
        cost
    }

    /// Solves every waypoint, with the spin changing steadily between key points. On failure it
    /// gives the key point that was being approached.
    fn follow(&self, keys: &[usize], states: &[State]) -> Result<Vec<Joints>, (usize, Stuck)> {
        let mut path = vec![states[0].joints];
        for key in 1..keys.len() {
            let (from, to, spins) = (states[key - 1], states[key], self.options.spins as f64);
            let spin_change =
                (to.spin as f64 - from.spin as f64 + 1.5 * spins) % spins - 0.5 * spins;
            for waypoint in keys[key - 1] + 1..=keys[key] {
                let stuck = |cause| (key, Stuck { waypoints: waypoint..waypoint + 1, cause });
                let fraction =
                    (waypoint - keys[key - 1]) as f64 / (keys[key] - keys[key - 1]) as f64;
                let (flange, near) = (
                    self.flange(waypoint, from.spin as f64 + spin_change * fraction),
                    between(&from.joints, &to.joints, fraction),
                );
                let joints = nearest_turn(
                    &self.solver.solve(&flange, &near)[to.branch]
                        .ok_or(stuck(Cause::OutOfReach))?,
                    &near,
                );
                self.discomfort(&joints).map_err(stuck)?;
                if largest_change(&joints, &near) > chain::LARGEST_CHANGE {
                    return Err(stuck(Cause::BranchFlip));
                }
                path.push(joints);
            }
        }
        Ok(path)
    }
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
