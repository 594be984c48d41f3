//! The emulated controller's settings, its `$` commands and its status.

use std::collections::BTreeMap;

use proveout_core::controllers::gcode::Position;
use proveout_core::machines::table::{Controller, Table};

use super::{Emulator, PULL_OFF, State};

/// The work offset is in every so many status reports.
const OFFSET_EVERY: u32 = 10;

/// The settings of a controller that has been set up for `table`, as the manual says.
pub(super) fn settings_for(table: &Table) -> BTreeMap<u32, f64> {
    let flag = |on: bool| f64::from(u8::from(on));
    let homes_low = |axis: usize| flag(table.home[axis] <= table.travel[axis] / 2.0);
    let mut settings = BTreeMap::from([
        (10, 1.0),
        (13, 0.0),
        (20, 0.0),
        (21, flag(table.letters()[3].is_none())),
        (22, flag(table.homing)),
        (23, homes_low(0) + 2.0 * homes_low(1)),
        (24, 25.0),
        (25, 500.0),
        (27, PULL_OFF),
        (30, table.laser().map_or(1000.0, |laser| laser.max_power)),
        (32, flag(table.laser().is_some())),
    ]);
    if table.controller == Controller::GrblHal {
        settings.extend([(10, 511.0), (44, 4.0), (45, 3.0), (46, 8.0), (47, 0.0), (63, 3.0)]);
    }
    for (axis, travel) in (0..).zip(table.travel) {
        settings.extend([
            (110 + axis, 60.0 * table.speed),
            (120 + axis, table.acceleration),
            (130 + axis, travel + PULL_OFF),
        ]);
    }
    settings
}

impl Emulator {
    /// Machine coordinates run from minus the travel to zero.
    fn machine_zero(&self) -> Position {
        [self.table.travel[0], self.table.travel[1], self.table.start()[2], 0.0]
    }

    /// Homing goes to the end that `$23` names, and on grblHAL leaves out what no pass names.
    pub(super) fn homed_position(&self) -> Position {
        let mut homed = self.table.start();
        for (place, letter) in self.table.letters().into_iter().enumerate() {
            let axis = b"XYZA".iter().position(|&own| Some(own) == letter).unwrap_or(0) as u32;
            let travel = self.table.travel.get(place).copied();
            if self.is_hal() && !(44..48).any(|pass| self.has_bit(pass, axis)) {
                homed[place] = self.planner.position[place];
            } else if let Some(travel) =
                travel.filter(|travel| self.has_bit(23, axis) == (homed[place] > travel / 2.0))
            {
                homed[place] = if self.has_bit(23, axis) { 0.0 } else { travel };
            }
        }
        homed
    }

    /// In the controller's own axes and units.
    pub(super) fn listed(&self, point: Position, origin: Position) -> String {
        let letters = self.table.letters();
        let axes = if letters.contains(&Some(b'A')) { &b"XYZA"[..] } else { b"XYZ" };
        let shown = |&letter: &u8| {
            let value = letters
                .iter()
                .position(|&own| own == Some(letter))
                .map_or(0.0, |axis| point[axis] - origin[axis]);
            if self.is_set(13) && letter != b'A' {
                format!("{:.4}", value / 25.4)
            } else {
                format!("{value:.3}")
            }
        };
        axes.iter().map(shown).collect::<Vec<_>>().join(",")
    }

    pub(super) fn report(&mut self) {
        let state = match self.state {
            State::Homing { .. } if self.is_hal() => "Home",
            State::Locked | State::Homing { .. } => return,
            State::Alarm => "Alarm",
            State::Held if self.is_moving() => "Hold:1",
            State::Held => "Hold:0",
            State::Ready if self.planner.blocks.is_empty() => "Idle",
            State::Ready => "Run",
        };
        let (far, from) = (self.machine_zero(), |point, origin| self.listed(point, origin));
        let (name, origin) =
            if self.is_set(10) { ("MPos", far) } else { ("WPos", self.interpreter.state.origin()) };
        let (bytes, blocks) = self.capacities();
        let mut report = format!(
            "<{state}|{name}:{}|Bf:{},{}|FS:{:.0},{:.0}",
            from(self.planner.position, origin),
            blocks - self.planner.blocks.len(),
            bytes - self.received.len(),
            60.0 * self.planner.speed,
            if self.is_tool_on() { self.power } else { 0.0 },
        );
        if self.reports_since_offset == 0 && (!self.is_hal() || self.has_bit(10, 5)) {
            report += &format!("|WCO:{}", from(self.interpreter.state.origin(), far));
        }
        self.reports_since_offset = (self.reports_since_offset + 1) % OFFSET_EVERY;
        self.say(report + ">");
    }

    pub(super) fn system_command(&mut self, command: &str) -> Result<(), u8> {
        let assignment = command
            .split_once('=')
            .and_then(|(number, value)| Some((number.parse().ok()?, value.parse().ok()?)));
        match (command, assignment) {
            _ if !self.planner.blocks.is_empty() => return Err(8),
            ("$", _) => self
                .settings
                .clone()
                .into_iter()
                .for_each(|(number, value)| self.say(format_args!("${number}={value}"))),
            ("I", _) => {
                let (bytes, blocks) = self.capacities();
                match self.is_hal() {
                    true => self.say(format_args!("[VER:1.1f.20260817:]\r\n[OPT:VNML+,{blocks},{bytes},4,0]\r\n[FIRMWARE:grblHAL]")),
                    false => self.say(format_args!("[VER:1.1h.20190830:]\r\n[OPT:V,{blocks},{bytes}]")),
                }
            }
            ("#", _) if self.table.spindle().is_some() => self.say(self.stored_places()),
            ("#", _) => {
                let stored = self.listed(self.stored_offset, self.machine_zero());
                let shift = self.listed(self.interpreter.state.origin(), self.stored_offset);
                self.say(format_args!("[G54:{stored}]\r\n[G92:{shift}]"));
            }
            ("G", _) => {
                let modes = self.interpreter.state;
                let (unit, distance) =
                    (if modes.unit == 1.0 { 21 } else { 20 }, 90 + u8::from(modes.relative));
                let (more, point) =
                    if self.is_hal() { (" G40 G49 G98 G50", ".") } else { ("", "") };
                let (motion, spindle, coolant) =
                    (modes.motion / 10, modes.spindle as u8, 9 - u8::from(self.vacuum));
                self.say(format_args!(
                    "[GC:G{motion} G54 G17 G{unit} G{distance} G94{more} M{spindle} M{coolant} T0 F{} S{}{point}]",
                    modes.feed, modes.power
                ));
            }
            ("N", _) => self.say("$N0=\r\n$N1="),
            ("H", _) if !self.is_set(22) => return Err(5),
            ("H", _) => self.state = State::Homing { until: self.now + self.homing_time },
            ("X", _) => self.state = State::Ready,
            (_, Some((number, value))) if self.settings.contains_key(&number) => {
                self.settings.extend([(number, value)])
            }
            _ => return Err(3),
        }
        Ok(())
    }
}
