//! Sorts rings that do not touch into outlines and holes, many times faster than a boolean would.

use super::{Fill, Polygon, Rect, Region, Ring, ring};
use crate::Vec2;

const LONGEST_RUN: usize = 16;

/// Some edges of a ring that all head into one quadrant, and so cannot cross each other.
struct Run {
    bounds: Rect,
    ring: u32,
    first: u32,
    end: u32,
}

impl Region {
    /// The same as [`Region::from_rings`], and faster when no rings touch.
    pub fn from_mostly_separate_rings(mut rings: Vec<Ring>, fill: Fill) -> Self {
        for ring in rings.iter_mut().filter(|ring| ring.first() == ring.last()) {
            ring.pop();
        }
        rings.retain(|ring| ring.len() >= 3);
        if any_touch(&rings) { Self::from_rings(&rings, fill) } else { nested(rings, fill) }
    }
}

/// Whether any ring touches or crosses itself or another.
fn any_touch(rings: &[Ring]) -> bool {
    let mut runs = Vec::new();
    for (index, ring) in rings.iter().enumerate() {
        let heading = |edge: usize| {
            let step = point(ring, edge + 1) - ring[edge];
            (step.x > 0.0, step.y > 0.0)
        };
        let mut first = 0;
        while first < ring.len() {
            let (quadrant, limit) = (heading(first), ring.len().min(first + LONGEST_RUN));
            let end = (first + 1..limit).find(|&edge| heading(edge) != quadrant).unwrap_or(limit);
            let bounds = between(ring[first], point(ring, end));
            runs.push(Run { bounds, ring: index as u32, first: first as u32, end: end as u32 });
            first = end;
        }
    }
    runs.sort_unstable_by(|a, b| a.bounds.min.x.total_cmp(&b.bounds.min.x));
    runs.iter().enumerate().any(|(rank, run)| {
        let Rect { min, max } = run.bounds;
        let mut later = runs[rank + 1..].iter().take_while(|other| other.bounds.min.x <= max.x);
        later.any(|other| {
            (other.bounds.min.y <= max.y) & (min.y <= other.bounds.max.y)
                && runs_touch(rings, run, other)
        })
    })
}

#[inline]
fn point(ring: &[Vec2], index: usize) -> Vec2 {
    ring[if index == ring.len() { 0 } else { index }]
}

#[inline]
fn between(a: Vec2, b: Vec2) -> Rect {
    Rect { min: a.min(b), max: a.max(b) }
}

fn runs_touch(rings: &[Ring], ours: &Run, theirs: &Run) -> bool {
    let (our_ring, their_ring) = (&rings[ours.ring as usize], &rings[theirs.ring as usize]);
    (ours.first as usize..ours.end as usize).any(|edge| {
        let (a, b) = (our_ring[edge], point(our_ring, edge + 1));
        let bounds = between(a, b);
        bounds.meets(&theirs.bounds)
            && (theirs.first as usize..theirs.end as usize).any(|other| {
                let (c, d) = (their_ring[other], point(their_ring, other + 1));
                let apart = edge.abs_diff(other);
                let adjoin =
                    ours.ring == theirs.ring && (apart == 1 || apart == our_ring.len() - 1);
                !adjoin
                    && bounds.meets(&between(c, d))
                    && (b - a).perp_dot(c - a) * (b - a).perp_dot(d - a) <= 1e-18
                    && (d - c).perp_dot(a - c) * (d - c).perp_dot(b - c) <= 1e-18
            })
    })
}

fn nested(rings: Vec<Ring>, fill: Fill) -> Region {
    struct Placed {
        ring: Ring,
        bounds: Rect,
        /// The winding number just inside the ring, and the polygon that is there.
        inside: (i32, Option<usize>),
        children: Vec<usize>,
    }
    let mut sized: Vec<(f64, Ring)> =
        rings.into_iter().map(|ring| (ring::signed_area(&ring), ring)).collect();
    sized.sort_by(|a, b| b.0.abs().total_cmp(&a.0.abs()));
    let (mut placed, mut roots) = (Vec::<Placed>::new(), Vec::new());
    let mut members: Vec<Vec<usize>> = Vec::new();
    for (area, mut ring) in sized.into_iter().filter(|(area, _)| *area != 0.0) {
        let holds = |outer: &&usize| {
            placed[**outer].bounds.contains(ring[0])
                && ring::contains(&placed[**outer].ring, ring[0])
        };
        let mut parent = None;
        while let Some(&outer) =
            parent.map_or(&roots, |p: usize| &placed[p].children).iter().find(holds)
        {
            parent = Some(outer);
        }
        let (winding, around) = parent.map_or((0, None), |parent| placed[parent].inside);
        let winding = winding + if area > 0.0 { 1 } else { -1 };
        let is_filled = match fill {
            Fill::EvenOdd => winding % 2 != 0,
            Fill::NonZero => winding != 0,
            Fill::Positive => winding > 0,
        };
        let index = placed.len();
        match around {
            None if is_filled => members.push(vec![index]),
            Some(polygon) if !is_filled => members[polygon].push(index),
            _ => {}
        }
        if is_filled != (area > 0.0) {
            ring.reverse();
        }
        let inside = (winding, is_filled.then(|| around.unwrap_or(members.len() - 1)));
        let bounds = Rect::around(ring.iter().copied());
        parent.map_or(&mut roots, |parent| &mut placed[parent].children).push(index);
        placed.push(Placed { ring, bounds, inside, children: Vec::new() });
    }
    let polygons = members.iter().map(|members| {
        let mut rings = members.iter().map(|&ring| std::mem::take(&mut placed[ring].ring));
        Polygon { outline: rings.next().unwrap_or_default(), holes: rings.collect() }
    });
    Region { polygons: polygons.collect() }
}
