//! One line of `/MN`. Moves are taken apart; logic stays text, for the interpreter.

use std::fmt;

use crate::text::quoted;
use crate::{InputError, Result};

#[derive(Debug, Clone, PartialEq)]
pub enum Instruction {
    Move(Move),
    /// A remark, a blank line, or a line switched off with `//`.
    Remark(String),
    /// Anything else, in upper case and without the names inside its brackets.
    Logic(String),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Move {
    pub path: Path,
    pub target: Target,
    pub speed: Speed,
    /// What follows `CNT`, a number or a register; none for `FINE`.
    pub blend: Option<String>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Path {
    Joint,
    Linear,
    /// Through this point.
    Circular(Target),
    /// One of a run of `A` moves.
    Arc,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Target {
    /// Such as `P[1]` or `PR[R[2]]`.
    pub place: String,
    /// Such as `OFFSET,PR[1]` or `ACC80`.
    pub options: Vec<String>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Speed {
    /// A number or a register. It is empty for `max_speed` and `WELD_SPEED`.
    pub value: String,
    pub unit: &'static str,
}

const UNITS: [&str; 9] =
    ["%", "mm/sec", "cm/min", "inch/min", "deg/sec", "msec", "sec", "max_speed", "WELD_SPEED"];

impl Instruction {
    /// Reads a line without its number and its semicolon.
    pub fn read(text: &str) -> Result<Self> {
        let text = text.trim();
        if text.is_empty() || ["!", "//", "--"].iter().any(|mark| text.starts_with(mark)) {
            return Ok(Self::Remark(text.to_owned()));
        }
        // A pendant marks the position that the robot stands at.
        let plain = plain(text).replacen(" @P", " P", 1);
        let mut words = plain.split(' ');
        match (words.next(), words.next()) {
            (Some(letter @ ("J" | "L" | "C" | "A")), Some(next)) if is_place(next) => {
                let words: Vec<&str> = plain.split(' ').skip(1).collect();
                read_move(letter, &words).map(Self::Move).ok_or_else(|| {
                    InputError::new(format!("the move {} cannot be read", quoted(text)))
                        .with_hint("a move has a position, a speed with its unit, and FINE or CNT")
                })
            }
            _ => Ok(Self::Logic(plain)),
        }
    }

    /// The instruction with all that is only spelling taken out; none for a remark.
    pub(super) fn meaning(&self) -> Option<String> {
        if matches!(self, Self::Remark(_)) {
            return None;
        }
        let text: String = self.to_string().to_ascii_uppercase().split_whitespace().collect();
        let is_digit = |c: char| c.is_ascii_digit() || c == '.';
        let (mut meaning, mut rest) = (String::new(), text.as_str());
        while let Some(first) = rest.chars().next() {
            let end = rest.find(|c| is_digit(c) != is_digit(first)).unwrap_or(rest.len());
            let (run, after) = rest.split_at(end);
            match run.parse::<f64>() {
                Ok(number) if is_digit(first) => meaning.push_str(&number.to_string()),
                _ => meaning.push_str(run),
            }
            rest = after;
        }
        Some(meaning)
    }
}

fn is_place(word: &str) -> bool {
    word.starts_with("P[") || word.starts_with("PR[")
}

/// Upper case, single spaces, and no names or spaces in brackets: `R[1:count] ` becomes `R[1]`.
fn plain(text: &str) -> String {
    if text.get(..8).is_some_and(|start| start.eq_ignore_ascii_case("MESSAGE[")) {
        return format!("MESSAGE[{}", &text[8..]);
    }
    let mut plain = String::with_capacity(text.len());
    let (mut depth, mut name_depth) = (0_usize, None);
    for (index, character) in text.char_indices() {
        match character {
            '[' => depth += 1,
            ']' => {
                name_depth = name_depth.filter(|&opened| opened < depth);
                depth = depth.saturating_sub(1);
            }
            // `[GP1:5]` names a motion group before the number.
            ':' if depth > 0 && name_depth.is_none() => {
                let is_group =
                    plain.trim_end_matches(|c: char| c.is_ascii_digit()).ends_with("[GP");
                if !is_group || !text[index + 1..].starts_with(|c: char| c.is_ascii_digit()) {
                    name_depth = Some(depth);
                }
            }
            _ => {}
        }
        if name_depth.is_some() {
            continue;
        }
        if character == '[' || character == ',' {
            plain.truncate(plain.trim_end().len());
        }
        if !character.is_whitespace() {
            plain.push(character.to_ascii_uppercase());
        } else if depth == 0 && !plain.ends_with([' ', ',']) {
            plain.push(' ');
        }
    }
    plain
}

fn read_move(letter: &str, words: &[&str]) -> Option<Move> {
    let target = |place: &str, options: &[&str]| Target {
        place: place.to_owned(),
        options: options.iter().map(|&option| option.to_owned()).collect(),
    };
    let (path, words) = match letter {
        "J" => (Path::Joint, words),
        "L" => (Path::Linear, words),
        "A" => (Path::Arc, words),
        _ => {
            let end = 1 + words[1..].iter().position(|word| is_place(word))?;
            (Path::Circular(target(words[0], &words[1..end])), &words[end..])
        }
    };
    let is_ending =
        |word: &&str| ["FINE", "CNT", "CR", "CD"].iter().any(|start| word.starts_with(start));
    let ending = words.iter().position(is_ending)?;
    let speed = words.get(1..ending)?.concat();
    let speed = UNITS.into_iter().find_map(|unit| {
        let value = speed.strip_suffix(&unit.to_ascii_uppercase())?;
        (value.is_empty() == unit.contains('_')).then(|| Speed { value: value.to_owned(), unit })
    })?;
    let (blend, options) = match (words[ending], &words[ending + 1..]) {
        ("FINE", options) => (None, options),
        ("CNT", [value, options @ ..]) => (Some((*value).to_owned()), options),
        ("CNT", []) => return None,
        (word, options) => match word.strip_prefix("CNT") {
            Some(value) => (Some(value.to_owned()), options),
            // Another kind of corner is kept as an option, for the interpreter to name.
            None => (None, &words[ending..]),
        },
    };
    Some(Move { path, target: target(words[0], options), speed, blend })
}

/// As a controller writes it after the line's number and colon, up to the semicolon.
impl fmt::Display for Instruction {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Move { path, target, speed, blend } = match self {
            Self::Move(movement) => movement,
            Self::Remark(text) | Self::Logic(text) => return write!(out, "  {text} "),
        };
        let options = |target: &Target| -> String {
            target.options.iter().flat_map(|option| [" ", option]).collect()
        };
        match path {
            Path::Joint => out.write_str("J ")?,
            Path::Linear => out.write_str("L ")?,
            Path::Arc => out.write_str("A ")?,
            Path::Circular(via) => write!(out, "C {}{}    \r\n    :  ", via.place, options(via))?,
        }
        write!(out, "{} {}{} ", target.place, speed.value, speed.unit)?;
        match blend {
            None => out.write_str("FINE")?,
            Some(value) if value.ends_with(']') => write!(out, "CNT {value}")?,
            Some(value) => write!(out, "CNT{value}")?,
        }
        write!(out, "{}    ", options(target))
    }
}
