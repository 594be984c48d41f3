//! What sets heaters and the spindle output, in every dialect.

use super::action::{Action, Heater, Remark};
use super::interpreter::{Act, Interpreter};
use super::path::Plane;
use super::state::{Spindle, State};

impl Interpreter<'_> {
    pub(super) fn nozzles(&self) -> usize {
        self.printer.map_or(0, |printer| printer.hot_end.nozzles)
    }

    pub(super) fn own_nozzle(&self) -> usize {
        self.printer.map_or(0, |printer| self.state.nozzle(printer))
    }

    pub(super) fn heat(&mut self, heater: Heater, target: f64, wait: bool, act: Act) {
        match heater {
            Heater::Bed => self.state.bed_target = target,
            Heater::Nozzle(nozzle) if nozzle < self.nozzles() => {
                self.state.nozzle_targets[nozzle] = target;
            }
            Heater::Nozzle(_) if target == 0.0 => return,
            Heater::Nozzle(nozzle) => return self.remark(Remark::NoSuchNozzle(nozzle), act),
        }
        act(&self.state, Action::Heat { heater, target, wait });
    }

    pub(super) fn wait_for(&mut self, heater: Heater, act: Act) {
        let target = match heater {
            Heater::Bed => self.state.bed_target,
            Heater::Nozzle(nozzle) => self.state.nozzle_targets.get(nozzle).copied().unwrap_or(0.0),
        };
        self.heat(heater, target, true, act);
    }

    pub(super) fn heaters_off(&mut self, act: Act) {
        for heater in (0..self.nozzles()).map(Heater::Nozzle).chain([Heater::Bed]) {
            self.heat(heater, 0.0, false, act);
        }
    }

    /// Changes the state, and reports the spindle output if that changes with it.
    pub(super) fn switch(&mut self, change: impl FnOnce(&mut State), act: Act) {
        let before = self.output();
        change(&mut self.state);
        if self.output() != before {
            let (power, dynamic) = self.output();
            act(&self.state, Action::Output { power, dynamic });
        }
    }

    /// Ends the program, which switches the outputs off and resets the modes.
    pub(super) fn end(&mut self, act: Act) {
        let state = &mut self.state;
        (state.motion, state.plane, state.spindle) = (10, Plane::Xy, Spindle::Off);
        (state.relative, state.inverse_time, state.compensation) = (false, false, 0.0);
        let off = Action::Output { power: 0.0, dynamic: false };
        [off, Action::Coolant(false), Action::End].into_iter().for_each(|last| act(state, last));
    }

    fn output(&self) -> (f64, bool) {
        let State { spindle, power, motion, inline_power, .. } = self.state;
        // A laser whose moves carry its power is dark for as long as G0 is the motion mode.
        let is_dark = self.is_laser && inline_power && !matches!(motion, 10 | 20 | 30);
        let power = if spindle == Spindle::Off || is_dark { 0.0 } else { power };
        (power, spindle == Spindle::Anticlockwise)
    }
}
