//! A program that has been taught in a milling job's cell.

use super::settings::Milling;
use super::workcell::Workcell;
use super::{given, sheet};
use crate::controllers::fanuc::System;
use crate::geometry::Pose;
use crate::jobs::Planned;
use crate::jobs::taught::{self, Arm};
use crate::model::{Cell, OutputFile};
use crate::verify::Plan;
use crate::{InputError, Result};

impl Milling {
    /// The arm of `system` in `cell`, with this job's tool and home.
    pub(crate) fn taught_arm<'a>(&self, cell: &'a Cell, system: &System) -> Arm<'a> {
        let tool = system.tool_frames.iter().position(|&number| number == self.tool_frame);
        Arm { cell, tool: tool.unwrap_or(0) as u8, home: system.robot.axes_at(self.home) }
    }
}

pub fn plan(workcell: &Workcell<'_>, work: Option<Pose>) -> Result<Planned> {
    let Workcell { job, setup, .. } = *workcell;
    let (cell, system) = (workcell.cell(work, &[]), workcell.system_for(work));
    if !system.tool_frames.contains(&job.tool_frame) {
        return Err(InputError::new(format!("tool frame {} is not set", job.tool_frame))
            .with_hint("give the job a cutter, or give the frame under tool_frames"));
    }
    // With no work, points are in the world frame, which is user frame 0.
    let user_frame = if work.is_some() { job.user_frame } else { 0 };
    let (arm, name) = (job.taught_arm(&cell, &system), given::program_name(setup));
    let written =
        taught::fanuc::write(&setup.taught, &arm, &system, [user_frame, job.tool_frame], &name)?;
    let first = setup.taught.iter().find_map(taught::Step::end);
    let home = first.map(|point| arm.axes_at(point)).transpose()?.flatten().unwrap_or(arm.home);
    let start = sheet::Start { user_frame, home };
    let cutters = &workcell.milled.cutters;
    let sheet = sheet::write(&start, &cell, &system, cutters, &[], &[written.listing], &[]);
    let findings = written.refusal.into_iter().collect();
    let plan = Plan { findings, ..workcell.plan(cell, system, Vec::new(), written.program) };
    Ok(Planned::new(plan, vec![OutputFile::new("setup.txt", sheet)], None))
}
