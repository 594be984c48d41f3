//! From a journal to what is left of its job.

use std::path::Path;

use proveout_core::files::{Files, file_name};
use proveout_core::jobs::printing::adopt;
use proveout_core::jobs::resume::rest_of;
use proveout_core::model::{OutputFile, Program};
use proveout_core::scene::{Job, TaskSettings};
use proveout_core::verify::{Outcome, Proven};
use proveout_core::{InputError, Result};

use super::journal::{self, Progress, Subject, damaged, digest};

/// An interrupted run.
pub(super) struct Unfinished {
    pub progress: Progress,
    pub subject: Subject,
    /// What is left to run, verified with the way there, or why there is nothing that could be.
    pub rest: Result<Outcome>,
}

impl Unfinished {
    /// `source` is where `job` was planned from.
    pub fn read(path: &Path, job: &Proven, source: Option<&Job>) -> Result<Self> {
        let files = Files::new(|_| None);
        files.parse(&path.to_string_lossy(), |bytes| Self::parse(bytes, job, source))
    }

    pub fn parse(bytes: &[u8], job: &Proven, source: Option<&Job>) -> Result<Self> {
        let ((progress, subject), report) = (journal::read(bytes)?, job.report());
        if progress.mark.is_some() != job.printing().is_ok() {
            return Err(damaged());
        } else if subject.job != report.name {
            let message =
                format!("this is the journal of {:?}, not of {:?}", subject.job, report.name);
            return Err(InputError::new(message));
        }
        let rest = if progress.mark.is_some() {
            let adopted =
                adopt(job, subject.gcode.clone(), subject.inserts.clone(), subject.pauses.clone());
            adopted.map(|print| Outcome::clone(&print))
        } else {
            let saved =
                std::iter::once_with(|| source.and_then(|source| saved_program(source, job)));
            let mut programs = std::iter::once(job.program().clone()).chain(saved.flatten());
            let program = programs.find(|it| digest(&report.machine, it) == subject.digest);
            let program = program.ok_or_else(|| {
                InputError::new("the job has changed since this journal was written")
                    .with_hint("resume it as it was, with the same flags, or run it from its start")
            })?;
            Ok(rest_of(job, &program, progress.program, progress.line)?)
        };
        Ok(Self { progress, subject, rest })
    }
}

/// The program that was saved with the scene. A later planner may plan another, but the work that
/// lies half done on the machine was made by this one.
fn saved_program(source: &Job, planned: &Proven) -> Option<Program> {
    // Whoever asks for a rehearsal must not be given the real thing.
    if matches!(&source.settings.task, TaskSettings::Roads(roads) if roads.rehearse.is_some()) {
        return None;
    }
    let kind = Path::new(&planned.program().files.first()?.name).extension();
    let names = source.settings.saved.iter().filter(|name| Path::new(name).extension() == kind);
    let read =
        |name: &String| Some(OutputFile::new(file_name(name), source.files.read(name).ok()?));
    Some(Program { files: names.map(read).collect::<Option<_>>()? })
}
