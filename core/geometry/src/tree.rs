//! A tree of boxes over a mesh's triangles.
//!
//! It is cut along a Morton curve, which needs one sort. Parry's tree searches for each cut, and
//! took longer to build than most jobs take to prove.

use rayon::prelude::*;

use super::{Aabb, Mesh, Vec3};

/// Smaller branches are built on one thread.
const SHARED_TRIANGLES: usize = 1 << 14;
const BITS_AN_AXIS: u32 = 20;

/// In single precision, rounded outwards.
#[derive(Clone, Copy, Default)]
struct Node {
    low: [f32; 3],
    high: [f32; 3],
    /// Where its triangles are cut in two; zero for a leaf, which has one or two.
    cut: u32,
}

/// A node, and its triangles' range in the tree's order. Over n triangles a branch has room for
/// 2n − 1 nodes: itself, then its first half's, then its second's.
#[derive(Clone, Copy)]
struct Branch {
    node: usize,
    start: usize,
    end: usize,
}

pub(super) struct Tree {
    nodes: Vec<Node>,
    order: Vec<u32>,
}

impl Node {
    #[inline]
    fn bounds(&self) -> Aabb {
        Aabb::new(self.low.map(f64::from).into(), self.high.map(f64::from).into())
    }
}

impl Tree {
    pub fn new(mesh: &Mesh, bounds: &Aabb) -> Self {
        let count = mesh.triangles.len();
        let size = bounds.extents().max_element();
        // A surface of even triangles has about this size of them.
        let usual = size / (count as f64).sqrt();
        let key = |triangle: usize| {
            let (low, high) = box_of(mesh, triangle);
            let cell =
                (low.midpoint(high) - bounds.mins) / size * f64::from((1 << BITS_AN_AXIS) - 1);
            let [x, y, z] = cell.to_array().map(|along| spread(along as u64));
            // A floor's few large triangles would swell every box that they were put into.
            let bulk = ((high - low).max_element() / usual) as u64;
            let class = u64::from(bulk.max(1).ilog2() / 3).min(7);
            (class << (3 * BITS_AN_AXIS) | x << 2 | y << 1 | z, triangle as u32)
        };
        let mut keyed: Vec<(u64, u32)> = (0..count).into_par_iter().map(key).collect();
        keyed.par_sort_unstable();
        let mut nodes = vec![Node::default(); (2 * count).saturating_sub(1)];
        if count > 0 {
            build(mesh, &keyed, 0, &mut nodes);
        }
        Self { nodes, order: keyed.iter().map(|&(_, triangle)| triangle).collect() }
    }

    fn root(&self) -> Option<Branch> {
        (!self.order.is_empty()).then_some(Branch { node: 0, start: 0, end: self.order.len() })
    }

    #[inline]
    fn halves(&self, Branch { node, start, end }: Branch) -> Option<[Branch; 2]> {
        let cut = self.nodes[node].cut as usize;
        (cut > 0).then(|| {
            let second = Branch { node: node + 2 * (cut - start), start: cut, end };
            [Branch { node: node + 1, start, end: cut }, second]
        })
    }

    /// Visits the triangles in the boxes for which `wanted` holds.
    pub fn each_within(&self, wanted: impl Fn(&Aabb) -> bool, mut visit: impl FnMut(u32)) {
        self.root().into_iter().for_each(|root| self.walk(root, &wanted, &mut visit));
    }

    fn walk(&self, branch: Branch, wanted: &impl Fn(&Aabb) -> bool, visit: &mut impl FnMut(u32)) {
        if !wanted(&self.nodes[branch.node].bounds()) {
            return;
        }
        match self.halves(branch) {
            Some(halves) => halves.into_iter().for_each(|half| self.walk(half, wanted, visit)),
            None => self.order[branch.start..branch.end].iter().copied().for_each(visit),
        }
    }

    /// The triangle with the least `cost` under `limit`. `bound` is never more than the cost of a
    /// triangle in its box. Both are told the least so far.
    pub fn least(
        &self,
        limit: f64,
        bound: impl Fn(&Aabb, f64) -> f64,
        cost: impl Fn(u32, f64) -> Option<f64>,
    ) -> (Option<u32>, f64) {
        let mut best = (None, limit);
        self.root().into_iter().for_each(|root| self.search(root, &bound, &cost, &mut best));
        best
    }

    fn search(
        &self,
        branch: Branch,
        bound: &impl Fn(&Aabb, f64) -> f64,
        cost: &impl Fn(u32, f64) -> Option<f64>,
        best: &mut (Option<u32>, f64),
    ) {
        let Some(halves) = self.halves(branch) else {
            for &triangle in &self.order[branch.start..branch.end] {
                if let Some(cost) = cost(triangle, best.1).filter(|&cost| cost < best.1) {
                    *best = (Some(triangle), cost);
                }
            }
            return;
        };
        let [first, second] =
            halves.map(|half| (bound(&self.nodes[half.node].bounds(), best.1), half));
        for (bound_there, half) in
            if second.0 < first.0 { [second, first] } else { [first, second] }
        {
            // Nothing is nearer than touching.
            if bound_there < best.1 && best.1 > 0.0 {
                self.search(half, bound, cost, best);
            }
        }
    }
}

#[inline]
fn box_of(mesh: &Mesh, triangle: usize) -> (Vec3, Vec3) {
    let [a, b, c] = mesh.corners(triangle);
    (a.min(b).min(c), a.max(b).max(c))
}

/// Puts two zeros before each of the low 21 bits.
#[inline]
fn spread(bits: u64) -> u64 {
    const STEPS: [(u32, u64); 5] = [
        (32, 0x001f_0000_0000_ffff),
        (16, 0x001f_0000_ff00_00ff),
        (8, 0x100f_00f0_0f00_f00f),
        (4, 0x10c3_0c30_c30c_30c3),
        (2, 0x1249_2492_4924_9249),
    ];
    STEPS.iter().fold(bits, |bits, (shift, mask)| (bits | bits << shift) & mask)
}

/// Fills `nodes` with the branch over `keyed`, whose first triangle is at `start` in the order.
fn build(mesh: &Mesh, keyed: &[(u64, u32)], start: usize, nodes: &mut [Node]) {
    let parts = if keyed.len() <= 2 {
        [keyed[0], keyed[keyed.len() - 1]].map(|(_, triangle)| {
            let (low, high) = box_of(mesh, triangle as usize);
            let low = low.to_array().map(|value| (value as f32).next_down());
            Node { low, high: high.to_array().map(|value| (value as f32).next_up()), cut: 0 }
        })
    } else {
        let differing = (keyed[0].0 ^ keyed[keyed.len() - 1].0).checked_ilog2();
        let cut = differing
            .map_or(keyed.len() / 2, |bit| keyed.partition_point(|(key, _)| key >> bit & 1 == 0));
        let (first, second) = nodes[1..].split_at_mut(2 * cut - 1);
        let mut build_first = || build(mesh, &keyed[..cut], start, first);
        let mut build_second = || build(mesh, &keyed[cut..], start + cut, second);
        if keyed.len() < SHARED_TRIANGLES {
            build_first();
            build_second();
        } else {
            rayon::join(build_first, build_second);
        }
        nodes[0].cut = (start + cut) as u32;
        [nodes[1], nodes[2 * cut]]
    };
    nodes[0].low = std::array::from_fn(|axis| parts[0].low[axis].min(parts[1].low[axis]));
    nodes[0].high = std::array::from_fn(|axis| parts[0].high[axis].max(parts[1].high[axis]));
}

#[cfg(test)]
mod tests {
    use parry3d_f64::bounding_volume::BoundingVolume;

    use super::*;

    /// Scattered triangles of many sizes, and some that are the same.
    fn scattered(count: u32) -> Mesh {
        let point = |seed: u32| Vec3::new(1.1, 2.3, 3.7).map(|step| (f64::from(seed) * step).sin());
        let triangle = |index: u32| {
            let (seed, size) = (index / 3 * 7, 0.01 * f64::from(1 << (index / 3 % 12)));
            [1, 2, 3].map(|corner| point(seed) * 1000.1 + point(seed + corner) * size)
        };
        Mesh::from_triangles((0..count).map(triangle))
    }

    #[test]
    fn every_triangle_is_found_in_a_box_that_holds_it() {
        for count in [0, 1, 2, 3, 100, 20_000] {
            let mesh = scattered(count);
            let tree = Tree::new(&mesh, &mesh.bounds());
            for triangle in 0..count {
                let (low, high) = box_of(&mesh, triangle as usize);
                let mut found = 0;
                let holds = |bounds: &Aabb| bounds.contains(&Aabb::new(low, high));
                tree.each_within(holds, |other| found += u32::from(other == triangle));
                assert_eq!(found, 1, "{triangle} of {count}");
            }
        }
    }

    #[test]
    fn the_least_cost_is_that_of_a_search_of_every_triangle() {
        let mesh = scattered(3000);
        let tree = Tree::new(&mesh, &mesh.bounds());
        for from in (0..50).map(|step| Vec3::new(31.0, -17.0, 11.0) * f64::from(step - 25)) {
            let cost = |triangle: u32| mesh.corners(triangle as usize)[0].distance(from);
            let bound = |bounds: &Aabb, _| from.distance(from.clamp(bounds.mins, bounds.maxs));
            let least = (0..3000).map(cost).fold(f64::INFINITY, f64::min);
            let found = |limit| tree.least(limit, bound, |triangle, _| Some(cost(triangle)));
            assert_eq!(found(f64::INFINITY).0.map(cost), Some(least));
            assert_eq!(found(least), (None, least));
        }
    }
}
