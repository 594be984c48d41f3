//! A print from its first line to its last.

use std::collections::VecDeque;

use proveout_core::InputError;
use proveout_core::controllers::gcode::marlin::{
    Action, ExtruderRule, Interpreter, Print, Remark, State,
};
use proveout_core::formats::gcode::code_of;
use proveout_core::jobs::printing::Detours;
use proveout_core::machines::printer::{Firmware, MAX_NOZZLES};
use proveout_core::materials::deposit::print::Printing;
use proveout_core::verify::Proven;

use super::Host;
use super::connection::Connection;
use super::journal::{Journal, Mark};
use super::pause::Cause;
use super::request::{Moment, Request};
use super::stream::{Pace, Step, Stream};
use crate::transport::Link;
use crate::{Command, Ending, Fault, Operator};

/// The seconds for which a printer may be silent: over a move, and while it homes, probes or heats.
pub(super) const SILENCE: f64 = 30.0;
pub(super) const LONG_SILENCE: f64 = 900.0;
const TEMPERATURE_PERIOD: f64 = 5.0;
/// `pause wall` waits for this many mm of hidden bead.
const CLEAR_OF_THE_WALL: f64 = 1.0;

/// Why a print does not go on.
pub(super) enum Interruption {
    Stop,
    Refused(String),
    Fault(Fault),
}

impl<E: Into<Fault>> From<E> for Interruption {
    fn from(fault: E) -> Self {
        Self::Fault(fault.into())
    }
}

pub(super) type Flow<T = ()> = Result<T, Interruption>;

pub(super) struct Run<'a> {
    pub host: &'a Host,
    pub operator: &'a mut dyn Operator,
    pub connection: Connection<'a>,
    pub firmware: Firmware,
    /// With every change that has been made to it.
    pub job: Proven,
    pub stream: Stream,
    /// The printer's state once it has run all that was sent.
    pub wire: State,
    /// The pause that has been asked for.
    pub wish: Option<(Moment, Cause)>,
    /// Requests that wait for the pause.
    pub waiting: VecDeque<Request>,
    pub is_paused: bool,
    /// The layer before which the host has paused already, so that it does not do so twice.
    pub paused_before: Option<usize>,
    pub journal: Option<Journal>,
    /// Whether the command in flight waits for a heater.
    pub heating: bool,
    /// How many nozzles have been heated, whatever the profile says.
    pub nozzles: usize,
    polled_at: f64,
}

pub(super) fn print_of(job: &Proven) -> Result<&Print, InputError> {
    Ok(&job.printing()?.1.print)
}

/// An error and its hint, on one line.
pub(super) fn sentence(error: &InputError) -> String {
    error.hint().map_or_else(|| error.to_string(), |hint| format!("{error}; {hint}"))
}

pub(super) fn run(
    host: &Host,
    job: &Proven,
    link: &mut dyn Link,
    operator: &mut dyn Operator,
) -> Result<Ending, Fault> {
    let mut run = Run {
        host,
        operator,
        connection: Connection::new(link),
        firmware: host.printer.firmware,
        job: job.clone(),
        stream: Stream::new(print_of(job)?),
        wire: Interpreter::new(&host.printer).state,
        wish: None,
        waiting: VecDeque::new(),
        is_paused: false,
        paused_before: None,
        journal: None,
        heating: false,
        nozzles: host.printer.hot_end.nozzles,
        polled_at: 0.0,
    };
    let mut early = Vec::new();
    let is_stop = |now| {
        early.extend(run.operator.command(now));
        early.last() == Some(&Command::Stop)
    };
    if !run.connection.greet(is_stop)? {
        return Ok(Ending::Stopped { line: 0 });
    }
    let result = run.begin(early).and_then(|()| run.print());
    let line = run.stream.line as u32;
    let ending = match result {
        Ok(summary) => return Ok(Ending::Done(summary)),
        Err(Interruption::Stop) => run.stop().map(|()| Ending::Stopped { line }),
        Err(Interruption::Refused(why)) => run.stop().map(|()| Ending::Refused(why)),
        Err(Interruption::Fault(fault)) => Err(fault),
    };
    if ending.is_err() {
        run.abandon();
    }
    run.leave_journal();
    ending.map_err(|fault| if line > 0 { fault.at_line(line) } else { fault })
}

impl Run<'_> {
    fn begin(&mut self, early: Vec<Command>) -> Flow {
        early.into_iter().try_for_each(|command| self.obey(command))?;
        self.send("M115")?;
        self.firmware = self.connection.firmware.unwrap_or(self.firmware);
        self.wire.rule = ExtruderRule::of(self.firmware);
        if self.firmware != self.host.printer.firmware {
            let (found, expected) = (self.firmware, self.host.printer.firmware);
            self.tell(&format!("The printer runs {found:?}, not the profile's {expected:?}, and is spoken to as that."));
        }
        if let Some(unfinished) = &self.host.options.recover {
            return self.recover(unfinished);
        }
        if let Some(path) = &self.host.options.journal {
            match crate::run::journal::set_aside(path) {
                Ok(Some(aside)) => self.tell(&format!(
                    "The journal of an unfinished print is now {}.",
                    aside.display()
                )),
                Ok(None) => {}
                Err(error) => return Err(Interruption::Refused(sentence(&error))),
            }
        }
        self.write_journal();
        // An earlier print may have left other modes than those that the file was proven from.
        ["G21", "G90", "M82", "G92 E0", "M220 S100", "M221 S100"]
            .into_iter()
            .try_for_each(|line| self.send(line))
    }

    fn print(&mut self) -> Flow<String> {
        loop {
            let job = self.job.clone();
            let (printing, examined) = job.printing()?;
            let print = &examined.print;
            if let Some(cause) = self.pause_that_is_due(printing, print) {
                self.pause(cause)?;
                continue;
            }
            if self.stream.is_between_layers(print) {
                self.stream.enter_layer();
            }
            let in_layers = (1..=print.layers.len()).contains(&self.stream.layers);
            let hurry = match self.wish {
                Some((Moment::LayerEnd(hurry), _)) if in_layers => {
                    hurry.unwrap_or(print.printer.pause.hurry)
                }
                _ => 1.0,
            };
            let pace =
                Pace { firmware: self.firmware, whole_moves: self.host.options.whole_moves, hurry };
            match self.stream.next(print, &self.wire, pace) {
                Step::Send(command) => self.send(&command)?,
                // A change goes back to the start of its layer, and so over the line that paused.
                Step::Pause { .. } if std::mem::take(&mut self.stream.repeats_pause) => {}
                Step::Pause { change_filament } => self.pause(Cause::Line { change_filament })?,
                Step::Skip => {}
                Step::End => return self.finish(print),
            }
            self.operator.progress(self.stream.line as u32, self.stream.job_time(print));
            self.poll_temperatures()?;
        }
    }

    fn pause_that_is_due(&self, printing: &Printing, print: &Print) -> Option<Cause> {
        let (between, next) = (self.stream.is_between_layers(print), self.stream.layers + 1);
        let wished = self.wish.filter(|(moment, _)| match moment {
            Moment::Now => true,
            Moment::OffTheWall => between || self.stream.tally.off_the_wall >= CLEAR_OF_THE_WALL,
            Moment::LayerEnd(_) => between,
        });
        let planned = between && self.paused_before != Some(next) && printing.pauses_before(next);
        wished.map(|(_, cause)| cause).or(planned.then_some(Cause::Wish))
    }

    fn finish(&mut self, print: &Print) -> Flow<String> {
        self.send("M400")?;
        self.switching_off().iter().try_for_each(|line| self.send(line))?;
        // A line whose number is spoiled can be acknowledged unread. The next one shows it.
        self.send("M105")?;
        self.journal.take().into_iter().for_each(Journal::remove);
        let (layers, top) = (print.layers.len(), print.layers.last().map_or(0.0, |layer| layer.z));
        Ok(format!("printed {layers} layers, up to Z{top:.2}, in {:.0} s", self.connection.now()))
    }

    /// Sends one command, and listens to the operator until it is acknowledged.
    pub fn send(&mut self, command: &str) -> Flow {
        let silence = self.dispatch(command)?;
        while !self.connection.is_settled() {
            self.connection.exchange(silence)?;
            self.listen()?;
        }
        self.heating = false;
        Ok(())
    }

    /// Gives the seconds for which the printer may be silent over it.
    pub fn dispatch(&mut self, command: &str) -> Result<f64, Fault> {
        let mut interpreter = Interpreter::in_state(&self.host.printer, self.wire);
        let mut silence = if command.starts_with(['G', 'M']) { SILENCE } else { LONG_SILENCE };
        interpreter.run(command, &mut |_, action| match action {
            Action::Heat { wait: true, .. } => (self.heating, silence) = (true, LONG_SILENCE),
            Action::Remark(Remark::NoSuchNozzle(nozzle @ ..MAX_NOZZLES)) => {
                self.nozzles = self.nozzles.max(nozzle + 1)
            }
            Action::Home { .. } | Action::Probe => silence = LONG_SILENCE,
            Action::Dwell(seconds) => silence = LONG_SILENCE + seconds,
            _ => {}
        });
        self.wire = interpreter.state;
        self.connection.send(command)?;
        if let Some(mark) = self.journal.is_some().then(|| self.mark())
            && let Some(Err(error)) = self.journal.as_mut().map(|journal| journal.note(mark))
        {
            self.go_without_journal(&error);
        }
        Ok(silence)
    }

    /// Asks for the temperatures if it is time to.
    pub fn poll_temperatures(&mut self) -> Flow {
        if self.connection.now() >= self.polled_at + TEMPERATURE_PERIOD {
            self.polled_at = self.connection.now();
            self.send("M105")?;
        }
        Ok(())
    }

    pub fn tell(&mut self, message: &str) {
        self.operator.notice(message);
    }

    /// The moves that can be made from where the printer is.
    pub fn detour(
        &self,
        plan: impl FnOnce(&Detours) -> Result<Proven, InputError>,
    ) -> Result<Proven, InputError> {
        plan(&Detours::new(&self.job, self.stream.printed_moves(print_of(&self.job)?), self.wire)?)
    }

    /// Whether the head's place is known well enough to leave it and come back.
    pub fn can_leave(&self) -> bool {
        let has_printed =
            self.stream.layers > 1 || (self.stream.layers == 1 && self.stream.tally.has_beads);
        self.wire.is_homed() && (self.stream.knows_position() || has_printed)
    }

    pub fn mark(&self) -> Mark {
        let (offset, done) = self.stream.place();
        let (line, position) = (self.stream.line, self.wire.position.into());
        Mark { offset, done, line, position, retracted: self.wire.retracted }
    }

    pub fn write_journal(&mut self) {
        match self
            .host
            .options
            .journal
            .as_ref()
            .map(|path| Journal::create(path, &self.job, self.mark()))
        {
            Some(Err(error)) => self.go_without_journal(&error),
            created => self.journal = created.and_then(Result::ok),
        }
    }

    /// A full disk is no reason to spoil the print, but a stale journal could crash the next.
    fn go_without_journal(&mut self, error: &InputError) {
        self.journal.take().into_iter().for_each(Journal::remove);
        self.tell(&format!(
            "The print goes on without a journal: {error}. --journal names another place."
        ));
    }

    fn leave_journal(&mut self) {
        let Some(mut journal) = self.journal.take() else { return };
        if self.stream.layers == 0
            || (self.connection.lost_moves && journal.note_lost_moves().is_err())
        {
            return journal.remove();
        }
        let path = journal.path.display();
        self.tell(&format!(
            "To go on with this print, run it again with --resume. Its journal is {path}."
        ));
    }
}

/// The commands of a detour.
pub(super) fn lines_of(detour: &Proven) -> Vec<String> {
    let text = String::from_utf8_lossy(detour.program().main());
    let commands = text.lines().map(|line| code_of(line).into_owned());
    commands.filter(|command| !command.is_empty()).collect()
}
