//! The pen's whole way over the model: down to each stroke, along it, up, and across to the next.

use std::ops::Range;

use super::tilt::{LEAN_STEP, pen_solids, pose_of};
use super::{Point, Roads, Stroke};
use crate::geometry::{Solid, Vec3};
use crate::model::Cell;

/// The pen crosses over at a height where it is this far from everything, in mm.
const CROSSING_CLEARANCE: f64 = 5.0;
/// That height is sought in steps of this many mm, and this many of them.
const RISE: f64 = 5.0;
const MAX_RISES: u32 = 30;

pub(super) struct Route {
    /// In the frame of the terrain. It begins and ends in the air.
    pub points: Vec<Point>,
    /// The points of each stroke.
    pub strokes: Vec<Range<usize>>,
}

/// `step` is the furthest that the tip travels between two points in the air.
pub(super) fn through(job: &Roads, strokes: &[Stroke], cell: &Cell, step: f64) -> Route {
    let pen = pen_solids(cell);
    let at_height = |point: &Point, height: f64| Point { tip: point.tip.with_z(height), ..*point };
    let lifted = |point: &Point| Point { tip: point.tip + Vec3::Z * job.lift, ..*point };
    let mut route = Route { points: Vec::new(), strokes: Vec::new() };
    for stroke in strokes {
        let start = &stroke.points[0];
        match route.points.last().copied() {
            None => route.points.push(lifted(start)),
            Some(end) => {
                let lowest = end.tip.z.max(start.tip.z) + job.lift;
                let mut heights = (0..MAX_RISES).map(|rise| lowest + RISE * f64::from(rise));
                let clear = |&height: &f64| {
                    crosses(
                        &pen,
                        cell,
                        &at_height(&end, height),
                        &at_height(start, height),
                        job.lift,
                    )
                };
                let height = heights.find(clear).unwrap_or(lowest);
                route.go(&at_height(&end, height), step);
                route.go(&at_height(start, height), step);
            }
        }
        route.go(start, step);
        let first = route.points.len() - 1;
        route.points.extend(&stroke.points[1..]);
        route.strokes.push(first..route.points.len());
    }
    if let Some(end) = route.points.last().copied() {
        route.go(&lifted(&end), step);
    }
    route
}

impl Route {
    fn go(&mut self, to: &Point, step: f64) {
        let from = self.points[self.points.len() - 1];
        self.points.extend(line(&from, to, step).skip(1));
    }
}

fn line(from: &Point, to: &Point, step: f64) -> impl Iterator<Item = Point> {
    let steps = (from.tip.distance(to.tip) / step)
        .max(from.lean.distance(to.lean) / LEAN_STEP)
        .ceil()
        .max(1.0);
    (0..=steps as u32).map(move |index| from.towards(to, f64::from(index) / steps))
}

fn crosses(pen: &[Solid], cell: &Cell, from: &Point, to: &Point, lift: f64) -> bool {
    let clearance = cell.margins.tip + CROSSING_CLEARANCE.min(lift / 2.0);
    line(from, to, clearance - cell.margins.tip).all(|point| {
        let pose = cell.work * pose_of(&point);
        cell.obstacles.iter().all(|obstacle| {
            pen.iter()
                .all(|solid| obstacle.solid.gap(solid, &pose, clearance).distance >= clearance)
        })
    })
}
