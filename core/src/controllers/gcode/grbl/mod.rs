//! Programs for a cutting table, read as GRBL reads them: into straight steps, timed by its planner.
//!
//! The servo controller's programs come down to the same steps, so they are read here too.

mod arcs;
mod interpreter;
mod recorder;
pub mod servo;
mod timing;

pub use interpreter::{Action, Interpreter, Rejection};
pub use recorder::FOLLOWING_ERROR;
pub use timing::{junction_speed, limit_along};

use crate::formats::{gcode, text};
use crate::machines::table::{Controller, Table};
use crate::model::Motion;

use crate::controllers::{Commands, Interpretation};
use crate::model::{Checks, Program, Waypoint};
use crate::{Finding, FindingKind, InputError, Result};
use recorder::Recorder;

/// Under a power of two, so that a program past it is refused before its memory doubles.
const MAX_STEPS: usize = 4_000_000;
/// After so many lines that the controller would refuse, the rest is not read.
const MAX_REJECTIONS: usize = 20;

/// X, Y, the tip's height and the blade's angle, in mm and degrees.
pub type Position = [f64; 4];

/// One straight move, or a wait if `from` is `to`. Step n ends at waypoint n + 1 of the motion.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Step {
    pub line: u32,
    pub from: Position,
    pub to: Position,
    pub rapid: bool,
    /// As programmed, along all axes together, with degrees counted as mm. Zero for a wait.
    pub speed: f64,
    /// The S word while the output is on; zero while it is off, as a laser's is in G0.
    pub power: f64,
    /// Whether power follows speed (M4), so that a laser at rest is dark.
    pub dynamic: bool,
    /// The coolant output: a knife's vacuum, or a laser's air.
    pub vacuum: bool,
    /// How far the true path may lie from this line.
    pub path_tolerance: f64,
}

impl Step {
    pub fn length(&self) -> f64 {
        distance(self.from, self.to)
    }
}

pub fn distance(from: Position, to: Position) -> f64 {
    from.iter().zip(to).map(|(a, b)| (b - a) * (b - a)).sum::<f64>().sqrt()
}

/// A line as it goes to the controller, with its number in the file.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Line {
    pub number: u32,
    pub text: String,
}

/// What a program does.
#[derive(Debug, Clone)]
pub struct Reading {
    pub table: Table,
    pub steps: Vec<Step>,
    /// Exactly what was interpreted, and so what a driver must send.
    pub lines: Vec<Line>,
}

/// A [`Reading`], with what the verifier needs beside it.
pub struct Read {
    pub reading: Reading,
    pub motion: Motion,
    pub findings: Vec<Finding>,
    pub unchecked: Vec<String>,
}

/// The built-in machine that a program seems to be for, if it is for a knife.
pub fn knife_machine(bytes: &[u8]) -> Option<&'static str> {
    let head = text::decode(bytes).ok()?.content;
    if servo::recognises(&head) {
        return Some("cutter-servo");
    }
    // Only lines that are G-code throughout count: other formats have letters before numbers too.
    let whole = |line| {
        gcode::words(line)
            .map(|word| word.ok().filter(|word| word.value.is_some()))
            .collect::<Option<Vec<_>>>()
    };
    let words = head.lines().take(5_000).filter_map(whole).flatten();
    let [mut moves, mut lowers, mut turns_a, mut turns_z] = [false; 4];
    for gcode::Word { letter, value } in words {
        match (letter, value) {
            (b'E', Some(_)) | (b'M', Some(4.0 | 104.0 | 109.0)) => return None,
            (b'G', Some(0.0 | 1.0)) => moves = true,
            (b'M', Some(3.0)) => lowers = true,
            (b'A', Some(_)) => turns_a = true,
            (b'Z', Some(_)) => turns_z = true,
            _ => {}
        }
    }
    turns_a.then_some("cutter-hal").or((lowers && turns_z).then_some("cutter")).filter(|_| moves)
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
            let waypoint = Waypoint { time: start + waypoint.time, file: number, ..*waypoint };
            whole.motion.push(waypoint, read.motion.axes(index));
        }
        let last = whole.reading.lines.last().map_or(0, |line| line.number);
        whole.reading.lines.push(Line { number: last, text: "M0".to_owned() });
        whole.reading.lines.extend(read.reading.lines);
        whole.reading.steps.extend(read.reading.steps);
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
    let (mut interpreter, mut recorder) = (Interpreter::new(table), Recorder::new(table));
    let (mut lines, mut actions, mut rejections) = (Vec::new(), Vec::new(), 0);
    let mut servo = (table.controller == Controller::Servo)
        .then(|| servo::Reader::new(&text, table))
        .transpose()?;
    let mut ended = None;
    for (line, number) in text.lines().zip(1..) {
        let code = gcode::code_of(line);
        if code.is_empty() || code == "%" {
            continue;
        }
        if let Some(end) = ended {
            let message = format!(
                "the program ends on line {end}, so this line and those after it are not sent"
            );
            recorder.note(Finding::warning(FindingKind::AfterEnd, message), number);
            break;
        }
        actions.clear();
        let (text, outcome) = match &mut servo {
            Some(servo) => {
                let text =
                    code.split_whitespace().collect::<Vec<_>>().join(" ").to_ascii_uppercase();
                let outcome = servo.line(&text, &mut actions);
                (text, outcome)
            }
            None => {
                if !code.starts_with('$') {
                    gcode::words(&code)
                        .try_for_each(|word| word.map(drop))
                        .map_err(|bad| InputError::from(bad).at_line(number as usize))?;
                }
                let text: String = code
                    .chars()
                    .filter(|c| !c.is_whitespace())
                    .map(|c| c.to_ascii_uppercase())
                    .collect();
                let outcome = interpreter.line(&text, &mut actions);
                (text, outcome)
            }
        };
        if let Err(rejection) = outcome {
            let message = format!("{} {rejection}", text::quoted(&code));
            recorder.note(Finding::error(FindingKind::Unsupported, message), number);
            rejections += 1;
            if rejections >= MAX_REJECTIONS {
                break;
            }
            continue;
        }
        ended = actions.contains(&Action::End).then_some(number);
        actions.iter().for_each(|action| recorder.record(action, number));
        lines.push(Line { number, text });
        if recorder.steps.len() > MAX_STEPS {
            return Err(InputError::new(format!("the program has more than {MAX_STEPS} moves")));
        }
    }
    if lines.is_empty() && rejections == 0 {
        return Err(InputError::new("the program has no commands"));
    }
    if ended.is_none() && rejections == 0 {
        recorder.unended(lines.last().map_or(0, |line| line.number));
    }
    let (steps, motion, findings) = recorder.finish(cloth);
    let unchecked = vec![
        "The homing cycle, and that the head stands at the machine file's `home` after it."
            .to_owned(),
        "The controller's own calibration, and steps or encoder counts that it loses.".to_owned(),
    ];
    Ok(Read {
        reading: Reading { table: table.clone(), steps, lines },
        motion,
        findings,
        unchecked,
    })
}

#[cfg(test)]
pub(crate) mod tests;
