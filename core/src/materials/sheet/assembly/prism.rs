//! Whether one flat part, sliding in a straight line, runs into another. The test is exact over the
//! whole slide: each pair of convex cells gives the stretch of travel over which they overlap.

use rayon::prelude::*;

use super::plate::{Assembly, MAX_PLAY, Plate, TOLERANCE};
use crate::geometry::polygon::{Corner, Rect};
use crate::geometry::{Pose, Vec2, Vec3};

/// How far a part is moved to find what it touches.
pub(super) const NUDGE: f64 = TOLERANCE + MAX_PLAY;

/// A part, shrunk all round by half the tolerance, as a tree of convex cells.
pub(crate) struct Prism {
    /// The root is the last.
    nodes: Vec<Node>,
    /// Two directions in the part's plane, and its normal.
    pub(super) axes: [Vec3; 3],
    half_thickness: f64,
}

struct Node {
    /// A trapezoid in the part's middle plane, its second and fourth sides along the second axis.
    corners: [Vec3; 4],
    size: f64,
    children: Option<[usize; 2]>,
}

/// A straight move, and how much nearer than touching counts as meeting.
#[derive(Clone, Copy)]
struct Slide {
    direction: Vec3,
    distance: f64,
    margin: f64,
}

impl Prism {
    pub fn new(plate: &Plate) -> Self {
        let mut cells = plate.shape.offset(-TOLERANCE / 2.0, Corner::Sharp).trapezoids();
        let mut prism = Self {
            nodes: Vec::with_capacity(cells.len() * 2),
            axes: Vec3::AXES.map(|axis| plate.pose.rotation * axis),
            half_thickness: (plate.thickness - TOLERANCE) / 2.0,
        };
        if !cells.is_empty() {
            prism.add(&mut cells, &plate.pose);
        }
        prism
    }

    fn add(&mut self, cells: &mut [[Vec2; 4]], pose: &Pose) -> usize {
        let bounds = Rect::around(cells.iter().flatten().copied());
        let (flat, children) = if let [cell] = cells {
            (*cell, None)
        } else {
            let axis = usize::from(bounds.size().y > bounds.size().x);
            let middle = |cell: &[Vec2; 4]| cell[0][axis] + cell[2][axis];
            let half = cells.len() / 2;
            cells.select_nth_unstable_by(half, |a, b| middle(a).total_cmp(&middle(b)));
            let (low, high) = cells.split_at_mut(half);
            let ring = bounds.ring();
            (
                [ring[0], ring[1], ring[2], ring[3]],
                Some([self.add(low, pose), self.add(high, pose)]),
            )
        };
        let corners = flat.map(|corner| pose.transform_point(corner.extend(0.0)));
        self.nodes.push(Node { corners, size: bounds.size().element_sum(), children });
        self.nodes.len() - 1
    }

    /// A place on `other` that this part runs into within `distance` along the unit `direction`.
    pub fn meets(&self, other: &Self, direction: Vec3, distance: f64) -> Option<Vec3> {
        self.search(other, Slide { direction, distance, margin: 0.0 })
    }

    /// Whether the two are within a nudge of each other.
    pub(super) fn is_near(&self, other: &Self) -> bool {
        self.search(other, Slide { direction: Vec3::Z, distance: 0.0, margin: NUDGE }).is_some()
    }

    fn search(&self, other: &Self, slide: Slide) -> Option<Vec3> {
        let roots = (self.nodes.len().checked_sub(1)?, other.nodes.len().checked_sub(1)?);
        self.descend(other, roots, slide)
    }

    fn descend(&self, other: &Self, (a, b): (usize, usize), slide: Slide) -> Option<Vec3> {
        let (ours, theirs) = (&self.nodes[a], &other.nodes[b]);
        if !self.cells_meet(ours, other, theirs, slide) {
            return None;
        }
        match (ours.children, theirs.children) {
            (Some(halves), rival) if rival.is_none() || ours.size > theirs.size => {
                halves.into_iter().find_map(|half| self.descend(other, (half, b), slide))
            }
            (_, Some(halves)) => {
                halves.into_iter().find_map(|half| self.descend(other, (a, half), slide))
            }
            _ => {
                let smaller = if ours.size < theirs.size { ours } else { theirs };
                Some(smaller.corners.iter().sum::<Vec3>() / 4.0)
            }
        }
    }

    /// The separating-axis test, with each axis narrowing the stretch of travel that overlaps.
    fn cells_meet(&self, ours: &Node, other: &Self, theirs: &Node, slide: Slide) -> bool {
        let (mut first, mut last) = (0.0, slide.distance);
        let mut overlaps_along = |axis: Vec3| {
            let length = axis.length();
            if length < 1e-9 {
                return true;
            }
            let axis = axis / length;
            let ((our_low, our_high), (low, high)) =
                (self.span(ours, axis), other.span(theirs, axis));
            let (enter, leave) = (low - our_high - slide.margin, high - our_low + slide.margin);
            let rate = slide.direction.dot(axis);
            if rate.abs() < 1e-12 {
                return enter < 0.0 && leave > 0.0;
            }
            let (a, b) = (enter / rate, leave / rate);
            (first, last) = (a.min(b).max(first), a.max(b).min(last));
            first <= last
        };
        if !overlaps_along(self.axes[2]) || !overlaps_along(other.axes[2]) {
            return false;
        }
        let (our_edges, their_edges) = (self.edges(ours), other.edges(theirs));
        let mut sides = [(our_edges, self), (their_edges, other)]
            .into_iter()
            .flat_map(|([a, b, c, _], prism)| [a, b, c].map(|edge| edge.cross(prism.axes[2])));
        let are_leaves = ours.children.is_none() && theirs.children.is_none();
        sides.all(&mut overlaps_along)
            && (!are_leaves
                || our_edges
                    .iter()
                    .all(|a| their_edges.iter().all(|b| overlaps_along(a.cross(*b)))))
    }

    fn edges(&self, node: &Node) -> [Vec3; 4] {
        let [a, b, c, d] = node.corners;
        [(b - a).normalize_or_zero(), (c - d).normalize_or_zero(), self.axes[1], self.axes[2]]
    }

    #[inline]
    fn span(&self, node: &Node, axis: Vec3) -> (f64, f64) {
        let [a, b, c, d] = &node.corners;
        let (a, b, c, d) = (a.dot(axis), b.dot(axis), c.dot(axis), d.dot(axis));
        let depth = self.half_thickness * self.axes[2].dot(axis).abs();
        (a.min(b).min(c).min(d) - depth, a.max(b).max(c).max(d) + depth)
    }
}

/// The plates as prisms, and for each the others that it overlaps or would meet after a nudge.
pub(super) fn contacts(assembly: &Assembly) -> (Vec<Prism>, Vec<Vec<usize>>) {
    let prisms: Vec<Prism> = assembly.plates.par_iter().map(Prism::new).collect();
    let near = |a: usize| -> Vec<usize> {
        (a + 1..prisms.len()).filter(|&b| prisms[a].is_near(&prisms[b])).collect()
    };
    let later: Vec<Vec<usize>> = (0..prisms.len()).into_par_iter().map(near).collect();
    (prisms, both_ways(later.len(), pairs(&later)))
}

/// Each edge of a graph, once.
pub(super) fn pairs(graph: &[Vec<usize>]) -> Vec<(usize, usize)> {
    let from = graph.iter().enumerate();
    from.flat_map(|(a, to)| to.iter().filter(move |&&b| a < b).map(move |&b| (a, b))).collect()
}

/// The graph that has these edges.
pub(super) fn both_ways(count: usize, pairs: Vec<(usize, usize)>) -> Vec<Vec<usize>> {
    let mut graph = vec![Vec::new(); count];
    for (a, b) in pairs {
        graph[a].push(b);
        graph[b].push(a);
    }
    graph
}
