//! One line, sorted by what its words are for.

use crate::controllers::gcode::action::Rejection::{self, Error, Unknowable};
use crate::controllers::gcode::arguments::Arguments;
use crate::controllers::gcode::state::Code;
use crate::formats::gcode::words;

/// The modal groups. A line may have one command of each.
#[derive(Clone, Copy)]
pub(super) enum Group {
    Motion,
    OneShot,
    Plane,
    Distance,
    ArcDistance,
    FeedMode,
    Units,
    Compensation,
    ToolLength,
    WorkOffset,
    PathControl,
    Stop,
    Spindle,
    Coolant,
}

pub(super) struct Block {
    pub with: Arguments,
    codes: [Option<Code>; Group::Coolant as usize + 1],
}

impl Block {
    pub fn read(line: &str) -> Result<Self, Rejection> {
        let mut block = Self { with: Arguments::NONE, codes: [None; _] };
        for word in words(line) {
            let word = word.map_err(|_| Error(1, "a word does not start with a letter"))?;
            let value = word.value.ok_or(Error(2, "a letter has no number"))?;
            match word.letter {
                b'G' | b'M' => block.add_command(word.letter, value)?,
                b'F' | b'N' | b'P' | b'S' | b'T' if value < 0.0 => {
                    return Err(Error(4, "a value is negative"));
                }
                _ if value.abs() > 1e7 => return Err(Error(2, "a number is too large")),
                _ if !block.with.insert(word) => return Err(Error(25, "a word is repeated")),
                _ => {}
            }
        }
        Ok(block)
    }

    fn add_command(&mut self, letter: u8, value: f64) -> Result<(), Rejection> {
        let code = (value * 10.0).round() as Code;
        if value < 0.0 || (value * 10.0 - f64::from(code)).abs() >= 1e-6 {
            return Err(Error(20, "there is no such command"));
        }
        let group = match (letter, code) {
            (b'G', 0 | 10 | 20 | 30 | 800) => Group::Motion,
            (b'G', 40 | 920) => Group::OneShot,
            (b'G', 170 | 180 | 190) => Group::Plane,
            (b'G', 900 | 910) => Group::Distance,
            (b'G', 911) => Group::ArcDistance,
            (b'G', 930 | 940) => Group::FeedMode,
            (b'G', 200 | 210) => Group::Units,
            (b'G', 400) => Group::Compensation,
            (b'G', 490) => Group::ToolLength,
            (b'G', 540) => Group::WorkOffset,
            (b'G', 610) => Group::PathControl,
            (b'G', 100 | 280 | 281 | 300 | 301 | 431 | 530 | 550 | 560 | 570 | 580 | 590 | 921) => {
                return Err(Unknowable("it uses or changes positions stored in the controller"));
            }
            (b'G', 382..=385) => return Err(Unknowable("a probe may stop anywhere")),
            (b'M', 0 | 10 | 20 | 300) => Group::Stop,
            (b'M', 30 | 40 | 50) => Group::Spindle,
            (b'M', 80 | 90) => Group::Coolant,
            _ => return Err(Error(20, "GRBL has no such command")),
        };
        match self.codes[group as usize].replace(code) {
            Some(_) => Err(Error(21, "two commands contradict each other")),
            None => Ok(()),
        }
    }

    pub fn code(&self, group: Group) -> Option<Code> {
        self.codes[group as usize]
    }
}
