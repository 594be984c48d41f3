//! A checked job with everything that showing it needs, worked out once and off the window's thread.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use proveout_core::geometry::{Aabb, Convex, Shape, Solid, Vec3, bounds_of};
use proveout_core::model::scenery::Scenery;
use proveout_core::model::{Axes, Obstacle, ObstacleKind};
use proveout_core::scene::{Checked, JobSettings};
use proveout_core::verify::{Outcome, pairs_of};

use crate::stage::Looks;

const PLOTTED_MOMENTS: u32 = 360;
/// A wider clearance is plotted as this, in mm.
const WIDEST_PLOTTED: f64 = 30.0;

static NEXT_ID: AtomicU64 = AtomicU64::new(0);

/// One moment of the plots.
pub struct Sample {
    pub axes: Axes,
    /// Of the tip, in mm/s.
    pub speed: f64,
    /// In mm, up to [`WIDEST_PLOTTED`].
    pub clearance: f64,
}

pub struct Shown {
    /// No other has the same.
    pub id: u64,
    pub checked: Checked,
    pub settings: JobSettings,
    pub scenery: Scenery,
    /// When the playback ends.
    pub end: f64,
    /// Evenly spread over the motion.
    pub samples: Vec<Sample>,
    /// Around the machine with its work, and around the work alone, in the machine's base.
    pub bounds: Aabb,
    pub work_bounds: Aabb,
    /// The meshes, until the stage takes them.
    pub looks: Mutex<Option<Looks>>,
    /// Where each line of each file of the program starts.
    line_starts: Vec<Vec<usize>>,
}

impl Shown {
    pub fn new(checked: Checked, settings: JobSettings) -> Self {
        let outcome = &checked.outcome;
        let scenery = outcome.scenery();
        let starts = |bytes: &[u8]| {
            let is_break = |at: &usize| {
                bytes[at - 1] == b'\n' || (bytes[at - 1] == b'\r' && bytes[*at] != b'\n')
            };
            std::iter::once(0).chain((1..bytes.len()).filter(is_break)).collect()
        };
        let work_bounds = work_bounds(outcome, &scenery);
        let bounds = bounds_of(machine_corners(outcome).chain(work_bounds.vertices()));
        Self {
            id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
            end: outcome.motion().duration().max(scenery.end_time),
            samples: samples(outcome),
            bounds,
            work_bounds,
            looks: Mutex::new(Some(Looks::of(outcome, &scenery, &bounds))),
            line_starts: outcome.program().files.iter().map(|file| starts(&file.bytes)).collect(),
            scenery,
            settings,
            checked,
        }
    }

    pub fn outcome(&self) -> &Outcome {
        &self.checked.outcome
    }

    /// The room's own floor stands in for this obstacle.
    pub fn is_floor(obstacle: &Obstacle) -> bool {
        obstacle.kind == ObstacleKind::Floor
    }

    /// An obstacle as it is drawn. A table that stands for all the ground is cut to what is on it.
    pub fn drawn(obstacle: &Obstacle, bounds: &Aabb) -> Solid {
        let (whole, room) = (obstacle.solid.bounds(), Vec3::new(120.0, 120.0, f64::INFINITY));
        let is_slab = matches!(obstacle.solid.shape, Shape::Convex(Convex::Cuboid { .. }))
            && obstacle.solid.pose.rotation.is_near_identity();
        let is_table = obstacle.kind.is_ground() && is_slab;
        let cut = whole
            .intersection(&Aabb::new(bounds.mins - room, bounds.maxs + room))
            .filter(|_| is_table);
        cut.map_or_else(|| obstacle.solid.clone(), |cut| Solid::cuboid(cut.mins, cut.maxs))
    }

    pub fn line_count(&self, file: usize) -> usize {
        self.line_starts.get(file).map_or(0, Vec::len)
    }

    /// The text of a line, counted from 0.
    pub fn line(&self, file: usize, line: usize) -> String {
        let (bytes, starts) =
            (&self.outcome().program().files[file].bytes, &self.line_starts[file]);
        let end = starts.get(line + 1).copied().unwrap_or(bytes.len()).min(starts[line] + 200);
        String::from_utf8_lossy(&bytes[starts[line]..end]).trim_end().to_owned()
    }

    /// The file and the line, counted from 1, that are under way at `time`.
    pub fn line_at(&self, time: f64) -> Option<(usize, u32)> {
        let motion = self.outcome().motion();
        let waypoint = motion.waypoints().at(motion.at(time)?.0);
        Some((waypoint.file.into(), waypoint.line.max(1)))
    }

    /// When a line has been carried out, or else the next one that moves.
    pub fn time_of(&self, file: usize, line: u32) -> Option<f64> {
        let mut from_there = self
            .outcome()
            .motion()
            .waypoints()
            .iter()
            .skip_while(|waypoint| usize::from(waypoint.file) != file || waypoint.line < line);
        let first = from_there.next()?;
        Some(
            from_there
                .take_while(|waypoint| waypoint.line == first.line)
                .last()
                .unwrap_or(first)
                .time,
        )
    }
}

fn samples(outcome: &Outcome) -> Vec<Sample> {
    let (cell, motion) = (outcome.cell(), outcome.motion());
    let pairs = pairs_of(cell);
    let sample = |step: u32| {
        let (waypoint, axes) =
            motion.at(motion.duration() * f64::from(step) / f64::from(PLOTTED_MOMENTS))?;
        let (tool, frames) =
            (motion.waypoints().at(waypoint).tool, cell.machine.mechanism.frames(&axes));
        let [from, to] = [0.0, 1.0]
            .map(|end| cell.machine.tip_at(&motion.axes_within(waypoint, end), tool).translation);
        let seconds = motion.time_within(waypoint, 1.0) - motion.time_within(waypoint, 0.0);
        let clearance = pairs.iter().filter(|pair| pair.exists_with(tool)).fold(
            WIDEST_PLOTTED,
            |least, pair| {
                least.min(pair.still.gap(pair.moving, &pair.relative(&frames), least).distance)
            },
        );
        Some(Sample {
            axes,
            speed: if seconds > 0.0 { from.distance(to) / seconds } else { 0.0 },
            clearance,
        })
    };
    (0..=PLOTTED_MOMENTS).filter_map(sample).collect()
}

fn machine_corners(outcome: &Outcome) -> impl Iterator<Item = Vec3> {
    let (cell, motion) = (outcome.cell(), outcome.motion());
    let bodies = [0.0, 0.5].into_iter().flat_map(move |part| {
        let axes = motion.at(motion.duration() * part).map(|(_, axes)| axes).unwrap_or_default();
        let frames = cell.machine.mechanism.frames(&axes);
        cell.machine.bodies().flat_map(move |(body, _)| {
            body.solids.iter().map(move |solid| solid.clone().placed(&frames[body.frame]))
        })
    });
    let standing = cell.obstacles.iter().filter(|obstacle| !obstacle.kind.is_ground());
    bodies
        .chain(standing.map(|obstacle| obstacle.solid.clone()))
        .flat_map(|solid| solid.bounds().vertices())
}

fn work_bounds(outcome: &Outcome, scenery: &Scenery) -> Aabb {
    let (cell, motion) = (outcome.cell(), outcome.motion());
    let tip = |waypoint: usize| {
        cell.machine
            .tip_at(&motion.axes(waypoint), motion.waypoints().at(waypoint).tool)
            .translation
    };
    let some_waypoints =
        || (0..motion.waypoints().len()).step_by(motion.waypoints().len() / 5000 + 1);
    let works = cell.obstacles.iter().filter(|obstacle| obstacle.kind == ObstacleKind::Work);
    let mut points: Vec<Vec3> = works.flat_map(|work| work.solid.bounds().vertices()).collect();
    points.extend(
        some_waypoints().filter(|&waypoint| motion.waypoints().at(waypoint).working).map(tip),
    );
    let moving =
        scenery.parts.iter().filter(|part| part.poses.len() > 1 && !part.mesh.vertices.is_empty());
    for (part, (_, pose)) in moving.filter_map(|part| Some((part, part.poses.last()?))) {
        points.extend(part.mesh.bounds().transform_by(&(cell.work * *pose)).vertices());
    }
    if points.is_empty() {
        points.extend(some_waypoints().map(tip).chain([cell.work.translation]));
    }
    bounds_of(points)
}
