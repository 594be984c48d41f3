//! One line, sorted by what its words are for.

use crate::controllers::gcode::action::Rejection::{self, Error, Unknowable};
use crate::controllers::gcode::arguments::Arguments;
use crate::controllers::gcode::interpreter::Interpreter;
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
    Retract,
    WorkOffset,
    PathControl,
    SpeedMode,
    LatheMode,
    Stop,
    ToolChange,
    Spindle,
    Override,
    Output,
    Coolant,
}

pub(super) struct Block {
    pub with: Arguments,
    codes: [Option<Code>; Group::Coolant as usize + 1],
}

impl Block {
    pub fn read(line: &str, interpreter: &Interpreter) -> Result<Self, Rejection> {
        let mut block = Self { with: Arguments::NONE, codes: [None; _] };
        let no_letter = Error(1, "a word does not start with a letter");
        // These controllers know no checksums.
        if line.contains('*') {
            return Err(no_letter);
        }
        for word in words(line) {
            let word = word.map_err(|_| no_letter)?;
            let value = word.value.ok_or(Error(2, "a letter has no number"))?;
            match word.letter {
                b'G' | b'M' => block.add_command(word.letter, value, interpreter)?,
                b'F' | b'H' | b'L' | b'N' | b'P' | b'S' | b'T' if value < 0.0 => {
                    return Err(Error(4, "a value is negative"));
                }
                _ if value.abs() > 1e7 => return Err(Error(2, "a number is too large")),
                _ if !block.with.insert(word) => return Err(Error(25, "a word is repeated")),
                _ => {}
            }
        }
        Ok(block)
    }

    fn add_command(
        &mut self,
        letter: u8,
        value: f64,
        interpreter: &Interpreter,
    ) -> Result<(), Rejection> {
        let code = (value * 10.0).round() as Code;
        if value < 0.0
            || (value * 10.0 - f64::from(code)).abs() >= 1e-6
            || !(interpreter.dialect.knows)(interpreter, (letter, code))
        {
            return Err(Error(20, "the controller has no such command"));
        }
        let group = match (letter, code) {
            // A knife's or laser's driver sets its own zero, wherever the controller's is.
            (b'G', 100 | 280 | 281 | 300 | 301 | 430 | 431 | 530 | 550..=593 | 921..=923)
                if interpreter.stored.is_none() =>
            {
                return Err(Unknowable("it uses or changes positions stored in the controller"));
            }
            (b'G', 382..=385) => return Err(Unknowable("a probe may stop anywhere")),
            (b'G', 0 | 10 | 20 | 30 | 730 | 800..=830 | 850 | 860 | 890) => Group::Motion,
            (b'G', 40 | 100 | 280 | 281 | 300 | 301 | 520 | 530 | 920..=923) => Group::OneShot,
            (b'G', 170 | 180 | 190) => Group::Plane,
            (b'G', 900 | 910) => Group::Distance,
            (b'G', 901 | 911) => Group::ArcDistance,
            (b'G', 930 | 940) => Group::FeedMode,
            (b'G', 200 | 210) => Group::Units,
            (b'G', 400..=421) => Group::Compensation,
            (b'G', 430 | 431 | 490) => Group::ToolLength,
            (b'G', 980 | 990) => Group::Retract,
            (b'G', 540..=593) => Group::WorkOffset,
            (b'G', 610 | 611 | 640) => Group::PathControl,
            (b'G', 970) => Group::SpeedMode,
            (b'G', 80) => Group::LatheMode,
            (b'M', 0 | 10 | 20 | 300 | 600) => Group::Stop,
            (b'M', 60 | 610) => Group::ToolChange,
            (b'M', 30 | 40 | 50) => Group::Spindle,
            (b'M', 70 | 80 | 90) => Group::Coolant,
            (b'M', 480..=530) => Group::Override,
            (b'M', 620..=650 | 670 | 680) => Group::Output,
            _ => return Err(Unknowable("Proveout does not model this command")),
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
