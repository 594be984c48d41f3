//! Simplifies each road until a finger can follow it.
//!
//! A road may be crossed wherever it comes within the spacing of itself. The shortest ways that
//! then join its ends and junctions take one of two carriageways, one side of a roundabout, and no
//! hairpin. They are moved to the middle of what they stand for, and smoothed.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::reshape::reshaped;
use super::web::{self, Key, Links, Search, Web, key};
use super::{Tactile, by_road, length};
use crate::geometry::{Lines, Vec2};
use crate::materials::deposit::pen::Line;

/// A short cut is taken where the road is longer than it by this factor. A right angle is kept.
const DETOUR: f64 = 1.6;
/// A loop is kept if it stands off from the rest by this many spacings.
const OPEN_LOOP: f64 = 1.5;

/// How far generalising has moved one road.
pub struct Displacement {
    pub road: String,
    /// The furthest that the true road is from the drawn line, or the line from the road, in mm.
    pub distance: f64,
    pub place: Vec2,
}

/// The new lines, and the displacement of each road that was changed. Roads still meet where they met.
pub fn generalise(lines: &[Line], tactile: &Tactile) -> (Vec<Line>, Vec<Displacement>) {
    let (mut owners, mut junctions) = (BTreeMap::new(), BTreeSet::new());
    for (road, point) in
        lines.iter().flat_map(|line| line.points.iter().map(|&point| (&line.road, key(point))))
    {
        junctions.extend((*owners.entry(point).or_insert(road) != road).then_some(point));
    }
    let one_road = |road: &&[Line]| {
        let web = Web::new(road, tactile.spacing, &junctions);
        let (ways, pins) = Skeleton::of(&web, tactile, &junctions);
        let Some(shapes) = reshaped(&web, &ways, &pins, tactile.spacing) else {
            return (road.to_vec(), None);
        };
        let new: Vec<Line> =
            shapes.into_iter().map(|points| Line::new(&road[0].road, points)).collect();
        let drawn = Web::new(&new, tactile.spacing, &junctions);
        let (distance, place) = [furthest(&web, &new), furthest(&drawn, road)]
            .into_iter()
            .fold((0.0, Vec2::ZERO), |most, next| if next.0 > most.0 { next } else { most });
        (new, Some(Displacement { road: road[0].road.clone(), distance, place }))
    };
    let (lines, moved): (Vec<_>, Vec<_>) =
        by_road(lines).collect::<Vec<_>>().par_iter().map(one_road).unzip();
    (lines.concat(), moved.into_iter().flatten().collect())
}

/// The node that is furthest from some lines, and how far.
fn furthest(web: &Web, lines: &[Line]) -> (f64, Vec2) {
    let lines = Lines::new(lines.iter().flat_map(Line::segments).collect());
    let distances = web.places.iter().map(|&place| (lines.distance(place), place));
    distances.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
}

/// The ways through one road's web that are drawn.
struct Skeleton<'a> {
    web: &'a Web,
    tactile: &'a Tactile,
    /// Along the road, and across it.
    links: Links,
    ways: Vec<Vec<usize>>,
    kept: Vec<bool>,
    /// Whether a way passes within the spacing of a node, or the node has been dropped.
    settled: Vec<bool>,
}

impl<'a> Skeleton<'a> {
    /// The ways, and the nodes at which they end or meet anything.
    fn of(
        web: &'a Web,
        tactile: &'a Tactile,
        junctions: &BTreeSet<Key>,
    ) -> (Vec<Vec<usize>>, BTreeSet<usize>) {
        let none = vec![false; web.places.len()];
        let links = with_short_cuts(web);
        let mut skeleton =
            Self { web, tactile, links, ways: Vec::new(), kept: none.clone(), settled: none };
        let is_junction = |node: usize| junctions.contains(&key(web.places[node]));
        let mut groups = web::groups(&skeleton.links, |_| true);
        groups.sort_by_key(|group| std::cmp::Reverse(group.len()));
        for group in groups {
            if group.iter().any(|&node| !skeleton.settled[node] || is_junction(node)) {
                skeleton.add_group(&group, is_junction);
            }
        }
        let ends = skeleton.ways.iter().flat_map(|way| [way[0], way[way.len() - 1]]);
        let pins = ends.chain((0..web.places.len()).filter(|&node| is_junction(node))).collect();
        skeleton.ways.retain(|way| way.len() > 1);
        (skeleton.ways, pins)
    }

    fn add_group(&mut self, group: &[usize], is_junction: impl Fn(usize) -> bool) {
        let is_anchor = |node: usize| self.web.is_end(node) || is_junction(node);
        let has_two = group.iter().filter(|&&node| is_anchor(node)).count() >= 2;
        let furthest_from = |start: usize| {
            let mut search = Search::new(&self.links, start, |_| true);
            let last = search.by_ref().filter(|&(node, _)| is_anchor(node) || !has_two).last();
            search.way_from(last.map_or(start, |(node, _)| node))
        };
        let trunk = furthest_from(furthest_from(group[0])[0]);
        self.add(trunk);
        for &node in group.iter().filter(|&&node| is_junction(node)) {
            self.add(self.way_to_kept(node));
        }
        let members: BTreeSet<usize> = group.iter().copied().collect();
        let is_left = |this: &Self, node: usize| !this.settled[node] && members.contains(&node);
        while let Some(part) = web::groups(&self.web.links, |node| is_left(self, node))
            .into_iter()
            .max_by_key(Vec::len)
        {
            match self.branch_through(&part) {
                Some(way) => self.add(way),
                None => part.into_iter().for_each(|node| self.settled[node] = true),
            }
        }
    }

    /// A way through a part that is still far from every other, unless it is only a hairpin's tip.
    fn branch_through(&self, part: &[usize]) -> Option<Vec<usize>> {
        let ends = part.iter().filter(|&&node| self.web.is_end(node));
        let to_ends = ends.map(|&end| self.way_to_kept(end));
        if let Some(longest) = to_ends.max_by(|a, b| self.length(a).total_cmp(&self.length(b))) {
            return Some(longest);
        }
        let members: BTreeSet<usize> = part.iter().copied().collect();
        let is_edge =
            |node: usize| self.web.links[node].iter().any(|(next, _)| !members.contains(next));
        let entry = part.iter().copied().find(|&node| is_edge(node))?;
        let mut search = Search::new(&self.links, entry, |node| members.contains(&node));
        let (exit, _) = search.by_ref().last()?;
        let through = search.way_from(exit);
        let middle = self.web.places[through[through.len() / 2]];
        let mut kept = self.ways.iter().flatten().map(|&node| self.web.places[node]);
        let stands_off =
            kept.all(|place| place.distance(middle) >= OPEN_LOOP * self.tactile.spacing);
        let mut way_round =
            Search::new(&self.web.links, entry, |node| node == exit || !members.contains(&node));
        let is_loop = stands_off && way_round.any(|(node, _)| node == exit);
        if !is_loop && self.length(&through) < self.tactile.shortest {
            return None;
        }
        let mut way = if is_edge(exit) { self.way_to_kept(exit) } else { Vec::new() };
        way.extend(through.into_iter().chain(self.way_to_kept(entry).into_iter().rev()));
        way.dedup();
        Some(way)
    }

    /// From the nearest node that is kept to `node`.
    fn way_to_kept(&self, node: usize) -> Vec<usize> {
        let mut search = Search::new(&self.links, node, |_| true);
        let found = search.find(|&(node, _)| self.kept[node]);
        search.way_from(found.map_or(node, |(kept, _)| kept))
    }

    fn add(&mut self, way: Vec<usize>) {
        for &node in &way {
            self.kept[node] = true;
            self.web.near(self.web.places[node]).for_each(|(near, _)| self.settled[near] = true);
        }
        self.ways.push(way);
    }

    fn length(&self, way: &[usize]) -> f64 {
        length(&way.iter().map(|&node| self.web.places[node]).collect::<Vec<_>>())
    }
}

/// Pieces that are not connected may be crossed between only where they run side by side, so that
/// the gap between the ends of two is never drawn.
fn with_short_cuts(web: &Web) -> Links {
    let group_of = web::group_of(&web.links);
    let near_an_end: Vec<bool> =
        web.places.iter().map(|&place| web.near(place).any(|(node, _)| web.is_end(node))).collect();
    let links_of = |(node, along): (usize, &Vec<(usize, f64)>)| {
        let may_cross = |&(other, _): &(usize, f64)| {
            other != node
                && (group_of[other] == group_of[node] || !(near_an_end[node] || near_an_end[other]))
        };
        let across = web.near(web.places[node]).filter(may_cross);
        along
            .iter()
            .copied()
            .chain(across.map(|(other, distance)| (other, distance * DETOUR)))
            .collect()
    };
    web.links.iter().enumerate().map(links_of).collect()
}
