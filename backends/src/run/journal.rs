//! How far a run has come, kept on disk so that an interrupted job can go on.
//!
//! The first line is the progress, as JSON of a fixed width that is overwritten in place. The second
//! says which job it is. A print can be changed while it runs, so its G-code follows. Format 1 had
//! the same fields, but all on the first line unless the job was a print.

use std::fs::File;
use std::io::{Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use proveout_core::materials::deposit::print::Insert;
use proveout_core::model::Program;
use proveout_core::scene::{unwritable, write_parts};
use proveout_core::verify::Proven;
use proveout_core::{InputError, Result};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use tempfile::NamedTempFile;

use crate::protocols::{self, Mark};

const FORMAT: u32 = 2;
const OPENING: &str = "{\"journal\":";
/// Room for the numbers to grow, so that a full disk cannot stop a later write.
const WIDTH: usize = 320;
/// Room after the second line, so that a pause can be planned without writing the G-code again.
const ROOM_FOR_PLANS: usize = 1024;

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
    pub gcode: Arc<String>,
}

impl Subject {
    pub fn of(job: &Proven) -> Self {
        let print = job.printing().ok();
        Self {
            job: job.report().name.clone(),
            digest: digest(&job.report().machine, job.program()),
            inserts: print.map_or(Vec::new(), |(printing, _)| printing.inserts.clone()),
            pauses: print.map_or(Vec::new(), |(printing, _)| printing.pauses.clone()),
            gcode: print.map_or(Arc::default(), |(_, examined)| examined.print.text.clone()),
        }
    }

    fn line(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }

    /// What lies between the progress and the G-code.
    fn padded(&self) -> String {
        let room = if self.gcode.is_empty() { 0 } else { ROOM_FOR_PLANS };
        format!("\n{}{:room$}\n", self.line(), "")
    }

    fn has_gcode_of(&self, job: &Proven) -> bool {
        job.printing().is_ok_and(|(_, examined)| Arc::ptr_eq(&examined.print.text, &self.gcode))
    }
}

pub(super) fn digest(machine: &str, program: &Program) -> String {
    let bytes = machine.as_bytes().iter().chain(program.files.iter().flat_map(|file| &*file.bytes));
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
    let subject = Subject { gcode: Arc::new(gcode.to_owned()), ..subject };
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

/// A journal that is on the disk but for its progress, under a passing name.
struct Draft {
    subject: Subject,
    file: NamedTempFile,
}

/// Where another thread leaves the journal of a changed print. Writing a long one takes more time
/// than a printer's queue holds.
#[derive(Clone)]
pub(super) struct Drafts {
    beside: PathBuf,
    latest: Arc<Mutex<Option<Draft>>>,
}

impl Drafts {
    /// If this fails, the journal is written as usual, and tells of the failure then.
    pub fn write(&self, job: &Proven) {
        let subject = Subject::of(job);
        let write = || {
            let name = format!(".{}", self.beside.file_name().unwrap_or_default().display());
            let mut file = tempfile::Builder::new()
                .prefix(&name)
                .suffix(".tmp")
                .make_in(self.beside.with_file_name("."), |path| File::create_new(path))?;
            write!(file, "{:WIDTH$}{}{}", "", subject.padded(), subject.gcode)?;
            file.as_file().sync_data().map(|()| file)
        };
        if let (Ok(file), Ok(mut latest)) = (write(), self.latest.lock()) {
            *latest = Some(Draft { subject, file });
        }
    }

    fn take(&self, job: &Proven) -> Option<Draft> {
        self.latest.lock().ok()?.take().filter(|draft| draft.subject.has_gcode_of(job))
    }
}

/// The journal of a run. Nothing is written until there is some progress.
pub(super) struct Journal {
    pub path: PathBuf,
    pub progress: Progress,
    subject: Subject,
    file: Option<File>,
    /// The width of the file's second line, and a new one that is still to be written.
    width: usize,
    new_plans: Option<String>,
    drafts: Drafts,
    /// The draft that takes the file's place with the next note.
    draft: Option<NamedTempFile>,
    /// Whether the file at `path` is about this run, as it is from the start of a resumed one.
    pub is_ours: bool,
}

impl Journal {
    pub fn new(path: PathBuf, subject: Subject, resumed: Option<Progress>) -> Self {
        let (progress, is_ours) = (resumed.unwrap_or_default(), resumed.is_some());
        let drafts = Drafts { beside: path.clone(), latest: Arc::default() };
        let (file, width, new_plans, draft) = (None, 0, None, None);
        Self { path, progress, subject, file, width, new_plans, drafts, draft, is_ours }
    }

    pub fn drafts(&self) -> Drafts {
        self.drafts.clone()
    }

    /// The next note brings the file up to date.
    pub fn revise(&mut self, job: &Proven) {
        (self.new_plans, self.draft) = (None, None);
        if let Ok((printing, _)) = job.printing()
            && self.subject.has_gcode_of(job)
        {
            self.subject.inserts.clone_from(&printing.inserts);
            self.subject.pauses.clone_from(&printing.pauses);
            let line = self.subject.line();
            let room = self.width.checked_sub(line.len());
            self.new_plans = room.map(|room| format!("\n{line}{:room$}", ""));
        } else if let Some(Draft { subject, file }) = self.drafts.take(job) {
            (self.subject, self.draft) = (subject, Some(file));
        } else {
            self.subject = Subject::of(job);
        }
        self.file.take_if(|_| self.new_plans.is_none());
    }

    pub fn note(&mut self, progress: Progress) -> Result<()> {
        self.progress = progress;
        let fields = serde_json::to_string(&progress).unwrap_or_default();
        let line = format!("{:WIDTH$}", format!("{OPENING}{FORMAT},{}", &fields[1..]));
        let failed = |error| unwritable(&self.path, &error);
        let overwrite = |mut file: &File, opening: &str| {
            file.rewind().and_then(|()| file.write_all(opening.as_bytes())).map_err(failed)
        };
        let plans = self.new_plans.take().unwrap_or_default();
        if let Some(file) = &self.file {
            return overwrite(file, &(line + &plans));
        }
        if !self.is_ours && is_unfinished(&self.path)? {
            std::fs::rename(&self.path, self.path.with_added_extension("bak")).map_err(failed)?;
        }
        let (subject, gcode) = (self.subject.padded(), self.subject.gcode.as_bytes());
        if let Some(draft) = self.draft.take() {
            overwrite(draft.as_file(), &line)?;
            // A long file takes a while to free, which falls to whoever closes it last.
            let old = File::open(&self.path).ok().filter(|_| cfg!(unix));
            draft.into_temp_path().persist(&self.path).map_err(|failure| failed(failure.error))?;
            std::thread::spawn(move || drop(old));
        } else {
            write_parts(&self.path, &[line.as_bytes(), subject.as_bytes(), gcode])?;
        }
        (self.is_ours, self.width) = (true, subject.len() - 2);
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
