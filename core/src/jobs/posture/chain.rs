//! The cheapest chain through layers of states, by dynamic programming.

use crate::model::Joints;

/// No joint moves further than this from one key point to the next, in radians.
pub(super) const LARGEST_CHANGE: f64 = 0.8;
/// As many as a solver gives.
const BRANCHES: usize = 8;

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

impl State {
    /// Whether both put the arm in the same place, and differ only by whole turns of its joints.
    pub fn is_turn_of(&self, other: &Self) -> bool {
        (self.spin, self.branch) == (other.spin, other.branch)
    }
}

/// The ways from one layer to the next. They stay the same while the costs of the states change.
pub(super) struct Links {
    /// Where the ways to each state start, and where the last one's end.
    starts: Vec<u32>,
    /// The earlier state, and the effort of coming from it.
    ways: Vec<(u32, f64)>,
}

impl Links {
    /// Each layer is sorted by spin, then branch.
    pub fn between(earlier: &[State], later: &[State], spins: usize) -> Self {
        let mut groups = vec![(0, 0); spins * BRANCHES];
        for (index, state) in earlier.iter().enumerate() {
            let (first, end) = &mut groups[state.spin * BRANCHES + state.branch];
            (*first, *end) = (if *end == 0 { index } else { *first }, index + 1);
        }
        let (mut starts, mut ways) = (vec![0], Vec::new());
        for state in later {
            for spin in [0, 1, spins - 1].map(|step| (state.spin + step) % spins) {
                let (first, end) = groups[spin * BRANCHES + state.branch];
                for (index, from) in (first as u32..).zip(&earlier[first..end]) {
                    let mut changes = from.joints.iter().zip(&state.joints).rev();
                    if changes.all(|(from, to)| (to - from).abs() < LARGEST_CHANGE) {
                        ways.push((index, effort(&from.joints, &state.joints)));
                    }
                }
            }
            starts.push(ways.len() as u32);
        }
        Self { starts, ways }
    }
}

/// A state from each layer and their total cost, or the first layer that no chain reaches.
pub(super) fn cheapest(
    layers: &[Vec<State>],
    links: &[Links],
    near: &Joints,
) -> Result<(Vec<usize>, f64), usize> {
    let own = |state: &State| state.cost + state.collision.unwrap_or(0.0);
    let mut totals: Vec<f64> =
        layers[0].iter().map(|state| own(state) + 0.1 * effort(near, &state.joints)).collect();
    let mut came_from: Vec<Vec<u32>> = Vec::with_capacity(layers.len());
    for (key, links) in (1..).zip(links) {
        let best_way_to = |(state, ends): (&State, &[u32])| {
            let mut best = (f64::INFINITY, 0);
            for &(earlier, effort) in &links.ways[ends[0] as usize..ends[1] as usize] {
                let total = totals[earlier as usize] + effort;
                if total < best.0 {
                    best = (total, earlier);
                }
            }
            (best.0 + own(state), best.1)
        };
        let (next, from): (Vec<f64>, Vec<u32>) =
            layers[key].iter().zip(links.starts.windows(2)).map(best_way_to).unzip();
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
