//! The controller's logic. It uses nothing but `core`, so a `no_std` board can take this folder.
//!
//! A board calls [`Controller::encoder`] on each edge of an encoder, [`Controller::receive`] for
//! each byte, and [`Controller::tick`] every [`TICK`] seconds, and sets its pins as that says.
//! The axes are X and Y in mm, and the blade's angle in degrees.

mod axis;
mod command;
mod path;
mod queue;

use core::fmt::Write;

pub use axis::{AxisSettings, FULL_DUTY};

use axis::Axis;
use command::{Command, Refusal};
use path::Path;
use queue::Queue;

/// Sent after every reset. The number is the protocol's version.
pub const BANNER: &str = "Servo 1";
pub const TICK: f32 = 0.001;
const RECEIVE_BUFFER: usize = 128;
const LONGEST_LINE: usize = 64;

/// The limit switches of one axis: true where closed.
#[derive(Debug, Clone, Copy, Default)]
pub struct Switches {
    pub low: bool,
    pub high: bool,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Outputs {
    /// For each H-bridge, from minus to plus [`FULL_DUTY`]. Zero brakes the motor.
    pub duty: [i16; 3],
    pub blade_down: bool,
    pub vacuum: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    /// The motors are off, and only homing is accepted.
    Alarm,
    /// Each axis looks for its low switch.
    Seeking,
    /// From the switches to home.
    Parking,
    Ready,
    Held,
}

/// The numbers are those of grblHAL.
#[derive(Clone, Copy)]
enum Alarm {
    LimitSwitch = 1,
    ResetInMotion = 3,
    HomingFailed = 9,
    FollowingError = 17,
}

pub struct Controller {
    axes: [Axis; 3],
    path: Path,
    state: State,
    received: Queue<u8, RECEIVE_BUFFER>,
    line: [u8; LONGEST_LINE],
    line_length: usize,
    /// The furthest that X and Y have been from where they should be since homing, squared.
    worst_error: f32,
}

impl Controller {
    pub fn new(settings: [AxisSettings; 3], serial: &mut impl Write) -> Self {
        let _ = write!(serial, "\r\n{BANNER}\r\n");
        Self {
            axes: settings.map(Axis::new),
            path: Path::new(&settings, [0.0; 3]),
            state: State::Alarm,
            received: Queue::new(0),
            line: [0; LONGEST_LINE],
            line_length: 0,
            worst_error: 0.0,
        }
    }

    /// The two channels of an axis's encoder, at the start and whenever either changes.
    pub fn encoder(&mut self, axis: usize, a: bool, b: bool) {
        if let Some(axis) = self.axes.get_mut(axis) {
            axis.decode(a, b);
        }
    }

    /// Whether it is making a move that is not a rapid.
    pub fn is_cutting(&self) -> bool {
        self.path.is_cutting()
    }

    pub fn receive(&mut self, byte: u8, serial: &mut impl Write) {
        match byte {
            b'?' => self.report(serial),
            b'!' if self.state == State::Ready => self.state = State::Held,
            b'~' if self.state == State::Held && !self.path.is_moving() => {
                self.state = State::Ready
            }
            b'!' | b'~' | b'\r' => {}
            0x18 => {
                if self.path.is_moving() || matches!(self.state, State::Seeking | State::Parking) {
                    self.alarm(Alarm::ResetInMotion, serial);
                }
                self.clear_path(self.path.position);
                (self.received, self.line_length) = (Queue::new(0), 0);
                if self.state == State::Held {
                    self.state = State::Ready;
                }
                let _ = write!(serial, "\r\n{BANNER}\r\n");
            }
            _ => self.received.push(byte),
        }
    }

    pub fn tick(&mut self, switches: [Switches; 3], serial: &mut impl Write) -> Outputs {
        self.take_line(serial);
        if self.state == State::Seeking {
            self.seek(switches, serial);
        } else if self.state != State::Alarm {
            self.path.advance(self.state == State::Held);
            for (index, axis) in self.axes.iter_mut().enumerate() {
                axis.aim(self.path.position[index], self.path.velocity[index]);
            }
        }
        if self.state == State::Parking && self.path.is_done() {
            (self.state, self.worst_error) = (State::Ready, 0.0);
            let _ = serial.write_str("ok\r\n");
        }
        let is_working = matches!(self.state, State::Ready | State::Held);
        if is_working {
            let [x, y] = [self.axes[0].error(), self.axes[1].error()];
            self.worst_error = self.worst_error.max(x * x + y * y);
        }
        if is_working && switches.iter().any(|switches| switches.low || switches.high) {
            self.alarm(Alarm::LimitSwitch, serial);
        } else if self.state != State::Alarm && self.axes.iter().any(Axis::is_lost) {
            self.alarm(Alarm::FollowingError, serial);
        }
        match self.state {
            State::Alarm => Outputs::default(),
            _ => Outputs {
                duty: self.axes.each_mut().map(Axis::duty),
                blade_down: self.path.blade_down,
                vacuum: self.path.vacuum,
            },
        }
    }

    /// Forgets the queue, lifts the blade and stops the vacuum.
    fn clear_path(&mut self, position: [f32; 3]) {
        self.path = Path::new(&self.axes.each_ref().map(|axis| axis.settings), position);
    }

    fn alarm(&mut self, alarm: Alarm, serial: &mut impl Write) {
        self.state = State::Alarm;
        self.clear_path(self.path.position);
        let _ = write!(serial, "ALARM:{}\r\n", alarm as u8);
    }

    fn seek(&mut self, switches: [Switches; 3], serial: &mut impl Write) {
        let mut found = true;
        for (axis, switches) in self.axes.iter_mut().zip(switches) {
            found &= axis.seek(switches.low);
        }
        if self.axes.iter().any(Axis::has_sought_too_far) {
            self.alarm(Alarm::HomingFailed, serial);
        } else if found {
            self.clear_path(self.axes.each_ref().map(|axis| axis.target));
            self.path.push(Command::Move {
                to: self.axes.each_ref().map(|axis| axis.settings.home),
                speed: None,
            });
            self.state = State::Parking;
        }
    }

    /// Reads up to one line, if there is room for it.
    fn take_line(&mut self, serial: &mut impl Write) {
        if self.path.is_full() || matches!(self.state, State::Seeking | State::Parking) {
            return;
        }
        while let Some(byte) = self.received.pop() {
            if byte != b'\n' {
                if let Some(slot) = self.line.get_mut(self.line_length) {
                    *slot = byte;
                }
                self.line_length = self.line_length.saturating_add(1);
                continue;
            }
            let line =
                self.line.get(..core::mem::take(&mut self.line_length)).ok_or(Refusal::TooLong);
            let _ = match line.and_then(command::parse).and_then(|command| self.obey(command)) {
                // Homing is answered when it has ended.
                Ok(()) if self.state == State::Seeking => Ok(()),
                Ok(()) => serial.write_str("ok\r\n"),
                Err(refusal) => {
                    // The lines after a lost one must not run.
                    if self.state == State::Ready {
                        self.state = State::Held;
                    }
                    write!(serial, "error:{}\r\n", refusal as u8)
                }
            };
            return;
        }
    }

    fn obey(&mut self, command: Command) -> Result<(), Refusal> {
        let is_within = |(axis, value): (&Axis, f32)| {
            (axis.settings.lowest..=axis.settings.highest).contains(&value)
        };
        match command {
            Command::Home if !self.path.is_done() => return Err(Refusal::Busy),
            Command::Home => {
                self.clear_path(self.path.position);
                self.axes.iter_mut().for_each(Axis::start_homing);
                self.state = State::Seeking;
            }
            _ if self.state == State::Alarm => return Err(Refusal::NotHomed),
            Command::Move { to, .. } if !self.axes.iter().zip(to).all(is_within) => {
                return Err(Refusal::BeyondTravel);
            }
            _ => self.path.push(command),
        }
        Ok(())
    }

    fn report(&self, serial: &mut impl Write) {
        let state = match self.state {
            State::Alarm => "Alarm",
            State::Seeking | State::Parking => "Home",
            State::Held if self.path.is_moving() => "Hold:1",
            State::Held => "Hold:0",
            State::Ready if self.path.is_done() => "Idle",
            State::Ready => "Run",
        };
        let ([x, y, angle], error) =
            (self.axes.each_ref().map(Axis::position), path::square_root(self.worst_error));
        let _ = write!(serial, "<{state}|MPos:{x:.3},{y:.3},{angle:.3}|FE:{error:.3}>\r\n");
    }
}
