//! LinuxCNC's programming language: O words choose the next line, and parameters fill in its words.

mod expression;
mod parameters;

use std::collections::HashMap;

use self::parameters::Parameters;
use super::action::Rejection::{self, Error, Unknowable};
use super::interpreter::Interpreter;
use crate::formats::gcode::code_of;

/// LinuxCNC's own limits.
const DEEPEST_CALL: usize = 10;
const LONGEST_LINE: usize = 254;
/// A program that has run this many lines is taken never to end.
const MAX_LINES_RUN: usize = 5_000_000;
const UNMATCHED: Rejection = Error(20, "its O word has no match");

/// Longer ones come before those that they begin with.
const KEYWORDS: [&str; 15] = [
    "SUB",
    "ENDSUB",
    "CALL",
    "RETURN",
    "IF",
    "ELSEIF",
    "ELSE",
    "ENDIF",
    "DO",
    "WHILE",
    "ENDWHILE",
    "REPEAT",
    "ENDREPEAT",
    "BREAK",
    "CONTINUE",
];

/// A line's O word: its label, its keyword, and the text after that.
type OWord<'a> = (&'a str, &'static str, &'a str);

struct Call {
    back: usize,
    /// The turns that are left of the caller's `repeat` loops.
    repeats: Vec<(usize, f64)>,
}

pub(super) struct Script {
    /// In capitals, with no comments or spaces.
    lines: Vec<String>,
    /// The lines of each label, with their keywords.
    labels: HashMap<String, Vec<(usize, &'static str)>>,
    next: usize,
    lines_run: usize,
    /// Whether the next line was reached from a condition that did not hold.
    is_searching: bool,
    calls: Vec<Call>,
    /// The first line of each `repeat` that is running, and the turns that are left of it.
    repeats: Vec<(usize, f64)>,
    parameters: Parameters,
}

impl Script {
    pub fn new(text: &str) -> Self {
        let packed =
            |line| code_of(line).split_whitespace().collect::<String>().to_ascii_uppercase();
        let lines: Vec<String> = text.lines().map(packed).collect();
        let mut labels: HashMap<_, Vec<_>> = HashMap::new();
        for (index, line) in lines.iter().enumerate() {
            if let Some((label, keyword, _)) = o_word(line) {
                labels.entry(label.to_owned()).or_default().push((index, keyword));
            }
        }
        let (calls, repeats, parameters) = (Vec::new(), Vec::new(), Parameters::new());
        Self {
            lines,
            labels,
            next: 0,
            lines_run: 0,
            is_searching: false,
            calls,
            repeats,
            parameters,
        }
    }

    /// The index of the next line that runs, and its words with plain numbers.
    pub fn next(&mut self, machine: &Interpreter) -> Option<(usize, Result<String, Rejection>)> {
        let index = self.next;
        let line = self.lines.get(index)?.clone();
        (self.next, self.lines_run) = (index + 1, self.lines_run + 1);
        let words = match o_word(&line) {
            _ if self.lines_run > MAX_LINES_RUN => {
                Err(Unknowable("the program has not ended after 5,000,000 lines"))
            }
            _ if line.len() > LONGEST_LINE => Err(Error(11, "the line is too long")),
            _ if line == "%" => Ok(line.clone()),
            Some(word) => self.jump(index, word, machine).map(|()| String::new()),
            None => self.parameters.evaluate(line.trim_start_matches('/'), machine),
        };
        // After a value or a branch that is not known, nothing that follows is.
        if words.is_err() {
            self.next = self.lines.len();
        }
        Some((index, words))
    }

    fn jump(&mut self, index: usize, word: OWord, machine: &Interpreter) -> Result<(), Rejection> {
        let (label, keyword, rest) = word;
        let was_searching = std::mem::take(&mut self.is_searching);
        let own = self.labels.get(label).map_or(&[][..], Vec::as_slice);
        let (earlier, later) = own.split_at(own.partition_point(|&(at, _)| at <= index));
        let after = |keywords: &[&str]| {
            later.iter().find(|(_, own)| keywords.contains(own)).copied().ok_or(UNMATCHED)
        };
        let before = |keywords: &[&str]| {
            let mut earlier = earlier.iter().rev().skip(1);
            earlier.find(|(_, own)| keywords.contains(own)).copied().ok_or(UNMATCHED)
        };
        let values = || self.parameters.values(rest, machine);
        let first = || values()?.first().copied().ok_or(Error(2, "the condition is missing"));
        self.next = match keyword {
            "SUB" => after(&["ENDSUB"])?.0 + 1,
            "CALL" => {
                let sub = own.iter().find(|(_, own)| *own == "SUB");
                let (sub, _) = sub.ok_or(Unknowable("the subroutine is not in this file"))?;
                if self.calls.len() >= DEEPEST_CALL {
                    return Err(Error(20, "calls are more than 10 deep"));
                }
                self.parameters.enter(&values()?);
                self.calls
                    .push(Call { back: index + 1, repeats: std::mem::take(&mut self.repeats) });
                sub + 1
            }
            "ENDSUB" | "RETURN" => {
                let result = values()?.first().copied();
                let call = self.calls.pop().ok_or(UNMATCHED)?;
                self.parameters.leave(result);
                self.repeats = call.repeats;
                call.back
            }
            "ELSEIF" | "ELSE" if !was_searching => after(&["ENDIF"])?.0,
            "IF" | "ELSEIF" if first()? == 0.0 => {
                self.is_searching = true;
                after(&["ELSEIF", "ELSE", "ENDIF"])?.0
            }
            "WHILE" => match (before(&["DO", "WHILE"]), first()? != 0.0) {
                (Ok((start, "DO")), true) => start,
                (Ok((_, "DO")), false) | (_, true) => index + 1,
                (_, false) => after(&["ENDWHILE"])?.0 + 1,
            },
            "ENDWHILE" => before(&["WHILE"])?.0,
            "BREAK" => after(&["WHILE", "ENDWHILE", "ENDREPEAT"])?.0 + 1,
            "CONTINUE" => after(&["WHILE", "ENDWHILE", "ENDREPEAT"])?.0,
            "REPEAT" => match first()?.round() {
                ..1.0 => after(&["ENDREPEAT"])?.0 + 1,
                turns => {
                    self.repeats.push((index, turns));
                    index + 1
                }
            },
            "ENDREPEAT" => {
                let start = before(&["REPEAT"])?.0;
                // Loops inside this one may have been left by `break`.
                while self.repeats.pop_if(|(at, _)| *at != start).is_some() {}
                let (_, turns) = self.repeats.pop().ok_or(UNMATCHED)?;
                self.repeats.extend((turns > 1.0).then_some((start, turns - 1.0)));
                1 + if turns > 1.0 { start } else { index }
            }
            // A bare O word numbers the program.
            "" if !rest.is_empty() => return Err(Error(20, "there is no such O word")),
            _ => index + 1,
        };
        Ok(())
    }
}

fn o_word(line: &str) -> Option<OWord<'_>> {
    let is_digit = |c: char| c.is_ascii_digit();
    let line = line.strip_prefix('N').map_or(line, |rest| rest.trim_start_matches(is_digit));
    let line = line.strip_prefix('O')?;
    let (label, rest) = match line.strip_prefix('<') {
        Some(named) => named.split_once('>')?,
        None => line.split_at(line.find(|c| !is_digit(c)).unwrap_or(line.len())),
    };
    let keyword = KEYWORDS.into_iter().find(|keyword| rest.starts_with(keyword)).unwrap_or("");
    Some((label.trim_start_matches('0'), keyword, &rest[keyword.len()..]))
}
