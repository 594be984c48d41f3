//! What it takes to go on with a print after its host has died.
//!
//! The first line is the progress, as JSON of a fixed width that is overwritten for each command.
//! The second is the plans, and the rest is the G-code with every change that has been made to it.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};

use proveout_core::Result;
use proveout_core::files::Files;
use proveout_core::materials::deposit::print::Insert;
use proveout_core::scene::{unwritable, write_whole};
use proveout_core::verify::Proven;
use serde::{Deserialize, Serialize};

use crate::run::journal::{FORMAT, damaged, first_line, require_job};

const WIDTH: usize = 320;

/// How far the printer has been sent.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Mark {
    /// The start of the line that comes next, in bytes, and the share of its move that is made.
    pub offset: usize,
    pub done: f64,
    /// The last line of which anything was sent, for people.
    #[serde(default)]
    pub line: usize,
    /// Where the nozzle is, on the print or at the park.
    pub position: [f64; 3],
    pub retracted: f64,
}

#[derive(Serialize, Deserialize)]
struct Progress {
    /// The format.
    journal: u32,
    #[serde(flatten)]
    mark: Mark,
    /// By how much the nozzle's height is not known, in mm.
    doubt: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Plans {
    pub job: String,
    pub inserts: Vec<Insert>,
    pub pauses: Vec<usize>,
}

/// A print as its journal left it.
#[derive(Debug, Clone)]
pub struct Unfinished {
    pub(super) mark: Mark,
    pub(super) doubt: f64,
    pub(super) plans: Plans,
    pub(super) text: String,
}

impl Unfinished {
    /// Reads the journal of the job with this name.
    pub fn read(files: &Files, journal: &str, job: &str) -> Result<Self> {
        files.parse(journal, |bytes| {
            let Progress { mark, doubt, .. } = first_line(bytes)?;
            let whole = std::str::from_utf8(bytes).map_err(|_| damaged())?;
            let mut parts = whole.splitn(3, '\n').skip(1);
            let [plans, text] = [(); 2].map(|()| parts.next().unwrap_or_default());
            let plans: Plans = serde_json::from_str(plans).map_err(|_| damaged())?;
            let starts_line = text.get(..mark.offset).is_some_and(|before| {
                before.is_empty() || before.ends_with('\n') || before.len() == text.len()
            });
            if !starts_line
                || !(0.0..1.0).contains(&mark.done)
                || !(0.0..1e4).contains(&mark.retracted)
            {
                return Err(damaged());
            }
            require_job(&plans.job, job)?;
            Ok(Self { mark, doubt, plans, text: text.to_owned() })
        })
    }
}

pub(super) struct Journal {
    pub path: PathBuf,
    file: File,
    /// The marks of the moves that may still be in the printer's queue, oldest first.
    recent: VecDeque<Mark>,
    queue: usize,
}

impl Journal {
    /// Writes the whole journal.
    pub fn create(path: &Path, job: &Proven, mark: Mark) -> Result<Self> {
        let (printing, examined) = job.printing()?;
        let plans = Plans {
            job: job.report().name.clone(),
            inserts: printing.inserts.clone(),
            pauses: printing.pauses.clone(),
        };
        let plans = serde_json::to_string(&plans).unwrap_or_default();
        write_whole(
            path,
            format!("{}\n{plans}\n{}", progress(mark, 0.0), examined.print.text).as_bytes(),
        )?;
        let file =
            File::options().write(true).open(path).map_err(|error| unwritable(path, &error))?;
        let queue = printing.printer.planner_slots + 1;
        Ok(Self { path: path.to_owned(), file, recent: VecDeque::from([mark]), queue })
    }

    /// A printer whose host dies goes on to the end of the last command that was sent.
    pub fn note(&mut self, mark: Mark) -> Result<()> {
        if self.recent.back().is_none_or(|last| last.position != mark.position) {
            self.recent.push_back(mark);
            self.recent.drain(..self.recent.len().saturating_sub(self.queue));
        }
        self.write(mark, 0.0)
    }

    /// Every move that was sent has been made.
    pub fn note_standstill(&mut self, mark: Mark) {
        self.recent = VecDeque::from([mark]);
    }

    /// A printer that has dropped its queue has stopped somewhere along it. Going back to the start
    /// of that lays a few millimetres twice, which is better than a gap.
    pub fn note_lost_moves(&mut self) -> Result<()> {
        let Some(&oldest) = self.recent.front() else { return Ok(()) };
        let differences =
            self.recent.iter().map(|mark| (mark.position[2] - oldest.position[2]).abs());
        self.write(oldest, differences.fold(0.0, f64::max))
    }

    fn write(&mut self, mark: Mark, doubt: f64) -> Result<()> {
        let written =
            self.file.rewind().and_then(|()| self.file.write_all(progress(mark, doubt).as_bytes()));
        written.map_err(|error| unwritable(&self.path, &error))
    }

    pub fn remove(self) {
        drop(self.file);
        // One that is left behind is set aside by the next print.
        let _ = std::fs::remove_file(self.path);
    }
}

fn progress(mark: Mark, doubt: f64) -> String {
    let json =
        serde_json::to_string(&Progress { journal: FORMAT, mark, doubt }).unwrap_or_default();
    format!("{json:WIDTH$}")
}
