//! GRBL's G-code parser: one line at a time, to actions or to the error that GRBL would give.

use std::fmt;

use super::arcs::{self, Centre};
use super::{Position, distance};
use crate::formats::gcode::{self, Number};
use crate::geometry::Vec2;
use crate::machines::table::{Controller, Table};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Action {
    /// `speed` is per second, along all axes together; a rapid has none.
    Move {
        to: Position,
        speed: Option<f64>,
        path_tolerance: f64,
    },
    /// Seconds, after all motion has ended.
    Dwell(f64),
    /// The spindle output, which is a laser or a blade's solenoid.
    Output {
        power: f64,
        dynamic: bool,
    },
    Vacuum(bool),
    /// Until the operator resumes.
    Pause,
    End,
}

/// Why a line cannot be run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Rejection {
    /// The controller answers with this error.
    Error(u8, &'static str),
    /// The controller would obey, but what it then does depends on what it has stored.
    Unknowable(&'static str),
}

impl fmt::Display for Rejection {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Error(code, why) => {
                write!(out, "would be refused with error:{code}, as {why}; correct the line")
            }
            Self::Unknowable(why) => write!(out, "cannot be proven, as {why}; take it out"),
        }
    }
}

use Rejection::{Error, Unknowable};

/// One line, sorted by what its words are for. Codes are in tenths, so G38.2 is 382.
#[derive(Default)]
struct Block {
    values: [Option<f64>; 26],
    groups: [Option<u16>; 12],
}

const MOTION: usize = 0;
const ONE_SHOT: usize = 1;
const PLANE: usize = 2;
const DISTANCE: usize = 3;
const FEED_MODE: usize = 4;
const UNITS: usize = 5;
const STOP: usize = 6;
const SPINDLE: usize = 7;
const COOLANT: usize = 8;
const TOOL_LENGTH: usize = 9;

impl Block {
    fn read(line: &str) -> Result<Self, Rejection> {
        let mut block = Self::default();
        for word in gcode::words(line) {
            let word = word.map_err(|_| Error(1, "a word does not start with a letter"))?;
            let value = word.value.ok_or(Error(2, "a letter has no number"))?;
            let code = (value * 10.0).round() as u16;
            let is_code = value >= 0.0 && (value * 10.0 - f64::from(code)).abs() < 1e-6;
            let group = match (word.letter, code) {
                (b'G' | b'M', _) if !is_code => return Err(Error(20, "there is no such command")),
                (b'G', 0 | 10 | 20 | 30 | 800) => MOTION,
                (b'G', 40 | 920) => ONE_SHOT,
                (b'G', 170 | 180 | 190) => PLANE,
                (b'G', 900 | 910) => DISTANCE,
                (b'G', 930 | 940) => FEED_MODE,
                (b'G', 200 | 210) => UNITS,
                (b'G', 490) => TOOL_LENGTH,
                (b'G', 400 | 540 | 610 | 911) => continue,
                (
                    b'G',
                    100 | 280 | 281 | 300 | 301 | 431 | 530 | 550 | 560 | 570 | 580 | 590 | 921,
                ) => {
                    return Err(Unknowable(
                        "it uses or changes positions stored in the controller",
                    ));
                }
                (b'G', 382..=385) => return Err(Unknowable("a probe may stop anywhere")),
                (b'M', 0 | 10 | 20 | 300) => STOP,
                (b'M', 30 | 40 | 50) => SPINDLE,
                (b'M', 80 | 90) => COOLANT,
                (b'G' | b'M', _) => return Err(Error(20, "GRBL has no such command")),
                (b'F' | b'N' | b'P' | b'S' | b'T', _) if value < 0.0 => {
                    return Err(Error(4, "a value is negative"));
                }
                (_, _) if value.abs() > 1e7 => return Err(Error(2, "a number is too large")),
                (letter, _) => match block.values[usize::from(letter - b'A')].replace(value) {
                    Some(_) => return Err(Error(25, "a word is repeated")),
                    None => continue,
                },
            };
            if block.groups[group].replace(code).is_some() {
                return Err(Error(21, "two commands contradict each other"));
            }
        }
        Ok(block)
    }

    fn take(&mut self, letter: u8) -> Option<f64> {
        self.values[usize::from(letter - b'A')].take()
    }
}

/// The controller's modal state, as it is after a reset with the head at home.
#[derive(Debug, Clone, Copy)]
pub struct Interpreter {
    letters: [Option<u8>; 4],
    /// Which letters are scaled by G20.
    is_linear: [bool; 4],
    longest_line: usize,
    pub position: Position,
    /// From programmed to true coordinates, as set by G92.
    pub offset: Position,
    modes: [u16; 9],
    feed: f64,
    power: f64,
}

impl Interpreter {
    pub fn new(table: &Table) -> Self {
        let letters = table.letters();
        Self {
            letters,
            is_linear: letters.map(|letter| letter != Some(b'A')),
            longest_line: if table.controller == Controller::Grbl { 79 } else { 254 },
            position: table.start(),
            offset: [0.0; 4],
            modes: [0, 0, 170, 900, 940, 210, 0, 50, 90],
            feed: 0.0,
            power: 0.0,
        }
    }

    /// Adds what a line does to `actions`. A line that is rejected changes nothing.
    pub fn line(&mut self, line: &str, actions: &mut Vec<Action>) -> Result<(), Rejection> {
        let (before, count) = (*self, actions.len());
        self.obey(line, actions).inspect_err(|_| {
            *self = before;
            actions.truncate(count);
        })
    }

    /// The axis words for a position, in mm.
    pub fn words(&self, position: Position) -> String {
        let word = |(letter, value): (Option<u8>, f64)| {
            Some(format!("{}{}", char::from(letter?), Number(value, 4)))
        };
        self.letters.into_iter().zip(position).filter_map(word).collect()
    }

    /// Lines that give these modes to a controller that has gone from home to this position by G0.
    /// An arc, or a G1 with no lasting feed, cannot be set without a move.
    pub fn restoring_lines(&self) -> Vec<String> {
        let programmed = std::array::from_fn(|axis| self.position[axis] - self.offset[axis]);
        let offset = (self.offset != [0.0; 4]).then(|| format!("G92{}", self.words(programmed)));
        let feed = (self.feed > 0.0 && self.modes[FEED_MODE] == 940)
            .then(|| format!("G{}F{}", self.modes[MOTION].min(10) / 10, Number(self.feed, 6)));
        let [plane, distance, feed_mode, units, spindle] =
            [PLANE, DISTANCE, FEED_MODE, UNITS, SPINDLE].map(|group| self.modes[group] / 10);
        let power = Number(self.power, 6);
        let modes = format!("G{plane}G{distance}G{feed_mode}G{units}M{spindle}S{power}");
        offset.into_iter().chain(feed).chain([modes]).collect()
    }

    fn output(&self) -> Action {
        let power = if self.modes[SPINDLE] == 50 { 0.0 } else { self.power };
        Action::Output { power, dynamic: self.modes[SPINDLE] == 40 }
    }

    fn obey(&mut self, line: &str, actions: &mut Vec<Action>) -> Result<(), Rejection> {
        if line.starts_with('$') {
            return Err(Unknowable(
                "it is a command to the controller itself, and the driver does the homing",
            ));
        }
        if line.bytes().filter(|byte| *byte != b' ').count() > self.longest_line {
            return Err(Error(11, "the line is too long"));
        }
        let mut block = Block::read(line)?;
        let (output, was_inverse) = (self.output(), self.modes[FEED_MODE] == 930);
        for (mode, code) in self.modes.iter_mut().zip(block.groups) {
            *mode = code.unwrap_or(*mode);
        }
        let unit = if self.modes[UNITS] == 200 { 25.4 } else { 1.0 };
        let is_inverse = self.modes[FEED_MODE] == 930;
        self.feed = match block.take(b'F') {
            Some(feed) => feed * if is_inverse { 1.0 } else { unit },
            None if is_inverse || was_inverse => 0.0,
            None => self.feed,
        };
        self.power = block.take(b'S').unwrap_or(self.power);
        let _ = (block.take(b'N'), block.take(b'T'));
        actions.extend(Some(self.output()).filter(|now| *now != output));
        actions.extend(block.groups[COOLANT].map(|code| Action::Vacuum(code == 80)));
        let words: [Option<f64>; 4] = std::array::from_fn(|axis| {
            Some(block.take(self.letters[axis]?)? * if self.is_linear[axis] { unit } else { 1.0 })
        });
        let has_axes = words.iter().any(Option::is_some);
        if block.groups[TOOL_LENGTH].is_some()
            && (has_axes || matches!(block.groups[MOTION], Some(..800)))
        {
            return Err(Error(24, "G49 cannot share a line with a move"));
        }
        if block.groups[ONE_SHOT] == Some(40) {
            actions.push(Action::Dwell(block.take(b'P').ok_or(Error(28, "G4 needs P"))?));
        }
        if block.groups[ONE_SHOT] == Some(920) {
            match (has_axes, block.groups[MOTION]) {
                (false, _) => return Err(Error(26, "G92 needs an axis")),
                (_, Some(..800)) => return Err(Error(24, "two commands claim the axis words")),
                _ => {
                    self.offset = std::array::from_fn(|a| {
                        words[a].map_or(self.offset[a], |word| self.position[a] - word)
                    })
                }
            }
        } else if has_axes {
            self.travel(&mut block, words, unit, actions)?;
        } else if matches!(block.groups[MOTION], Some(20 | 30)) {
            return Err(Error(26, "an arc needs its end"));
        } else if block.groups[MOTION] == Some(10) && self.feed == 0.0 {
            return Err(Error(22, "no feed rate is set"));
        }
        match (0..26)
            .find(|&letter| block.values[letter].is_some())
            .map(|letter| letter as u8 + b'A')
        {
            Some(b'A'..=b'C' | b'Z') => {
                return Err(Error(
                    20,
                    "this machine has no such axis (cutter has the angle on Z, cutter-hal on A)",
                ));
            }
            Some(_) => return Err(Error(36, "a word has no use here")),
            None => {}
        }
        match block.groups[STOP] {
            Some(0) => actions.push(Action::Pause),
            Some(20 | 300) => {
                self.modes = [10, 0, 170, 900, 940, self.modes[UNITS], 0, 50, 90];
                actions.extend([self.output(), Action::Vacuum(false), Action::End]);
            }
            _ => {}
        }
        Ok(())
    }

    fn travel(
        &mut self,
        block: &mut Block,
        words: [Option<f64>; 4],
        unit: f64,
        actions: &mut Vec<Action>,
    ) -> Result<(), Rejection> {
        let (from, mode) = (self.position, self.modes[MOTION]);
        let base = if self.modes[DISTANCE] == 910 { from } else { self.offset };
        let to: Position =
            std::array::from_fn(|axis| words[axis].map_or(from[axis], |word| base[axis] + word));
        let (ends, path_tolerance) = match mode {
            800 => return Err(Error(31, "no motion mode is set")),
            10.. if self.feed == 0.0 => return Err(Error(22, "no feed rate is set")),
            0 | 10 => (vec![to], 0.0),
            _ if self.modes[PLANE] != 170 => {
                return Err(Unknowable("only arcs in the XY plane are followed"));
            }
            _ if words[..2] == [None, None] => return Err(Error(32, "an arc needs X or Y")),
            _ => {
                let centre = match block.take(b'R') {
                    Some(radius) => Centre::Radius(radius * unit),
                    None => match (block.take(b'I'), block.take(b'J')) {
                        (None, None) => return Err(Error(35, "an arc needs I, J or R")),
                        (i, j) => {
                            Centre::Offset(Vec2::new(i.unwrap_or(0.0), j.unwrap_or(0.0)) * unit)
                        }
                    },
                };
                arcs::chords(from, to, centre, mode == 20)?
            }
        };
        let length = distance(from, ends[0]) * ends.len() as f64;
        let speed = self.feed / 60.0 * if self.modes[FEED_MODE] == 930 { length } else { 1.0 };
        actions.extend(ends.into_iter().map(|to| Action::Move {
            to,
            speed: (mode != 0).then_some(speed),
            path_tolerance,
        }));
        self.position = to;
        Ok(())
    }
}
