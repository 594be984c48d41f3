//! Writes G-code while following its effect, so that any state can be reached from any other.

use std::fmt::{Display, Write};

use crate::controllers::gcode::{ExtruderRule, Interpreter, State};
use crate::formats::gcode::Number;
use crate::geometry::Vec3;
use crate::machines::printer::{Firmware, Printer};

const DECIMALS: u8 = 5;
/// Less than this, in mm, is lost in the last decimal.
const NOTHING: f64 = 6e-6;
/// Firmware refuses a long extrusion in one move.
const LONGEST_FEED: f64 = 100.0;

pub(super) struct Script<'a> {
    pub text: String,
    printer: &'a Printer,
    interpreter: Interpreter<'a>,
}

impl<'a> Script<'a> {
    pub fn new(printer: &'a Printer, state: State) -> Self {
        Self { text: String::new(), printer, interpreter: Interpreter::in_state(printer, state) }
    }

    pub fn printer(&self) -> &'a Printer {
        self.printer
    }

    pub fn state(&self) -> &State {
        &self.interpreter.state
    }

    pub fn line(&mut self, line: impl Display) {
        let start = self.text.len();
        // Writing to a string cannot fail.
        let _ = writeln!(self.text, "{line}");
        self.interpreter.skim(&self.text[start..]);
    }

    /// Copies lines as they are.
    pub fn lines(&mut self, text: &str) {
        text.lines().for_each(|line| self.line(line));
    }

    /// One straight move, to a place in the machine's frame. The speed is in mm/s.
    pub fn go(&mut self, to: Vec3, filament: f64, speed: f64) {
        let mut words = String::new();
        let State { position, offset, e_per_mm, .. } = *self.state();
        for (axis, letter) in ['X', 'Y', 'Z'].into_iter().enumerate() {
            if (to[axis] - position[axis]).abs() > NOTHING {
                let _ = write!(words, " {letter}{}", Number(to[axis] + offset[axis], DECIMALS));
            }
        }
        if filament.abs() > NOTHING {
            let _ = write!(words, " E{}", Number(filament * e_per_mm, DECIMALS));
        }
        if !words.is_empty() {
            self.use_plain_modes();
            if (speed * 60.0 - self.state().feed).abs() > 0.05 {
                let _ = write!(words, " F{}", Number(speed * 60.0, 1));
            }
            self.line(format_args!("G1{words}"));
        }
    }

    /// Millimetres, absolute positions and relative E, on every firmware.
    pub fn use_plain_modes(&mut self) {
        if self.state().unit != 1.0 {
            self.line("G21");
        }
        if self.state().relative {
            self.line("G90");
        }
        if !(self.state().m83 && self.state().latest_e_relative) {
            self.line("M83");
        }
    }

    /// Moves filament alone.
    pub fn feed(&mut self, filament: f64, speed: f64) {
        let moves = (filament.abs()
            / LONGEST_FEED.min(self.printer().longest_filament_move().max(1.0)))
        .ceil();
        (0..moves as usize).for_each(|_| self.go(self.state().position, filament / moves, speed));
    }

    pub fn is_hot(&self) -> bool {
        let target = self.state().nozzle_targets[self.state().nozzle(self.printer())];
        target >= self.printer().hot_end.min_extrusion_temperature
    }

    /// Retracts, unless that is done already.
    pub fn retract(&mut self) {
        if !self.state().is_retracted() {
            self.set_retraction(self.printer().pause.retract, false);
        }
    }

    /// Leaves the filament pulled back by this much, and by the firmware or not.
    pub fn set_retraction(&mut self, length: f64, by_firmware: bool) {
        if !self.is_hot() {
            return;
        }
        if by_firmware != self.state().firmware_retracted {
            self.line(if by_firmware { "G10" } else { "G11" });
        }
        self.feed(self.state().retracted - length, self.printer().pause.retract_speed);
    }

    /// Goes up to `over` at least, across, and down.
    pub fn travel(&mut self, to: Vec3, over: f64) {
        let (from, printer) = (self.state().position, self.printer());
        let (across, up) = (printer.pause.travel_speed, self.state().dynamics.max_speed[2]);
        if from.truncate().distance(to.truncate()) > NOTHING {
            let over = over.min(printer.height).max(from.z).max(to.z);
            self.retract();
            self.go(from.with_z(over), 0.0, up);
            self.go(to.with_z(over), 0.0, across);
        }
        self.go(to, 0.0, up);
    }

    pub fn set_fan(&mut self, fan: f64) {
        if fan != self.state().fan {
            self.line(format_args!("M106 S{}", Number(fan, 2)));
        }
    }

    /// Sets one nozzle's temperature with `M104`, or with `M109`, which waits.
    pub fn heat_nozzle(&mut self, code: &str, nozzle: usize, target: f64) {
        let several = self.printer().hot_end.nozzles > 1;
        let tool = if several { format!(" T{nozzle}") } else { String::new() };
        self.line(format_args!("{code} S{}{tool}", Number(target, 1)));
    }

    /// Sets the tool and every temperature that differs, and waits for the nozzle if it must rise.
    pub fn restore_heat(&mut self, target: &State) {
        if target.bed_target != self.state().bed_target {
            self.line(format_args!("M140 S{}", Number(target.bed_target, 1)));
        }
        if target.tool != self.state().tool {
            self.line(format_args!("T{}", target.tool));
        }
        for (nozzle, &wanted) in target.nozzle_targets.iter().enumerate() {
            let now = self.state().nozzle_targets[nozzle];
            if wanted != now {
                let waits = wanted > now && nozzle == target.nozzle(self.printer());
                self.heat_nozzle(if waits { "M109" } else { "M104" }, nozzle, wanted);
            }
        }
    }

    /// Restores all that is neither heat nor place: retraction, modes, E, feed, fan and factors.
    pub fn restore_modes(&mut self, target: &State) {
        self.set_retraction(target.retracted, target.firmware_retracted);
        self.set_fan(target.fan);
        let now = *self.state();
        for (code, now, wanted) in [
            (220, now.speed_factor, target.speed_factor),
            (221, now.flow_factor, target.flow_factor),
        ] {
            if now != wanted {
                self.line(format_args!("M{code} S{}", Number(wanted * 100.0, 2)));
            }
        }
        if now.e_per_mm != target.e_per_mm {
            let volumetric = target.e_per_mm != 1.0;
            let diameter = (target.e_per_mm / std::f64::consts::FRAC_PI_4).sqrt();
            self.line(format_args!("M200 D{}", Number(if volumetric { diameter } else { 0.0 }, 4)));
        }
        let rates =
            |state: &State| [state.dynamics.print_acceleration, state.dynamics.travel_acceleration];
        if rates(&now) != rates(target) {
            let [print, travel] = rates(target).map(|rate| Number(rate, 1));
            match self.printer().firmware {
                Firmware::Klipper => self.line(format_args!("M204 S{print}")),
                _ => self.line(format_args!("M204 P{print} T{travel}")),
            }
        }
        if now.unit != 1.0 {
            self.line("G21");
        }
        if now.offset != target.offset {
            let [x, y, z] =
                (now.position + target.offset).to_array().map(|at| Number(at, DECIMALS));
            self.line(format_args!("G92 X{x} Y{y} Z{z}"));
        }
        self.line(format_args!("G92 E{}", Number(target.e, DECIMALS)));
        self.line(format_args!("G1 F{}", Number(target.feed, 3)));
        if target.unit != 1.0 {
            self.line("G20");
        }
        // On Marlin the first of these undoes the second, so the order matters.
        self.line(if target.relative { "G91" } else { "G90" });
        let m83 =
            if target.rule == ExtruderRule::Either { target.m83 } else { target.e_relative() };
        self.line(if m83 { "M83" } else { "M82" });
    }
}
