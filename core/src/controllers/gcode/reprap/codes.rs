//! The G, M and T codes that printer firmwares agree on.

use std::f64::consts::FRAC_PI_4;

use crate::controllers::gcode::action::{Action, Heater, Remark};
use crate::controllers::gcode::arguments::Arguments;
use crate::controllers::gcode::interpreter::{Act, Interpreter};
use crate::controllers::gcode::path::Path;
use crate::controllers::gcode::state::ExtruderRule;
use crate::machines::printer::Cornering;

impl Interpreter<'_> {
    #[inline]
    pub(super) fn g_code(&mut self, code: u32, with: &Arguments, act: Act) -> bool {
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
            27 => return self.park(with, act),
            28 => self.home(with, act),
            29 | 32..=34 | 80 => act(state, Action::Probe),
            90 | 91 => (state.relative, state.latest_e_relative) = (code == 91, code == 91),
            92 => {
                state.e = with.get(b'E').map_or(state.e, |e| e * state.unit);
                self.relabel(with);
            }
            _ => return false,
        }
        true
    }

    #[inline]
    fn travel(&mut self, code: u32, with: &Arguments, act: Act) {
        let state = &mut self.state;
        state.feed = with.positive(b'F').map_or(state.feed, |feed| feed * state.unit);
        let mut fed = 0.0;
        if let Some(value) = with.get(b'E') {
            let (value, relative) = (value * state.unit, state.e_relative());
            (fed, state.e) =
                if relative { (value, state.e + value) } else { (value - state.e, value) };
            let rule = self.printer.map_or(state.rule, |own| ExtruderRule::of(own.firmware));
            if relative != state.e_relative_under(rule) {
                act(state, Action::Remark(Remark::ExtruderMode));
            }
        }
        // G0 runs at the feed, like G1.
        let (speed, filament) = (state.feed / 60.0 * state.speed_factor, fed / state.e_per_mm);
        let mut path = Path { filament, rapid: code == 0, ..self.path_to(with, Some(speed)) };
        if code >= 2 {
            match self.bend(path, code == 2, with) {
                Ok(arc) => path = arc,
                Err(_) => self.remark(Remark::BadArc, act),
            }
        }
        self.state.retracted =
            if path.lays_bead() { 0.0 } else { (self.state.retracted - filament).max(0.0) };
        self.state.has_moved |= path.lays_bead();
        self.go(path, act);
    }

    /// `G27`, to Marlin's stock place: 10 mm inside the back left corner, and 20 mm up at least.
    fn park(&mut self, with: &Arguments, act: Act) -> bool {
        let Some(printer) = self.printer else { return false };
        if self.state.is_homed() {
            let from = self.state.position;
            let height = match with.get(b'P') {
                Some(1.0) => 20.0,
                Some(2.0) => from.z + 20.0,
                _ => (from.z + 2.0).max(20.0),
            };
            let (over, reach) = (from.with_z(height.min(printer.height)), printer.reach());
            let corner = over.with_x(reach.min[0] + 10.0).with_y(reach.max[1] - 10.0);
            self.go(Path::straight(from, over, 0.0, 5.0), act);
            self.go(Path::straight(over, corner, 0.0, 100.0), act);
        }
        true
    }

    pub(super) fn m_code(&mut self, code: u32, with: &Arguments, act: Act) -> bool {
        let own_nozzle = self.own_nozzle();
        let state = &mut self.state;
        let each_axis = |limits: &mut [f64; 4]| {
            for (limit, letter) in limits.iter_mut().zip(b"XYZE") {
                *limit = with.positive(*letter).unwrap_or(*limit);
            }
        };
        let dynamics = &mut state.dynamics;
        match code {
            0 | 1 | 25 | 226 | 600 | 601 => self.pause(code == 600, act),
            18 | 84 if with.has(b'S') => {}
            18 | 84 => {
                let all = !with.has_any(b"XYZE");
                self.release(b"XYZ".map(|letter| all || with.has(letter)), act);
            }
            82 | 83 => (state.m83, state.latest_e_relative) = (code == 83, code == 83),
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
                let own = self.printer.map_or(0.0, |printer| printer.hot_end.filament_diameter);
                let diameter = with.get(b'D').unwrap_or(own);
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
            400 => act(state, Action::Dwell(0.0)),
            _ => return false,
        }
        true
    }

    /// Tools from 32 up are vendors' codes for other things.
    pub(super) fn select_tool(&mut self, tool: u32, act: Act) -> bool {
        if tool <= self.dialect.last_tool {
            (self.state.tool, self.state.is_unloaded) = (tool as u8, false);
            act(&self.state, Action::Dwell(0.0));
        }
        tool <= self.dialect.last_tool
    }
}
