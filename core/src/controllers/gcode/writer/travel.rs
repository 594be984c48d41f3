//! The way from one cut to the next, around the clamps.

use crate::geometry::Vec2;
use crate::geometry::polygon::Rect;
use crate::machines::table::Table;
use crate::model::Obstacle;

/// How far the head keeps its axis from a clamp where it can, in mm. It covers the carriage.
const CLEARANCE: f64 = 60.0;
/// Only so many clamps are avoided, since a search looks at every pair of their corners.
const MAX_CLAMPS: usize = 40;

/// What stands on a table, as seen from above.
pub struct Clamps {
    footprints: Vec<Rect>,
    travel: Rect,
}

impl Clamps {
    pub fn new(obstacles: &[Obstacle], table: &Table) -> Self {
        let bounds = obstacles.iter().map(|obstacle| obstacle.solid.bounds());
        let standing = bounds.filter(|bounds| bounds.maxs.z > 0.0).take(MAX_CLAMPS);
        Self {
            footprints: standing
                .map(|bounds| Rect { min: bounds.mins.truncate(), max: bounds.maxs.truncate() })
                .collect(),
            travel: Rect { min: Vec2::ZERO, max: table.travel.into() },
        }
    }

    /// The corners of the shortest way round. Where there is none the way is straight, and the
    /// verifier says what it hits.
    pub fn detour(&self, from: Vec2, to: Vec2) -> Vec<Vec2> {
        // A cut may begin or end nearer to a clamp than the usual clearance.
        let zone = |clamp: &Rect| {
            let room = |end: Vec2| (clamp.min - end).max(end - clamp.max).max_element();
            Some(room(from).min(room(to)).min(CLEARANCE))
                .filter(|room| *room > 0.0)
                .map(|room| clamp.grown(room))
        };
        let zones: Vec<Rect> = self.footprints.iter().filter_map(zone).collect();
        let is_clear =
            |a: Vec2, b: Vec2| !zones.iter().any(|zone| crosses(&zone.grown(-1e-3), a, b));
        if is_clear(from, to) {
            return Vec::new();
        }
        let corners =
            zones.iter().flat_map(Rect::ring).filter(|&corner| self.travel.contains(corner));
        let points: Vec<Vec2> = [from, to].into_iter().chain(corners).collect();
        // Dijkstra's search, from the end back to the start.
        let mut ways = vec![(f64::INFINITY, 1); points.len()];
        let mut open: Vec<usize> = (0..points.len()).collect();
        ways[1].0 = 0.0;
        while let Some(next) =
            (0..open.len()).min_by(|&a, &b| ways[open[a]].0.total_cmp(&ways[open[b]].0))
        {
            let nearest = open.remove(next);
            for &other in &open {
                let length = ways[nearest].0 + points[nearest].distance(points[other]);
                if length < ways[other].0 && is_clear(points[nearest], points[other]) {
                    ways[other] = (length, nearest);
                }
            }
        }
        let way = std::iter::successors(Some(ways[0].1), |&at| Some(ways[at].1));
        way.take_while(|&at| at != 1).map(|at| points[at]).collect()
    }
}

fn crosses(zone: &Rect, from: Vec2, to: Vec2) -> bool {
    let sides = zone.ring().into_iter().map(|corner| (to - from).perp_dot(corner - from));
    let (low, high) = sides.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), side| {
        (low.min(side), high.max(side))
    });
    zone.meets(&Rect::around([from, to])) && low < 0.0 && high > 0.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_clamp_is_passed_on_the_side_that_the_table_reaches() {
        let clamps = Clamps {
            footprints: vec![Rect { min: Vec2::new(200.0, 20.0), max: Vec2::new(300.0, 150.0) }],
            travel: Rect { min: Vec2::ZERO, max: Vec2::splat(1000.0) },
        };
        let from = Vec2::new(0.0, 30.0);
        assert_eq!(
            clamps.detour(from, Vec2::new(500.0, 30.0)),
            [Vec2::new(140.0, 210.0), Vec2::new(360.0, 210.0)]
        );
        assert_eq!(clamps.detour(from, Vec2::new(180.0, 100.0)), []);
    }
}
