//! What the operator and the printer ask for while a print runs.

use proveout_core::controllers::gcode::marlin::Print;
use proveout_core::jobs::printing::{Change, overhangs};

use super::connection::News;
use super::pause::Cause;
use super::request::{Moment, Request};
use super::run::{Flow, Interruption, Run, print_of, sentence};
use crate::Command;

impl Run<'_> {
    /// Takes in what the printer and the operator have said.
    pub fn listen(&mut self) -> Flow {
        while let Some(news) = self.connection.news.pop_front() {
            match news {
                News::Notice(line) => self.tell(&format!("The printer says: {line}")),
                News::Action(action) => self.obey_printer(&action)?,
            }
        }
        while let Some(command) = self.operator.command(self.connection.now()) {
            self.obey(command)?;
        }
        Ok(())
    }

    fn obey_printer(&mut self, action: &str) -> Flow {
        match action.split(' ').next().unwrap_or_default() {
            "pause" if !self.is_paused => self.wish = Some((Moment::Now, Cause::Wish)),
            "paused" if !self.is_paused => self.wish = Some((Moment::Now, Cause::Firmware)),
            "resume" | "resumed" if self.is_paused => self.waiting.push_back(Request::Resume),
            "resume" | "resumed" => self.wish = None,
            "cancel" | "poweroff" | "disconnect" => return Err(Interruption::Stop),
            "out_of_filament" => {}
            _ => return Ok(()),
        }
        self.tell(&format!("The printer says: {action}"));
        Ok(())
    }

    pub fn obey(&mut self, command: Command) -> Flow {
        let job = self.job.clone();
        let print = print_of(&job)?;
        let can_wait = self.is_paused || self.wish.is_some() || self.host.options.rehearsal;
        match Request::of(command) {
            Err(error) => self.tell(&format!("Not done: {}.", sentence(&error))),
            Ok(Request::Stop) => return Err(Interruption::Stop),
            Ok(Request::Help) => self.tell(&Request::help()),
            Ok(Request::Status) => self.tell_status(print),
            Ok(Request::Overhangs) => {
                let found: Vec<String> = overhangs(print).iter().map(ToString::to_string).collect();
                self.tell(&if found.is_empty() {
                    "Nothing overhangs.".into()
                } else {
                    found.join("\n")
                });
            }
            Ok(Request::Pause(_)) if self.is_paused && !self.waiting.contains(&Request::Resume) => {
                self.tell("It is paused already.");
            }
            Ok(Request::Pause(moment)) => self.wish_for(moment, print),
            Ok(Request::Change(change @ (Change::PauseAtLayer(_) | Change::PauseAtHeight(_))))
                if !self.is_paused =>
            {
                self.change(change)?;
            }
            Ok(Request::Resume)
                if !self.is_paused && self.waiting.is_empty() && !self.host.options.rehearsal =>
            {
                let was_wished = self.wish.take().is_some();
                self.tell(if was_wished {
                    "The pause is called off."
                } else {
                    "It is not paused."
                });
            }
            Ok(request) if can_wait => self.waiting.push_back(request),
            Ok(_) => self.tell("That needs a pause: type pause first."),
        }
        Ok(())
    }

    fn wish_for(&mut self, moment: Moment, print: &Print) {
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
        self.tell(&match moment {
            Moment::Now => "Pausing now.".into(),
            _ if layer == 0 => "Pausing before the first layer.".into(),
            Moment::OffTheWall => {
                format!("Pausing off the outer wall, or at the end of layer {layer}.")
            }
            Moment::LayerEnd(_) => format!("Pausing at the end of layer {layer}."),
        });
    }

    fn tell_status(&mut self, print: &Print) {
        let left = print.duration() - self.stream.job_time(print);
        let reading = |value: Option<f64>| {
            value.map_or("not reported".into(), |value| format!("{value:.0} °C"))
        };
        self.tell(&format!(
            "{} layer {} of {}, line {}; about {:.0} min to go; nozzle {}, bed {}.",
            if self.is_paused { "Paused at" } else { "Printing" },
            self.stream.layers.min(print.layers.len()),
            print.layers.len(),
            self.stream.line,
            left / 60.0,
            reading(self.connection.nozzle),
            reading(self.connection.bed),
        ));
    }
}
