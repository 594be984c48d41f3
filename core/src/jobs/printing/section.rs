//! The cross-section of a layer, from its outer walls.

use crate::controllers::gcode::print::{Feature, Print};
use crate::geometry::Vec2;

/// A seam leaves a gap in a wall, of less than this many mm.
const SEAM: f64 = 1.0;

/// A slicer may hide the seam by leading into a wall and out of it, for up to this many mm.
const TAIL: f64 = 3.0;

/// Closed walls: outlines and holes.
pub(super) struct Section {
    pub walls: Vec<Vec<Vec2>>,
}

impl Section {
    pub fn of(print: &Print, layer: usize) -> Self {
        let mut walls: Vec<Vec<Vec2>> = Vec::new();
        for step in print.beads(layer..layer + 1) {
            let (from, to) = (step.from.truncate(), step.to.truncate());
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
        Self { walls: walls.iter().filter_map(|wall| without_tails(wall)).collect() }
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

/// The closed part of a run of beads, if it has one.
fn without_tails(wall: &[Vec2]) -> Option<Vec<Vec2>> {
    if is_closed(wall) {
        return Some(wall.to_vec());
    }
    let (count, last) = (wall.len(), wall[wall.len() - 1]);
    let starts = (0..count / 3).take_while(|&start| wall[start].distance(wall[0]) < TAIL);
    let ends = (count - count / 3..count).rev().take_while(|&end| wall[end].distance(last) < TAIL);
    let gap = |&(start, end): &(usize, usize)| wall[start].distance(wall[end]);
    let pairs = starts.flat_map(|start| ends.clone().map(move |end| (start, end)));
    let (start, end) = pairs.min_by(|a, b| gap(a).total_cmp(&gap(b)))?;
    is_closed(&wall[start..=end]).then(|| wall[start..=end].to_vec())
}
