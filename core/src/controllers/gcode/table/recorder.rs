//! From a controller's actions to steps, with the solenoid's own time put in.

use std::collections::BTreeSet;

use super::step::Step;
use super::steps::Steps;
use crate::controllers::gcode::planner::{Block, Corners};
use crate::controllers::gcode::state::Spindle;
use crate::controllers::gcode::{Action, Interpreter, Path, Remark, State};
use crate::machines::table::{Controller, Lift, Table};
use crate::{Finding, FindingKind};

/// The servo controller is stopped when it strays further than this from its path, in mm.
pub const FOLLOWING_ERROR: f64 = 0.5;
/// A rotary axis turns the stock in steps of this many degrees, over which a cut is nearly straight.
const STOCK_TURN: f64 = 1.0;
const MAX_PIECES: f64 = 200_000.0;

/// A stretch of the program, as the interpreter leaves it.
#[derive(Default)]
pub(super) struct Batch {
    /// Each with its seconds, if it is no move.
    pub steps: Vec<(Step, f64)>,
    /// What the planner makes of each.
    pub blocks: Vec<Block>,
}

pub(super) struct Recorder<'a> {
    table: &'a Table,
    /// How many steps there have been, and the latest of them.
    pub steps: usize,
    pub batch: Batch,
    /// Whether the last move was at a feed, and not upwards.
    was_feeding: bool,
    /// The M codes that are not known.
    pub unknown: BTreeSet<String>,
    corners: Corners,
    /// The outputs, and in `to` the position.
    now: Step,
    /// How long the solenoid is still moving.
    settling: f64,
    /// Each with the step at which it begins.
    pub findings: Vec<(Finding, usize)>,
    was_too_fast: bool,
}

impl<'a> Recorder<'a> {
    pub fn new(table: &'a Table) -> Self {
        Self {
            table,
            steps: 0,
            batch: Batch::default(),
            was_feeding: false,
            unknown: BTreeSet::new(),
            corners: Corners::default(),
            now: Step { to: table.start(), ..Step::default() },
            settling: 0.0,
            findings: Vec::new(),
            was_too_fast: false,
        }
    }

    pub fn note(&mut self, finding: Finding, line: u32) {
        self.findings.push((finding.at(line, 0.0), self.steps));
    }

    #[inline]
    fn push(&mut self, step: Step, block: Block, wait: f64) {
        let from = std::mem::replace(&mut self.now.to, step.to);
        if from != step.to {
            self.was_feeding = !step.rapid && step.to[2] <= from[2];
        }
        self.steps += 1;
        self.batch.steps.push((Step { from, ..step }, wait));
        self.batch.blocks.push(block);
    }

    /// Only GRBL switches a laser off while it waits for the operator.
    fn burns_in_a_pause(&self) -> bool {
        let is_grbl = matches!(self.table.controller, Controller::Grbl | Controller::GrblHal);
        self.table.laser().is_some() && !is_grbl && self.now.power > 0.0 && !self.now.dynamic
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
                let turn = self.table.spindle().map_or(0.0, |_| path.angles[1] - path.angles[0]);
                if turn == 0.0 && !path.is_arc() {
                    return self.travel(path, state.blend_tolerance, state);
                }
                let turns = (turn.abs() / STOCK_TURN).ceil();
                if turns > MAX_PIECES {
                    return self
                        .refuse("this turns A by more than 200,000 degrees; divide the move");
                }
                let count = path.fine_chords().max(turns as usize);
                let tolerance = path.tolerance(count) + state.blend_tolerance;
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
            Action::ChangeTool(number) => {
                let tool = self.table.stored.tools.iter().position(|tool| tool.number == number);
                self.now.tool = tool.unwrap_or(0) as u8;
                self.push(self.now, Block::default(), 0.0);
            }
            Action::Remark(Remark::Assumed(ref what)) => {
                self.note(Finding::warning(FindingKind::Assumed, what), line);
            }
            Action::Coolant(on) => self.now.vacuum = on,
            Action::Remark(Remark::NotModelled(ref name)) => self.unknown.extend([name.clone()]),
            Action::Pause { .. } if self.burns_in_a_pause() => {
                let message = "the beam stays on for as long as this pause lasts, which can start a fire; put M5 before it";
                self.note(Finding::error(FindingKind::BeamAtRest, message), line);
            }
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
        } else if self.table.laser().is_some_and(|laser| !laser.has_z)
            && std::mem::replace(&mut to[2], 0.0) != 0.0
        {
            self.refuse("this moves Z, which this laser does not; take Z out, or say `has_z: true` in its machine file");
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
        if !path.rapid
            && path.speed > block.speed * 1.001
            && !std::mem::replace(&mut self.was_too_fast, true)
        {
            let (asked, most) = (path.speed * 60.0, block.speed * 60.0);
            let message = format!(
                "a feed of {asked:.0} a minute needs an axis to pass its top speed, so the controller slows this move to {most:.0}"
            );
            self.note(Finding::warning(FindingKind::AxisSpeed, message), line);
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
        let is_cutting = self.table.spindle().is_some() && self.was_feeding;
        let finding = match is_on || is_down || is_cutting {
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

    /// The findings, each at the time of its step.
    pub fn timed_findings(self, steps: &Steps) -> Vec<Finding> {
        let timed = |(finding, step): (Finding, usize)| {
            let line = finding.line;
            finding.at(line, steps.motion().time(step))
        };
        self.findings.into_iter().map(timed).collect()
    }
}

pub(super) fn is_spinning(table: &Table, step: &Step) -> bool {
    step.power > 0.0 || table.stored.is_switched_by_hand
}
