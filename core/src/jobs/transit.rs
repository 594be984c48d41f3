//! Finds a way for an arm between two postures, with the tool doing no work.
//!
//! A posture holds every axis of the machine, in an array that may be longer than that.

use super::random::Random;
use crate::geometry::Vec3;
use crate::model::{
    Axes, Cell, JointKind, Motion, Waypoint, between, largest_change, nearest_turn,
};
use crate::verify::collision::is_clear;

/// A straight line of the tip is followed in steps of this many mm.
const LINE_STEP: f64 = 1.0;

/// Postures from `from` to `to`, both included, between which joint moves keep every margin.
///
/// It tries the direct move, then lifts of the tool by each of `lifts` (in mm) at either end, then
/// a swing over the top through the zero posture. Where none is clear it gives the direct move, so
/// that the verifier can say what is in the way.
pub fn route<const N: usize>(
    cell: &Cell,
    tool: u8,
    from: &[f64; N],
    to: &[f64; N],
    lifts: &[f64],
) -> Vec<[f64; N]> {
    let raised = |joints: &[f64; N]| -> Vec<Vec<[f64; N]>> {
        let lifted = lifts.iter().filter_map(|&lift| straight(cell, joints, Vec3::Z * lift));
        std::iter::once(vec![*joints])
            .chain(lifted)
            .filter(|leg| is_free(cell, tool, leg))
            .collect()
    };
    let direct = vec![*from, *to];
    if is_free(cell, tool, &direct) {
        return direct;
    }
    let (departures, arrivals) = (raised(from), raised(to));
    let upright = |axes: &[f64; N]| {
        let [first, .., last] = cell.machine.mechanism.arm_joints(axes);
        cell.machine.mechanism.with_arm(*axes, &[first, 0.0, 0.0, 0.0, 0.0, last])
    };
    for over_the_top in [false, true] {
        for (departure, arrival) in
            departures.iter().flat_map(|leg| arrivals.iter().map(move |other| (leg, other)))
        {
            let (leave, enter) = (departure[departure.len() - 1], arrival[arrival.len() - 1]);
            let middle =
                if over_the_top { vec![upright(&leave), upright(&enter)] } else { Vec::new() };
            if is_free(cell, tool, &[&[leave], &middle[..], &[enter]].concat()) {
                return departure
                    .iter()
                    .chain(&middle)
                    .chain(arrival.iter().rev())
                    .copied()
                    .collect();
            }
        }
    }
    direct
}

/// A way that [`route`] does not find, by two trees of random postures that grow towards each
/// other (RRT-Connect). It gives the same way each time, and none if it runs out of tries.
pub fn search(
    cell: &Cell,
    tool: u8,
    from: &Axes,
    to: &Axes,
    allows: impl Fn(&Axes) -> bool,
) -> Option<Vec<Axes>> {
    const TRIES: usize = 400;
    /// The longest branch, and how far the arm's joints may leave the two ends, in radians.
    const BRANCH: f64 = 0.7;
    const DETOUR: f64 = 1.5;
    let (joints, arm) = (&cell.machine.mechanism.joints, cell.machine.mechanism.arm());
    let distance = |a: &Axes, b: &Axes| {
        let scale =
            |index: usize| if joints[index].kind == JointKind::Prismatic { 0.001 } else { 1.0 };
        (0..joints.len())
            .map(|index| ((a[index] - b[index]) * scale(index)).powi(2))
            .sum::<f64>()
            .sqrt()
    };
    let is_open = |a: &Axes, b: &Axes| is_free(cell, tool, &[*a, *b]);
    if !is_open(from, from) || !is_open(to, to) {
        return None;
    }
    let mut random = Random::new(1);
    let mut trees = [vec![(*from, 0)], vec![(*to, 0)]];
    let grow = |tree: &mut Vec<(Axes, usize)>, goal: &Axes, longest: f64| {
        let parent = (0..tree.len())
            .min_by(|&a, &b| distance(&tree[a].0, goal).total_cmp(&distance(&tree[b].0, goal)))?;
        let next =
            between(&tree[parent].0, goal, (longest / distance(&tree[parent].0, goal)).min(1.0));
        is_open(&tree[parent].0, &next).then(|| tree.push((next, parent))).map(|()| next)
    };
    let is_joined = (0..TRIES).any(|round| {
        let mut goal = *from;
        for (index, joint) in joints.iter().enumerate() {
            let detour = if arm.contains(&index) { DETOUR } else { 0.0 };
            let low = (from[index].min(to[index]) - detour).max(joint.lowest);
            let high = (from[index].max(to[index]) + detour).min(joint.highest);
            goal[index] = low + (high - low) * f64::from(random.unit());
        }
        let reached = allows(&goal).then(|| grow(&mut trees[round % 2], &goal, BRANCH)).flatten();
        reached.is_some_and(|reached| grow(&mut trees[1 - round % 2], &reached, f64::MAX).is_some())
    });
    let [early, late] = trees.map(|tree| {
        let chain = std::iter::successors(Some(tree.len() - 1), |&at| (at > 0).then(|| tree[at].1));
        chain.map(|at| tree[at].0).collect::<Vec<_>>()
    });
    let whole: Vec<Axes> = early.into_iter().rev().chain(late.into_iter().skip(1)).collect();
    // From each posture, go straight to the furthest that is open.
    let next = |&at: &usize| {
        (at + 1..whole.len()).rfind(|&far| far == at + 1 || is_open(&whole[at], &whole[far]))
    };
    is_joined.then(|| std::iter::successors(Some(0), next).map(|at| whole[at]).collect())
}

/// Postures that carry the tool from `from` along `offset` in a straight line, without turning it.
pub fn straight<const N: usize>(
    cell: &Cell,
    from: &[f64; N],
    offset: Vec3,
) -> Option<Vec<[f64; N]>> {
    let (mechanism, solver) = (&cell.machine.mechanism, cell.machine.solver.as_deref()?);
    let (start, base) = (mechanism.flange_at(from), mechanism.arm_base(from));
    let steps = (offset.length() / LINE_STEP).ceil().max(1.0);
    let mut postures = vec![*from];
    for step in 1..=steps as u32 {
        let here = mechanism.arm_joints(&postures[postures.len() - 1]);
        let flange = start.append_translation(offset * f64::from(step) / steps);
        let solutions = solver.solve(&base.inv_mul(&flange), &here);
        let turned = solutions.iter().flatten().map(|solution| nearest_turn(solution, &here));
        let next =
            turned.min_by(|a, b| largest_change(a, &here).total_cmp(&largest_change(b, &here)))?;
        let (change, next) = (largest_change(&next, &here), mechanism.with_arm(*from, &next));
        let within_limits =
            mechanism.joints.iter().zip(next).all(|(joint, angle)| joint.room(angle) >= 0.0);
        postures.push((within_limits && change < 0.2).then_some(next)?);
    }
    Some(postures)
}

/// The same way, with no joint changing by more than `step` radians from one posture to the next.
pub fn in_steps<const N: usize>(way: &[[f64; N]], step: f64) -> Vec<[f64; N]> {
    let later = way.windows(2).flat_map(|ends| {
        let steps = (largest_change(&ends[0], &ends[1]) / step).ceil().max(1.0);
        (1..=steps as u32).map(move |index| between(&ends[0], &ends[1], f64::from(index) / steps))
    });
    way.iter().take(1).copied().chain(later).collect()
}

/// Whether joint moves through `way` keep every margin.
pub fn is_free<const N: usize>(cell: &Cell, tool: u8, way: &[[f64; N]]) -> bool {
    let mut motion = Motion::new(cell.machine.mechanism.joints.len());
    // The path tolerance allows for the rounding that the program will add.
    way.iter().for_each(|joints| {
        motion.push(Waypoint { tool, path_tolerance: 0.1, ..Waypoint::default() }, joints)
    });
    is_clear(cell, &motion)
}
