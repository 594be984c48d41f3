//! Lines as a graph of closely spaced nodes, for asking what is near and what is connected.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use crate::geometry::Vec2;
use crate::materials::deposit::pen::{Grid, Line};

/// Nodes are about this share of the spacing apart.
pub(super) const STEP: f64 = 0.1;

/// For each node, the nodes that it leads to and at what cost.
pub(super) type Links = Vec<Vec<(usize, f64)>>;
/// A place, exactly. Lines meet where they have the same point.
pub(super) type Key = [u64; 2];

pub(super) fn key(place: Vec2) -> Key {
    place.to_array().map(f64::to_bits)
}

pub(super) struct Web {
    pub places: Vec<Vec2>,
    /// Along the lines, with their lengths.
    pub links: Links,
    /// The first line that each node is on.
    pub line_of: Vec<usize>,
    grid: Grid,
}

impl Web {
    /// Every point at which lines meet is a node, and so is each of `pins` that they hold.
    pub fn new(lines: &[Line], spacing: f64, pins: &BTreeSet<Key>) -> Self {
        let mut uses: BTreeMap<Key, usize> = BTreeMap::new();
        lines
            .iter()
            .flat_map(|line| &line.points)
            .for_each(|&point| *uses.entry(key(point)).or_default() += 1);
        let (mut places, mut line_of, mut links) = (Vec::new(), Vec::new(), Links::new());
        let mut known = BTreeMap::new();
        for (index, line) in lines.iter().enumerate() {
            let mut before: Option<(usize, Vec2)> = None;
            for (at, &point) in line.points.iter().enumerate() {
                let from = before.map_or(point, |(_, place)| place);
                let steps = from.distance(point) / (STEP * spacing);
                let matters = at == 0
                    || at == line.points.len() - 1
                    || uses[&key(point)] > 1
                    || pins.contains(&key(point));
                if steps < 0.5 && !matters {
                    continue;
                }
                let between = (1..steps.ceil() as u32)
                    .map(|step| from.lerp(point, f64::from(step) / steps.ceil()));
                for place in between.chain([point]) {
                    let node = *known.entry(key(place)).or_insert_with(|| {
                        places.push(place);
                        line_of.push(index);
                        links.push(Vec::new());
                        places.len() - 1
                    });
                    if let Some((other, from)) =
                        before.replace((node, place)).filter(|(other, _)| *other != node)
                    {
                        links[node].push((other, from.distance(place)));
                        links[other].push((node, from.distance(place)));
                    }
                }
            }
        }
        Self { grid: Grid::new(places.clone(), spacing), places, links, line_of }
    }

    /// The nodes within the spacing of `place`, and how far each is.
    pub fn near(&self, place: Vec2) -> impl Iterator<Item = (usize, f64)> {
        self.grid.near(place)
    }

    /// The length of line that a node stands for.
    pub fn share(&self, node: usize) -> f64 {
        self.links[node].iter().map(|(_, length)| length / 2.0).sum()
    }

    pub fn is_end(&self, node: usize) -> bool {
        self.links[node].len() == 1
    }
}

/// The `allowed` nodes, in groups that are linked through allowed nodes.
pub(super) fn groups(links: &Links, allowed: impl Fn(usize) -> bool) -> Vec<Vec<usize>> {
    let (mut seen, mut groups) = (vec![false; links.len()], Vec::new());
    for start in 0..links.len() {
        let (mut group, mut ahead) = (Vec::new(), vec![start]);
        while let Some(node) = ahead.pop() {
            if allowed(node) && !std::mem::replace(&mut seen[node], true) {
                group.push(node);
                ahead.extend(links[node].iter().map(|(next, _)| next));
            }
        }
        groups.extend((!group.is_empty()).then_some(group));
    }
    groups
}

/// For each node, the index of its group among all that are linked.
pub(super) fn group_of(links: &Links) -> Vec<usize> {
    let mut group_of = vec![0; links.len()];
    for (index, group) in groups(links, |_| true).into_iter().enumerate() {
        group.into_iter().for_each(|node| group_of[node] = index);
    }
    group_of
}

/// Dijkstra's search: it gives the nodes in order of their cost from the start.
pub(super) struct Search<'a, F> {
    links: &'a Links,
    allowed: F,
    /// The bits of a positive number sort as the number does.
    ahead: BinaryHeap<Reverse<(u64, usize)>>,
    /// The least cost so far of each node, and the node before it.
    best: BTreeMap<usize, (f64, usize)>,
}

impl<'a, F: Fn(usize) -> bool> Search<'a, F> {
    pub fn new(links: &'a Links, start: usize, allowed: F) -> Self {
        Self {
            links,
            allowed,
            ahead: [Reverse((0, start))].into(),
            best: [(start, (0.0, start))].into(),
        }
    }

    /// From a node that has been given, back to the start.
    pub fn way_from(&self, node: usize) -> Vec<usize> {
        let before = |node: &usize| Some(self.best[node].1).filter(|before| before != node);
        std::iter::successors(Some(node), before).collect()
    }
}

impl<F: Fn(usize) -> bool> Iterator for Search<'_, F> {
    type Item = (usize, f64);

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let Reverse((bits, node)) = self.ahead.pop()?;
            let cost = f64::from_bits(bits);
            if cost > self.best[&node].0 {
                continue;
            }
            for &(next, step) in self.links[node].iter().filter(|(next, _)| (self.allowed)(*next)) {
                if self.best.get(&next).is_none_or(|(known, _)| cost + step < *known) {
                    self.best.insert(next, (cost + step, node));
                    self.ahead.push(Reverse(((cost + step).to_bits(), next)));
                }
            }
            return Some((node, cost));
        }
    }
}
