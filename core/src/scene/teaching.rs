//! From a job to one whose program is taught in the same cell.

use super::file::JobSettings;
use super::task::TaskSettings;
use crate::controllers::Controller;
use crate::jobs::Place;
use crate::jobs::milling::{CutterSettings, Milling};
use crate::jobs::taught::{Arm, Point, Step};
use crate::materials::Material;
use crate::model::MAX_AXES;
use crate::verify::Outcome;
use crate::{InputError, Result};

/// Where work is put that no planner has placed: in front of each arm.
const BEFORE_A_FANUC: [f64; 3] = [1800.0, 0.0, 800.0];
const BEFORE_A_MYCOBOT: [f64; 3] = [120.0, -50.0, 0.0];

impl JobSettings {
    /// The arm of `outcome`, which is this job's, if it is one that can be taught.
    pub fn taught_arm<'a>(&self, outcome: &'a Outcome) -> Option<Arm<'a>> {
        let cell = outcome.cell();
        match (outcome.controller(), &self.task) {
            (Controller::Fanuc(system), TaskSettings::Milling(job)) => {
                Some(job.taught_arm(cell, system))
            }
            (Controller::MyCobot(arm), _) => {
                let home = cell.machine.mechanism.with_arm([0.0; MAX_AXES], &arm.settings.rest());
                Some(Arm { cell, tool: 0, home })
            }
            _ => None,
        }
    }

    /// The job with a move to home in place of its own program. If it has been `planned`, the work
    /// stays where the planner put it, and the first tool stays mounted.
    pub fn to_be_taught(&self, planned: Option<(&Outcome, Option<Place>)>) -> Result<Self> {
        let (outcome, work) = planned.unzip();
        let mut settings = Self {
            work: self.work.or(work.flatten()),
            program: None,
            taught: vec![Step::joint(Point::default())],
            edits: Vec::new(),
            ..self.clone()
        };
        let usual = match &mut settings.task {
            TaskSettings::Milling(job) => {
                job.keep_only_the_cell(outcome);
                let is_placed = job.controller.user_frames.contains_key(&job.user_frame);
                (job.stock.is_some() && !is_placed).then_some(BEFORE_A_FANUC)
            }
            TaskSettings::Roads(job) => {
                job.map = None;
                (job.terrain.is_some() && job.calibration.is_none()).then_some(BEFORE_A_MYCOBOT)
            }
            _ => return Err(no_arm()),
        };
        settings.work = settings.work.or(usual.map(|at| Place { at, ..Place::default() }));
        Ok(settings)
    }

    /// Taught steps that would be left out must not pass in silence.
    pub(super) fn require_teachable(&self) -> Result<()> {
        match &self.task {
            _ if self.taught.is_empty() => Ok(()),
            TaskSettings::Milling(job) if job.toolpath.is_some() => {
                Err(InputError::new("the job has both a tool path and taught steps")
                    .with_hint("take one of them out"))
            }
            TaskSettings::Milling(_) | TaskSettings::Roads(_) => Ok(()),
            _ => Err(no_arm()),
        }
    }
}

fn no_arm() -> InputError {
    InputError::new("only a FANUC or a MyCobot can be taught")
}

impl Milling {
    fn keep_only_the_cell(&mut self, outcome: Option<&Outcome>) {
        (self.toolpath, self.design, self.lines, self.programs) = (None, None, None, Vec::new());
        let played = outcome.map(|it| (it.controller(), it.material(), it.motion().waypoints()));
        let Some((Controller::Fanuc(system), Material::Stock(milled), waypoints)) = played else {
            self.cutter.diameter.get_or_insert(crate::model::Cutter::default().diameter);
            return;
        };
        if let Some(Some(cutter)) = milled.cutters.first() {
            self.cutter = CutterSettings {
                diameter: Some(cutter.diameter),
                corner_radius: Some(cutter.corner_radius),
                taper: Some(cutter.taper),
                length: Some(cutter.length),
                flute_length: Some(cutter.flute_length),
            };
            return;
        }
        let mounted = waypoints.first().map_or(0, |waypoint| usize::from(waypoint.tool));
        match system.tool_frames.get(mounted) {
            Some(&number) => self.tool_frame = number,
            None => drop(self.controller.tool_frames.insert(self.tool_frame, [0.0; 6])),
        }
    }
}
