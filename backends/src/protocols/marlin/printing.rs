//! A print from its first line to its last.

use proveout_core::controllers::gcode::Interpreter;
use proveout_core::controllers::gcode::print::Print;
use proveout_core::geometry::Aabb;
use proveout_core::machines::printer::{Firmware, Printer};
use proveout_core::materials::deposit::print::Printing;
use proveout_core::verify::Proven;

use super::host::{Cause, Host, Task, print_of};
use super::identify::{Told, tells_position};
use super::request::{Moment, Request};
use super::stream::{Pace, Step, Stream};
use crate::protocols::{Driver, Flow, Identity, Interruption, Phase, Supervisor, sentence};

const TEMPERATURE_PERIOD: f64 = 5.0;
/// `pause wall` waits for this many mm of hidden bead.
const CLEAR_OF_THE_WALL: f64 = 1.0;

impl Driver for Host<'_> {
    fn now(&self) -> f64 {
        self.connection.now()
    }

    fn identify(&mut self, run: &mut dyn Supervisor) -> Flow<Identity> {
        let told = Told::ask(&mut self.connection, run)?;
        told.require_features(
            print_of(&self.job)?,
            self.hosting.whole_moves,
            &mut self.connection,
            run,
        )?;
        let (printer, remark) = told.printer(&self.printer);
        let has_limits = told.answers.end_stops.is_some();
        self.firmware = printer.firmware;
        self.may_be_volumetric = self.firmware != Firmware::Klipper && told.may_be_volumetric();
        // Klipper refuses a move past its limits aloud.
        let is_silent = !has_limits && self.firmware != Firmware::Klipper;
        self.explored = is_silent.then(|| Aabb::new(printer.home(), printer.home()));
        let mut identity =
            Identity::of_printer(&self.job, printer, has_limits || self.hosting.is_rehearsal)?;
        identity.differences.extend(remark);
        if is_silent && !self.hosting.is_rehearsal && !tells_position(&mut self.connection, run)? {
            identity.differences.push("The printer tells neither its travel (M211) nor its position (M114), so a move that it cuts short will not be noticed.".into());
        }
        Ok(identity)
    }

    fn start(&mut self, job: &Proven, run: &mut dyn Supervisor) -> Flow {
        (self.job, self.printer) = (job.clone(), print_of(job)?.printer.clone());
        (self.stream, self.wire) =
            (Stream::new(print_of(job)?), Interpreter::new(&self.printer).state);
        self.enqueue(self.may_be_volumetric.then_some("M200 D0"));
        match self.hosting.recover {
            Some(mark) => self.recover(mark, run)?,
            // An earlier print may have left other modes than those that the file was proven from.
            None => self.enqueue(["G21", "G90", "M82", "G92 E0", "M220 S100", "M221 S100"]),
        }
        self.note_standstill(run);
        Ok(())
    }

    fn advance(&mut self, run: &mut dyn Supervisor) -> Flow<Phase> {
        self.listen(run)?;
        if !self.connection.is_settled() {
            self.connection.exchange(self.silence)?;
        } else if let Some(task) = self.tasks.pop_front() {
            if let Some(how) = self.perform(task, run)? {
                return Ok(Phase::Done(how));
            }
        } else if self.finish_tuning(run)? {
            return Ok(self.phase());
        } else if self.now() >= self.polled_at + TEMPERATURE_PERIOD {
            self.polled_at = self.now();
            self.dispatch("M105", run)?;
        } else if let Some(stay) = self.stay {
            return self.wait(stay, run);
        } else {
            self.print_on(run)?;
        }
        Ok(self.phase())
    }

    fn pause(&mut self, run: &mut dyn Supervisor) -> Flow {
        self.obey(Request::Pause(Moment::LayerEnd(None)), run)
    }

    fn resume(&mut self, run: &mut dyn Supervisor) -> Flow {
        self.obey(Request::Resume, run)
    }

    fn request(&mut self, line: &str, run: &mut dyn Supervisor) -> Flow {
        match Request::parse(line) {
            Ok(request) => return self.obey(request, run),
            Err(error) => run.tell(&format!("Not done: {}.", sentence(&error))),
        }
        Ok(())
    }

    fn halt(&mut self, after_fault: bool, run: &mut dyn Supervisor) -> Flow {
        // A stop that goes wrong is tried once more, as after a fault.
        let stopped = (!after_fault).then(|| self.stop(run).ok()).flatten();
        let is_off = stopped.unwrap_or_else(|| self.abandon());
        let halted = if is_off { Ok(()) } else { self.connection.kill("the heaters", run) };
        // A printer that was given up on has had the time to work off its short queue.
        self.connection.lost_moves |= stopped == Some(false);
        self.leave_mark(run);
        Ok(halted?)
    }

    fn temperatures(&self) -> [Option<f64>; 2] {
        self.connection.heats.map(|heat| heat.map(|heat| heat.actual))
    }

    fn line(&self) -> u32 {
        self.stream.line as u32
    }
}

impl Host<'_> {
    fn phase(&self) -> Phase {
        match self.stay {
            _ if self.is_heating() => Phase::Heating,
            Some(_) if self.tasks.is_empty() && self.waiting.is_empty() => Phase::Paused,
            Some(_) => Phase::Pausing,
            None if self.wish.is_some() => Phase::Pausing,
            None => Phase::Running,
        }
    }

    /// Gives the last words if the print is done.
    fn perform(&mut self, task: Task, run: &mut dyn Supervisor) -> Flow<Option<String>> {
        match task {
            Task::Send(line) => self.dispatch(&line, run)?,
            Task::NoteStandstill => {
                run.reported(&Printer::axes(self.wire.position));
                self.note_standstill(run);
            }
            Task::StartStandbyTimer => {
                let due = self.now() + self.printer.pause.standby_after_s;
                self.stay.iter_mut().for_each(|stay| stay.standby_at = due);
            }
            Task::Tell(words) => run.tell(&words),
            Task::Judge(check, is_repeat) => self.judge(check, is_repeat)?,
            Task::Return(stay) if self.go_back(stay, run) => {}
            Task::Return(_) => {
                let why = "it cannot be recovered: there is no proven way back to the print";
                return Err(Interruption::Refused(why.into()));
            }
            Task::Finish => {
                let layers = &print_of(&self.job)?.layers;
                let (count, top) = (layers.len(), layers.last().map_or(0.0, |layer| layer.z));
                let seconds = self.now();
                return Ok(Some(format!(
                    "printed {count} layers, up to Z{top:.2}, in {seconds:.0} s"
                )));
            }
        }
        Ok(None)
    }

    /// Takes the next step of the file.
    fn print_on(&mut self, run: &mut dyn Supervisor) -> Flow {
        let job = self.job.clone();
        let (printing, examined) = job.printing()?;
        let print = &examined.print;
        if let Some(cause) = self.pause_that_is_due(printing, print) {
            return self.begin_pause(cause, run);
        }
        if self.stream.is_between_layers(print) {
            self.stream.enter_layer();
            self.check_position();
            return Ok(());
        }
        // A first layer that is hurried may not stick.
        let in_layers = (2..=print.layers.len()).contains(&self.stream.layers);
        let hurry = match self.wish {
            Some((Moment::LayerEnd(hurry), _)) if in_layers => {
                hurry.unwrap_or(print.printer.pause.hurry)
            }
            _ => 1.0,
        };
        let pace = Pace { firmware: self.firmware, whole_moves: self.hosting.whole_moves, hurry };
        match self.stream.next(print, &self.wire, pace) {
            Step::Send(command) => {
                self.dispatch(&command, run)?;
                self.check_new_ground();
            }
            // A change goes back to the start of its layer, and so over the line that paused.
            Step::Pause { .. } if std::mem::take(&mut self.stream.repeats_pause) => {}
            // The pause that was planned for this layer is in the file too, for other hosts.
            Step::Pause { change_filament: false }
                if self.paused_before == Some(self.stream.layers)
                    && printing.pauses_before(self.stream.layers)
                    && !self.stream.tally.has_beads => {}
            Step::Pause { change_filament } => {
                self.begin_pause(Cause::Line { change_filament }, run)?
            }
            Step::Skip => {}
            Step::End => {
                self.enqueue(["M400"]);
                self.enqueue(self.switching_off());
                // A line whose number is spoiled can be acknowledged unread. The next one shows it.
                self.enqueue(["M105"]);
                self.tasks.push_back(Task::Finish);
            }
        }
        run.progress(self.stream.line as u32, self.stream.job_time(print));
        Ok(())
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
}
