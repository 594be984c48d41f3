//! What is left of an interrupted job, with a way to it from the machine's start, as a program to prove.
//!
//! The lines that are left keep their numbers, so that messages and journals name the job's own.

mod drawing;
pub mod router;
mod table;

use crate::controllers::Controller;
use crate::formats::text;
use crate::model::{OutputFile, Program};
use crate::verify::{Outcome, Proven};
use crate::{InputError, Result};

/// `program` from `line` of its file number `file` on, in the cell of `job`. That line is done
/// again, and so is the whole of a cut that was under way. The files before it are left out.
pub fn rest_of(job: &Proven, program: &Program, file: usize, line: u32) -> Result<Outcome> {
    let files = program.files.get(file..).filter(|files| !files.is_empty());
    let files = files.ok_or_else(|| InputError::new("the job has no such program"))?;
    match job.controller() {
        Controller::Table { table, .. } if table.spindle().is_some() => {
            router::leg(job, router::restart_line(job, line)?, None)
        }
        Controller::Table { table, .. } => table::rest_of(job, table, files, line),
        _ => drawing::rest_of(job, files, line),
    }
}

/// `files` with `approach` in place of the lines before `line`. Where those are too few to make
/// room for it, so little was done that the file begins afresh.
fn spliced(files: &[OutputFile], approach: &[String], line: u32) -> Result<Program> {
    let mut program = Program { files: files.to_vec() };
    let done = (line as usize).saturating_sub(1);
    if let Some(first) = program.files.first_mut().filter(|_| approach.len() <= done) {
        let whole = text::decode(&first.bytes)?.content;
        let before = approach.iter().map(String::as_str).chain(std::iter::repeat(""));
        let lines = before.take(done).chain(whole.lines().skip(done));
        first.bytes = lines.flat_map(|line| [line, "\n"]).collect::<String>().into();
    }
    Ok(program)
}
