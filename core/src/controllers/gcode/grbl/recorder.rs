//! From a controller's actions to steps and motion, with the solenoid's own time put in.

use super::{Action, Position, Step, timing};
use crate::machines::table::{Lift, Table};
use crate::model::{Motion, Waypoint};
use crate::{Finding, FindingKind};

/// The servo controller is stopped when it strays further than this from its path, in mm.
pub const FOLLOWING_ERROR: f64 = 0.5;

pub(super) struct Recorder<'a> {
    table: &'a Table,
    pub steps: Vec<Step>,
    /// For each step, its time if that is fixed, and whether the machine stops before it.
    fixed: Vec<(Option<f64>, bool)>,
    /// The outputs, and in `to` the position.
    now: Step,
    stopped: bool,
    /// How long the solenoid is still moving.
    settling: f64,
    /// Each with the step at which it begins.
    findings: Vec<(Finding, usize)>,
    last_too_fast: Option<usize>,
}

impl<'a> Recorder<'a> {
    pub fn new(table: &'a Table) -> Self {
        let now = Step { to: table.start(), ..Step::default() };
        let (steps, fixed, findings) = (Vec::new(), Vec::new(), Vec::new());
        Self {
            table,
            steps,
            fixed,
            now,
            stopped: true,
            settling: 0.0,
            findings,
            last_too_fast: None,
        }
    }

    pub fn note(&mut self, finding: Finding, line: u32) {
        self.findings.push((finding.at(line, 0.0), self.steps.len()));
    }

    fn push(&mut self, step: Step, time: Option<f64>) {
        self.steps.push(Step { from: self.now.to, ..step });
        self.fixed.push((time, self.stopped));
        (self.now.to, self.stopped) = (step.to, time.is_some());
    }

    pub fn record(&mut self, action: &Action, line: u32) {
        self.now.line = line;
        match *action {
            Action::Move { to, speed, path_tolerance } => self.travel(to, speed, path_tolerance),
            Action::Dwell(time) => {
                let left = time - self.settling;
                (self.settling, self.stopped) = ((-left).max(0.0), true);
                if left > 1e-9 {
                    self.push(self.now, Some(left));
                }
            }
            Action::Output { power, dynamic } => {
                let changes = (power > 0.0) != (self.now.power > 0.0);
                self.stopped |= self.table.laser().is_none() || dynamic != self.now.dynamic;
                (self.now.power, self.now.dynamic) = (power, dynamic);
                if let Some(knife) = self.table.knife().filter(|_| changes)
                    && let Lift::Solenoid { time } = knife.lift
                {
                    let mut to = self.now.to;
                    to[2] = if power > 0.0 { 0.0 } else { knife.lift_height };
                    self.push(Step { to, ..self.now }, Some(time));
                    self.settling = time;
                }
            }
            Action::Vacuum(on) => (self.now.vacuum, self.stopped) = (on, true),
            Action::Pause | Action::End => self.stopped = true,
        }
    }

    fn travel(&mut self, mut to: Position, speed: Option<f64>, path_tolerance: f64) {
        let (from, line) = (self.now.to, self.now.line);
        if self.table.letters()[2].is_none() {
            to[2] = from[2];
        } else if self.table.laser().is_some() && std::mem::replace(&mut to[2], 0.0) != 0.0 {
            self.note(
                Finding::error(
                    FindingKind::Unsupported,
                    "this moves Z, which the laser's machine file does not model; take Z out",
                ),
                line,
            );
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
        let fastest = timing::limit_along(from, to, self.table.speeds());
        if let Some(speed) = speed.filter(|speed| *speed > fastest * 1.001) {
            if self.last_too_fast.is_none_or(|last| last + 4 < self.steps.len()) {
                let (asked, most) = (speed * 60.0, fastest * 60.0);
                let message = format!(
                    "a feed of {asked:.0} a minute needs an axis to pass its top speed; this move allows {most:.0}"
                );
                self.note(Finding::error(FindingKind::AxisSpeed, message), line);
            }
            self.last_too_fast = Some(self.steps.len());
        }
        let (rapid, is_servo) =
            (speed.is_none(), self.table.controller == crate::machines::table::Controller::Servo);
        let power = if rapid && self.table.laser().is_some() { 0.0 } else { self.now.power };
        let path_tolerance = path_tolerance + if is_servo { FOLLOWING_ERROR } else { 0.0 };
        self.push(
            Step {
                to,
                rapid,
                speed: speed.unwrap_or(fastest).min(fastest),
                power,
                path_tolerance,
                ..self.now
            },
            None,
        );
    }

    /// A program with no end may have been cut short.
    pub fn unended(&mut self, line: u32) {
        let is_down =
            self.table.knife().is_some_and(|knife| self.now.to[2] < knife.lift_height / 2.0);
        let finding = match self.now.power > 0.0 || is_down {
            true => Finding::error(
                FindingKind::NoEnd,
                "the program stops with the tool still on, as if cut short; copy it again, or end it with M5 and M2",
            ),
            false => Finding::warning(
                FindingKind::NoEnd,
                "the program has no end command; check that it is whole",
            ),
        };
        self.note(finding, line);
    }

    pub fn finish(self, cloth: f64) -> (Vec<Step>, Motion, Vec<Finding>) {
        let is_knife = self.table.knife().is_some();
        let mut motion = Motion::new(if is_knife { 4 } else { 2 });
        let axes = |[x, y, z, angle]: Position| [x, y, z, angle.to_radians()];
        motion.push(
            Waypoint {
                line: self.steps.first().map_or(1, |step| step.line),
                ..Waypoint::default()
            },
            &axes(self.table.start()),
        );
        let mut time = 0.0;
        for (step, duration) in
            self.steps.iter().zip(timing::durations(&self.steps, &self.fixed, self.table))
        {
            time += duration;
            let is_on =
                if is_knife { step.from[2].min(step.to[2]) < cloth } else { step.power > 0.0 };
            let working = is_on && step.from[..2] != step.to[..2];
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
