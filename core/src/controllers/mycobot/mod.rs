//! MyCobot programs: written from a toolpath, and read into the stream that the driver sends.

mod pacing;
mod rounding;
mod stream;
mod text;
mod timing;
mod writer;

pub use rounding::ENCODER_ROUNDING;
pub use stream::{Action, Cue, Stream, interpret};
pub use text::{Angles, Statement, read, recognises, write};
pub(crate) use timing::SPEED_SHARE;
pub use writer::Writer;

use super::{Commands, Interpretation, singularity};
use crate::Result;
use crate::machines::mycobot::Settings;
use crate::machines::pen::Feed;
use crate::model::{Cell, Checks, Locator, Machine, Program, rounded};

/// How near to a singularity the arm may come while it draws, in degrees.
pub const LEAST_SINGULARITY_DEGREES: f64 = 2.0;

const UNCALIBRATED: &str = "This job has no calibration. Real MyCobots miss targets by several millimetres, which is more \
                            than the pen's gap: the hot pen may be driven into the model, or draw in the air. Run \
                            `proveout calibrate`, then `proveout run --rehearse`.";
const BETWEEN_TARGETS: &str = "The path between two targets, which is taken as straight in joint space. The firmware does \
                               not keep the joints in step.";

/// A MyCobot's firmware, and the pen's feed that is wired to it.
#[derive(Clone)]
pub struct Arm {
    pub settings: Settings,
    pub feed: Feed,
    /// The arm as it takes itself to be, which is without any calibration.
    pub firmware: Machine,
    /// How far the tip may still be off, in mm, if the arm has been calibrated.
    pub calibration_error: Option<f64>,
}

impl Arm {
    /// What someone who runs a job on the real arm should be told first.
    pub fn risk(&self) -> Option<&'static str> {
        self.calibration_error.is_none().then_some(UNCALIBRATED)
    }

    pub(super) fn read(
        &self,
        cell: &Cell,
        program: &Program,
        checks: &mut Checks,
    ) -> Result<Interpretation> {
        let (stream, motion) = interpret(program.main(), &self.settings, &self.feed)?;
        let locator = Locator { cell, program, motion: &motion };
        let is_drawing = |waypoint: usize| motion.waypoints().at(waypoint).working;
        checks.findings.extend(pacing::check(&locator, &stream, &self.settings));
        checks.findings.extend(singularity::check(&locator, LEAST_SINGULARITY_DEGREES, is_drawing));
        let own_error = match self.calibration_error {
            Some(error) => {
                checks.stats.insert("calibration_error_mm".into(), rounded(error).into());
                format!(
                    "The arm's lag and backlash, and any error beyond the {error:.2} mm that its calibration has added to the margins."
                )
            }
            None => "The arm's own error, for the job has no calibration. Real MyCobots have missed targets by several \
                     millimetres, which is more than the pen's gap.".to_owned(),
        };
        checks.unchecked.extend([own_error, BETWEEN_TARGETS.to_owned()]);
        Ok(Interpretation { motion: motion.into(), commands: Commands::MyCobot(stream) })
    }
}
