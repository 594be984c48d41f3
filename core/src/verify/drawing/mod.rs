//! What is checked when a MyCobot draws with a 3D pen.

mod deviation;
mod pacing;

use std::sync::Arc;

pub use deviation::{Line, Wanted};

use super::{
    Cell, Locator, Obstacle, ObstacleKind, Outcome, Process, Reading, Stats, rounded, singularity,
};
use crate::geometry::{Rotation, Vec3};
use crate::machines::mycobot::Settings;
use crate::machines::pen::Feed;
use crate::machines::{Body, Machine, Role};
use crate::programs::mycobot::{Action, Stream, interpret};
use crate::programs::{Motion, Program};
use crate::show::{Piece, Show, Trail};
use crate::{Finding, Result};

/// How near to a singularity the arm may come while it draws, in degrees.
pub const LEAST_SINGULARITY_DEGREES: f64 = 2.0;

const UNCALIBRATED: &str = "This job has no calibration. Real MyCobots miss targets by several millimetres, which is more \
                            than the pen's gap: the hot pen may be driven into the model, or draw in the air. Run \
                            `proveout calibrate`, then `proveout run --rehearse`.";
const UNCHECKED: [&str; 3] = [
    "The path between two targets, which is taken as straight in joint space. The firmware does not keep the joints in step.",
    "The pen's cable and filament, and the bead that it has already laid.",
    "That the real model, pen and mount are where the scene says.",
];

/// An arm that draws. Its outcome's details are the [`crate::programs::mycobot::Stream`].
#[derive(Clone)]
pub struct Drawing {
    pub settings: Settings,
    pub feed: Feed,
    /// The arm as it takes itself to be, which is without any calibration.
    pub firmware: Machine,
    /// From the frame of the work to one with Z up and north along Y.
    pub upright: Rotation,
    /// How far the tip may still be off after calibration, in mm.
    pub(crate) error: Option<f64>,
    pub(crate) is_rehearsal: bool,
    /// What should be drawn, where that is known.
    pub(crate) wanted: Option<Arc<Wanted>>,
}

impl Drawing {
    /// An arm with no calibration, and nothing in particular to draw.
    pub fn new(firmware: Machine, settings: Settings, feed: Feed) -> Self {
        let upright = Rotation::IDENTITY;
        Self { settings, feed, firmware, upright, error: None, is_rehearsal: false, wanted: None }
    }

    /// What someone who runs the job on a real arm should be told first.
    pub fn risk(&self) -> Option<&'static str> {
        self.error.is_none().then_some(UNCALIBRATED)
    }

    /// The same cell, for a move that is not meant to draw the job.
    pub(crate) fn between_jobs(&self, cell: &Cell) -> Cell {
        Cell { process: Arc::new(Self { wanted: None, ..self.clone() }), ..cell.clone() }
    }
}

impl Process for Drawing {
    fn examine(&self, cell: &Cell, program: &Program) -> Result<Reading> {
        let (stream, motion) = interpret(program.main(), &self.settings, &self.feed)?;
        let locator = Locator { cell, program, motion: &motion };
        let mut findings = pacing::check(&locator, &stream, &self.settings);
        findings.extend(singularity::check(&locator, LEAST_SINGULARITY_DEGREES, |knot| {
            motion.knots()[knot].working
        }));
        let mut stats = figures(cell, &motion, self.upright);
        let own_error = match self.error {
            Some(error) => {
                stats.insert("calibration_error_mm".into(), rounded(error).into());
                format!(
                    "The arm's lag and backlash, and any error beyond the {error:.2} mm that its calibration has added to the margins."
                )
            }
            None => "The arm's own error, for the job has no calibration. Real MyCobots have missed targets by several \
                     millimetres, which is more than the pen's gap.".to_owned(),
        };
        let mut unchecked: Vec<String> =
            [own_error].into_iter().chain(UNCHECKED.map(String::from)).collect();
        match &self.wanted {
            _ if self.is_rehearsal => findings.extend(feeding(&stream)),
            Some(wanted) => {
                findings.extend(deviation::check(&locator, wanted, self.upright, &mut stats))
            }
            None => {
                unchecked.push("Whether it draws what was wanted: the scene names no roads.".into())
            }
        }
        if cell.obstacles.iter().all(|obstacle| obstacle.kind != ObstacleKind::Work) {
            unchecked.push("Collisions with the model: no scene gives one.".into());
        }
        Ok(Reading {
            motion,
            findings,
            unchecked,
            stats,
            least_clearance: None,
            details: Some(Arc::new(stream)),
        })
    }

    fn advice(&self, body: &Body, obstacle: &Obstacle) -> Option<&'static str> {
        (body.role == Role::Tip && obstacle.kind == ObstacleKind::Work)
            .then_some("let the pen tilt, or use a wider gap or a slimmer pen")
    }

    fn show(&self, outcome: &Outcome) -> Show {
        let motion = outcome.motion();
        let up = self.upright.inverse() * Vec3::Z;
        let fall = up * self.wanted.as_ref().map_or(0.0, |wanted| (wanted.gap - 0.4).max(0.0));
        let tip = |knot: usize| outcome.cell().tip_in_work(motion.axes(knot), 0).translation - fall;
        let pieces = drawing_moves(motion)
            .map(|knot| Piece::new(tip(knot - 1), tip(knot), motion.knots()[knot].time));
        let bead = Trail {
            label: "drawn road".into(),
            colour: [30, 30, 30],
            width: 1.0,
            pieces: pieces.collect(),
        };
        Show { trails: vec![bead], ..Show::default() }
    }
}

/// The error for a rehearsal that would draw.
fn feeding(stream: &Stream) -> Option<Finding> {
    let cue = stream.cues.iter().find(|cue| cue.action == Action::Feed { on: true })?;
    let message = "a rehearsal keeps the feed off, but this line switches it on; rehearse the scene, not its program";
    Some(Finding::error("feed_in_rehearsal", message).at(cue.line, cue.time))
}

fn drawing_moves(motion: &Motion) -> impl Iterator<Item = usize> + '_ {
    (1..motion.knots().len()).filter(|&knot| motion.knots()[knot].working)
}

fn figures(cell: &Cell, motion: &Motion, upright: Rotation) -> Stats {
    let (mut strokes, mut length, mut seconds, mut tilt) = (0, 0.0, 0.0, 0.0_f64);
    for knot in drawing_moves(motion) {
        let [from, to] = [knot - 1, knot].map(|knot| cell.tip_in_work(motion.axes(knot), 0));
        strokes += u32::from(!motion.knots()[knot - 1].working);
        length += from.translation.distance(to.translation);
        seconds += motion.knots()[knot].time - motion.knots()[knot - 1].time;
        tilt = tilt.max((upright * to.rotation * Vec3::Z).angle_between(Vec3::Z));
    }
    let figures =
        [("drawn_mm", length), ("drawing_s", seconds), ("max_tilt_deg", tilt.to_degrees())];
    let mut stats: Stats = figures.map(|(name, value)| (name.into(), rounded(value).into())).into();
    stats.insert("strokes".into(), strokes.into());
    stats.insert("moves".into(), (motion.knots().len() - 1).into());
    stats
}
