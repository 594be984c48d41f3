//! Milling with a FANUC arm: posts a CAM tool path as LS programs, or plays one that is given.

pub mod inspect;
mod orient;
mod placement;
mod post;
mod resample;
mod script;
mod settings;
mod sheet;
mod split;
mod stations;
mod workcell;

pub use self::settings::{CutterSettings, Milling, Spin, StockShape};
use self::workcell::Workcell;
use super::{Planned, Setup, Task};
use crate::controllers::fanuc::called_by;
use crate::files::file_name;
use crate::formats::{apt, ls};
use crate::machines::fanuc::Spindle;
use crate::model::{OutputFile, Program};
use crate::{InputError, Result};

impl Task for Milling {
    fn plan(&self, setup: &Setup) -> Result<Planned> {
        self.validate()?;
        if let Some(file) = &self.toolpath {
            return post::plan(self, setup, file);
        }
        let program = setup
            .program
            .as_deref()
            .map(|main| given_programs(self, setup, main))
            .transpose()?
            .ok_or_else(|| {
                InputError::new("a milling job has nothing to do")
                    .with_hint("give it a toolpath, or give its job a program")
            })?;
        let has_cutter = self.cutter != CutterSettings::default()
            || self.stock.is_some()
            || self.spindle != Spindle::default();
        let cutter = has_cutter.then(|| self.cutter.applied_to(&apt::Tool::default()).0);
        let workcell = Workcell::new(self, setup, cutter.as_slice(), self.controller.clone())?;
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
        let cell = workcell.cell(work, &[]);
        Ok(Planned {
            plan: workcell.plan(cell, workcell.system_for(work), &[], program),
            drawings: Vec::new(),
            work: None,
        })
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
            .chain(&mut self.programs)
            .collect()
    }
}

/// The scene's program, those listed with it, and any that they call and that lie beside it.
fn given_programs(job: &Milling, setup: &Setup, main: &str) -> Result<Program> {
    let (mut program, mut known, mut wanted) = (Program::default(), Vec::new(), Vec::new());
    let mut waiting: Vec<(_, String)> = [main]
        .into_iter()
        .chain(job.programs.iter().map(String::as_str))
        .map(|name| (setup.files.clone(), name.to_owned()))
        .rev()
        .collect();
    let beside = setup.files.beside(main);
    while let Some((files, name)) = waiting.pop() {
        let (bytes, listing) =
            files.parse(&name, |bytes| Ok((bytes.to_vec(), ls::read(bytes)?)))?;
        if known.contains(&listing.name) {
            return Err(InputError::new(format!("a second program is named {}", listing.name))
                .in_file(name));
        }
        wanted.extend(called_by(&listing).map(str::to_owned));
        known.push(listing.name);
        program.files.push(OutputFile::new(file_name(&name), bytes));
        while waiting.is_empty() && !wanted.is_empty() {
            let called = wanted.remove(0);
            // A name from a program must not lead out of the folder.
            let is_plain =
                called.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte));
            let spellings = [
                format!("{called}.LS"),
                format!("{called}.ls"),
                format!("{}.ls", called.to_lowercase()),
            ];
            let is_new = |file: &String| !program.files.iter().any(|read| &read.name == file);
            let mut found = spellings
                .into_iter()
                .filter(|_| is_plain && !known.contains(&called))
                .filter(is_new);
            waiting.extend(
                found.find(|file| beside.read(file).is_ok()).map(|file| (beside.clone(), file)),
            );
        }
    }
    Ok(program)
}
