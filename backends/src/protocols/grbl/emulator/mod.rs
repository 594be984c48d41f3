//! A GRBL or grblHAL controller on its table: buffers, states, real-time bytes and alarms.

mod planner;
mod router;
mod system;

use std::collections::{BTreeMap, VecDeque};
use std::fmt::Write;

use proveout_core::controllers::gcode::{Action, Interpreter, Position, Rejection};
use proveout_core::formats::gcode;
use proveout_core::machines::table::{Controller, Table};

use self::planner::Planner;
use self::system::settings_for;
use super::mishap::Mishap;
use super::wire::{FEED_RESET, HOLD, RESET, RESUME, STATUS, TOOL_STOP};
use crate::transport::Device;

const TICK: f64 = 0.002;
const HOMING_TIME: f64 = 0.5;
const PULL_OFF: f64 = 1.0;
/// How far past the travel the limit switches close, in mm.
const OVERTRAVEL: f64 = 2.0;

#[derive(Debug, Clone, Copy, PartialEq)]
enum State {
    Ready,
    Held,
    Homing {
        until: f64,
    },
    Alarm,
    /// After a hard limit, when nothing but a reset is heard.
    Locked,
}

pub struct Emulator {
    /// As `$$` lists them.
    pub settings: BTreeMap<u32, f64>,
    /// Where the stored G54 has its origin on the table, from the next reset on.
    pub stored_offset: Position,
    /// With the seconds of cutting after which it happens.
    pub mishap: Option<(f64, Mishap)>,
    /// Whether a host has ever sent more than the receive buffer holds.
    pub overflowed: bool,
    /// Whether someone at the machine presses its start button whenever the program pauses.
    pub is_attended: bool,
    pub homing_time: f64,
    /// The height of the collet at which a probe touches its plate, if there is one.
    pub plate: Option<f64>,
    /// The feed override, in percent.
    pub feed_percent: u8,
    table: Table,
    state: State,
    interpreter: Interpreter<'static>,
    planner: Planner,
    received: VecDeque<u8>,
    line: Vec<u8>,
    previous_byte: u8,
    /// What is left of the line in hand, which is answered when this is empty.
    pending: Option<VecDeque<Action>>,
    /// grblHAL refuses further G-code with the same error.
    sticky: Option<u8>,
    power: f64,
    /// Whether the output has been switched off for the length of a hold.
    is_tool_stopped: bool,
    /// Whether `G92` has moved the origin.
    has_shift: bool,
    dynamic: bool,
    vacuum: bool,
    reports_since_offset: u32,
    striking: Option<Mishap>,
    cutting_time: f64,
    now: f64,
    sent: String,
}

impl Emulator {
    pub fn new(table: &Table) -> Self {
        let table = &mut table.clone();
        table.stored.start = None;
        if let Some(spindle) = table.spindle().filter(|_| table.stored.tools.is_empty()) {
            // With no job to take a zero from, it has one that an operator might have set.
            table.stored.work_zero = [100.0, 100.0, spindle.height / 3.0].into();
        }
        let mut position = table.start();
        if table.homing {
            (position[0], position[1]) = (table.travel[0] / 3.0, table.travel[1] / 4.0);
        }
        let mut emulator = Self {
            settings: settings_for(table),
            stored_offset: [0.0; 4],
            mishap: None,
            overflowed: false,
            is_attended: false,
            homing_time: HOMING_TIME,
            plate: table.spindle().map(|spindle| spindle.height - 10.0),
            feed_percent: 100,
            table: table.clone(),
            state: if table.homing { State::Alarm } else { State::Ready },
            interpreter: Interpreter::of_table(table),
            planner: Planner::at(position),
            received: VecDeque::new(),
            line: Vec::new(),
            previous_byte: 0,
            pending: None,
            sticky: None,
            power: 0.0,
            is_tool_stopped: false,
            has_shift: false,
            dynamic: false,
            vacuum: false,
            reports_since_offset: 0,
            striking: None,
            cutting_time: 0.0,
            now: 0.0,
            sent: String::new(),
        };
        emulator.restart();
        emulator
    }

    /// Where the head truly is on the table.
    pub fn position(&self) -> Position {
        self.planner.position
    }

    pub fn is_moving(&self) -> bool {
        self.planner.speed > 0.0
    }

    /// Whether the spindle output is on: a laser's beam, or a blade's solenoid.
    pub fn is_tool_on(&self) -> bool {
        if !self.is_set(32) {
            return self.power > 0.0 && !self.is_tool_stopped;
        }
        let power = self.planner.blocks.front().map_or(self.power, |block| block.power);
        power > 0.0 && (self.is_moving() || (self.state == State::Ready && !self.dynamic))
    }

    pub fn is_vacuum_on(&self) -> bool {
        self.vacuum
    }

    fn is_set(&self, setting: u32) -> bool {
        self.has_bit(setting, 0)
    }

    fn has_bit(&self, setting: u32, bit: u32) -> bool {
        self.settings.get(&setting).is_some_and(|value| *value as u32 >> bit & 1 == 1)
    }

    fn is_hal(&self) -> bool {
        self.table.controller == Controller::GrblHal
    }

    /// Of the receive buffer in bytes, and of the planner in moves.
    fn capacities(&self) -> (usize, usize) {
        if self.is_hal() { (1024, 100) } else { (128, 15) }
    }

    fn say(&mut self, line: impl std::fmt::Display) {
        let _ = write!(self.sent, "{line}\r\n");
    }

    fn stop_dead(&mut self) {
        self.planner = Planner::at(self.planner.position);
        self.is_tool_stopped = false;
        (self.pending, self.power, self.vacuum) = (None, 0.0, false);
    }

    fn alarm(&mut self, code: u8, state: State) {
        self.stop_dead();
        self.state = state;
        self.say(format_args!("ALARM:{code}"));
    }

    fn restart(&mut self) {
        self.stop_dead();
        self.received.clear();
        self.line.clear();
        (self.sticky, self.reports_since_offset) = (None, 0);
        // grblHAL keeps G92 over a reset.
        let kept = (self.is_hal() && self.has_shift).then(|| self.interpreter.state.origin());
        self.has_shift = kept.is_some();
        let before =
            std::mem::replace(&mut self.interpreter, Interpreter::of_table(&self.table)).state;
        let state = &mut self.interpreter.state;
        state.set_axes(self.planner.position);
        (state.work_offsets, state.known_offsets) = (before.work_offsets, [true; 9]);
        if self.table.spindle().is_none() {
            state.set_origin(kept.unwrap_or(self.stored_offset));
        }
        self.feed_percent = 100;
        self.say(if self.is_hal() {
            "\r\nGrblHAL 1.1f ['$' or '$HELP' for help]"
        } else {
            "\r\nGrbl 1.1h ['$' for help]"
        });
        if matches!(self.state, State::Ready | State::Held) {
            self.state = State::Ready;
        } else {
            self.state = State::Alarm;
            self.say("[MSG:'$H'|'$X' to unlock]");
        }
    }

    fn reset(&mut self) {
        match self.state {
            State::Homing { .. } => self.alarm(6, State::Alarm),
            _ if self.is_moving() => self.alarm(3, State::Alarm),
            _ => {}
        }
        self.restart();
    }

    fn interpret(&mut self, line: &str) -> Result<Vec<Action>, u8> {
        let mut code: String =
            gcode::code_of(line).split_whitespace().collect::<String>().to_ascii_uppercase();
        let mut actions = Vec::new();
        let is_router = self.table.spindle().is_some() && self.state == State::Ready;
        if let Some(words) = code.strip_prefix("$J=").filter(|_| is_router) {
            return self.jog(words);
        } else if is_router && code.contains("G38.2") {
            return self.probe(&code);
        } else if is_router
            && gcode::words(&code)
                .flatten()
                .any(|word| (word.letter, word.value) == (b'M', Some(6.0)))
        {
            return Err(20);
        } else if code.is_empty() || code.starts_with('$') {
            self.sticky = None;
            return code
                .strip_prefix('$')
                .map_or(Ok(()), |command| self.system_command(command))
                .map(|()| actions);
        } else if self.state == State::Alarm {
            return Err(9);
        }
        self.sticky.map_or(Ok(()), Err)?;
        match self.striking {
            Some(Mishap::Error) => (code, self.striking) = (format!("#{code}"), None),
            Some(Mishap::WrongMove) if code.contains('Y') => {
                (code, self.striking) = (code.replace('Y', "Y1"), None)
            }
            _ => {}
        }
        let offset = self.interpreter.state.origin();
        let refused =
            self.interpreter.line(&code, &mut actions).err().map(|rejection| match rejection {
                Rejection::Error(code, _) => code,
                Rejection::Unknowable(_) => 20,
            });
        if offset != self.interpreter.state.origin() {
            (self.reports_since_offset, self.has_shift) = (0, true);
        }
        self.sticky = refused.filter(|_| self.is_hal());
        refused.map_or(Ok(actions), Err)
    }

    /// Takes lines from the buffer for as long as nothing makes the controller wait.
    fn work(&mut self, mut seconds: f64) {
        while matches!(self.state, State::Ready | State::Alarm) {
            if let Some(mut actions) = self.pending.take() {
                while self.state == State::Ready
                    && actions
                        .front_mut()
                        .is_some_and(|action| self.carry_out(action, &mut seconds))
                {
                    actions.pop_front();
                }
                if !actions.is_empty() || self.state == State::Held {
                    self.pending = Some(actions);
                    return;
                }
                self.say("ok");
            }
            let Some(byte) = self.received.pop_front() else { return };
            let ends_pair =
                std::mem::replace(&mut self.previous_byte, byte) == b'\r' && byte == b'\n';
            if !matches!(byte, b'\n' | b'\r') {
                self.line.extend((self.line.len() < 1024).then_some(byte));
            } else if !(ends_pair && self.is_hal()) {
                let line = std::mem::take(&mut self.line);
                match self.interpret(&String::from_utf8_lossy(&line)) {
                    Ok(actions) => {
                        self.pending = Some(actions.into_iter().flat_map(in_chords).collect())
                    }
                    Err(code) => self.say(format_args!("error:{code}")),
                }
            }
        }
    }

    /// Whether the action is done. All but moves and a laser's power wait for the motion to end.
    fn carry_out(&mut self, action: &mut Action, seconds: &mut f64) -> bool {
        let is_at_rest = self.planner.blocks.is_empty();
        match action {
            Action::Move(path) if self.planner.blocks.len() < self.capacities().1 => {
                self.planner.push(*path, &self.interpreter.state, self.power)
            }
            Action::Output { power, dynamic }
                if is_at_rest || (self.is_set(32) && *dynamic == self.dynamic) =>
            {
                (self.power, self.dynamic) = (*power, *dynamic);
            }
            Action::Dwell(left) if is_at_rest => {
                *left -= std::mem::take(seconds);
                return *left <= 0.0;
            }
            Action::Coolant(on) if is_at_rest => self.vacuum = *on,
            Action::Pause { .. } if is_at_rest && self.is_attended => {}
            Action::Pause { .. } if is_at_rest => self.state = State::Held,
            Action::End if is_at_rest => self.say("[MSG:Pgm End]"),
            _ => return false,
        }
        true
    }

    fn tick(&mut self, seconds: f64) {
        self.now += seconds;
        if matches!(self.state, State::Homing { until } if self.now >= until) {
            self.planner.position = self.homed_position();
            self.interpreter.state.set_axes(self.planner.position);
            self.state = State::Ready;
        }
        let is_feed = self.planner.blocks.front().is_some_and(|block| !block.path.rapid);
        let pace = if is_feed { f64::from(self.feed_percent) / 100.0 } else { 1.0 };
        self.planner.advance(seconds * pace, self.state == State::Held);
        if self.is_moving() && self.planner.blocks.front().is_some_and(|block| !block.path.rapid) {
            self.cutting_time += seconds;
        }
        let is_beyond = |axis: usize| {
            !(-OVERTRAVEL..=self.table.travel[axis] + OVERTRAVEL)
                .contains(&self.planner.position[axis])
        };
        // The angle's switch closes once in every turn, a pull-off from where homing leaves it.
        let is_turned = self.table.knife().is_some()
            && !(PULL_OFF - 360.0..PULL_OFF).contains(&self.planner.position[3]);
        let at_switch = self.is_set(21) && self.is_moving() && (is_turned || (0..2).any(is_beyond));
        let due =
            self.mishap.take_if(|(after, _)| *after <= self.cutting_time).map(|(_, mishap)| mishap);
        match at_switch.then_some(Mishap::LimitSwitch).or(due) {
            Some(Mishap::LimitSwitch) => {
                self.alarm(1, State::Locked);
                self.say("[MSG:Reset to continue]");
            }
            Some(Mishap::Stall) if self.is_hal() => self.alarm(17, State::Locked),
            Some(Mishap::Reset) => {
                self.state = State::Alarm;
                self.restart();
            }
            other => self.striking = other.or(self.striking),
        }
        self.work(seconds);
    }
}

fn in_chords(action: Action) -> Vec<Action> {
    match action {
        Action::Move(path) | Action::Home { path, .. } => {
            path.pieces(path.fine_chords()).map(Action::Move).collect()
        }
        other => vec![other],
    }
}

impl Device for Emulator {
    fn receive(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            match byte {
                STATUS => self.report(),
                RESET => self.reset(),
                HOLD if self.state == State::Ready => self.state = State::Held,
                RESUME if self.state == State::Held && !self.is_moving() => {
                    (self.state, self.is_tool_stopped) = (State::Ready, false);
                }
                TOOL_STOP if self.state == State::Held => self.is_tool_stopped ^= true,
                FEED_RESET => self.feed_percent = 100,
                0x91..=0x94 => {
                    let step = [10, -10, 1, -1][usize::from(byte - 0x91)];
                    self.feed_percent =
                        self.feed_percent.saturating_add_signed(step).clamp(10, 200);
                }
                HOLD | RESUME | 0x80.. => {}
                _ if self.received.len() < self.capacities().0 => self.received.push_back(byte),
                _ => self.overflowed = true,
            }
        }
    }

    fn advance(&mut self, now: f64, sent: &mut Vec<u8>) {
        while self.now < now - 1e-9 {
            self.tick((now - self.now).min(TICK));
        }
        if self.striking != Some(Mishap::Silence) {
            sent.extend(self.sent.bytes());
        }
        self.sent.clear();
    }
}
