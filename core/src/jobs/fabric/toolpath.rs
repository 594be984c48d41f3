//! The path of the blade's tip: in what order the lines are cut, where it lifts, and its overcuts.

use crate::controllers::gcode::writer::turn_at;
use crate::formats::hpgl::Plot;
use crate::geometry::Vec2;
use crate::geometry::polygon::Rect;
use crate::machines::table::Knife;
use crate::materials::sheet::knife::{Cutting, Laid};
use crate::model::{ToolAction, Toolpath};

/// An overcut is tried in steps of this length, and may graze a piece by this much, in mm.
const PROBE: f64 = 0.1;
const GRAZE: f64 = 0.01;

/// Piece after nearest piece; in each, the notches and cut-outs before the outline.
pub(super) fn plan(cutting: &Cutting, speed: f64) -> Toolpath {
    let Cutting { ref pieces, cloth, overcut, .. } = *cutting;
    let sharpest = sharpest(&cutting.knife);
    let bounds: Vec<Rect> = pieces.iter().map(|piece| piece.shape.bounds()).collect();
    let is_waste = |point: Vec2| {
        let nicks = |(piece, bounds): (&Laid, &Rect)| {
            bounds.contains(point)
                && piece.shape.contains(point)
                && piece.shape.distance_to_edge(point) > GRAZE
        };
        Rect { min: Vec2::ZERO, max: cloth }.grown(-GRAZE).contains(point)
            && !pieces.iter().zip(&bounds).any(nicks)
    };
    let extended = |inner: Vec2, end: Vec2| {
        let way = (end - inner).normalize_or_zero();
        let count = (overcut / PROBE).ceil();
        let probes = (1..=count as usize).map(|at| end + way * overcut * at as f64 / count);
        probes.take_while(|&point| is_waste(point)).last().unwrap_or(end)
    };
    let (mut path, mut here) = (held_down(&cutting.knife), Vec2::ZERO);
    let mut waiting: Vec<usize> = (0..pieces.len()).collect();
    while let Some(next) =
        take_nearest(&mut waiting, |&at| here.distance(here.clamp(bounds[at].min, bounds[at].max)))
    {
        let mut inner = pieces[next].lines();
        let mut outline = inner.pop();
        while let Some(line) =
            take_nearest(&mut inner, |line| line[0].distance(here)).or_else(|| outline.take())
        {
            for mut run in split_at_corners(&started_near(line, here, sharpest), sharpest) {
                let last = run.len() - 1;
                (run[0], run[last]) =
                    (extended(run[1], run[0]), extended(run[last - 1], run[last]));
                here = run[last];
                path.stroke(run.iter().map(|point| point.extend(0.0)), 1.0, speed);
            }
        }
    }
    path
}

/// The lines of a plot as they are, in their order, for a table that must be told the blade's angle.
pub(super) fn following(plot: &Plot, knife: &Knife, speed: f64) -> Toolpath {
    let mut path = held_down(knife);
    for run in plot.lines.iter().flat_map(|line| split_at_corners(&line.points, sharpest(knife))) {
        path.stroke(run.iter().map(|point| point.extend(0.0)), 1.0, speed);
    }
    path
}

/// A little under the knife's limit, since the program rounds its angles.
fn sharpest(knife: &Knife) -> f64 {
    (knife.corner - 0.2).to_radians()
}

fn held_down(knife: &Knife) -> Toolpath {
    let mut path = Toolpath::default();
    path.push(ToolAction::Coolant(true));
    path.push(ToolAction::Dwell(knife.vacuum_time));
    path
}

fn take_nearest<T>(items: &mut Vec<T>, distance: impl Fn(&T) -> f64) -> Option<T> {
    let nearest =
        (0..items.len()).min_by(|&a, &b| distance(&items[a]).total_cmp(&distance(&items[b])))?;
    Some(items.remove(nearest))
}

/// Begins a closed line at its nearest corner, where the blade must lift anyway.
fn started_near(mut line: Vec<Vec2>, here: Vec2, sharpest: f64) -> Vec<Vec2> {
    if line.first() != line.last() {
        return line;
    }
    line.pop();
    let count = line.len();
    let cost = |at: usize| {
        let is_smooth =
            turn_at([count - 1, 0, 1].map(|by| line[(at + by) % count])).abs() <= sharpest;
        line[at].distance(here) + if is_smooth { 1e6 } else { 0.0 }
    };
    let start = (0..count).min_by(|&a, &b| cost(a).total_cmp(&cost(b))).unwrap_or(0);
    line.rotate_left(start);
    line.push(line[0]);
    line
}

/// The stretches that can each be cut without a lift.
fn split_at_corners(line: &[Vec2], sharpest: f64) -> Vec<Vec<Vec2>> {
    let last = line.len() - 1;
    let corners =
        (1..last).filter(|&at| turn_at([line[at - 1], line[at], line[at + 1]]).abs() > sharpest);
    let mut start = 0;
    corners
        .chain([last])
        .map(|end| line[std::mem::replace(&mut start, end)..=end].to_vec())
        .collect()
}
