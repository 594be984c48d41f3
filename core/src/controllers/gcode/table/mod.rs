//! A gantry's program, collected as straight steps in time, whatever its dialect and its head.

mod clock;
mod lines;
mod recognise;
mod recorder;
mod step;
mod steps;

pub use lines::{Line, Lines};
pub use recognise::knife_machine;
pub use recorder::FOLLOWING_ERROR;
pub use step::Step;
pub use steps::Steps;

use self::clock::Clock;
use self::recorder::{Batch, Recorder, is_spinning};
use super::pipeline::{BATCH, pipeline};
use super::program::{self, Event};
use super::{Action, Interpreter};
use crate::controllers::{Commands, Interpretation};
use crate::formats::{memory, text};
use crate::machines::table::Table;
use crate::model::{Checks, CutterState, Motion, Program, Waypoint};
use crate::{Finding, FindingKind, InputError, Result};

const MAX_STEPS: usize = 4_000_000;
/// The memory that a step takes once it is packed, and a finding while they are gathered.
const STEP_BYTES: usize = 40;
const FINDING_BYTES: usize = 1024;
/// What a step takes in the checks of any head but a laser's, which hold no list of them.
const CHECK_BYTES: usize = 500;

/// What a program does.
#[derive(Debug, Clone)]
pub struct Reading {
    pub table: Table,
    pub steps: Steps,
    /// Exactly what was interpreted, and so what a driver must send.
    /// Of a resumed router, they are those of one leg, up to the next change of tool.
    pub lines: Lines,
    /// The first step that those lines make.
    pub first_step: usize,
    /// One for each waypoint on a router, and none on any other table.
    pub cutter: Vec<CutterState>,
}

/// A [`Reading`], with what the verifier needs beside it.
pub struct Read {
    pub reading: Reading,
    pub findings: Vec<Finding>,
    pub unchecked: Vec<String>,
}

impl Read {
    pub fn motion(&self) -> &Motion {
        self.reading.steps.motion()
    }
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
        let start = whole.as_ref().map_or(0.0, |whole| whole.motion().duration());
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
        let later =
            |waypoint: Waypoint| Waypoint { time: start + waypoint.time, file: number, ..waypoint };
        let waypoints = read.motion().waypoints().iter().skip(1).map(later);
        whole.reading.steps.extend(read.reading.steps.iter().zip(waypoints));
        let lines = &mut whole.reading.lines;
        lines.push(Line { number: lines.last().map_or(0, |line| line.number), text: "M0" });
        read.reading.lines.iter().for_each(|line| lines.push(line));
        whole.reading.cutter.extend(read.reading.cutter.into_iter().skip(1));
        whole.findings.extend(read.findings);
    }
    let Read { reading, findings, unchecked } =
        whole.ok_or_else(|| InputError::new("the program has no files"))?;
    if table.laser().is_none() {
        memory::require("checking the program", CHECK_BYTES * reading.steps.len())?;
    }
    checks.findings.extend(findings);
    checks.unchecked.extend(unchecked);
    Ok(Interpretation {
        motion: reading.steps.motion().clone(),
        commands: Commands::Table(Box::new(reading)),
    })
}

/// Reads a program for `table`. A knife is working while its tip is below `cloth`.
pub fn read(bytes: &[u8], table: &Table, cloth: f64) -> Result<Read> {
    let text = text::decode(bytes)?.content;
    memory::require("reading the program", 2 * text.len())?;
    let (mut interpreter, mut recorder) = (Interpreter::of_table(table), Recorder::new(table));
    let (mut lines, mut rejections) = (Lines::with_room(text.len()), 0);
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
    let mut growing = memory::Growing::new("reading the rest of the program");
    let mut listen = |number, event: Event, hand_over: &mut dyn FnMut(Batch)| {
        match event {
            Event::Sent(text) if is_sent => lines.push(Line { number, text }),
            Event::Sent(_) => {}
            Event::Action(action, state) => {
                is_sent &= !(is_resumed && matches!(action, Action::ChangeTool(_)));
                recorder.record(&action, state, number);
            }
            Event::Resumed => (is_sent, first_step) = (true, recorder.steps),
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
        require_few_steps(recorder.steps)?;
        if recorder.batch.steps.len() >= BATCH {
            let room =
                Batch { steps: Vec::with_capacity(BATCH), blocks: Vec::with_capacity(BATCH) };
            hand_over(std::mem::replace(&mut recorder.batch, room));
        }
        let held = STEP_BYTES * recorder.steps + FINDING_BYTES * recorder.findings.len();
        growing.reach(held)
    };
    let mut clock = Clock::new(table, cloth);
    let has_end = pipeline(
        |batch| clock.take(batch),
        |hand_over| {
            program::run(&text, &mut interpreter, &mut |line, event| listen(line, event, hand_over))
        },
    )?;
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
    let steps = clock.finish(std::mem::take(&mut recorder.batch));
    let (findings, cutter) = (recorder.timed_findings(&steps), cutter_states(table, &steps));
    let reading = Reading { table: table.clone(), steps, lines, first_step, cutter };
    Ok(Read { reading, findings, unchecked })
}

#[inline]
pub(crate) fn require_few_steps(steps: usize) -> Result<()> {
    match steps {
        ..=MAX_STEPS => Ok(()),
        _ => Err(InputError::new(format!("the program has more than {MAX_STEPS} moves"))),
    }
}

fn cutter_states(table: &Table, steps: &Steps) -> Vec<CutterState> {
    let state = |step: Step| CutterState {
        is_spinning: is_spinning(table, &step),
        tip_tolerance: step.path_tolerance as f32,
    };
    let steps = std::iter::once(Step::default()).chain(steps.iter());
    steps.take_while(|_| table.spindle().is_some()).map(state).collect()
}

#[cfg(test)]
pub(crate) mod tests;
