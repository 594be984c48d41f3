//! What is checked when a MyCobot draws with a 3D pen.

mod deviation;

use std::sync::Arc;

pub use deviation::{Line, Wanted};

use crate::controllers::mycobot::{Action, Stream};
use crate::geometry::{Rotation, Vec3};
use crate::model::scenery::{Piece, Scenery, Trail};
use crate::model::{Cell, Checks, Locator, Motion, ObstacleKind, Stats, rounded};
use crate::{Finding, FindingKind};

const UNCALIBRATED: &str = "This job has no calibration. Real MyCobots miss targets by several millimetres, which is more \
                            than the pen's gap: the hot pen may be driven into the model, or draw in the air. Run \
                            `proveout calibrate`, then `proveout run --rehearse`.";
const UNCHECKED: [&str; 3] = [
    "The path between two targets, which is taken as straight in joint space. The firmware does not keep the joints in step.",
    "The pen's cable and filament, and the bead that it has already laid.",
    "That the real model, pen and mount are where the scene says.",
];

/// Lines of plastic that a 3D pen lays on a model.
#[derive(Clone, Default)]
pub struct Drawing {
    /// From the frame of the work to one with Z up and north along Y.
    pub upright: Rotation,
    /// How far the tip may still be off after calibration, in mm.
    pub(crate) error: Option<f64>,
    pub(crate) is_rehearsal: bool,
    /// What should be drawn, where that is known.
    pub(crate) wanted: Option<Arc<Wanted>>,
}

impl Drawing {
    /// What someone who runs the job on a real arm should be told first.
    pub fn risk(&self) -> Option<&'static str> {
        self.error.is_none().then_some(UNCALIBRATED)
    }

    /// The same model, for a move that is not meant to draw the job.
    pub(crate) fn with_nothing_wanted(&self) -> Self {
        Self { wanted: None, ..self.clone() }
    }

    pub(crate) fn examine(&self, locator: &Locator<'_>, stream: &Stream, checks: &mut Checks) {
        let Checks { findings, unchecked, stats, .. } = checks;
        let Locator { cell, motion, .. } = *locator;
        stats.extend(figures(cell, motion, self.upright));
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
        unchecked.extend([own_error].into_iter().chain(UNCHECKED.map(String::from)));
        match &self.wanted {
            _ if self.is_rehearsal => findings.extend(feeding(stream)),
            Some(wanted) => findings.extend(deviation::check(locator, wanted, self.upright, stats)),
            None => {
                unchecked.push("Whether it draws what was wanted: the scene names no roads.".into())
            }
        }
        if cell.obstacles.iter().all(|obstacle| obstacle.kind != ObstacleKind::Work) {
            unchecked.push("Collisions with the model: no scene gives one.".into());
        }
    }

    pub(crate) fn scenery(&self, cell: &Cell, motion: &Motion) -> Scenery {
        let up = self.upright.inverse() * Vec3::Z;
        let fall = up * self.wanted.as_ref().map_or(0.0, |wanted| (wanted.gap - 0.4).max(0.0));
        let tip = |waypoint: usize| cell.tip_in_work(motion.axes(waypoint), 0).translation - fall;
        let pieces = drawing_moves(motion).map(|waypoint| {
            Piece::new(tip(waypoint - 1), tip(waypoint), motion.waypoints()[waypoint].time)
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
fn feeding(stream: &Stream) -> Option<Finding> {
    let cue = stream.cues.iter().find(|cue| cue.action == Action::Feed { on: true })?;
    let message = "a rehearsal keeps the feed off, but this line switches it on; rehearse the scene, not its program";
    Some(Finding::error(FindingKind::FeedInRehearsal, message).at(cue.line, cue.time))
}

fn drawing_moves(motion: &Motion) -> impl Iterator<Item = usize> + '_ {
    (1..motion.waypoints().len()).filter(|&waypoint| motion.waypoints()[waypoint].working)
}

fn figures(cell: &Cell, motion: &Motion, upright: Rotation) -> Stats {
    let (mut strokes, mut length, mut seconds, mut tilt) = (0, 0.0, 0.0, 0.0_f64);
    for waypoint in drawing_moves(motion) {
        let [from, to] =
            [waypoint - 1, waypoint].map(|waypoint| cell.tip_in_work(motion.axes(waypoint), 0));
        strokes += u32::from(!motion.waypoints()[waypoint - 1].working);
        length += from.translation.distance(to.translation);
        seconds += motion.waypoints()[waypoint].time - motion.waypoints()[waypoint - 1].time;
        tilt = tilt.max((upright * to.rotation * Vec3::Z).angle_between(Vec3::Z));
    }
    let figures =
        [("drawn_mm", length), ("drawing_s", seconds), ("max_tilt_deg", tilt.to_degrees())];
    let mut stats: Stats = figures.map(|(name, value)| (name.into(), rounded(value).into())).into();
    stats.insert("strokes".into(), strokes.into());
    stats.insert("moves".into(), (motion.waypoints().len() - 1).into());
    stats
}
