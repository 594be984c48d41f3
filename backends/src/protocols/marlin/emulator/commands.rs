//! How the emulated firmware takes a line in, runs its command, and answers.

use std::collections::VecDeque;

use proveout_core::controllers::gcode::print::PROBING_SECONDS;
use proveout_core::controllers::gcode::{Action, Heater, Path, Remark, State};
use proveout_core::formats::gcode::unframe;
use proveout_core::geometry::Vec3;

use super::answers::value_of;
use super::{BUSY_PERIOD, EmulatedPrinter, Step};

const LONGEST_COMMAND: usize = 95;

impl EmulatedPrinter {
    /// Checks a line's number and checksum, and queues its command.
    pub(super) fn accept(&mut self, line: &str) {
        let longest = if self.is_klipper() { line.len() } else { LONGEST_COMMAND };
        let line = line[..line.floor_char_boundary(longest)].split(';').next().unwrap_or_default();
        let frame = unframe(line);
        if let Some(number) = frame.number.filter(|_| !self.is_klipper()) {
            let renumbered = frame.command.strip_prefix("M110").map(|rest| value_of(rest, b'N'));
            let complaint = match frame.intact {
                _ if renumbered.is_none() && number != self.last_number + 1 => {
                    Some("Line Number is not Last Line Number+1")
                }
                Some(false) => Some("checksum mismatch"),
                None => Some("No Checksum with line number"),
                Some(true) => None,
            };
            if let Some(complaint) = complaint {
                let last = self.last_number;
                self.received.clear();
                return self.say(&format!(
                    "Error:{complaint}, Last Line: {last}\nResend: {}\nok",
                    last + 1
                ));
            }
            self.last_number = renumbered.flatten().map_or(number, |number| number as i64);
        }
        match frame.command {
            "" if self.is_klipper() => return self.say("ok"),
            "" => return,
            "M112" => return self.halt(),
            "M410" => {
                self.queue.abort(self.now);
                self.steps
                    .iter_mut()
                    .for_each(|steps| steps.retain(|step| !matches!(step, Step::Move(..))));
                self.state.position = self.queue.position;
            }
            "M108" if frame.number.is_none() && !self.is_klipper() => {
                self.steps
                    .iter_mut()
                    .for_each(|steps| steps.retain(|step| !matches!(step, Step::Heating(_))));
            }
            _ => {}
        }
        self.commands.push_back(frame.command.to_owned());
    }

    /// Goes on with the first command. Whether it is now done.
    pub(super) fn run_command(&mut self) -> bool {
        let Some(command) = self.commands.front().cloned() else { return false };
        let mut steps = match self.steps.take() {
            Some(steps) => steps,
            None => self.begin(&command),
        };
        while let Some(step) = steps.pop_front() {
            let left = self.take_step(step);
            if let Some(step) = left {
                steps.push_front(step);
                self.steps = Some(steps);
                return false;
            }
        }
        self.commands.pop_front();
        self.answer(&command);
        self.record.iter_mut().for_each(|record| record.commands.push(command.clone()));
        true
    }

    fn begin(&mut self, command: &str) -> VecDeque<Step> {
        self.busy_at = self.now + BUSY_PERIOD;
        let mut steps = VecDeque::new();
        let mut unknown = !command.starts_with(['G', 'M', 'T']) && !self.is_klipper();
        unknown |= command.contains('*') && !self.is_klipper();
        let mut interpreter = self.interpreter();
        interpreter.state = self.state;
        let name = command.split(' ').next().unwrap_or_default();
        if self.lacks_code(name) {
            unknown = true;
        } else if !unknown
            || self
                .printer
                .macros
                .keys()
                .any(|name| command.to_uppercase().starts_with(&name.to_uppercase()))
        {
            unknown = false;
            interpreter.run(command, &mut |state, action| match action {
                Action::Move(path) | Action::FirmwareRetract(path) => {
                    // The firmware's chords are 1 mm long at most.
                    let chords = if path.is_arc() {
                        path.chords().max(path.length().ceil().min(2000.0) as usize)
                    } else {
                        1
                    };
                    steps.extend(
                        path.pieces(chords).map(|chord| Step::Move(chord, Box::new(*state))),
                    );
                }
                Action::Home { path, .. } => {
                    steps.extend([Step::Move(path, Box::new(*state)), Step::Drain])
                }
                Action::Dwell(seconds) => steps.extend([Step::Drain, Step::Dwell(seconds)]),
                Action::Probe => steps.extend([Step::Drain, Step::Dwell(PROBING_SECONDS)]),
                Action::Heat { heater, target, wait } => {
                    steps.push_back(Step::Heat { heater, target, wait })
                }
                Action::Pause { .. }
                | Action::Remark(Remark::MayMove(_) | Remark::NotModelled(_)) => unknown = true,
                Action::Output { power, dynamic } => {
                    steps.push_back(Step::Output((power, dynamic), command.starts_with('M')));
                }
                Action::Remark(_) | Action::Coolant(_) | Action::ChangeTool(_) | Action::End => {}
            });
        }
        let (before, after) = (self.state, interpreter.state);
        self.state = after;
        match (unknown, self.is_klipper()) {
            (true, true) => self.say(&format!("// Unknown command:\"{name}\"")),
            (true, false) => self.say(&format!("echo:Unknown command: \"{command}\"")),
            (false, true) if name == "G20" => {
                self.say("!! Machine does not support G20 (inches) command")
            }
            // After `M410` the beam may be on though the last move that was read is dark.
            (false, _) if name == "M5" => steps.push_back(Step::Output((0.0, false), true)),
            (false, _) if matches!(name, "G0" | "G1") => self.limit_move(&mut steps, before),
            (false, _) => self.limit_heat(&mut steps),
        }
        steps
    }

    /// Klipper refuses a move aloud. Marlin drops it with a hint, or cuts it short without a word.
    fn limit_move(&mut self, steps: &mut VecDeque<Step>, before: State) {
        let Some(Step::Move(path, state)) = steps.back_mut() else { return };
        let is_unhomed = (0..3).any(|axis| !state.homed[axis] && path.from[axis] != path.to[axis]);
        // The end stops hold only for an axis that is homed.
        let within = self.within_end_stops(path.to);
        let reached = Vec3::from_array(std::array::from_fn(|axis| {
            if state.homed[axis] { within[axis] } else { path.to[axis] }
        }));
        let objection = match self.is_klipper() {
            true => self.objection(path, state).map(|why| format!("!! {why}")),
            false => (self.needs_homing && is_unhomed).then(|| "echo:Home Z First".to_owned()),
        };
        if let Some(words) = objection {
            (self.state, *steps) = (before, VecDeque::new());
            self.say(&words);
        } else if reached != path.to {
            self.state.position = reached;
            *path = Path::straight(path.from, self.state.position, path.filament, path.speed);
        }
    }

    /// Marlin lowers a target to its limit without a word.
    fn limit_heat(&mut self, steps: &mut VecDeque<Step>) {
        let most = self.printer.hot_end.max_temperature;
        for step in steps {
            if let Step::Heat { heater: Heater::Nozzle(nozzle), target, .. } = step {
                *target = target.min(most);
                self.state.nozzle_targets[*nozzle] = *target;
            }
        }
    }

    /// Does one step, or gives back what must be waited for.
    fn take_step(&mut self, step: Step) -> Option<Step> {
        match step {
            Step::Move(..) if self.queue.is_full() => Some(step),
            Step::Move(mut path, state) => {
                let nozzle = self.heaters.get(Heater::Nozzle(state.nozzle(&self.printer)));
                if path.filament != 0.0
                    && nozzle.at(self.now) < self.printer.hot_end.min_extrusion_temperature
                {
                    path.filament = 0.0;
                    self.say("echo: cold extrusion prevented");
                }
                self.queue.push(path, self.output.0, &state, self.now);
                None
            }
            Step::Output(output, at_once) => {
                self.output = output;
                if at_once && self.queue.len() == 0 {
                    self.queue.power = output.0;
                }
                None
            }
            Step::Drain => (self.queue.len() > 0).then_some(step),
            Step::Dwell(seconds) => self.take_step(Step::Until(self.now + seconds)),
            Step::Heat { heater, target, wait } => {
                self.queue.last_motion = self.now;
                let seconds = self.heaters.get(heater).aim(target, self.now);
                wait.then(|| self.take_step(Step::Heating(self.now + seconds)))?
            }
            Step::Until(time) | Step::Heating(time) if time > self.now => Some(step),
            Step::Until(_) | Step::Heating(_) => {
                self.queue.last_motion = self.now;
                None
            }
        }
    }
}
