//! From a controller's actions to steps and motion, with the solenoid's own time put in.

use std::collections::BTreeSet;

use super::step::Step;
use crate::controllers::gcode::planner::{self, Block, Corners};
use crate::controllers::gcode::state::Spindle;
use crate::controllers::gcode::{Action, Interpreter, Path, Position, Remark, State};
use crate::machines::table::{Controller, Lift, Table};
use crate::model::{Motion, Waypoint};
use crate::{Finding, FindingKind};

/// The servo controller is stopped when it strays further than this from its path, in mm.
pub const FOLLOWING_ERROR: f64 = 0.5;

pub(super) struct Recorder<'a> {
    table: &'a Table,
    pub steps: Vec<Step>,
    /// The M codes that are not known.
    pub unknown: BTreeSet<String>,
    /// For each step, what the planner makes of it, and the seconds of one that is no move.
    blocks: Vec<Block>,
    waits: Vec<f64>,
    corners: Corners,
    /// The outputs, and in `to` the position.
    now: Step,
    /// How long the solenoid is still moving.
    settling: f64,
    /// Each with the step at which it begins.
    findings: Vec<(Finding, usize)>,
    last_too_fast: Option<usize>,
}

impl<'a> Recorder<'a> {
    pub fn new(table: &'a Table) -> Self {
        Self {
            table,
            steps: Vec::new(),
            unknown: BTreeSet::new(),
            blocks: Vec::new(),
            waits: Vec::new(),
            corners: Corners::default(),
            now: Step { to: table.start(), ..Step::default() },
            settling: 0.0,
            findings: Vec::new(),
            last_too_fast: None,
        }
    }

    pub fn note(&mut self, finding: Finding, line: u32) {
        self.findings.push((finding.at(line, 0.0), self.steps.len()));
    }

    fn push(&mut self, step: Step, block: Block, wait: f64) {
        self.steps.push(Step { from: self.now.to, ..step });
        self.blocks.push(block);
        self.waits.push(wait);
        self.now.to = step.to;
    }

    fn refuse(&mut self, message: &str) {
        self.note(Finding::error(FindingKind::Unsupported, message), self.now.line);
    }

    pub fn record(&mut self, action: &Action, state: &State, line: u32) {
        self.now.line = line;
        match *action {
            Action::Move(path) | Action::Home { path, .. } if path.filament == 0.0 => {
                if !state.homed[0] || !state.homed[1] {
                    let message =
                        "the head moves after its motors were let go; put G28 before this line";
                    self.note(Finding::error(FindingKind::NotHomed, message), line);
                }
                let count = path.fine_chords();
                let tolerance = path.tolerance(count);
                return path.pieces(count).for_each(|piece| self.travel(piece, tolerance, state));
            }
            Action::Dwell(time) => {
                let left = time - self.settling;
                self.settling = (-left).max(0.0);
                if left > 1e-9 {
                    self.push(self.now, Block::default(), left);
                }
            }
            Action::Output { power, dynamic } => {
                let changes = (power > 0.0) != (self.now.power > 0.0);
                let is_inline = self.table.laser().is_some() && dynamic == self.now.dynamic;
                (self.now.power, self.now.dynamic) = (power, dynamic);
                if is_inline {
                    return;
                }
                if let Some(knife) = self.table.knife().filter(|_| changes)
                    && let Lift::Solenoid { time } = knife.lift
                {
                    let mut to = self.now.to;
                    to[2] = if power > 0.0 { 0.0 } else { knife.lift_height };
                    self.push(Step { to, ..self.now }, Block::default(), time);
                    self.settling = time;
                }
            }
            Action::Coolant(on) => self.now.vacuum = on,
            Action::Remark(Remark::NotModelled(ref name)) => self.unknown.extend([name.clone()]),
            Action::Pause { .. } | Action::End | Action::Remark(_) => {}
            Action::Heat { target: 0.0, .. } => {}
            _ => self.refuse(
                "this feeds filament, heats or probes, as only a printer does; take it out",
            ),
        }
        self.corners.stop();
    }

    fn travel(&mut self, path: Path, path_tolerance: f64, state: &State) {
        let (from, mut to, line) = (self.now.to, path.end(), self.now.line);
        if self.table.letters()[2].is_none() {
            to[2] = from[2];
        } else if self.table.laser().is_some() && std::mem::replace(&mut to[2], 0.0) != 0.0 {
            self.refuse("this moves Z, which the laser's machine file does not model; take Z out");
        }
        if to == from {
            return;
        }
        if self.settling > 1e-9 {
            let message = format!(
                "the head moves {:.2} s before the blade has finished rising or falling; wait with G4 after M3 and M5",
                std::mem::take(&mut self.settling)
            );
            self.note(Finding::error(FindingKind::BladeUnsettled, message), line);
        }
        let block = self.corners.block(&Path::between(from, to, Some(path.speed)), state);
        if !path.rapid && path.speed > block.speed * 1.001 {
            if self.last_too_fast.is_none_or(|last| last + 4 < self.steps.len()) {
                let (asked, most) = (path.speed * 60.0, block.speed * 60.0);
                let message = format!(
                    "a feed of {asked:.0} a minute needs an axis to pass its top speed; this move allows {most:.0}"
                );
                self.note(Finding::error(FindingKind::AxisSpeed, message), line);
            }
            self.last_too_fast = Some(self.steps.len());
        }
        let is_servo = self.table.controller == Controller::Servo;
        let path_tolerance = path_tolerance + if is_servo { FOLLOWING_ERROR } else { 0.0 };
        let step = Step { to, rapid: path.rapid, speed: block.speed, path_tolerance, ..self.now };
        self.push(step, block, 0.0);
    }

    /// A program with no end may have been cut short.
    pub fn unended(&mut self, interpreter: &Interpreter, line: u32) {
        let State { spindle, power, inline_power, .. } = interpreter.state;
        let has_end = interpreter.dialect.has_end;
        // Where no command ends a program, leaving inline mode is the sign that it is whole.
        let is_on = spindle != Spindle::Off && (power > 0.0 || (inline_power && !has_end));
        let is_down =
            self.table.knife().is_some_and(|knife| self.now.to[2] < knife.lift_height / 2.0);
        let finding = match is_on || is_down {
            true => Finding::error(
                FindingKind::NoEnd,
                "the program stops with the tool still on, as if cut short; copy it again, or end it with M5 and M2",
            ),
            false if !has_end => return,
            false => Finding::warning(
                FindingKind::NoEnd,
                "the program has no end command; check that it is whole",
            ),
        };
        self.note(finding, line);
    }

    pub fn finish(self, cloth: f64) -> (Vec<Step>, Motion, Vec<Finding>) {
        let is_knife = self.table.knife().is_some();
        let mut motion = Motion::new(self.table.machine().mechanism.joints.len());
        let axes = |[x, y, z, angle]: Position| [x, y, z, angle.to_radians()];
        motion.push(
            Waypoint {
                line: self.steps.first().map_or(1, |step| step.line),
                ..Waypoint::default()
            },
            &axes(self.table.start()),
        );
        let mut time = 0.0;
        let durations = planner::durations(&self.blocks, usize::MAX);
        for ((step, duration), wait) in self.steps.iter().zip(durations).zip(&self.waits) {
            time += duration + wait;
            let is_on =
                if is_knife { step.from[2].min(step.to[2]) < cloth } else { step.power > 0.0 };
            // A pen's feed flows whether or not it moves.
            let working = is_on && (step.from[..2] != step.to[..2] || self.table.pen().is_some());
            motion.push(
                Waypoint {
                    time,
                    line: step.line,
                    path_tolerance: step.path_tolerance as f32,
                    working,
                    ..Waypoint::default()
                },
                &axes(step.to),
            );
        }
        let timed = |(finding, step): (Finding, usize)| {
            let line = finding.line;
            finding.at(line, motion.waypoints()[step].time)
        };
        let findings = self.findings.into_iter().map(timed).collect();
        (self.steps, motion, findings)
    }
}
