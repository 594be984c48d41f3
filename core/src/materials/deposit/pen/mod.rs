//! Lines of plastic that a 3D pen lays on a model, whichever machine holds the pen.

mod bead;
mod deviation;
mod grid;
mod line;

use std::sync::Arc;

pub use deviation::Wanted;
pub use grid::Grid;
pub use line::Line;

use crate::controllers::feed::{Flow, Switch, flows};
use crate::geometry::{Pose, Rotation, Vec2, Vec3};
use crate::machines::pen::Feed;
use crate::model::scenery::{Piece, Scenery, Trail};
use crate::model::{Cell, Checks, Locator, Motion, ObstacleKind, Stats, rounded};
use crate::{Finding, FindingKind};

const UNCHECKED: [&str; 2] = [
    "The pen's cable and filament, and the bead that it has already laid.",
    "That the real model, pen and mount are where the scene says.",
];

#[derive(Clone, Default)]
pub struct Drawing {
    /// From the frame of the work to one with Z up and north along Y.
    pub upright: Rotation,
    /// The ends of the model's southern edge, in that frame.
    pub(crate) southern_corners: Option<[Vec2; 2]>,
    pub(crate) feed: Feed,
    /// The speed at which the pen lays a sound line, in mm/s.
    pub(crate) speed: f64,
    pub(crate) can_lean: bool,
    pub(crate) is_rehearsal: bool,
    /// Whether the program is a whole job. The way to a job, or the rest of one, may have no move.
    pub(crate) is_whole: bool,
    /// What should be drawn, where that is known.
    pub(crate) wanted: Option<Arc<Wanted>>,
}

impl Drawing {
    /// The same model, for a move that is not meant to draw the job.
    pub(crate) fn with_nothing_wanted(&self) -> Self {
        Self { wanted: None, is_whole: false, ..self.clone() }
    }

    /// Where the operator is to put the model, by two corners that a ruler can find.
    pub fn placing(&self, cell: &Cell) -> Option<String> {
        let in_base = |corner: Vec2| {
            let at = cell.work * (self.upright.inverse() * corner.extend(0.0));
            let [x, y] = [at.x, at.y].map(|mm| (mm * 10.0).round() / 10.0 + 0.0);
            format!("({x}, {y})")
        };
        let [west, east] = self.southern_corners?.map(in_base);
        Some(format!(
            "Put the work's south-west corner at {west} mm from the machine's base, and its south-east corner at {east}."
        ))
    }

    /// What to try when the pen comes too near the model.
    pub(crate) fn advice(&self) -> &'static str {
        match self.can_lean {
            true => "let the pen tilt, or use a wider gap or a slimmer pen",
            false => {
                "this machine cannot lean the pen, so use a wider gap, a slimmer pen or an arm"
            }
        }
    }

    pub(crate) fn examine(&self, locator: &Locator<'_>, switches: &[Switch], checks: &mut Checks) {
        let Locator { cell, motion, .. } = *locator;
        let flows = flows(motion, switches, &self.feed);
        let drops = bead::drops(locator, &flows, self.upright);
        checks.stats.extend(figures(cell, motion, &flows, self.upright));
        checks.findings.extend(bead::blobs(locator, &drops, self.speed, &mut checks.stats));
        checks.unchecked.extend(UNCHECKED.map(String::from));
        match &self.wanted {
            _ if self.is_rehearsal => checks.findings.extend(feeding(switches)),
            Some(wanted) => wanted.check(locator, &drops, self.upright, checks),
            None if self.is_whole
                && (1..motion.waypoints().len()).all(|at| motion.axes(at) == motion.axes(0)) =>
            {
                let message = "the program makes no move; check that it is the whole file";
                checks.findings.push(Finding::error(FindingKind::Undrawn, message));
            }
            None => checks
                .unchecked
                .push("Whether it draws what was wanted: the scene names no roads.".into()),
        }
        if cell.obstacles.iter().all(|obstacle| obstacle.kind != ObstacleKind::Work) {
            checks.unchecked.push("Collisions with the model: no scene gives one.".into());
        }
    }

    pub(crate) fn scenery(&self, cell: &Cell, motion: &Motion, switches: &[Switch]) -> Scenery {
        let up = self.upright.inverse() * Vec3::Z;
        let fall = up * self.wanted.as_ref().map_or(0.0, |wanted| (wanted.gap - 0.4).max(0.0));
        let pieces = flows(motion, switches, &self.feed).into_iter().map(|flow| {
            let [from, to] = ends(cell, motion, flow).map(|tip| tip.translation - fall);
            Piece::new(from, to, motion.waypoints().at(flow.waypoint).time)
        });
        let bead = Trail {
            label: "drawn road".into(),
            colour: [30, 30, 30],
            width: 1.0,
            pieces: pieces.collect(),
        };
        Scenery { trails: vec![bead], ..Scenery::default() }
    }
}

/// The error for a rehearsal that would draw.
fn feeding(switches: &[Switch]) -> Option<Finding> {
    let switch = switches.iter().find(|switch| switch.on)?;
    let message = "a rehearsal keeps the feed off, but this line switches it on; rehearse the scene, not its program";
    Some(Finding::error(FindingKind::FeedInRehearsal, message).at(switch.line, switch.time))
}

/// The tip where a flow starts and stops, in the frame of the work.
fn ends(cell: &Cell, motion: &Motion, flow: Flow) -> [Pose; 2] {
    flow.fractions.map(|fraction| cell.tip_in_work(&motion.axes_within(flow.waypoint, fraction), 0))
}

fn figures(cell: &Cell, motion: &Motion, flows: &[Flow], upright: Rotation) -> Stats {
    let (mut length, mut seconds, mut tilt) = (0.0, 0.0, 0.0_f64);
    for &flow in flows {
        let [from, to] = ends(cell, motion, flow);
        let [start, end] =
            flow.fractions.map(|fraction| motion.time_within(flow.waypoint, fraction));
        length += from.translation.distance(to.translation);
        seconds += end - start;
        tilt = tilt.max((upright * to.rotation * Vec3::Z).angle_between(Vec3::Z));
    }
    let figures =
        [("drawn_mm", length), ("drawing_s", seconds), ("max_tilt_deg", tilt.to_degrees())];
    let mut stats: Stats = figures.map(|(name, value)| (name.into(), rounded(value).into())).into();
    let strokes = flows.chunk_by(|before, flow| before.waypoint + 1 == flow.waypoint);
    stats.insert("strokes".into(), strokes.count().into());
    stats.insert("moves".into(), (motion.waypoints().len() - 1).into());
    stats
}
