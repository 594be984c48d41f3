//! The cross-section of a layer, from its outer walls.

use crate::geometry::Vec2;
use crate::programs::marlin::{Feature, Print};

/// A seam leaves a gap in a wall, of less than this many mm.
const SEAM: f64 = 1.0;

/// Closed walls: outlines and holes.
pub(super) struct Section {
    pub walls: Vec<Vec<Vec2>>,
}

impl Section {
    pub fn of(print: &Print, layer: usize) -> Self {
        let mut walls: Vec<Vec<Vec2>> = Vec::new();
        for (from, step) in print.beads(layer..layer + 1) {
            let (from, to) = (from.truncate(), step.to.truncate());
            let goes_on = |wall: &[Vec2]| {
                let last = wall[wall.len() - 1];
                last == from || (last.distance(from) < SEAM && !is_closed(wall))
            };
            match walls.last_mut() {
                _ if step.feature != Feature::OuterWall => {}
                Some(wall) if goes_on(wall) => wall.push(to),
                _ => walls.push(vec![from, to]),
            }
        }
        walls.retain(|wall| is_closed(wall));
        Self { walls }
    }

    pub fn edges(wall: &[Vec2]) -> impl Iterator<Item = [Vec2; 2]> {
        (0..wall.len()).map(|corner| [wall[corner], wall[(corner + 1) % wall.len()]])
    }

    /// Where the walls cross the line at `y`, from left to right.
    pub fn crossings(&self, y: f64) -> Vec<f64> {
        let edges = self.walls.iter().flat_map(|wall| Self::edges(wall));
        let crossing = edges.filter(|[from, to]| (from.y > y) != (to.y > y));
        let at = |[from, to]: [Vec2; 2]| from.x + (y - from.y) / (to.y - from.y) * (to.x - from.x);
        let mut crossings: Vec<f64> = crossing.map(at).collect();
        crossings.sort_by(f64::total_cmp);
        crossings
    }

    pub fn contains(&self, point: Vec2) -> bool {
        self.crossings(point.y).partition_point(|&x| x < point.x) % 2 == 1
    }
}

fn is_closed(wall: &[Vec2]) -> bool {
    wall.len() > 3 && wall[0].distance(wall[wall.len() - 1]) < SEAM
}
