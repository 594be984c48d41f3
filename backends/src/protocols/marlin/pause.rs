//! A pause: leaving the print, what can be done meanwhile, and coming back. Recovery from a journal
//! comes back the same way.

use proveout_core::InputError;
use proveout_core::controllers::gcode::State;
use proveout_core::controllers::gcode::print::Print;
use proveout_core::files::Files;
use proveout_core::geometry::Vec3;
use proveout_core::jobs::printing::{Change, Detours, revise};
use proveout_core::machines::printer::Firmware;
use proveout_core::verify::Proven;

use super::connection::SILENCE;
use super::host::{Cause, Host, Stay, Task, lines_of, print_of};
use super::request::Request;
use super::stream::Stream;
use crate::protocols::{Flow, Interruption, Mark, Phase, Proof, Supervisor, sentence};

/// A print is not recovered if the nozzle's height is less sure than this, in mm.
const MAX_DOUBT: f64 = 0.05;
/// Filament that is further back than this, in mm, has been unloaded.
const UNLOADED: f64 = 20.0;
/// Klipper has no time-out that means never.
const A_MONTH: u32 = 30 * 24 * 3600;

impl Host<'_> {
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
    fn take(
        &mut self,
        run: &mut dyn Supervisor,
        plan: impl FnOnce(&Detours) -> Result<Proven, InputError>,
    ) -> bool {
        let detour = self.detour(plan);
        match &detour {
            Ok(detour) => self.enqueue(lines_of(detour)),
            Err(error) => run.tell(&format!("Refused: {}.", sentence(error))),
        }
        detour.is_ok()
    }

    /// Tells the operator once the head has come to rest.
    fn tell_at_rest(&mut self, words: String) {
        self.tasks.extend([Task::Send("M400".into()), Task::NoteStandstill, Task::Tell(words)]);
    }

    pub(super) fn begin_pause(&mut self, cause: Cause, run: &mut dyn Supervisor) -> Flow {
        let job = self.job.clone();
        let (printing, examined) = job.printing()?;
        let is_ours = cause != Cause::Firmware;
        let parked = is_ours && self.can_leave() && self.take(run, |detours| detours.park());
        self.stay = Some(Stay { cause, parked, unloaded: false, standby_at: f64::INFINITY });
        self.wish = None;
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
        let words =
            format!("Paused {place}, at line {}. Type resume, stop or help.", self.stream.line);
        if is_ours {
            self.enqueue([self.holding_motors(true)]);
            self.tell_at_rest(words);
        } else {
            run.tell(&words);
        }
        let is_between = self.stream.is_between_layers(&examined.print);
        let due = printing.inserts.iter().filter(|it| is_between && it.before_layer == layer + 1);
        self.tasks.extend(
            due.map(|it| Task::Tell(format!("Put in the {} now, around {}.", it.name, it.place()))),
        );
        self.tasks.push_back(Task::StartStandbyTimer);
        if cause == (Cause::Line { change_filament: true }) {
            self.waiting.push_front(Request::Filament);
        }
        Ok(())
    }

    /// Does the next thing in a pause.
    pub(super) fn wait(&mut self, stay: Stay, run: &mut dyn Supervisor) -> Flow<Phase> {
        match self.waiting.pop_front() {
            Some(Request::Resume) if self.go_back(stay, run) => return Ok(Phase::Running),
            Some(request) => self.serve(request, stay, run)?,
            None if stay.parked && self.connection.now() >= stay.standby_at => {
                self.stay = Some(Stay { standby_at: f64::INFINITY, ..stay });
                self.take(run, |detours| detours.stand_by());
                let held = if self.holds_motors { ", and the motors are held" } else { "" };
                self.tasks.push_back(Task::Tell(format!("The nozzle is at standby{held}.")));
            }
            None => return Ok(self.connection.exchange(SILENCE).map(|()| Phase::Paused)?),
        }
        Ok(Phase::Pausing)
    }

    fn serve(&mut self, request: Request, stay: Stay, run: &mut dyn Supervisor) -> Flow {
        let target = self.stream.target();
        match request {
            Request::Change(change) if stay.parked || self.stream.layers == 0 => {
                let (before, rewrites) = (self.stream.place(), change.rewrites());
                self.change(change, run)?;
                self.stream.repeats_pause |= rewrites
                    && self.stream.place() != before
                    && matches!(stay.cause, Cause::Line { .. });
            }
            Request::Jog(_) | Request::Colour | Request::Filament | Request::Change(_) if !stay.parked => {
                run.tell("That cannot be done here: the host has not parked the head.");
            }
            Request::Tune(tuning) => self.begin_tuning(tuning, run)?,
            Request::Jog(by) if self.take(run, |detours| detours.jog(by)) => {
                let [x, y, z] = (self.wire.position + by).to_array();
                self.tell_at_rest(format!("The nozzle is at X{x:.2} Y{y:.2} Z{z:.2}."));
            }
            Request::Colour if self.take(run, |detours| detours.present()) => self.tell_at_rest(
                "The head is out of the way. Colour the top of the print, let it dry, and type resume.".into(),
            ),
            Request::Filament if self.take(run, |detours| detours.unload(&target)) => {
                self.stay = Some(Stay { unloaded: true, ..stay });
                self.tell_at_rest("Pull the filament out, push the new one in up to the gear, and type resume.".into());
                self.tasks.push_back(Task::StartStandbyTimer);
            }
            _ => {}
        }
        Ok(())
    }

    /// Sets out for the print, into the state that the stream needs. Whether there is a proven way.
    pub(super) fn go_back(&mut self, stay: Stay, run: &mut dyn Supervisor) -> bool {
        let target = self.stream.target();
        if stay.cause != Cause::Firmware {
            if stay.parked && !self.take(run, |detours| detours.resume(&target, stay.unloaded)) {
                return false;
            }
            self.enqueue([self.holding_motors(false)]);
        }
        self.stay = None;
        // A second `resume` must not end the next pause, in which an object may be due.
        self.waiting.retain(|_| self.hosting.is_rehearsal);
        run.tell("Resuming.");
        true
    }

    /// The first layer of which nothing has been laid, counted from 0.
    fn next_layer(&self, print: &Print) -> usize {
        let layers = self.stream.layers;
        let untouched = !self.stream.tally.has_beads && !self.stream.is_between_layers(print);
        layers.saturating_sub(usize::from(untouched && self.stay.is_some())).min(print.layers.len())
    }

    /// Changes the layers to come, if the changed print is proven.
    pub(super) fn change(&mut self, change: Change, run: &mut dyn Supervisor) -> Flow {
        let next = self.next_layer(print_of(&self.job)?);
        let (job, files, rewrites) = (self.job.clone(), Files::new(|_| None), change.rewrites());
        let inserts = job.printing()?.0.inserts.len();
        if self.tuned.take().is_some() {
            run.tell(
                "The last change of a setting is dropped. Type it again if you still want it.",
            );
        }
        // Slicing takes a while, and a stop must not wait for it.
        let revised = Proof::start(move || revise(&job, next, &change, &files))
            .wait(self.connection.now(), run)?;
        let job = match revised {
            Ok(job) => job,
            Err(error) => {
                run.tell(&format!("Refused, and the print is as it was: {}.", sentence(&error)));
                return Ok(());
            }
        };
        let (printing, examined) = job.printing()?;
        let print = &examined.print;
        let is_at_next = self.stay.is_some()
            && (next < self.stream.layers || self.stream.is_between_layers(print));
        if rewrites && next < self.stream.layers {
            self.stream = Stream::resumed(print, print.layer_start(next).offset, 0.0);
            self.paused_before = Some(next + 1);
        }
        self.job = job.clone();
        run.revised(&job);
        self.note_standstill(run);
        run.tell(&match printing.inserts.get(inserts) {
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
    pub(super) fn recover(&mut self, mark: Mark, run: &mut dyn Supervisor) -> Flow {
        let refusal = |why: String| Interruption::Refused(format!("it cannot be recovered: {why}"));
        let refused = |error: InputError| refusal(sentence(&error));
        let (job, doubt) = (self.job.clone(), mark.doubt);
        let print = print_of(&job)?;
        if mark.on_server {
            return Err(refusal(
                "a print server has it; give the same --backend and --port".into(),
            ));
        } else if doubt > MAX_DOUBT {
            return Err(refusal(format!(
                "the printer stopped while Z was moving, so its height is unsure by {doubt:.2} mm"
            )));
        } else if mark.offset > print.text.len()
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
        run.tell(&format!(
            "Recovering at layer {} of {}, line {}.",
            stream.layers,
            print.layers.len(),
            stream.line
        ));
        (self.stream, self.wire) = (stream, unsure);
        self.enqueue(lines_of(&homing));
        let unloaded = mark.retracted > UNLOADED;
        let stay = Stay { cause: Cause::Wish, parked: true, unloaded, standby_at: f64::INFINITY };
        self.tasks.push_back(Task::Return(stay));
        Ok(())
    }
}
