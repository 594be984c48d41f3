//! The toolpath: down to each stroke, along it, up, and across to the next.

use std::ops::Range;

use super::settings::Roads;
use super::stroke::{Point, Stroke};
use super::tilt::LEAN_STEP;
use crate::geometry::Solid;
use crate::machines::pen::solids_of_pen;
use crate::model::{Cell, ToolAction, ToolMove, Toolpath};

/// The pen crosses over at a height where it is this far from everything, in mm.
const CROSSING_CLEARANCE: f64 = 5.0;
/// That height is sought in steps of this many mm, and this many of them.
const RISE: f64 = 5.0;
const MAX_RISES: u32 = 30;

#[derive(Default)]
pub(super) struct Route {
    /// In the upright frame of the terrain. It begins and ends in the air.
    pub toolpath: Toolpath,
    /// Which of its moves end on each stroke.
    pub strokes: Vec<Range<usize>>,
    moves: usize,
}

/// `step` is the furthest that the tip travels in one move in the air.
pub(super) fn through(job: &Roads, strokes: &[Stroke], cell: &Cell, step: f64) -> Route {
    let pen = solids_of_pen(&cell.machine);
    let at_height = |point: &Point, height: f64| Point { tip: point.tip.with_z(height), ..*point };
    let lifted = |point: &Point| at_height(point, point.tip.z + job.lift);
    let travel = |route: &mut Route, way: &[Point]| {
        let points = way.windows(2).flat_map(|ends| line(&ends[0], &ends[1], step).skip(1));
        route.extend(points, job.travel_speed);
    };
    let (mut route, mut here) = (Route::default(), None::<Point>);
    route.toolpath.push(ToolAction::Comment("approach".into()));
    for stroke in strokes {
        let start = stroke.points[0];
        if let Some(end) = here {
            let lowest = end.tip.z.max(start.tip.z) + job.lift;
            let ends_at = |height: f64| [end, start].map(|point| at_height(&point, height));
            let mut heights = (0..MAX_RISES).map(|rise| ends_at(lowest + RISE * f64::from(rise)));
            let clear = heights.find(|[from, to]| crosses(&pen, cell, from, to, job.lift));
            let [from, to] = clear.unwrap_or(ends_at(lowest));
            travel(&mut route, &[end, from, to, start]);
        } else {
            route.extend([lifted(&start)], job.travel_speed);
            travel(&mut route, &[lifted(&start), start]);
        }
        route.strokes.push(route.moves - 1..route.moves - 1 + stroke.points.len());
        route.toolpath.push(ToolAction::Comment(stroke.road.clone()));
        route.toolpath.push(ToolAction::Power(1.0));
        route.extend(stroke.points[1..].iter().copied(), job.speed);
        route.toolpath.push(ToolAction::Power(0.0));
        here = stroke.points.last().copied();
    }
    route.toolpath.push(ToolAction::Comment("return".into()));
    here.inspect(|end| travel(&mut route, &[*end, lifted(end)]));
    route
}

impl Route {
    fn extend(&mut self, points: impl IntoIterator<Item = Point>, speed: f64) {
        for point in points {
            let to = ToolMove { tip: point.tip, axis: point.axis(), feed: Some(speed), arc: None };
            self.toolpath.push(ToolAction::Move(to));
            self.moves += 1;
        }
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
        let pose = cell.work * point.pose();
        cell.obstacles.iter().all(|obstacle| {
            pen.iter()
                .all(|solid| obstacle.solid.gap(solid, &pose, clearance).distance >= clearance)
        })
    })
}
