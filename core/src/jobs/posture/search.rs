//! The states at each key point, what each costs, and the rounds in which the cheapest are judged.

use std::f64::consts::TAU;

use rayon::prelude::*;

use super::chain::{self, Links, State, cheapest};
use super::{Cause, Choice, Options, Stuck};
use crate::geometry::{Pose, Rotation};
use crate::model::{
    Axes, Cell, Joint, Joints, Role, Solver, between, largest_change, nearest_turn,
};
use crate::progress;
use crate::verify::collision::{Other, Pair, pairs_of};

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

pub(super) struct Search<'a> {
    pub cell: &'a Cell,
    pub solver: &'a dyn Solver,
    pub options: &'a Options,
    pub axes_at: &'a (dyn Fn(usize) -> Axes + Sync),
    pub other_room: &'a (dyn Fn(&Joints) -> f64 + Sync),
    pub from_tip: Pose,
    /// The tip's pose at each waypoint, at a spin of zero.
    pub tips: Vec<Pose>,
}

impl Search<'_> {
    pub fn pairs(&self) -> Vec<Pair<'_>> {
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

    pub fn run(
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

    pub fn states_at(&self, waypoint: usize) -> Result<Vec<State>, Cause> {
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

    pub fn collision_cost(&self, pairs: &[Pair<'_>], waypoint: usize, joints: &Joints) -> f64 {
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
        let stretch = |key: usize| {
            let ends = [keys[key - 1], keys[key]];
            self.follow_between(ends, [states[key - 1], states[key]]).map_err(|stuck| (key, stuck))
        };
        let stretches: Vec<_> = (1..keys.len()).into_par_iter().map(stretch).collect();
        let mut path = vec![states[0].joints];
        for stretch in stretches {
            path.extend(stretch?);
        }
        Ok(path)
    }

    /// The waypoints after one key point, up to the next.
    fn follow_between(
        &self,
        [first, last]: [usize; 2],
        [from, to]: [State; 2],
    ) -> Result<Vec<Joints>, Stuck> {
        let spins = self.options.spins as f64;
        let spin_change = (to.spin as f64 - from.spin as f64 + 1.5 * spins) % spins - 0.5 * spins;
        let solve = |waypoint: usize| {
            let stuck = |cause| Stuck { waypoints: waypoint..waypoint + 1, cause };
            let fraction = (waypoint - first) as f64 / (last - first) as f64;
            let flange = self.flange(waypoint, from.spin as f64 + spin_change * fraction);
            let near = between(&from.joints, &to.joints, fraction);
            let solution = self.solver.solve(&flange, &near)[to.branch];
            let joints = nearest_turn(&solution.ok_or(stuck(Cause::OutOfReach))?, &near);
            self.discomfort(&joints).map_err(stuck)?;
            if largest_change(&joints, &near) > chain::LARGEST_CHANGE {
                return Err(stuck(Cause::BranchFlip));
            }
            Ok(joints)
        };
        (first + 1..=last).map(solve).collect()
    }
}
