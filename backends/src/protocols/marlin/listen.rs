//! What the operator and the printer ask for while a print runs.

use proveout_core::controllers::gcode::print::Print;
use proveout_core::formats::text::quoted;
use proveout_core::jobs::printing::{Change, overhangs};

use super::connection::News;
use super::host::{Cause, Host, print_of};
use super::reply::Heat;
use super::request::{Moment, Request};
use crate::Fault;
use crate::protocols::{Flow, Interruption, Proof, Supervisor};

impl Host<'_> {
    /// Takes in what the printer has said of its own accord.
    pub fn listen(&mut self, run: &mut dyn Supervisor) -> Flow {
        while let Some(news) = self.connection.news.pop_front() {
            match news {
                News::Notice(line) => run.tell(&format!("The printer says: {line}")),
                News::Unknown(command) if self.is_relied_on => {
                    let fault = Fault::new(format!(
                        "the printer does not know {}, which the proof relied on",
                        quoted(&command)
                    ));
                    return Err(fault.with_hint("slice the file for this firmware, or build the firmware with that command").into());
                }
                News::Unknown(command) if command == self.holding_motors(true) => {
                    self.holds_motors = false;
                    run.tell("The printer cannot be told to hold its motors, so it may lose its position in a long pause.");
                }
                News::Unknown(command) => run
                    .tell(&format!("The printer does not know {}, and goes on.", quoted(&command))),
                News::Action(action) => self.obey_printer(&action, run)?,
            }
        }
        self.tell_overhangs(run)
    }

    /// Tells the overhangs that were asked for, once they are known.
    fn tell_overhangs(&mut self, run: &mut dyn Supervisor) -> Flow {
        let Some(search) = &self.overhangs else { return Ok(()) };
        let now = self.connection.now();
        let found = if self.can_idle() { Some(search.wait(now, run)?) } else { search.take() };
        if let Some(words) = found {
            self.overhangs = None;
            run.tell(&words?);
        }
        Ok(())
    }

    fn obey_printer(&mut self, action: &str, run: &mut dyn Supervisor) -> Flow {
        match action.split(' ').next().unwrap_or_default() {
            "pause" if self.stay.is_none() => self.wish = Some((Moment::Now, Cause::Wish)),
            "paused" if self.stay.is_none() => self.wish = Some((Moment::Now, Cause::Firmware)),
            "resume" | "resumed" if self.stay.is_some() => self.waiting.push_back(Request::Resume),
            "resume" | "resumed" => self.wish = None,
            "cancel" | "poweroff" | "disconnect" => return Err(Interruption::Stop),
            "out_of_filament" => {}
            _ => return Ok(()),
        }
        run.tell(&format!("The printer says: {action}"));
        Ok(())
    }

    pub fn obey(&mut self, request: Request, run: &mut dyn Supervisor) -> Flow {
        let job = self.job.clone();
        let print = print_of(&job)?;
        let can_wait = self.stay.is_some() || self.wish.is_some() || self.hosting.is_rehearsal;
        match request {
            Request::Stop => return Err(Interruption::Stop),
            Request::Tune(tuning) if self.waiting.is_empty() => self.begin_tuning(tuning, run)?,
            Request::Help => run.tell(&Request::help()),
            Request::Status => run.tell(&self.status(print)),
            Request::Overhangs => {
                let job = job.clone();
                self.overhangs.get_or_insert_with(|| {
                    Proof::start(move || print_of(&job).map(overhangs_in_words))
                });
                self.tell_overhangs(run)?;
            }
            Request::Pause(_)
                if self.stay.is_some() && !self.waiting.contains(&Request::Resume) =>
            {
                run.tell("It is paused already.");
            }
            Request::Pause(moment) => self.wish_for(moment, print, run),
            Request::Change(change @ (Change::PauseAtLayer(_) | Change::PauseAtHeight(_)))
                if self.stay.is_none() =>
            {
                self.change(change, run)?;
            }
            Request::Resume
                if self.stay.is_none() && self.waiting.is_empty() && !self.hosting.is_rehearsal =>
            {
                let was_wished = self.wish.take().is_some();
                run.tell(if was_wished { "The pause is called off." } else { "It is not paused." });
            }
            request if can_wait => self.waiting.push_back(request),
            _ => run.tell("That needs a pause: type pause first."),
        }
        Ok(())
    }

    fn wish_for(&mut self, moment: Moment, print: &Print, run: &mut dyn Supervisor) {
        let (layer, tally) = (self.stream.layers, &self.stream.tally);
        // The printer is behind the host by its queue, and may still be on the layer before.
        let barely_begun =
            layer > 1 && (!tally.has_beads || tally.moves <= print.printer.planner_slots + 1);
        let is_ending = layer > print.layers.len() || print.layers.is_empty();
        let moment = match moment {
            Moment::LayerEnd(_) if barely_begun && !self.stream.is_between_layers(print) => {
                Moment::Now
            }
            _ if is_ending => Moment::Now,
            other => other,
        };
        self.wish = Some((moment, Cause::Wish));
        run.tell(&match moment {
            Moment::Now => "Pausing now.".into(),
            _ if layer == 0 => "Pausing before the first layer.".into(),
            Moment::OffTheWall => {
                format!("Pausing off the outer wall, or at the end of layer {layer}.")
            }
            Moment::LayerEnd(_) => format!("Pausing at the end of layer {layer}."),
        });
    }

    fn status(&self, print: &Print) -> String {
        let left = print.duration() - self.stream.job_time(print);
        let reading = |heat: Option<Heat>| {
            heat.map_or("not reported".into(), |heat| format!("{:.0} °C", heat.actual))
        };
        format!(
            "{} layer {} of {}, line {}; about {:.0} min to go; nozzle {}, bed {}.",
            if self.stay.is_some() { "Paused at" } else { "Printing" },
            self.stream.layers.min(print.layers.len()),
            print.layers.len(),
            self.stream.line,
            left / 60.0,
            reading(self.connection.heats[0]),
            reading(self.connection.heats[1]),
        )
    }
}

fn overhangs_in_words(print: &Print) -> String {
    let found: Vec<String> = overhangs(print).iter().map(ToString::to_string).collect();
    if found.is_empty() { "Nothing overhangs.".into() } else { found.join("\n") }
}
