//! Milling with a FANUC arm: posts a CAM tool path as LS programs, or plays one that is given.

mod arm;
mod given;
pub mod input;
pub mod inspect;
mod legs;
mod orient;
mod placement;
mod places;
mod points;
mod post;
mod program;
mod resample;
mod settings;
mod sheet;
mod teaching;
mod workcell;

pub use self::settings::{CutterSettings, Milling, Spin, StockShape};
use self::workcell::Workcell;
use super::{Planned, Setup, Task};
use crate::formats::apt;
use crate::machines::fanuc::{Robot, Spindle};
use crate::{InputError, Result};

impl Task for Milling {
    fn plan(&self, setup: &Setup) -> Result<Planned> {
        self.validate()?;
        let robot = Robot::load(&setup.files, setup.machine.as_deref())?;
        if let Some(file) = &self.toolpath {
            let (job, file) = (self.clone(), file.clone());
            return Planned::with_memos(
                setup,
                places::Memos::new(setup.is_kept),
                move |setup, memos| post::plan(&job, setup, robot.clone(), &file, memos),
            );
        }
        let program = setup
            .program
            .as_deref()
            .map(|main| given::programs(self, setup, &robot, main))
            .transpose()?;
        if program.is_none() && setup.taught.is_empty() {
            return Err(InputError::new("a milling job has nothing to do")
                .with_hint("give it a `toolpath`, or else a `program`"));
        }
        let has_cutter = self.cutter != CutterSettings::default()
            || self.stock.is_some()
            || self.spindle != Spindle::default()
            || self.spindle_mesh.is_some()
            || self.holder_mesh.is_some();
        let cutter = has_cutter.then(|| self.cutter.applied_to(&apt::Tool::default()).0);
        let workcell =
            Workcell::new(self, setup, robot, cutter.as_slice(), self.controller.clone())?;
        let work = workcell.given_work()?;
        if work.is_none() && self.stock.is_some() {
            return Err(InputError::new(
                "a scene that names a `program` must say where its stock is",
            )
            .with_hint(format!(
                "give the job a `work`, or give user frame {} under user_frames",
                self.user_frame
            )));
        }
        let Some(program) = program else { return teaching::plan(&workcell, work) };
        let cell = workcell.cell(work, &[]);
        let plan = workcell.plan(cell, workcell.system_for(work), Vec::new(), program);
        Ok(Planned::new(plan, Vec::new(), None))
    }

    fn inputs(&mut self) -> Vec<&mut String> {
        let stock = match &mut self.stock {
            Some(StockShape::Stl(name)) => Some(name),
            _ => None,
        };
        self.toolpath
            .iter_mut()
            .chain(stock)
            .chain(&mut self.design)
            .chain(&mut self.spindle_mesh)
            .chain(&mut self.holder_mesh)
            .chain(&mut self.programs)
            .collect()
    }
}
