//! What the host of a print knows, and how it sends a command.

use std::collections::VecDeque;
use std::sync::Arc;

use proveout_core::InputError;
use proveout_core::controllers::gcode::print::Print;
use proveout_core::controllers::gcode::{Action, Interpreter, Remark, State};
use proveout_core::formats::gcode::code_of;
use proveout_core::geometry::Aabb;
use proveout_core::jobs::printing::{Detours, Tuning};
use proveout_core::machines::printer::{Firmware, MAX_NOZZLES, Printer};
use proveout_core::verify::Proven;

use super::connection::{Connection, LONG_SILENCE, SILENCE};
use super::request::{Moment, Request};
use super::stream::Stream;
use crate::Fault;
use crate::protocols::{Hosting, Mark, Proof, Supervisor};
use crate::transport::Link;

/// Why a print is paused.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Cause {
    /// The operator, a plan, or the printer asked for it.
    Wish,
    /// A line of the file.
    Line { change_filament: bool },
    /// The firmware has paused and parked by itself.
    Firmware,
}

/// What has happened in one pause.
#[derive(Clone, Copy)]
pub(super) struct Stay {
    pub cause: Cause,
    /// Whether the head has left the print.
    pub parked: bool,
    pub unloaded: bool,
    /// When to go to standby.
    pub standby_at: f64,
}

/// Something to do once all before it has been acknowledged.
pub(super) enum Task {
    Send(String),
    /// Every move that was sent has been made.
    NoteStandstill,
    StartStandbyTimer,
    Tell(String),
    /// Judge the answer to the last question, and whether that was asked for the second time.
    Judge(Check, bool),
    /// Go back to a recovered print, or give it up.
    Return(Stay),
    Finish,
}

/// What the printer is asked, to see that it does as proven.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Check {
    Position,
    Targets,
}

/// A change of a setting that is being proven, and the file's state when it was asked for.
pub(super) struct Tuned {
    pub tuning: Tuning,
    pub before: State,
    pub proof: Proof,
}

pub(super) struct Host<'a> {
    pub connection: Connection<'a>,
    pub hosting: Hosting,
    pub printer: Arc<Printer>,
    pub firmware: Firmware,
    /// With every change that has been made to it.
    pub job: Proven,
    pub stream: Stream,
    /// The printer's state once it has run all that was sent.
    pub wire: State,
    /// What comes before the next line of the file.
    pub tasks: VecDeque<Task>,
    /// The pause that has been asked for, and the one that is in force.
    pub wish: Option<(Moment, Cause)>,
    pub stay: Option<Stay>,
    /// Requests that wait for the pause.
    pub waiting: VecDeque<Request>,
    /// The layer before which the host has paused already, so that it does not do so twice.
    pub paused_before: Option<usize>,
    /// The lines and marks of the moves that may still be in the printer's queue, oldest first.
    /// It is empty until the print has begun.
    pub recent: VecDeque<(u32, Mark)>,
    /// Whether the command in flight waits for a heater, and how long it may leave the printer silent.
    pub heating: bool,
    pub silence: f64,
    /// How many nozzles have been heated, whatever the profile says.
    pub nozzles: usize,
    pub polled_at: f64,
    /// Whether the proof would be wrong if the firmware did not know the command in flight.
    pub is_relied_on: bool,
    /// Whether the firmware may take E as a volume, and whether it can hold its motors in a pause.
    pub may_be_volumetric: bool,
    pub holds_motors: bool,
    /// Where the head has been, on a printer that has not told its limits.
    pub explored: Option<Aabb>,
    pub tuned: Option<Tuned>,
    /// The list of overhangs, while it is being worked out.
    pub overhangs: Option<Proof<String>>,
}

pub(super) fn print_of(job: &Proven) -> Result<&Print, InputError> {
    Ok(&job.printing()?.1.print)
}

/// The commands of a detour.
pub(super) fn lines_of(detour: &Proven) -> Vec<String> {
    let text = String::from_utf8_lossy(detour.program().main());
    let commands = text.lines().map(|line| code_of(line).into_owned());
    commands.filter(|command| !command.is_empty()).collect()
}

impl<'a> Host<'a> {
    pub fn new(job: &Proven, link: &'a mut dyn Link, hosting: &Hosting) -> Result<Self, Fault> {
        let print = print_of(job)?;
        let printer = print.printer.clone();
        Ok(Self {
            connection: Connection::new(link),
            hosting: hosting.clone(),
            firmware: printer.firmware,
            job: job.clone(),
            stream: Stream::new(print),
            wire: Interpreter::new(&printer).state,
            tasks: VecDeque::new(),
            wish: None,
            stay: None,
            waiting: VecDeque::new(),
            paused_before: None,
            recent: VecDeque::new(),
            heating: false,
            silence: SILENCE,
            nozzles: printer.hot_end.nozzles,
            polled_at: 0.0,
            is_relied_on: false,
            may_be_volumetric: false,
            holds_motors: true,
            explored: None,
            tuned: None,
            overhangs: None,
            printer,
        })
    }

    /// Asks a question before anything else is sent, and judges the answer.
    pub fn check(&mut self, check: Check, is_repeat: bool) {
        self.tasks.push_front(Task::Judge(check, is_repeat));
        self.tasks
            .push_front(Task::Send(if check == Check::Position { "M114" } else { "M105" }.into()));
    }

    pub fn enqueue(&mut self, lines: impl IntoIterator<Item = impl Into<String>>) {
        self.tasks.extend(lines.into_iter().map(|line| Task::Send(line.into())));
    }

    /// Sends one command. A printer whose host dies goes on to the end of the last one that was
    /// sent, so that is what the journal gets.
    pub fn dispatch(&mut self, command: &str, run: &mut dyn Supervisor) -> Result<(), Fault> {
        let mut interpreter = Interpreter::in_state(&self.printer, self.wire);
        self.silence = if command.starts_with(['G', 'M']) { SILENCE } else { LONG_SILENCE };
        (self.heating, self.is_relied_on) = (false, false);
        interpreter.run(command, &mut |_, action| match action {
            Action::Heat { wait: true, .. } => (self.heating, self.silence) = (true, LONG_SILENCE),
            Action::Remark(Remark::NoSuchNozzle(nozzle @ ..MAX_NOZZLES)) => {
                self.nozzles = self.nozzles.max(nozzle + 1)
            }
            Action::Home { .. } | Action::Probe => self.silence = LONG_SILENCE,
            Action::Dwell(seconds) => self.silence = LONG_SILENCE + seconds,
            Action::Move(_) | Action::FirmwareRetract(_) => self.is_relied_on = true,
            _ => {}
        });
        // Limits of speed, the fan and the bed change how well a print comes out, but not what it is.
        let State { dynamics, fan, bed_target, firmware_retraction, .. } = self.wire;
        self.is_relied_on |= self.wire
            != State { dynamics, fan, bed_target, firmware_retraction, ..interpreter.state };
        let targets =
            |state: &State| (state.nozzle_targets[state.nozzle(&self.printer)], state.bed_target);
        let (before, after) = (targets(&self.wire), targets(&interpreter.state));
        self.wire = interpreter.state;
        if after.0 > before.0 || after.1 > before.1 {
            self.check(Check::Targets, false);
        }
        self.connection.send(command)?;
        let (line, mark) = self.mark();
        let Some((_, last)) = self.recent.back() else { return Ok(()) };
        if last.position != mark.position {
            self.recent.push_back((line, mark));
            self.recent.drain(..self.recent.len().saturating_sub(self.printer.planner_slots + 1));
        }
        run.printed(line, mark);
        Ok(())
    }

    fn mark(&self) -> (u32, Mark) {
        let ((offset, done), State { position, retracted, .. }) = (self.stream.place(), self.wire);
        let mark = Mark { offset, done, position: position.into(), retracted, ..Mark::default() };
        (self.stream.line as u32, mark)
    }

    /// The printer has no move left to make.
    pub fn note_standstill(&mut self, run: &mut dyn Supervisor) {
        let (line, mark) = self.mark();
        self.recent = VecDeque::from([(line, mark)]);
        run.printed(line, mark);
    }

    /// The moves that can be made from where the printer is.
    pub fn detour(
        &self,
        plan: impl FnOnce(&Detours) -> Result<Proven, InputError>,
    ) -> Result<Proven, InputError> {
        plan(&Detours::new(&self.job, self.stream.printed_moves(print_of(&self.job)?), self.wire)?)
    }

    /// Whether the host may stand still for long work. Nothing spoils while a pause waits, and an
    /// emulator's clock would outrun the work.
    pub fn can_idle(&self) -> bool {
        self.stay.is_some() || self.hosting.is_rehearsal
    }

    /// Whether the head's place is known well enough to leave it and come back.
    pub fn can_leave(&self) -> bool {
        let has_printed =
            self.stream.layers > 1 || (self.stream.layers == 1 && self.stream.tally.has_beads);
        self.wire.is_homed() && (self.stream.knows_position() || has_printed)
    }
}
