//! The last line that a machine has confirmed, kept on disk so that an interrupted job can go on.
//!
//! It is one line of JSON, overwritten in place. A print keeps more: see `marlin::journal`.

use std::fs::File;
use std::io::{Read, Seek, Write};
use std::path::{Path, PathBuf};

use proveout_core::files::Files;
use proveout_core::jobs::resume;
use proveout_core::scene::{unwritable, write_whole};
use proveout_core::verify::{Outcome, Proven};
use proveout_core::{InputError, Result};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::{Command, Ending, Fault, Operator};

pub(crate) const FORMAT: u32 = 1;
const OPENING: &str = "{\"journal\":";
/// Room for the numbers to grow, so that a full disk cannot stop a later write.
const SPARE_BYTES: usize = 20;

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Entry {
    /// The format.
    journal: u32,
    job: String,
    /// Of the job's machine and programs.
    digest: String,
    /// Which of the programs, from 0, and its line.
    program: usize,
    line: u32,
}

/// Where the progress of a run is kept.
#[derive(Debug, Clone)]
pub struct Journal {
    path: PathBuf,
    /// Where the run begins; line 0 for a job that is not resumed.
    start: Entry,
}

impl Journal {
    /// `None` for a job that keeps its own journal, or needs none. Nothing is written yet.
    pub fn for_job(path: &Path, job: &Proven) -> Option<Self> {
        let (name, digest) = (job.report().name.clone(), digest(job));
        let start = Entry { journal: FORMAT, job: name, digest, program: 0, line: 0 };
        resume::can_resume(job).then(|| Self { path: path.to_owned(), start })
    }

    /// Reads how far `job` had come, and verifies what is left of it with the way there.
    pub fn resume(self, files: &Files, job: &Proven) -> Result<(Self, Outcome)> {
        let start = files.parse(&self.path.to_string_lossy(), |bytes| {
            let entry: Entry = first_line(bytes)?;
            require_job(&entry.job, &self.start.job)?;
            if entry.digest != self.start.digest {
                return Err(InputError::new("the job has changed since this journal was written")
                    .with_hint(
                        "resume it as it was, with the same flags, or run it from its start",
                    ));
            }
            Ok(entry)
        })?;
        let rest = resume::rest_of(job, start.program, start.line)?;
        Ok((Self { start, ..self }, rest))
    }

    /// The last confirmed line of the run that is resumed.
    pub fn line(&self) -> u32 {
        self.start.line
    }

    /// Notes the progress that `run` reports to its operator. `job` is what it runs.
    pub fn keep(
        &self,
        job: &Proven,
        operator: &mut dyn Operator,
        run: impl FnOnce(&mut dyn Operator) -> std::result::Result<Ending, Fault>,
    ) -> std::result::Result<Ending, Fault> {
        let entry = self.start.clone();
        let mut keeper = Keeper { journal: self, job, operator, entry, file: None, gave_up: false };
        let ending = run(&mut keeper);
        let Keeper { file, entry, .. } = keeper;
        // Its file is closed before it is removed, as Windows needs.
        let is_ours = file.map(drop).is_some() || self.start.line > 0;
        if is_ours && matches!(ending, Ok(Ending::Done(_))) {
            // One that is left behind is set aside by the next run.
            let _ = std::fs::remove_file(&self.path);
        } else if is_ours {
            operator.notice(&format!(
                "To go on from line {}, run the job again with --resume. Its journal is {}.",
                entry.line,
                self.path.display()
            ));
        }
        ending
    }
}

struct Keeper<'a> {
    journal: &'a Journal,
    job: &'a Proven,
    operator: &'a mut dyn Operator,
    entry: Entry,
    file: Option<File>,
    gave_up: bool,
}

impl Keeper<'_> {
    fn write(&mut self) -> Result<()> {
        let path = &self.journal.path;
        let json = serde_json::to_string(&self.entry).unwrap_or_default();
        if let Some(file) = &mut self.file {
            // A later program begins at a lower line, so the text can get shorter.
            let text = json + &" ".repeat(SPARE_BYTES / 2);
            let written = file.rewind().and_then(|()| file.write_all(text.as_bytes()));
            return written.map_err(|error| unwritable(path, &error));
        }
        if self.journal.start.line == 0
            && let Some(aside) = set_aside(path)?
        {
            let aside = aside.display();
            self.operator.notice(&format!("The journal of an unfinished job is now {aside}."));
        }
        write_whole(path, (json + &" ".repeat(SPARE_BYTES)).as_bytes())?;
        let file = File::options().write(true).open(path);
        self.file = Some(file.map_err(|error| unwritable(path, &error))?);
        Ok(())
    }
}

impl Operator for Keeper<'_> {
    fn progress(&mut self, line: u32, job_time: f64) {
        self.operator.progress(line, job_time);
        let motion = self.job.motion();
        let Some(waypoint) = motion.at(job_time).map(|(waypoint, _)| motion.waypoints()[waypoint])
        else {
            return;
        };
        let reached = (self.journal.start.program + usize::from(waypoint.file), waypoint.line);
        if self.gave_up || reached <= (self.entry.program, self.entry.line) {
            return;
        }
        (self.entry.program, self.entry.line) = reached;
        // A full disk is no reason to spoil the work. An outdated entry only repeats some of it.
        if let Err(error) = self.write() {
            self.gave_up = true;
            self.operator.notice(&format!(
                "The job goes on without a journal: {error}. --journal names another place."
            ));
        }
    }

    fn command(&mut self, now: f64) -> Option<Command> {
        self.operator.command(now)
    }

    fn reported(&mut self, axes: &[f64]) {
        self.operator.reported(axes);
    }

    fn notice(&mut self, message: &str) {
        self.operator.notice(message);
    }

    fn idle(&mut self) {
        self.operator.idle();
    }

    fn has_left(&self) -> bool {
        self.operator.has_left()
    }
}

/// FNV-1a. It is stored, so it must never change.
fn digest(job: &Proven) -> String {
    let programs = job.program().files.iter().flat_map(|file| &file.bytes);
    let bytes = job.report().machine.as_bytes().iter().chain(programs);
    let hash = bytes.fold(0xcbf2_9ce4_8422_2325_u64, |hash, &byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    });
    format!("{hash:016x}")
}

pub(crate) fn damaged() -> InputError {
    InputError::new("this is not a journal of this kind of job, or it is damaged")
}

/// The JSON with which every journal begins.
pub(crate) fn first_line<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    let line = bytes.split(|&byte| byte == b'\n').next().unwrap_or_default();
    let json: serde_json::Value = serde_json::from_slice(line).map_err(|_| damaged())?;
    if json["journal"].as_u64().is_some_and(|format| format > u64::from(FORMAT)) {
        return Err(InputError::new("this journal was written by a newer Proveout"));
    }
    serde_json::from_value(json).map_err(|_| damaged())
}

pub(crate) fn require_job(found: &str, wanted: &str) -> Result<()> {
    if found == wanted {
        return Ok(());
    }
    Err(InputError::new(format!("this is the journal of {found:?}, not of {wanted:?}")))
}

/// Moves the journal of an earlier run out of the way, and gives its new name.
pub(crate) fn set_aside(path: &Path) -> Result<Option<PathBuf>> {
    let Ok(mut file) = File::open(path) else { return Ok(None) };
    let mut opening = [0; OPENING.len()];
    if file.read_exact(&mut opening).is_err() || opening != OPENING.as_bytes() {
        return Err(
            InputError::new("this is there already, and is not a journal").in_file(path.display())
        );
    }
    let aside = path.with_added_extension("bak");
    std::fs::rename(path, &aside).map_err(|error| unwritable(path, &error))?;
    Ok(Some(aside))
}
