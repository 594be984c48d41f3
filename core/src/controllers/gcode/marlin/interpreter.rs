//! One line at a time: the state changes, and what the printer would do comes out.

use std::f64::consts::{FRAC_PI_4, SQRT_2};

use super::arguments::{Arguments, LARGEST_NUMBER};
use super::path::{Path, centre_from_radius};
use super::state::{ExtruderRule, State};
use super::{Action, Heater, Remark, codes};
use crate::formats::gcode::{BadWord, Word, code_of, unframe, words};
use crate::geometry::Vec2;
use crate::machines::printer::{Cornering, Firmware, Printer};

const DEEPEST_MACRO: usize = 4;
const HOMING_SPEED: f64 = 50.0;
/// Marlin takes 95 characters, of which the line number and checksum need the rest.
pub const LONGEST_COMMAND: usize = 80;

/// A printer's state, and the profile that gives its commands their meaning.
#[derive(Debug, Clone, Copy)]
pub struct Interpreter<'a> {
    pub printer: &'a Printer,
    pub state: State,
}

impl<'a> Interpreter<'a> {
    /// A printer that has just been switched on, with its own firmware's rule for E.
    pub fn new(printer: &'a Printer) -> Self {
        Self { printer, state: State::new(printer, ExtruderRule::of(printer.firmware)) }
    }

    /// Runs one line. `act` sees each action with the state that follows it.
    #[inline]
    pub fn run(&mut self, line: &str, act: &mut impl FnMut(&State, Action)) {
        self.run_nested(line, 0, act);
    }

    /// Runs one line for its effect on the state.
    pub fn skim(&mut self, line: &str) {
        self.run(line, &mut |_, _| {});
    }

    fn run_nested(&mut self, line: &str, depth: usize, act: &mut impl FnMut(&State, Action)) {
        let mut rest = words(line);
        let (letter, number) = match rest.next() {
            None => return,
            Some(Ok(Word { letter: b'N', value: Some(_) })) if depth < DEEPEST_MACRO => {
                let code = code_of(line);
                return self.run_nested(unframe(&code).command, depth + 1, act);
            }
            Some(Ok(Word { letter: letter @ (b'G' | b'M' | b'T'), value: Some(number) })) => {
                (letter, number)
            }
            Some(_) => return self.named_command(&code_of(line), depth, act),
        };
        let plain_move = letter == b'G' && (number == 0.0 || number == 1.0);
        let name = || format!("{}{number}", letter as char);
        if !plain_move
            && !self.printer.macros.is_empty()
            && self.expand(&name(), &code_of(rest.rest()), depth, act)
        {
            return;
        }
        let code = number as u32;
        let whole = f64::from(code) == number;
        if letter == b'M' && codes::m_code_is_still(code) {
            return;
        }
        let mut arguments = Arguments::NONE;
        let mut fault = arguments.read(rest.clone()).err();
        // A letter with no number, as in `Xnan`, is zero to some firmwares and nothing to others.
        let is_move = letter == b'G' && code <= 3;
        let is_too_long = || {
            code_of(line).split_whitespace().map(|word| word.len() + 1).sum::<usize>()
                > LONGEST_COMMAND
        };
        if if is_move { !arguments.suit_a_move(code >= 2) } else { is_too_long() } {
            fault = fault.or(Some(BadWord(rest.rest())));
        }
        let known = match letter {
            _ if !whole => false,
            b'G' if fault.is_some() => {
                let text = fault.map(|BadWord(text)| text.to_owned()).unwrap_or_default();
                return act(&self.state, Action::Remark(Remark::UnreadableMove(text)));
            }
            b'G' => self.g_code(code, &arguments, act),
            b'M' => self.m_code(code, &arguments, act),
            _ => self.select_tool(code, act),
        };
        let remark = match fault {
            _ if !known && letter == b'M' && !codes::m_code_moves(code) => {
                Remark::NotModelled(name())
            }
            _ if !known => Remark::MayMove(name()),
            // The pauses take a message.
            Some(BadWord(text)) if letter != b'M' || code > 1 => {
                Remark::UnreadableSetting(text.to_owned())
            }
            _ => return,
        };
        act(&self.state, Action::Remark(remark));
    }

    /// Runs a macro of the profile, if there is one of this name.
    fn expand(
        &mut self,
        name: &str,
        arguments: &str,
        depth: usize,
        act: &mut impl FnMut(&State, Action),
    ) -> bool {
        let mut macros = self.printer.macros.iter();
        let Some((_, body)) = macros.find(|(key, _)| key.eq_ignore_ascii_case(name)) else {
            return false;
        };
        if depth >= DEEPEST_MACRO {
            act(&self.state, Action::Remark(Remark::MayMove(name.to_owned())));
        } else {
            for line in body {
                self.run_nested(&codes::filled_in(line, arguments), depth + 1, act);
            }
        }
        true
    }

    fn named_command(&mut self, code: &str, depth: usize, act: &mut impl FnMut(&State, Action)) {
        let (name, arguments) = code.split_once(char::is_whitespace).unwrap_or((code, ""));
        let name = name.to_ascii_uppercase();
        if self.expand(&name, arguments, depth, act) {
            return;
        }
        let value = |key| {
            let number = codes::parameter(arguments, key)?.parse::<f64>().ok();
            number.filter(|number| (0.0..LARGEST_NUMBER).contains(number))
        };
        let heater = |key| match codes::parameter(arguments, key)? {
            "extruder" => Some(Heater::Nozzle(0)),
            "heater_bed" => Some(Heater::Bed),
            other => other.strip_prefix("extruder")?.parse().ok().map(Heater::Nozzle),
        };
        let action = match name.as_str() {
            "@PAUSE" | "PAUSE" => Action::Pause { change_filament: false },
            "BED_MESH_CALIBRATE" | "QUAD_GANTRY_LEVEL" | "Z_TILT_ADJUST" => Action::Probe,
            "SET_VELOCITY_LIMIT" => {
                let dynamics = &mut self.state.dynamics;
                if let Some(rate) = value("ACCEL").filter(|&rate| rate > 0.0) {
                    (dynamics.print_acceleration, dynamics.travel_acceleration) = (rate, rate);
                    dynamics.max_acceleration[..2].fill(rate);
                }
                if let Some(speed) = value("VELOCITY").filter(|&speed| speed > 0.0) {
                    dynamics.max_speed[..2].fill(speed);
                }
                if let Some(speed) = value("SQUARE_CORNER_VELOCITY") {
                    let deviation = speed * speed * (SQRT_2 - 1.0) / dynamics.print_acceleration;
                    dynamics.cornering = Cornering::Deviation(deviation);
                }
                return;
            }
            "SET_HEATER_TEMPERATURE" => {
                if let Some(heater) = heater("HEATER") {
                    self.heat(heater, value("TARGET").unwrap_or(0.0), false, act);
                }
                return;
            }
            "TEMPERATURE_WAIT" => {
                return heater("SENSOR").into_iter().for_each(|heater| self.wait_for(heater, act));
            }
            "TURN_OFF_HEATERS" => {
                for nozzle in 0..self.printer.hot_end.nozzles {
                    self.heat(Heater::Nozzle(nozzle), 0.0, false, act);
                }
                return self.heat(Heater::Bed, 0.0, false, act);
            }
            // Prusa's tool choices at the display, and lines that are meant for a host.
            "%" | "TX" | "TC" | "T?" => return,
            _ if name.starts_with('@') || codes::name_is_still(&name) => return,
            _ if name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_') => {
                Action::Remark(Remark::MayMove(name))
            }
            _ => Action::Remark(Remark::UnreadableMove(code.to_owned())),
        };
        act(&self.state, action);
    }

    #[inline]
    fn g_code(
        &mut self,
        code: u32,
        with: &Arguments,
        act: &mut impl FnMut(&State, Action),
    ) -> bool {
        let state = &mut self.state;
        match code {
            0..=3 => self.travel(code, with, act),
            4 => {
                let seconds = with.get(b'S').or(with.get(b'P').map(|ms| ms / 1000.0));
                act(state, Action::Dwell(seconds.unwrap_or(0.0).max(0.0)));
            }
            10 if with.has(b'L') => return false,
            // RepRapFirmware's tool temperatures.
            10 if with.has(b'P') => {
                if let Some(target) = with.get(b'S') {
                    let nozzle = with.get(b'P').unwrap_or(0.0) as usize;
                    self.heat(Heater::Nozzle(nozzle), target, false, act);
                }
            }
            10 | 11 if state.firmware_retracted == (code == 10) => {}
            10 | 11 => {
                state.firmware_retracted = code == 10;
                let [length, speed] = state.firmware_retraction;
                let filament = if code == 10 { -length } else { length };
                let path = Path::straight(state.position, state.position, filament, speed);
                act(state, Action::FirmwareRetract(path));
            }
            17 => {}
            20 => state.unit = 25.4,
            21 => state.unit = 1.0,
            28 => self.home(with, act),
            29 | 32..=34 | 80 => act(state, Action::Probe),
            90 | 91 => (state.relative, state.latest_e_relative) = (code == 91, code == 91),
            92 => {
                for (axis, letter) in b"XYZ".iter().enumerate() {
                    if let Some(value) = with.get(*letter) {
                        state.offset[axis] = value * state.unit - state.position[axis];
                    }
                }
                state.e = with.get(b'E').map_or(state.e, |e| e * state.unit);
            }
            _ => return false,
        }
        true
    }

    #[inline]
    fn travel(&mut self, code: u32, with: &Arguments, act: &mut impl FnMut(&State, Action)) {
        let state = &mut self.state;
        let from = state.position;
        let mut to = from;
        for (axis, letter) in b"XYZ".iter().enumerate() {
            if let Some(value) = with.get(*letter) {
                let origin = if state.relative { from[axis] } else { -state.offset[axis] };
                to[axis] = origin + value * state.unit;
            }
        }
        state.feed = with.positive(b'F').map_or(state.feed, |feed| feed * state.unit);
        let mut fed = 0.0;
        if let Some(value) = with.get(b'E') {
            let (value, relative) = (value * state.unit, state.e_relative());
            (fed, state.e) =
                if relative { (value, state.e + value) } else { (value - state.e, value) };
            if relative != state.e_relative_under(ExtruderRule::of(self.printer.firmware)) {
                act(state, Action::Remark(Remark::ExtruderMode));
            }
        }
        let speed = state.feed / 60.0 * state.speed_factor;
        let mut path = Path::straight(from, to, fed / state.e_per_mm, speed);
        if code >= 2 {
            let (start, end) = (from.truncate(), to.truncate());
            let length = |letter| with.get(letter).unwrap_or(0.0) * state.unit;
            let centre = match length(b'R') {
                0.0 => start + Vec2::new(length(b'I'), length(b'J')),
                radius => centre_from_radius(start, end, radius, code == 2),
            };
            let radius = centre.distance(start);
            if radius == 0.0 || (radius - centre.distance(end)).abs() > 0.5 {
                act(state, Action::Remark(Remark::BadArc));
            } else {
                // Slicers write a single full turn as `P1`.
                let closed = f64::from(u8::from(start == end));
                let more_turns = (with.get(b'P').unwrap_or(0.0).floor() - closed).clamp(0.0, 100.0);
                path = path.bent(centre, code == 2, more_turns);
            }
        }
        state.position = to;
        state.retracted =
            if path.lays_bead() { 0.0 } else { (state.retracted - path.filament).max(0.0) };
        if to != from || fed != 0.0 || path.is_arc() {
            act(state, Action::Move(path));
        }
    }

    fn home(&mut self, with: &Arguments, act: &mut impl FnMut(&State, Action)) {
        let named = [b'X', b'Y', b'Z'].map(|letter| with.has(letter));
        let state = &mut self.state;
        act(state, Action::Dwell(0.0));
        for axis in (0..3).filter(|&axis| named[axis] || named == [false; 3]) {
            let (from, known) = (state.position, state.homed[axis]);
            state.position[axis] = self.printer.home[axis];
            (state.offset[axis], state.homed[axis]) = (0.0, true);
            let path = Path::straight(from, state.position, 0.0, HOMING_SPEED);
            act(state, Action::Home { path, known });
        }
        // Without `W`, Prusa firmware goes on to probe the bed.
        if self.printer.firmware == Firmware::Prusa && named == [false; 3] && !with.has(b'W') {
            act(state, Action::Probe);
        }
    }

    fn m_code(
        &mut self,
        code: u32,
        with: &Arguments,
        act: &mut impl FnMut(&State, Action),
    ) -> bool {
        let own_nozzle = self.state.nozzle(self.printer);
        let state = &mut self.state;
        let each_axis = |limits: &mut [f64; 4]| {
            for (limit, letter) in limits.iter_mut().zip(b"XYZE") {
                *limit = with.positive(*letter).unwrap_or(*limit);
            }
        };
        let dynamics = &mut state.dynamics;
        match code {
            0 | 1 | 25 | 226 | 600 | 601 => {
                act(state, Action::Pause { change_filament: code == 600 });
            }
            18 | 84 if with.has(b'S') && self.printer.firmware != Firmware::Klipper => {}
            18 | 84 => {
                let all = !b"XYZE".iter().any(|&letter| with.has(letter));
                for (homed, letter) in state.homed.iter_mut().zip(b"XYZ") {
                    *homed &= !all && !with.has(*letter);
                }
                act(state, Action::Dwell(0.0));
            }
            82 | 83 => (state.m83, state.latest_e_relative) = (code == 83, code == 83),
            // The extruder's steps are often calibrated in the start code.
            92 if !b"XYZ".iter().any(|&letter| with.has(letter)) => {}
            104 | 109 | 140 | 190 => {
                let nozzle = with.get(b'T').map_or(own_nozzle, |tool| tool as usize);
                let heater = if code < 140 { Heater::Nozzle(nozzle) } else { Heater::Bed };
                if let Some(target) = with.get(b'S').or(with.get(b'R')) {
                    self.heat(heater, target, matches!(code, 109 | 190), act);
                }
            }
            116 => {
                self.wait_for(Heater::Bed, act);
                self.wait_for(Heater::Nozzle(own_nozzle), act);
            }
            106 | 107 if with.positive(b'P').is_some() => {}
            106 => state.fan = with.get(b'S').unwrap_or(255.0),
            107 => state.fan = 0.0,
            112 | 410 => act(state, Action::Remark(Remark::Halt)),
            200 => {
                let diameter = with.get(b'D').unwrap_or(self.printer.hot_end.filament_diameter);
                let off = diameter < 0.1 || with.get(b'S') == Some(0.0);
                state.e_per_mm = if off { 1.0 } else { FRAC_PI_4 * diameter * diameter };
            }
            201 => each_axis(&mut dynamics.max_acceleration),
            203 => each_axis(&mut dynamics.max_speed),
            204 => {
                let set = |rate: &mut f64, letter, or_else| {
                    *rate = with.positive(letter).or(or_else).unwrap_or(*rate);
                };
                set(&mut dynamics.print_acceleration, b'P', with.positive(b'S'));
                set(&mut dynamics.travel_acceleration, b'T', with.positive(b'S'));
                set(&mut dynamics.retract_acceleration, b'R', None);
            }
            205 => match &mut dynamics.cornering {
                Cornering::Deviation(size) => *size = with.positive(b'J').unwrap_or(*size),
                Cornering::Jerk(jump) => *jump = with.positive(b'X').unwrap_or(*jump),
            },
            207 => {
                let [length, speed] = &mut state.firmware_retraction;
                *length = with.positive(b'S').unwrap_or(*length);
                *speed = with.positive(b'F').map_or(*speed, |feed| feed / 60.0);
            }
            220 => state.speed_factor = with.positive(b'S').map_or(state.speed_factor, percent),
            221 => state.flow_factor = with.positive(b'S').map_or(state.flow_factor, percent),
            400 => act(state, Action::Dwell(0.0)),
            _ => return false,
        }
        true
    }

    fn heat(
        &mut self,
        heater: Heater,
        target: f64,
        wait: bool,
        act: &mut impl FnMut(&State, Action),
    ) {
        match heater {
            Heater::Bed => self.state.bed_target = target,
            Heater::Nozzle(nozzle) if nozzle < self.printer.hot_end.nozzles => {
                self.state.nozzle_targets[nozzle] = target;
            }
            Heater::Nozzle(_) if target == 0.0 => return,
            Heater::Nozzle(nozzle) => {
                return act(&self.state, Action::Remark(Remark::NoSuchNozzle(nozzle)));
            }
        }
        act(&self.state, Action::Heat { heater, target, wait });
    }

    fn wait_for(&mut self, heater: Heater, act: &mut impl FnMut(&State, Action)) {
        let target = match heater {
            Heater::Bed => self.state.bed_target,
            Heater::Nozzle(nozzle) => self.state.nozzle_targets.get(nozzle).copied().unwrap_or(0.0),
        };
        self.heat(heater, target, true, act);
    }

    /// Tools from 32 up are vendors' codes for other things.
    fn select_tool(&mut self, tool: u32, act: &mut impl FnMut(&State, Action)) -> bool {
        if tool < 32 {
            self.state.tool = tool as u8;
            act(&self.state, Action::Dwell(0.0));
        }
        tool < 32
    }
}

fn percent(value: f64) -> f64 {
    value / 100.0
}
