//! How far a run has come, kept on disk so that an interrupted job can go on.
//!
//! The first line is the progress, as JSON of a fixed width that is overwritten in place. The second
//! says which job it is. A print can be changed while it runs, so its G-code follows. Format 1 had
//! the same fields, but all on the first line unless the job was a print.

use std::fs::File;
use std::io::{Read, Seek, Write};
use std::path::{Path, PathBuf};

use proveout_core::materials::deposit::print::Insert;
use proveout_core::model::Program;
use proveout_core::scene::{unwritable, write_whole};
use proveout_core::verify::Proven;
use proveout_core::{InputError, Result};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::protocols::{self, Mark};

const FORMAT: u32 = 2;
const OPENING: &str = "{\"journal\":";
/// Room for the numbers to grow, so that a full disk cannot stop a later write.
const WIDTH: usize = 320;

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Progress {
    /// Which of the job's programs, from 0, and its last confirmed line.
    pub program: usize,
    pub line: u32,
    #[serde(flatten)]
    pub mark: Option<Mark>,
}

/// Which job a journal is about.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Subject {
    pub job: String,
    /// Of the job's machine and programs.
    #[serde(default)]
    pub digest: String,
    #[serde(default)]
    pub inserts: Vec<Insert>,
    #[serde(default)]
    pub pauses: Vec<usize>,
    #[serde(skip)]
    pub gcode: String,
}

impl Subject {
    pub fn of(job: &Proven) -> Self {
        let print = job.printing().ok();
        Self {
            job: job.report().name.clone(),
            digest: digest(&job.report().machine, job.program()),
            inserts: print.map_or(Vec::new(), |(printing, _)| printing.inserts.clone()),
            pauses: print.map_or(Vec::new(), |(printing, _)| printing.pauses.clone()),
            gcode: print.map_or(String::new(), |(_, examined)| examined.print.text.to_string()),
        }
    }
}

pub(super) fn digest(machine: &str, program: &Program) -> String {
    let bytes = machine.as_bytes().iter().chain(program.files.iter().flat_map(|file| &file.bytes));
    format!("{:016x}", protocols::digest(bytes))
}

pub(super) fn damaged() -> InputError {
    InputError::new("this is not a journal of this kind of job, or it is damaged")
}

/// Reads a journal of any format.
pub(super) fn read(bytes: &[u8]) -> Result<(Progress, Subject)> {
    let mut parts = std::str::from_utf8(bytes).map_err(|_| damaged())?.splitn(3, '\n');
    let [first, second, gcode] = [(); 3].map(|()| parts.next().unwrap_or_default());
    let object = |line| serde_json::from_str::<Map<String, Value>>(line).map_err(|_| damaged());
    let mut fields = object(first)?;
    if fields.get("journal").and_then(Value::as_u64).ok_or_else(damaged)? > u64::from(FORMAT) {
        return Err(InputError::new("this journal was written by a newer Proveout"));
    } else if !second.trim().is_empty() {
        fields.extend(object(second)?);
    }
    let fields = Value::Object(fields);
    let progress = Progress::deserialize(&fields).map_err(|_| damaged())?;
    let subject = Subject::deserialize(&fields).map_err(|_| damaged())?;
    let is_sound = |mark: Mark| {
        let starts_line = gcode.get(..mark.offset).is_some_and(|before| {
            before.is_empty() || before.ends_with('\n') || before.len() == gcode.len()
        });
        starts_line && (0.0..1.0).contains(&mark.done) && (0.0..1e4).contains(&mark.retracted)
    };
    let subject = Subject { gcode: gcode.to_owned(), ..subject };
    progress.mark.is_none_or(is_sound).then_some((progress, subject)).ok_or_else(damaged)
}

/// Whether the journal of an unfinished job is at `path`. Any other file there is an error.
pub fn is_unfinished(path: &Path) -> Result<bool> {
    let Ok(mut file) = File::open(path) else { return Ok(false) };
    let mut opening = [0; OPENING.len()];
    if file.read_exact(&mut opening).is_err() || opening != OPENING.as_bytes() {
        let error = InputError::new("this is there already, and is not a journal");
        return Err(error.in_file(path.display()).with_hint("--journal names another place"));
    }
    Ok(true)
}

/// The journal of a run. Nothing is written until there is some progress.
pub(super) struct Journal {
    pub path: PathBuf,
    pub progress: Progress,
    subject: Subject,
    file: Option<File>,
    /// Whether the file at `path` is about this run, as it is from the start of a resumed one.
    pub is_ours: bool,
}

impl Journal {
    pub fn new(path: PathBuf, subject: Subject, resumed: Option<Progress>) -> Self {
        let (progress, is_ours) = (resumed.unwrap_or_default(), resumed.is_some());
        Self { path, progress, subject, file: None, is_ours }
    }

    /// The next note writes the whole journal again.
    pub fn revise(&mut self, job: &Proven) {
        (self.subject, self.file) = (Subject::of(job), None);
    }

    pub fn note(&mut self, progress: Progress) -> Result<()> {
        self.progress = progress;
        let fields = serde_json::to_string(&progress).unwrap_or_default();
        let line = format!("{:WIDTH$}", format!("{OPENING}{FORMAT},{}", &fields[1..]));
        let failed = |error| unwritable(&self.path, &error);
        if let Some(file) = &mut self.file {
            return file.rewind().and_then(|()| file.write_all(line.as_bytes())).map_err(failed);
        }
        if !self.is_ours && is_unfinished(&self.path)? {
            std::fs::rename(&self.path, self.path.with_added_extension("bak")).map_err(failed)?;
        }
        let subject = serde_json::to_string(&self.subject).unwrap_or_default();
        write_whole(&self.path, format!("{line}\n{subject}\n{}", self.subject.gcode).as_bytes())?;
        self.is_ours = true;
        self.file = Some(File::options().write(true).open(&self.path).map_err(failed)?);
        Ok(())
    }

    pub fn remove(self) {
        // The file is closed first, as Windows needs.
        drop(self.file);
        if self.is_ours {
            // One that is left behind is set aside by the next run.
            let _ = std::fs::remove_file(self.path);
        }
    }
}
