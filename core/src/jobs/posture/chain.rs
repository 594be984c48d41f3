//! The cheapest chain through layers of states, by dynamic programming.

use crate::model::{Joints, largest_change};

/// No joint moves further than this from one key point to the next, in radians.
pub(super) const LARGEST_CHANGE: f64 = 0.8;

/// One way to stand at a key point.
#[derive(Debug, Clone, Copy)]
pub(super) struct State {
    pub spin: usize,
    pub branch: usize,
    pub joints: Joints,
    pub cost: f64,
    /// The cost of its collisions, once they have been judged.
    pub collision: Option<f64>,
}

/// A state from each layer and their total cost, or the first layer that no chain reaches.
/// Each layer is sorted by spin, then branch.
pub(super) fn cheapest(
    layers: &[Vec<State>],
    near: &Joints,
    spins: usize,
) -> Result<(Vec<usize>, f64), usize> {
    let own = |state: &State| state.cost + state.collision.unwrap_or(0.0);
    let mut totals: Vec<f64> =
        layers[0].iter().map(|state| own(state) + 0.1 * effort(near, &state.joints)).collect();
    let mut came_from: Vec<Vec<u32>> = Vec::with_capacity(layers.len());
    for (key, pair) in (1..).zip(layers.windows(2)) {
        let best_way_to = |state: &State| {
            let mut best = (f64::INFINITY, 0);
            for spin in [0, 1, spins - 1].map(|step| (state.spin + step) % spins) {
                let first = pair[0].partition_point(|earlier| {
                    (earlier.spin, earlier.branch) < (spin, state.branch)
                });
                let same = pair[0][first..]
                    .iter()
                    .take_while(|earlier| (earlier.spin, earlier.branch) == (spin, state.branch));
                for (index, earlier) in (first..).zip(same) {
                    let total = totals[index] + effort(&earlier.joints, &state.joints);
                    if total < best.0
                        && largest_change(&earlier.joints, &state.joints) < LARGEST_CHANGE
                    {
                        best = (total, index as u32);
                    }
                }
            }
            (best.0 + own(state), best.1)
        };
        let (next, from): (Vec<f64>, Vec<u32>) = pair[1].iter().map(best_way_to).unzip();
        if next.iter().all(|total| total.is_infinite()) {
            return Err(key);
        }
        totals = next;
        came_from.push(from);
    }
    let last = (0..totals.len()).min_by(|&a, &b| totals[a].total_cmp(&totals[b])).ok_or(0_usize)?;
    let mut chosen = vec![last];
    for from in came_from.iter().rev() {
        chosen.push(from[chosen[chosen.len() - 1]] as usize);
    }
    chosen.reverse();
    Ok((chosen, totals[last]))
}

fn effort(from: &Joints, to: &Joints) -> f64 {
    from.iter().zip(to).map(|(from, to)| (to - from).powi(2)).sum()
}
