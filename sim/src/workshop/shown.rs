//! A checked job with everything that showing it needs, worked out once and off the window's thread.

use std::borrow::Cow;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use proveout_core::controllers::gcode::print::Print;
use proveout_core::geometry::{Aabb, Vec3};
use proveout_core::jobs::taught::lines_of_steps;
use proveout_core::model::scenery::Scenery;
use proveout_core::model::{Axes, Cell};
use proveout_core::scene::line_edit::{lines_of, text_of};
use proveout_core::scene::{Checked, JobSettings};
use proveout_core::verify::{Outcome, pairs_of};

use super::extents::Extents;
use super::fixtures::Fixtures;
use crate::stage::Looks;
use crate::{loose, shapes};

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
    /// Of the tool from the vertical while it works, in degrees.
    pub tilt: Option<f64>,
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
    pub extents: Extents,
    pub fixtures: Fixtures,
    /// The furthest that an arm's tool leans while it works, in degrees.
    pub steepest_tilt: Option<f64>,
    /// The scenery's parts that do not stay where they are put.
    pub toppled: Vec<usize>,
    /// The meshes, until the stage takes them.
    pub looks: Mutex<Option<Looks>>,
    /// Where each line of each file of the program starts.
    line_starts: Vec<Vec<usize>>,
    /// The line at which each taught step begins.
    step_lines: Vec<u32>,
}

impl Shown {
    pub fn new(checked: Checked, settings: JobSettings) -> Self {
        let outcome = &checked.outcome;
        let mut scenery = outcome.scenery();
        let toppled = loose::drop_inserts(outcome, &mut scenery);
        let starts = |bytes: &[u8]| {
            let start = |at: &mut usize, line: &[u8]| Some(std::mem::replace(at, *at + line.len()));
            lines_of(bytes).scan(0, start).collect()
        };
        loose::throw_offcut(outcome, &mut scenery);
        let shells = shapes::of(outcome);
        let extents = Extents::of(outcome, &scenery, &shells);
        let fixtures = Fixtures::of(outcome.cell(), &settings);
        Self {
            id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
            end: outcome.motion().duration().max(scenery.end_time),
            samples: samples(outcome),
            steepest_tilt: steepest_tilt(outcome),
            bounds: extents.whole,
            work_bounds: extents.work,
            looks: Mutex::new(Some(Looks::of(
                outcome,
                &settings,
                &scenery,
                shells,
                &extents.whole,
            ))),
            extents,
            fixtures,
            toppled,
            line_starts: outcome.program().files.iter().map(|file| starts(&file.bytes)).collect(),
            step_lines: match settings.taught.is_empty() {
                true => Vec::new(),
                false => lines_of_steps(outcome.program().main()),
            },
            scenery,
            settings,
            checked,
        }
    }

    pub fn outcome(&self) -> &Outcome {
        &self.checked.outcome
    }

    /// The taught step, counted from 0, that a line comes from.
    pub fn step_at(&self, line: u32) -> Option<usize> {
        self.step_lines.partition_point(|&start| start <= line).checked_sub(1)
    }

    /// The print, if the job is one.
    pub fn print(&self) -> Option<&Print> {
        self.outcome().printing().ok().map(|(_, examined)| &*examined.print)
    }

    /// When a layer of a print, counted from 0, has been laid.
    pub fn end_of_layer(&self, layer: usize) -> Option<f64> {
        let print = self.print()?;
        let is_bead = |index: &usize| print.moves.at(*index).is_bead();
        let moves = print.moves_of(layer..layer + 1);
        Some(print.time_before(moves.clone().rfind(is_bead).map_or(moves.end, |last| last + 1)))
    }

    /// The layer that is under way, counted from 0.
    pub fn layer_at(&self, time: f64) -> Option<usize> {
        let print = self.print().filter(|print| !print.layers.is_empty())?;
        Some(
            print
                .layers
                .partition_point(|layer| print.time_before(layer.start.moves) < time)
                .saturating_sub(1),
        )
    }

    pub fn line_count(&self, file: usize) -> usize {
        self.line_starts.get(file).map_or(0, Vec::len)
    }

    /// The text of a line, counted from 0.
    pub fn line(&self, file: usize, line: usize) -> Cow<'_, str> {
        let (bytes, starts) =
            (&self.outcome().program().files[file].bytes, &self.line_starts[file]);
        let [start, end] =
            [line, line + 1].map(|line| starts.get(line).copied().unwrap_or(bytes.len()));
        text_of(&bytes[start..end])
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
            tilt: motion.waypoints().at(waypoint).working.then(|| tilt_of(cell, &axes, tool)),
        })
    };
    (0..=PLOTTED_MOMENTS).filter_map(sample).collect()
}

/// How far a tool leans from the vertical, in degrees.
pub fn tilt_of(cell: &Cell, axes: &[f64], tool: u8) -> f64 {
    (cell.machine.tip_at(axes, tool).rotation * Vec3::Z).z.clamp(-1.0, 1.0).acos().to_degrees()
}

fn steepest_tilt(outcome: &Outcome) -> Option<f64> {
    let (cell, motion) = (outcome.cell(), outcome.motion());
    cell.machine.solver.as_ref()?;
    let working = motion.waypoints().iter().enumerate().filter(|(_, waypoint)| waypoint.working);
    working
        .map(|(index, waypoint)| tilt_of(cell, &motion.axes(index), waypoint.tool))
        .reduce(f64::max)
}
