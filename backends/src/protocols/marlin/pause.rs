//! A pause: leaving the print, what can be done meanwhile, and coming back. Recovery from a journal
//! comes back the same way.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use proveout_core::InputError;
use proveout_core::controllers::gcode::marlin::{Print, State};
use proveout_core::geometry::Vec3;
use proveout_core::jobs::printing::{Change, Detours, adopt, revise};
use proveout_core::machines::printer::{Firmware, Printer};
use proveout_core::verify::Proven;

use super::connection::MOMENT;
use super::journal::Unfinished;
use super::request::Request;
use super::run::{Flow, Interruption, Run, SILENCE, lines_of, print_of, sentence};
use super::stream::Stream;

/// A print is not recovered if the nozzle's height is less sure than this, in mm.
const MAX_DOUBT: f64 = 0.05;
/// Filament that is further back than this, in mm, has been unloaded.
const UNLOADED: f64 = 20.0;
/// Klipper has no time-out that means never.
const A_MONTH: u32 = 30 * 24 * 3600;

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
struct Stay {
    cause: Cause,
    /// Whether the head has left the print.
    parked: bool,
    unloaded: bool,
    /// When to go to standby.
    standby_at: f64,
}

impl Run<'_> {
    pub(super) fn holding_motors(&self, hold: bool) -> String {
        let usual = self.firmware.idle_time_out();
        match (self.firmware, hold) {
            // Klipper takes any M84 as an order to let go.
            (Firmware::Klipper, true) => format!("SET_IDLE_TIMEOUT TIMEOUT={A_MONTH}"),
            (Firmware::Klipper, false) => format!("SET_IDLE_TIMEOUT TIMEOUT={usual}"),
            (_, true) => "M84 S0".into(),
            (_, false) => format!("M84 S{usual}"),
        }
    }

    /// Makes a detour if it is proven, and says why not otherwise.
    fn take(&mut self, plan: impl FnOnce(&Detours) -> Result<Proven, InputError>) -> Flow<bool> {
        match self.detour(plan) {
            Ok(detour) => {
                lines_of(&detour).iter().try_for_each(|line| self.send(line)).map(|()| true)
            }
            Err(error) => {
                self.tell(&format!("Refused: {}.", sentence(&error)));
                Ok(false)
            }
        }
    }

    /// Returns when the printer is back in the state that the stream needs.
    pub(super) fn pause(&mut self, cause: Cause) -> Flow {
        let job = self.job.clone();
        let (printing, examined) = job.printing()?;
        (self.wish, self.is_paused) = (None, true);
        let mut stay = Stay { cause, parked: false, unloaded: false, standby_at: f64::INFINITY };
        if cause != Cause::Firmware {
            stay.parked = self.can_leave() && self.take(|detours| detours.park())?;
            self.send(&self.holding_motors(true))?;
            self.note_standstill()?;
        }
        let (layer, all) = (self.stream.layers, examined.print.layers.len());
        let place = match self.next_layer(&examined.print) {
            _ if layer > all => "in the end code".into(),
            next if next == all && self.stream.is_between_layers(&examined.print) => {
                "after the last layer".into()
            }
            _ if self.stream.is_between_layers(&examined.print) => {
                self.paused_before = Some(layer + 1);
                format!("before layer {} of {all}", layer + 1)
            }
            _ if layer == 0 => "in the start code".into(),
            next if next < layer => format!("before layer {layer} of {all}"),
            _ => format!("in layer {layer} of {all}"),
        };
        self.tell(&format!(
            "Paused {place}, at line {}. Type resume, stop or help.",
            self.stream.line
        ));
        if self.stream.is_between_layers(&examined.print) {
            for insert in printing.inserts.iter().filter(|insert| insert.before_layer == layer + 1)
            {
                self.tell(&format!("Put in the {} now, around {}.", insert.name, insert.place()));
            }
        }
        if cause == (Cause::Line { change_filament: true }) {
            self.waiting.push_front(Request::Filament);
        }
        self.stay(stay)
    }

    fn note_standstill(&mut self) -> Flow {
        self.send("M400")?;
        self.operator.reported(&Printer::axes(self.wire.position));
        let mark = self.mark();
        self.journal.iter_mut().for_each(|journal| journal.note_standstill(mark));
        Ok(())
    }

    fn stay(&mut self, mut stay: Stay) -> Flow {
        let standby_after = self.host.printer.pause.standby_after_s;
        stay.standby_at = self.connection.now() + standby_after;
        loop {
            let is_alone = self.host.options.rehearsal && self.operator.has_left();
            self.listen()?;
            match self.waiting.pop_front() {
                Some(Request::Resume) if self.resume(&stay)? => return Ok(()),
                Some(request) => self.serve(request, &mut stay)?,
                None if is_alone => {
                    self.tell("The input has ended, so the simulation resumes by itself.");
                    let refusal =
                        || Interruption::Refused("there is no proven way back to the print".into());
                    return self.resume(&stay)?.then_some(()).ok_or_else(refusal);
                }
                None if stay.parked && self.connection.now() >= stay.standby_at => {
                    stay.standby_at = f64::INFINITY;
                    self.take(|detours| detours.stand_by())?;
                    self.tell("The nozzle is at standby, and the motors are held.");
                }
                None => {
                    self.poll_temperatures()?;
                    self.connection.exchange(SILENCE)?;
                    if self.host.options.rehearsal {
                        self.operator.idle();
                    }
                }
            }
        }
    }

    fn serve(&mut self, request: Request, stay: &mut Stay) -> Flow {
        let target = self.stream.target();
        let (done, words) = match request {
            Request::Change(change) if stay.parked || self.stream.layers == 0 => {
                let (before, rewrites) = (self.stream.place(), change.rewrites());
                self.change(change)?;
                self.stream.repeats_pause |= rewrites
                    && self.stream.place() != before
                    && matches!(stay.cause, Cause::Line { .. });
                return Ok(());
            }
            Request::Jog(_) | Request::Colour | Request::Filament | Request::Change(_)
                if !stay.parked =>
            {
                self.tell("That cannot be done here: the host has not parked the head.");
                return Ok(());
            }
            Request::Jog(by) => {
                let [x, y, z] = (self.wire.position + by).to_array();
                (
                    self.take(|detours| detours.jog(by))?,
                    format!("The nozzle is at X{x:.2} Y{y:.2} Z{z:.2}."),
                )
            }
            Request::Colour => {
                let words = "The head is out of the way. Colour the top of the print, let it dry, and type resume.";
                (self.take(|detours| detours.present())?, words.into())
            }
            Request::Filament => {
                let unloaded = self.take(|detours| detours.unload(&target))?;
                stay.unloaded |= unloaded;
                stay.standby_at = self.connection.now() + self.host.printer.pause.standby_after_s;
                (
                    unloaded,
                    "Pull the filament out, push the new one in up to the gear, and type resume."
                        .into(),
                )
            }
            _ => return Ok(()),
        };
        if done {
            self.note_standstill()?;
            self.tell(&words);
        }
        Ok(())
    }

    /// Whether the printer is back at the print.
    fn resume(&mut self, stay: &Stay) -> Flow<bool> {
        let target = self.stream.target();
        let back =
            stay.parked.then(|| self.detour(|detours| detours.resume(&target, stay.unloaded)));
        match back.transpose() {
            Ok(back) => {
                self.is_paused = false;
                // A second `resume` must not end the next pause, in which an object may be due.
                self.waiting.retain(|_| self.host.options.rehearsal);
                self.tell("Resuming.");
                let release = (stay.cause != Cause::Firmware).then(|| self.holding_motors(false));
                let lines = back.iter().flat_map(lines_of).chain(release);
                lines.into_iter().try_for_each(|line| self.send(&line)).map(|()| true)
            }
            Err(error) => {
                self.tell(&format!("Refused: {}.", sentence(&error)));
                Ok(false)
            }
        }
    }

    /// The first layer of which nothing has been laid, counted from 0.
    fn next_layer(&self, print: &Print) -> usize {
        let layers = self.stream.layers;
        let untouched = !self.stream.tally.has_beads && !self.stream.is_between_layers(print);
        layers.saturating_sub(usize::from(untouched && self.is_paused)).min(print.layers.len())
    }

    /// Changes the layers to come, if the changed print is proven.
    pub(super) fn change(&mut self, change: Change) -> Flow {
        let next = self.next_layer(print_of(&self.job)?);
        let (job, files, rewrites) = (self.job.clone(), self.host.files.clone(), change.rewrites());
        let inserts = job.printing()?.0.inserts.len();
        let (sender, revised) = channel();
        // Slicing takes a while, and a stop must not wait for it.
        std::thread::spawn(move || drop(sender.send(revise(&job, next, &change, &files))));
        let revised = loop {
            match revised.recv_timeout(Duration::from_secs_f64(MOMENT)) {
                Ok(revised) => break revised,
                Err(RecvTimeoutError::Timeout) if self.is_paused => self.listen()?,
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    break Err(InputError::new("the change could not be worked out"));
                }
            }
        };
        let job = match revised {
            Ok(job) => job,
            Err(error) => {
                self.tell(&format!("Refused, and the print is as it was: {}.", sentence(&error)));
                return Ok(());
            }
        };
        let (printing, examined) = job.printing()?;
        let print = &examined.print;
        let is_at_next =
            self.is_paused && (next < self.stream.layers || self.stream.is_between_layers(print));
        if rewrites && next < self.stream.layers {
            self.stream = Stream::resumed(print, print.layer_start(next).offset, 0.0);
            self.paused_before = Some(next + 1);
        }
        self.job = job.clone();
        self.write_journal();
        self.tell(&match printing.inserts.get(inserts) {
            Some(insert) if is_at_next && insert.before_layer == next + 1 => {
                format!("Proven. Put in the {} now, around {}.", insert.name, insert.place())
            }
            Some(insert) => format!("Proven. The print will pause for it before layer {}.", insert.before_layer),
            None if rewrites => format!(
                "Proven. From layer {} on the print is changed: it has {} layers, up to Z{:.2}, and {:.0} min to go.",
                next + 1,
                print.layers.len(),
                print.layers.last().map_or(0.0, |layer| layer.z),
                (print.duration() - self.stream.job_time(print)) / 60.0,
            ),
            None => "The pause is planned.".into(),
        });
        Ok(())
    }

    /// Takes up a print from its journal, on a printer whose nozzle has not changed height since.
    pub(super) fn recover(&mut self, unfinished: &Unfinished) -> Flow {
        let Unfinished { mark, doubt, plans, text } = unfinished;
        let refusal = |why: String| Interruption::Refused(format!("it cannot be recovered: {why}"));
        let refused = |error: InputError| refusal(sentence(&error));
        if *doubt > MAX_DOUBT {
            return Err(refusal(format!(
                "the printer stopped while Z was moving, so its height is unsure by {doubt:.2} mm"
            )));
        }
        let job =
            adopt(&self.job, text, plans.inserts.clone(), plans.pauses.clone()).map_err(refused)?;
        let print = print_of(&job)?;
        if mark.offset > print.text.len()
            || !(print.layer_start(0).offset + 1..=print.end.offset).contains(&mark.offset)
        {
            return Err(refusal("it was in its start or end code".into()));
        }
        let stream = Stream::resumed(print, mark.offset, mark.done);
        let target = stream.target();
        // The printer may or may not have been reset, so each mode is taken to be wrong.
        let unsure = State {
            position: Vec3::from_array(mark.position),
            retracted: mark.retracted,
            homed: [true; 3],
            relative: true,
            feed: 1.0,
            ..self.wire
        };
        let detours = Detours::new(&job, stream.printed_moves(print), unsure).map_err(refused)?;
        let homing = detours.recover(&target, mark.offset, self.firmware).map_err(refused)?;
        self.tell(&format!(
            "Recovering at layer {} of {}, line {}.",
            stream.layers,
            print.layers.len(),
            stream.line
        ));
        (self.job, self.stream, self.wire) = (job.clone(), stream, unsure);
        self.write_journal();
        lines_of(&homing).iter().try_for_each(|line| self.send(line))?;
        let unloaded = mark.retracted > UNLOADED;
        let stay = Stay { cause: Cause::Wish, parked: true, unloaded, standby_at: f64::INFINITY };
        self.resume(&stay)?
            .then_some(())
            .ok_or_else(|| refusal("there is no proven way back to the print".into()))
    }
}
