//! An emulated MyCobot, with the faults that owners have reported.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

use proveout_core::InputError;
use proveout_core::controllers::mycobot::Angles;
use proveout_core::files::Files;
use proveout_core::geometry::{degrees_of, pose_from_degrees};
use proveout_core::machines::mycobot::{self, Settings};
use proveout_core::machines::pen::Pen;
use proveout_core::model::{Joints, Machine, largest_change, nearest_turn};

use super::frame::{Frame, code};
use crate::transport::Device;

/// Seconds until a reply is sent.
const LATENCY: f64 = 0.009;
/// Atom firmware 7.2.
const VERSION: u8 = 0x48;
const NO_SOLUTION: u8 = 32;
const QUEUE_DEPTH: usize = 100;

/// Ways for the arm to misbehave. Times are on the link's clock.
#[derive(Debug, Clone, Default)]
pub struct Quirks {
    /// Every nth reply is lost.
    pub loses_every: Option<u32>,
    /// Every nth reply follows servo-bus bytes that end in `FE`.
    pub stray_byte_every: Option<u32>,
    /// Every nth reading of the angles is ±180.08, and all of them are from `nonsense_from` on.
    pub nonsense_every: Option<u32>,
    pub nonsense_from: Option<f64>,
    pub silent_from: Option<f64>,
    /// From then on no joint moves.
    pub stuck_from: Option<f64>,
    /// From then on it reports this error byte.
    pub error_from: Option<(f64, u8)>,
    /// Whether commands that ask nothing go unanswered, as on old firmware.
    pub never_acknowledges: bool,
    /// Whether the error code comes as two bytes.
    pub wide_errors: bool,
    /// Until then it is starting up, and hears nothing.
    pub boots_until: f64,
    /// Frames with this command never arrive: those whose count, from 0, is in the range.
    pub loses_commands: Option<(u8, Range<u32>)>,
    /// From then on J2 stands this many degrees from where it is sent.
    pub sags_from: Option<(f64, f64)>,
}

pub struct Emulator {
    pub quirks: Quirks,
    pub joints: Joints,
    /// The level of each output, by command and pin.
    pub outputs: BTreeMap<(u8, u8), u8>,
    /// Every frame that has arrived and when, if it is `Some` to begin with.
    pub log: Option<Vec<(f64, Frame)>>,
    machine: Machine,
    full_speed: f64,
    encoder_step: f64,
    /// Targets, each with its speed in radians a second.
    queue: VecDeque<(Joints, f64)>,
    powered: bool,
    fresh_mode: bool,
    paused: bool,
    error: u8,
    now: f64,
    received: Vec<u8>,
    replies: VecDeque<(f64, Vec<u8>)>,
    reply_count: u32,
    /// How many frames have come with the command that is being lost.
    lossy_count: u32,
}

impl Emulator {
    /// An arm that stands upright, with all joints at zero.
    pub fn new(machine: Machine, settings: &Settings) -> Self {
        Self {
            quirks: Quirks::default(),
            joints: Joints::default(),
            outputs: BTreeMap::new(),
            log: None,
            machine,
            full_speed: settings.full_speed.to_radians(),
            encoder_step: settings.encoder_step(),
            queue: VecDeque::new(),
            powered: true,
            fresh_mode: false,
            paused: false,
            error: 0,
            now: 0.0,
            received: Vec::new(),
            replies: VecDeque::new(),
            reply_count: 0,
            lossy_count: 0,
        }
    }

    /// The arm of a machine's name or file.
    pub fn load(files: &Files, machine: &str) -> Result<Self, InputError> {
        let (machine, settings) = mycobot::load(files, Some(machine), None, |mechanism| {
            Pen::default().mounted(files, mechanism)
        })?;
        Ok(Self::new(machine, &settings))
    }

    fn since(&self, time: Option<f64>) -> bool {
        time.is_some_and(|time| self.now >= time)
    }

    fn is_nth(&self, every: Option<u32>) -> bool {
        every.is_some_and(|every| self.reply_count.is_multiple_of(every))
    }

    fn encoders(&self) -> Joints {
        self.joints.map(|angle| (angle / self.encoder_step).round() * self.encoder_step)
    }

    fn coords(&self) -> [i16; 6] {
        let flange = self.machine.mechanism.flange_at(&self.encoders());
        let ([x, y, z], [rx, ry, rz]) = (
            (flange.translation * 10.0).to_array(),
            degrees_of(flange.rotation).map(|turn| turn * 100.0),
        );
        [x, y, z, rx, ry, rz].map(|value| value.round() as i16)
    }

    fn go(&mut self, mut target: Joints, speed: u8) {
        let sag = self.quirks.sags_from.filter(|(time, _)| self.now >= *time);
        target[1] += sag.map_or(0.0, |(_, degrees)| degrees.to_radians());
        let beyond = self
            .machine
            .mechanism
            .joints
            .iter()
            .zip(target)
            .position(|(joint, angle)| joint.room(angle) < -Angles::STEP);
        if let Some(joint) = beyond {
            self.error = joint as u8 + 1;
            return;
        }
        if self.fresh_mode {
            self.queue.clear();
        }
        if self.queue.len() < QUEUE_DEPTH {
            self.powered = true;
            self.queue
                .push_back((target, self.full_speed * f64::from(speed.clamp(1, 100)) / 100.0));
        }
    }

    /// Goes by a joint move, whichever mode was asked for.
    fn go_to_coords(&mut self, coords: [i16; 6], speed: u8) {
        let [x, y, z, rx, ry, rz] = coords.map(f64::from);
        let flange = pose_from_degrees(
            [x, y, z].map(|value| value / 10.0),
            [rx, ry, rz].map(|value| value / 100.0),
        );
        let solutions = self
            .machine
            .solver
            .iter()
            .flat_map(|solver| solver.solve(&flange, &self.joints))
            .flatten();
        let within = |joints: &Joints| {
            self.machine
                .mechanism
                .joints
                .iter()
                .zip(joints)
                .all(|(joint, &angle)| joint.room(angle) >= 0.0)
        };
        let distance = |joints: &Joints| largest_change(joints, &self.joints);
        let reachable =
            solutions.map(|joints| nearest_turn(&joints, &Joints::default())).filter(within);
        match reachable.min_by(|a, b| distance(a).total_cmp(&distance(b))) {
            Some(target) => self.go(target, speed),
            None => self.error = NO_SOLUTION,
        }
    }

    /// The answer to a question, or `None` if `frame` is not one.
    fn answer(&self, frame: &Frame) -> Option<Frame> {
        let byte = |value: u8| Some(Frame::new(frame.code, &[value]));
        let numbers = |numbers: [i16; 6]| Some(Frame::with_numbers(frame.code, numbers, &[]));
        match frame.code {
            code::GET_VERSION => byte(VERSION),
            code::GET_ERROR => {
                let forced = self.quirks.error_from.filter(|(time, _)| self.now >= *time);
                let bytes = [0, forced.map_or(self.error, |(_, error)| error)];
                Some(Frame::new(frame.code, &bytes[usize::from(!self.quirks.wide_errors)..]))
            }
            code::IS_POWER_ON => byte(self.powered.into()),
            code::GET_FRESH_MODE => byte(self.fresh_mode.into()),
            code::IS_PAUSED => byte(self.paused.into()),
            code::IS_MOVING => byte((!self.queue.is_empty() && !self.paused).into()),
            code::GET_ANGLES
                if self.is_nth(self.quirks.nonsense_every)
                    || self.since(self.quirks.nonsense_from) =>
            {
                numbers([18008, -18008, 18008, -18008, 18008, -18008])
            }
            code::GET_ANGLES => numbers(Angles::nearest(&self.encoders()).0),
            code::GET_COORDS => numbers(self.coords()),
            code::IS_IN_POSITION => {
                let by_coords = frame.data.get(12) == Some(&1);
                let here =
                    if by_coords { self.coords() } else { Angles::nearest(&self.encoders()).0 };
                // Within a degree or a millimetre; the real tolerance is not documented.
                let near = |(index, (asked, here)): (usize, (i16, i16))| match (i32::from(asked)
                    - i32::from(here))
                .abs()
                {
                    off if by_coords && index < 3 => off <= 10,
                    off => off.min(36_000 - off) <= 100,
                };
                byte(frame.numbers()?.into_iter().zip(here).enumerate().all(near).into())
            }
            _ => None,
        }
    }

    /// Carries out a command, and says whether it is one.
    fn obey(&mut self, frame: &Frame) -> bool {
        match (frame.code, &frame.data[..], frame.numbers()) {
            (code::SEND_ANGLES, [.., speed], Some(angles)) if frame.data.len() == 13 => {
                self.go(Angles(angles).radians(), *speed)
            }
            (code::SEND_COORDS, [.., speed, _mode], Some(coords)) if frame.data.len() == 14 => {
                self.go_to_coords(coords, *speed)
            }
            (code::SEND_ANGLE, &[joint @ 1..=6, high, low, speed], _) => {
                let mut target = self.queue.back().map_or(self.joints, |(target, _)| *target);
                target[usize::from(joint) - 1] =
                    f64::from(i16::from_be_bytes([high, low])) * Angles::STEP;
                self.go(target, speed);
            }
            (code::POWER_ON, ..) => self.powered = true,
            (code::POWER_OFF, ..) => (self.powered, self.queue) = (false, VecDeque::new()),
            (code::STOP | code::RELEASE_SERVOS, ..) => {
                (self.paused, self.queue) = (false, VecDeque::new())
            }
            (code::PAUSE, ..) => self.paused = true,
            (code::RESUME, ..) => self.paused = false,
            (code::CLEAR_ERROR, ..) => self.error = 0,
            (code::SET_FRESH_MODE, &[mode], _) => self.fresh_mode = mode == 1,
            (code::SET_BASE_OUTPUT | code::SET_WRIST_OUTPUT, &[pin, level], _) => {
                self.outputs.insert((frame.code, pin), level);
            }
            (code::SET_PIN_MODE | code::SET_END_TYPE | code::SET_REFERENCE_FRAME, ..) => {}
            _ => return false,
        }
        true
    }
}

impl Device for Emulator {
    fn receive(&mut self, bytes: &[u8]) {
        self.received.extend_from_slice(bytes);
        while let Some(frame) = Frame::take(&mut self.received) {
            let lossy = self.quirks.loses_commands.as_ref().filter(|(code, _)| *code == frame.code);
            let is_lost = lossy.is_some_and(|(_, lost)| lost.contains(&self.lossy_count));
            self.lossy_count += u32::from(lossy.is_some());
            if is_lost || self.now < self.quirks.boots_until {
                continue;
            }
            if let Some(log) = &mut self.log {
                log.push((self.now, frame.clone()));
            }
            let acknowledged = self.obey(&frame) && !self.quirks.never_acknowledges;
            self.reply_count += 1;
            let reply =
                self.answer(&frame).or_else(|| acknowledged.then(|| Frame::new(frame.code, &[1])));
            if let Some(reply) = reply.filter(|_| {
                !self.is_nth(self.quirks.loses_every) && !self.since(self.quirks.silent_from)
            }) {
                let chatter: &[u8] = if self.is_nth(self.quirks.stray_byte_every) {
                    &[0xFF, 0xFF, 0x01, 0xFE]
                } else {
                    &[]
                };
                self.replies.push_back((self.now + LATENCY, [chatter, &reply.to_bytes()].concat()));
            }
        }
    }

    fn advance(&mut self, now: f64, sent: &mut Vec<u8>) {
        let mut left = now - std::mem::replace(&mut self.now, now);
        while let Some(&(target, speed)) = self
            .queue
            .front()
            .filter(|_| left > 0.0 && !self.paused && !self.since(self.quirks.stuck_from))
        {
            // Each servo goes to its own goal at the one speed, as the firmware has them do.
            let needed = largest_change(&self.joints, &target) / speed;
            for (angle, goal) in self.joints.iter_mut().zip(target) {
                *angle += (goal - *angle).clamp(-speed * left, speed * left);
            }
            if needed <= left {
                self.queue.pop_front();
            }
            left -= needed;
        }
        while let Some((_, bytes)) = self.replies.pop_front_if(|(due, _)| *due <= now) {
            sent.extend(bytes);
        }
    }

    fn next_event(&self) -> Option<f64> {
        Some(self.replies.front().map_or(f64::INFINITY, |(due, _)| *due))
    }
}
