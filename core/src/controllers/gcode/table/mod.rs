//! A gantry's program, collected as straight steps in time, whatever its dialect and its head.

mod recognise;
mod recorder;
mod step;

pub use recognise::knife_machine;
pub use recorder::FOLLOWING_ERROR;
pub use step::{Line, Reading, Step};

use self::recorder::Recorder;
use super::program::{self, Event};
use super::{Action, Interpreter};
use crate::controllers::{Commands, Interpretation};
use crate::formats::text;
use crate::machines::table::Table;
use crate::model::{Checks, Motion, Program, Waypoint};
use crate::{Finding, FindingKind, InputError, Result};

/// Under a power of two, so that a program past it is refused before its memory doubles.
const MAX_STEPS: usize = 4_000_000;

/// A [`Reading`], with what the verifier needs beside it.
pub struct Read {
    pub reading: Reading,
    pub motion: Motion,
    pub findings: Vec<Finding>,
    pub unchecked: Vec<String>,
}

/// The files end to end, with a pause between two for the change of sheet.
pub(crate) fn read_files(
    program: &Program,
    table: &Table,
    cloth: f64,
    checks: &mut Checks,
) -> Result<Interpretation> {
    let mut whole: Option<Read> = None;
    for (file, number) in program.files.iter().zip(0..) {
        let mut read = read(&file.bytes, table, cloth)?;
        let start = whole.as_ref().map_or(0.0, |whole| whole.motion.duration());
        for finding in read.findings.iter_mut().filter(|_| program.files.len() > 1) {
            finding.program = Some(file.name.clone());
            finding.time_s += start;
            finding.worst_time_s = finding.worst_time_s.map(|time| time + start);
        }
        let Some(whole) = &mut whole else {
            whole = Some(read);
            continue;
        };
        if whole.reading.steps.last().is_some_and(|step| step.to != table.start()) {
            return Err(InputError::new(
                "a sheet's program must end at home, where the next begins",
            ));
        }
        for (index, waypoint) in read.motion.waypoints().iter().enumerate().skip(1) {
            let waypoint = Waypoint { time: start + waypoint.time, file: number, ..waypoint };
            whole.motion.push(waypoint, &read.motion.axes(index));
        }
        let last = whole.reading.lines.last().map_or(0, |line| line.number);
        whole.reading.lines.push(Line { number: last, text: "M0".to_owned() });
        whole.reading.lines.extend(read.reading.lines);
        whole.reading.steps.extend(read.reading.steps);
        whole.reading.cutter.extend(read.reading.cutter.into_iter().skip(1));
        whole.findings.extend(read.findings);
    }
    let Read { reading, motion, findings, unchecked } =
        whole.ok_or_else(|| InputError::new("the program has no files"))?;
    checks.findings.extend(findings);
    checks.unchecked.extend(unchecked);
    Ok(Interpretation { motion, commands: Commands::Table(reading) })
}

/// Reads a program for `table`. A knife is working while its tip is below `cloth`.
pub fn read(bytes: &[u8], table: &Table, cloth: f64) -> Result<Read> {
    let text = text::decode(bytes)?.content;
    let (mut interpreter, mut recorder) = (Interpreter::of_table(table), Recorder::new(table));
    let (mut lines, mut rejections) = (Vec::new(), 0);
    let first = text.lines().find(|line| !line.trim().is_empty()).unwrap_or("");
    if let Some(header) = interpreter.dialect.header
        && !first.to_ascii_lowercase().split_whitespace().eq(header.split(' '))
    {
        let name = interpreter.dialect.name;
        return Err(InputError::new(format!("a program for {name} starts with \"{header}\"")).with_hint(
            "G-code needs --machine cutter or cutter-hal; a later version needs a newer Proveout",
        ));
    }
    let is_resumed = table.stored.resume.is_some();
    let (mut is_sent, mut first_step) = (!is_resumed, 0);
    let has_end = program::run(&text, &mut interpreter, &mut |number, event| {
        match event {
            Event::Sent(text) => lines.extend(is_sent.then_some(Line { number, text })),
            Event::Action(action, state) => {
                is_sent &= !(is_resumed && matches!(action, Action::ChangeTool(_)));
                recorder.record(&action, state, number);
            }
            Event::Resumed => (is_sent, first_step) = (true, recorder.steps.len()),
            Event::Rejected(message) => {
                recorder.note(Finding::error(FindingKind::Unsupported, message), number);
                rejections += 1;
            }
            Event::AfterEnd(end) => {
                let message = format!(
                    "the program ends on line {end}, so this line and those after it are not sent"
                );
                recorder.note(Finding::warning(FindingKind::AfterEnd, message), number);
            }
        }
        match recorder.steps.len() {
            ..=MAX_STEPS => Ok(()),
            _ => Err(InputError::new(format!("the program has more than {MAX_STEPS} moves"))),
        }
    })?;
    if lines.is_empty() && rejections == 0 {
        return Err(InputError::new("the program has no commands"));
    }
    if !has_end && rejections == 0 {
        recorder.unended(&interpreter, lines.last().map_or(0, |line| line.number));
    }
    let mut unchecked = vec![
        "The homing cycle, and that the head stands at the machine file's `home` after it."
            .to_owned(),
        "The controller's own calibration, and steps or encoder counts that it loses.".to_owned(),
    ];
    if !recorder.unknown.is_empty() {
        let codes = Vec::from_iter(recorder.unknown.iter().map(String::as_str)).join(", ");
        unchecked.push(format!("The effect of {codes}, taken not to move the head."));
    }
    let cutter = recorder.cutter_states();
    let (steps, motion, findings) = recorder.finish(cloth);
    Ok(Read {
        reading: Reading { table: table.clone(), steps, lines, first_step, cutter },
        motion,
        findings,
        unchecked,
    })
}

#[cfg(test)]
pub(crate) mod tests;
