//! The grammar of printer firmware: one command a line, by number or by name, and macros.

mod codes;
mod known;
mod settings;

use super::action::Remark;
use super::arguments::{Arguments, bits};
use super::interpreter::{Act, ArcRules, Dialect, Interpreter, Obeyed};
use super::state::{Code, Spindle};
use crate::formats::gcode::{BadWord, Number, Word, Words, code_of, unframe, words};

const DEEPEST_MACRO: usize = 4;
/// Marlin takes 95 characters, of which the line number and checksum need the rest.
pub const LONGEST_COMMAND: usize = 80;

/// What the firmwares of this family have in common.
pub(super) const FAMILY: Dialect = Dialect {
    name: "RepRap",
    header: None,
    has_end: false,
    longest_line: LONGEST_COMMAND,
    is_grbl: false,
    is_programmable: false,
    first_feed: 1500.0,
    first_motion: 0,
    last_tool: 31,
    knows: |_, _| true,
    arcs: ArcRules {
        fits: |_, mismatch, _| mismatch <= 0.5,
        short_radius: f64::INFINITY,
        least_sweep: 0.0,
        // Slicers write a single full turn as `P1`.
        more_turns: Some(|turns, is_closed| turns - f64::from(u8::from(is_closed))),
    },
    spell,
    obey,
    restore,
    own_code: |_, _, _, _| None,
    own_name: |_, _, _, _| None,
};

/// In capitals and plain ASCII, with no line number or checksum of its own.
pub(super) fn spell(code: &str) -> Result<String, BadWord<'_>> {
    let plain = |c: char| if c.is_ascii_graphic() && c != '*' { c } else { '?' };
    let parts = unframe(code).command.split_whitespace();
    let parts: Vec<String> = parts.map(|part| part.chars().map(plain).collect()).collect();
    Ok(parts.join(" ").to_ascii_uppercase())
}

fn restore(interpreter: &Interpreter) -> Vec<String> {
    let state = &interpreter.state;
    let inline = if state.inline_power { " I" } else { "" };
    vec![
        format!("G1 F{}", Number(state.feed, 6)),
        if state.relative { "G91" } else { "G90" }.to_owned(),
        if state.unit == 1.0 { "G21" } else { "G20" }.to_owned(),
        match state.spindle {
            Spindle::Off => "M5".to_owned(),
            on => format!("M{}{inline} S{}", on as u8, Number(state.power, 6)),
        },
    ]
}

fn obey(interpreter: &mut Interpreter, line: &str, act: Act) -> Obeyed {
    let mut rest = words(line);
    match rest.next() {
        None => Ok(()),
        Some(Ok(Word { letter: b'N', value: Some(_) })) if interpreter.depth < DEEPEST_MACRO => {
            interpreter.run_nested(unframe(&code_of(line)).command, act);
            Ok(())
        }
        Some(Ok(Word { letter: letter @ (b'G' | b'M' | b'T'), value: Some(number) })) => {
            interpreter.numbered_command(line, letter, number, rest, act)
        }
        Some(_) => interpreter.named_command(&code_of(line), act),
    }
}

impl Interpreter<'_> {
    fn run_nested(&mut self, line: &str, act: Act) {
        self.depth += 1;
        self.run(line, act);
        self.depth -= 1;
    }

    #[inline]
    fn numbered_command(
        &mut self,
        line: &str,
        letter: u8,
        number: f64,
        rest: Words,
        act: Act,
    ) -> Obeyed {
        let name = || format!("{}{number}", letter as char);
        let is_plain_move = letter == b'G' && (number == 0.0 || number == 1.0);
        if !is_plain_move
            && self.printer.is_some_and(|printer| !printer.macros.is_empty())
            && self.expand(&name(), &code_of(rest.rest()), act)
        {
            return Ok(());
        }
        let code = number as u32;
        if letter == b'M' && known::m_code_is_still(code) {
            return Ok(());
        }
        let mut with = Arguments::NONE;
        let mut fault = with.read(rest.clone()).err();
        let is_move = letter == b'G' && code <= 3;
        let is_faulty = if is_move {
            // A letter with no number, as in `Xnan`, is zero to some firmwares and nothing to others.
            let centre = if code >= 2 { const { bits(b"IJKRP") } } else { 0 };
            let power = if self.is_laser { const { bits(b"S") } } else { 0 };
            let stray = with.stray(const { bits(b"XYZEF") } | centre | power);
            stray.is_some_and(|letter| !(self.is_laser && letter == b'I'))
        } else {
            let length: usize = code_of(line).split_whitespace().map(|word| word.len() + 1).sum();
            length > self.dialect.longest_line
        };
        if is_faulty {
            fault = fault.or(Some(BadWord(rest.rest())));
        }
        let obeyed = match (letter, fault) {
            _ if f64::from(code) != number => None,
            (b'G', Some(BadWord(text))) => {
                self.remark(Remark::UnreadableMove(text.to_owned()), act);
                return Ok(());
            }
            _ => self.command(letter, code, &with, act),
        };
        let remark = match (obeyed, fault) {
            (None, _) if letter == b'M' && !known::m_code_moves(code) => {
                Remark::NotModelled(name())
            }
            (None, _) => Remark::MayMove(name()),
            // The pauses take a message.
            (Some(Ok(())), Some(BadWord(text))) if letter != b'M' || code > 1 => {
                Remark::UnreadableSetting(text.to_owned())
            }
            (Some(obeyed), _) => return obeyed,
        };
        self.remark(remark, act);
        Ok(())
    }

    /// The dialect's own meaning of a command, or else the family's. `None` if it has neither.
    #[inline]
    fn command(&mut self, letter: u8, code: u32, with: &Arguments, act: Act) -> Option<Obeyed> {
        let tenths = Code::try_from(code).ok()?.checked_mul(10)?;
        let own = (self.dialect.own_code)(self, (letter, tenths), with, act);
        own.or_else(|| (letter == b'M').then(|| self.setting(code, with, act))?).or_else(|| {
            let is_known = match letter {
                b'G' => self.g_code(code, with, act),
                b'M' => self.m_code(code, with, act),
                _ => self.select_tool(code, act),
            };
            is_known.then_some(Ok(()))
        })
    }

    fn named_command(&mut self, code: &str, act: Act) -> Obeyed {
        let (name, arguments) = code.split_once(char::is_whitespace).unwrap_or((code, ""));
        let name = name.to_ascii_uppercase();
        if self.expand(&name, arguments, act) {
            return Ok(());
        }
        if let Some(obeyed) = (self.dialect.own_name)(self, &name, arguments, act) {
            return obeyed;
        }
        match name.as_str() {
            "@PAUSE" | "PAUSE" => self.pause(false, act),
            // Prusa's tool choices at the display, and lines that are meant for a host.
            "%" | "TX" | "TC" | "T?" => {}
            _ if name.starts_with('@') => {}
            _ if name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_') => {
                self.remark(Remark::MayMove(name), act);
            }
            _ => self.remark(Remark::UnreadableMove(code.to_owned()), act),
        }
        Ok(())
    }

    /// Runs a macro of the profile, if there is one of this name.
    fn expand(&mut self, name: &str, arguments: &str, act: Act) -> bool {
        let mut macros = self.printer.into_iter().flat_map(|printer| &printer.macros);
        let Some((_, body)) = macros.find(|(key, _)| key.eq_ignore_ascii_case(name)) else {
            return false;
        };
        if self.depth >= DEEPEST_MACRO {
            self.remark(Remark::MayMove(name.to_owned()), act);
        } else {
            body.iter().for_each(|line| self.run_nested(&filled_in(line, arguments), act));
        }
        true
    }
}

/// The value of `KEY=value`, or of a one-letter word such as `S200`, among a command's arguments.
pub(super) fn parameter<'a>(arguments: &'a str, key: &str) -> Option<&'a str> {
    arguments.split_whitespace().find_map(|argument| {
        let (name, value) = argument.split_once('=').or_else(|| argument.split_at_checked(1))?;
        name.eq_ignore_ascii_case(key).then(|| value.trim_matches('"'))
    })
}

/// A line of a macro with each `{KEY}` filled in. One that is not given stays, and is reported.
fn filled_in(line: &str, arguments: &str) -> String {
    let mut filled = String::new();
    let mut rest = line;
    while let Some((before, inside)) = rest.split_once('{')
        && let Some((key, after)) = inside.split_once('}')
        && let Some(value) = parameter(arguments, key)
    {
        filled.extend([before, value]);
        rest = after;
    }
    filled + rest
}
