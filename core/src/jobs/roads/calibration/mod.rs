//! Calibration: from touches made by hand to the real arm, pen and model.
//!
//! A [`Survey`] says where to touch and solves for a [`Calibration`], which a job then uses.

mod fit;
mod judge;
mod marks;
mod site;
mod touches;

use std::sync::Arc;

use self::fit::{Problem, Solution};
pub use self::judge::Refusal;
pub use self::marks::Station;
use self::site::Site;
pub use self::touches::{Target, Touch, read_touches, write_touches};
pub use super::correction::Calibration;
use super::correction::FORMAT;
use super::planner::Planner;
use super::settings::Roads;
use super::terrain::place_of;
use crate::controllers::mycobot::Arm;
use crate::jobs::{Place, Setup};
use crate::machines::mycobot::base_height;
use crate::model::{Cell, rounded};
use crate::{InputError, Result};

/// The remaining error is worked out at this many postures of the job, and is this many standard
/// deviations at the worst of them.
const POSTURES: usize = 60;
const DEVIATIONS: f64 = 2.0;

/// A job as its scene has it, ready to be measured.
pub struct Survey {
    site: Site,
    arm: Arc<Arm>,
    placed: Place,
}

impl Survey {
    /// Any calibration that the job has already is set aside.
    pub fn new(job: &Roads, setup: &Setup) -> Result<Self> {
        let job = Roads { calibration: None, rehearse: None, ..job.clone() };
        let planner = Planner::new(&job, setup)?;
        let (terrain, lines) = planner.subject()?;
        let (trial, lines) = (planner.trial(terrain, lines)?, lines.to_vec());
        let choice = trial.choice.map_err(|_| {
            InputError::new("the arm cannot reach the roads where the scene puts the model")
                .with_hint("`proveout check` says where; calibrate once the job can be drawn")
        })?;
        let drawing: Vec<usize> = trial.route.strokes.into_iter().flatten().collect();
        let postures = drawing
            .iter()
            .step_by(drawing.len().div_ceil(POSTURES))
            .map(|&at| choice.joints[at])
            .collect();
        let placed = setup.work.unwrap_or(terrain.file_place(trial.work));
        let arm = planner.arm()?.clone();
        let terrain = planner.into_terrain()?;
        Ok(Self { site: Site { cell: trial.cell, terrain, lines, postures }, arm, placed })
    }

    pub fn arm(&self) -> &Arm {
        &self.arm
    }

    /// The arm and what stands around it, as the scene has them.
    pub fn cell(&self) -> &Cell {
        &self.site.cell
    }

    /// Where the model's file is meant to stand.
    pub fn placed(&self) -> Place {
        self.placed
    }

    /// The touches to ask for, in order. `marks` are the user's own, in mm from the model's west and
    /// south edges; with none, some are chosen.
    pub fn stations(&self, marks: &[[f64; 2]]) -> Result<Vec<Station>> {
        marks::stations(&self.site, marks)
    }

    /// An SVG picture of the model with the marks of `stations` numbered.
    pub fn sheet(&self, stations: &[Station]) -> String {
        marks::sheet(&self.site, stations)
    }

    /// The arm, pen and model that best explain the touches.
    pub fn solve(&self, touches: &[Touch]) -> std::result::Result<Calibration, Refusal> {
        let problem = Problem {
            machine: &self.site.cell.machine,
            work: self.site.cell.work,
            middle: self.site.terrain.surface.bounds().center(),
            span: judge::require_spread(&self.site, touches.iter().map(|touch| touch.target))?,
            corner: self.site.terrain.corner(),
            touches: touches
                .iter()
                .map(|touch| Ok((touch.joints, judge::point_of(&self.site, touch.target)?)))
                .collect::<std::result::Result<_, _>>()?,
        };
        judge::require_directions(&self.site.cell.machine, touches)?;
        let solution = problem.solve();
        judge::require_agreement(touches, &solution)?;
        let error = DEVIATIONS * problem.uncertainty(&solution, &self.site.postures);
        judge::require_plausible(&problem, &solution, error)?;
        Ok(self.calibration(&problem, &solution, error))
    }

    fn calibration(&self, problem: &Problem<'_>, solution: &Solution, error: f64) -> Calibration {
        let (machine, found) = (&self.site.cell.machine, problem.state(&solution.unknowns));
        let stated_tip = machine.tools[0].tip.translation;
        let moved = found.work * problem.middle - problem.work * problem.middle;
        Calibration {
            format: FORMAT,
            machine: machine.name.clone(),
            base_height: (base_height(&machine.mechanism) * 1e6).round() / 1e6,
            stated_tip: stated_tip.to_array().map(rounded),
            model_size: self.site.terrain.surface.bounds().extents().to_array().map(rounded),
            placed: self.placed,
            zeros: found.zeros.map(|zero| (zero.to_degrees() * 1e4).round() / 1e4 + 0.0),
            tip: found.tip.to_array().map(rounded),
            work: self.site.terrain.file_place(place_of(&found.work)),
            span: problem.span.map(|corner| corner.to_array().map(rounded)),
            residual: found.residual.map(|term| term.to_array().map(rounded)),
            touches: problem.touches.len(),
            moved: rounded(moved.length()),
            before: rounded(problem.miss_as_stated()),
            after: rounded(solution.miss),
            error: rounded(error),
        }
    }
}
