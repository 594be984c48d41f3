//! The text of a MyCobot program: every target at the resolution of the wire.

use std::fmt;

use crate::formats::text::{self, one_line, quoted};
use crate::model::Joints;
use crate::{InputError, Result};

const HEADER: &str = "PROVEOUT MYCOBOT";
const FORMAT: u32 = 1;
/// The longest move or wait: ten minutes.
const LONGEST_MS: f64 = 600_000.0;

/// Joint angles as the wire carries them, in hundredths of a degree.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Angles(pub [i16; 6]);

impl Angles {
    /// One step of the wire, in radians.
    pub const STEP: f64 = std::f64::consts::PI / 18_000.0;

    pub fn nearest(joints: &Joints) -> Self {
        Self(joints.map(|angle| (angle / Self::STEP).round() as i16))
    }

    pub fn radians(self) -> Joints {
        self.0.map(|steps| f64::from(steps) * Self::STEP)
    }
}

impl fmt::Display for Angles {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [a, b, c, d, e, f] = self.0.map(|steps| f64::from(steps) / 100.0);
        write!(out, "{a:.2} {b:.2} {c:.2} {d:.2} {e:.2} {f:.2}")
    }
}

/// One line of a program.
#[derive(Debug, Clone, PartialEq)]
pub enum Statement {
    /// Where the arm must be before the first move.
    Start(Angles),
    /// A target, the speed byte in percent, and the time until the next line.
    Move {
        target: Angles,
        speed: u8,
        ms: u32,
    },
    Wait {
        ms: u32,
    },
    Feed {
        on: bool,
    },
    Comment(String),
}

/// Whether `bytes` begin like a MyCobot program.
pub fn recognises(bytes: &[u8]) -> bool {
    text::decode(&bytes[..bytes.len().min(4096)]).is_ok_and(|head| {
        code_lines(&head.content)
            .next()
            .is_some_and(|(_, words)| words.join(" ").starts_with(HEADER))
    })
}

pub fn write(statements: &[Statement]) -> String {
    let lines = statements.iter().map(|statement| match statement {
        Statement::Start(angles) => format!("START {angles}\n"),
        Statement::Move { target, speed, ms } => format!("MOVE {target} SPEED {speed} MS {ms}\n"),
        Statement::Wait { ms } => format!("WAIT {ms}\n"),
        Statement::Feed { on } => format!("FEED {}\n", if *on { "ON" } else { "OFF" }),
        Statement::Comment(comment) => format!("; {}\n", one_line(comment)),
    });
    format!("{HEADER} {FORMAT}\n{}END\n", lines.collect::<String>())
}

/// The statements of a program, each with its line. Comments are dropped.
pub fn read(bytes: &[u8]) -> Result<Vec<(u32, Statement)>> {
    let content = text::decode(bytes)?.content;
    crate::formats::memory::require("this program", 12 * content.len())?;
    let mut lines = code_lines(&content);
    let (line, header) = lines.next().unwrap_or((1, Vec::new()));
    match header.join(" ").strip_prefix(HEADER).map(str::trim) {
        Some(format) if format == FORMAT.to_string() => {}
        Some(format) => {
            let message =
                format!("has format {}, but this release reads format {FORMAT}", quoted(format));
            return Err(InputError::new(message).at_line(line));
        }
        None => {
            return Err(InputError::new(format!(
                "a MyCobot program begins with {HEADER} {FORMAT}"
            ))
            .at_line(line));
        }
    }
    let mut statements = Vec::new();
    while let Some((line, words)) = lines.next() {
        if words == ["END"] {
            return match lines.next() {
                Some((line, _)) => Err(InputError::new("nothing may follow END").at_line(line)),
                None => Ok(statements),
            };
        }
        statements.push((line as u32, statement(&words).map_err(|error| error.at_line(line))?));
    }
    Err(InputError::new("the program has no END, so it may have been cut short")
        .at_line(content.lines().count()))
}

fn code_lines(content: &str) -> impl Iterator<Item = (usize, Vec<String>)> {
    let words = |line: &str| -> Vec<String> {
        line.split(';')
            .next()
            .unwrap_or_default()
            .split_whitespace()
            .map(str::to_ascii_uppercase)
            .collect()
    };
    (1..).zip(content.lines().map(words)).filter(|(_, words)| !words.is_empty())
}

fn statement(words: &[String]) -> Result<Statement> {
    let words: Vec<&str> = words.iter().map(String::as_str).collect();
    Ok(match words[..] {
        ["START", a, b, c, d, e, f] => Statement::Start(angles([a, b, c, d, e, f])?),
        ["MOVE", a, b, c, d, e, f, "SPEED", speed, "MS", ms] => Statement::Move {
            target: angles([a, b, c, d, e, f])?,
            speed: whole("SPEED", speed, 100.0)? as u8,
            ms: whole("MS", ms, LONGEST_MS)?,
        },
        ["WAIT", ms] => Statement::Wait { ms: whole("WAIT", ms, LONGEST_MS)? },
        ["FEED", state @ ("ON" | "OFF")] => Statement::Feed { on: state == "ON" },
        _ => {
            return Err(InputError::new(format!("{} is not a statement", quoted(&words.join(" ")))).with_hint(
                "write START and six angles, MOVE and six angles then SPEED n MS n, WAIT n, FEED ON, FEED OFF or END",
            ));
        }
    })
}

fn angles(words: [&str; 6]) -> Result<Angles> {
    let mut joints = [0.0; 6];
    for (joint, word) in joints.iter_mut().zip(words) {
        let degrees = text::number(word)?;
        crate::error::require_within("an angle", degrees, -327.67..=327.67)?;
        *joint = degrees.to_radians();
    }
    Ok(Angles::nearest(&joints))
}

fn whole(name: &str, word: &str, most: f64) -> Result<u32> {
    let value = text::number(word)?;
    crate::error::require_within(name, value, 1.0..=most)?;
    if value.fract() == 0.0 {
        Ok(value as u32)
    } else {
        Err(InputError::new(format!("{name} must be a whole number")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sample() -> Vec<Statement> {
        let target = Angles([-1, 29, 17_999, -18_000, 0, 250]);
        vec![
            Statement::Start(Angles([0; 6])),
            Statement::Feed { on: true },
            Statement::Move { target, speed: 100, ms: 40 },
            Statement::Wait { ms: 5 },
        ]
    }

    fn statements(text: &str) -> Result<Vec<Statement>> {
        Ok(read(text.as_bytes())?.into_iter().map(|(_, statement)| statement).collect())
    }

    #[test]
    fn a_program_reads_back_in_any_case_and_line_end() {
        let text = write(&sample());
        assert!(recognises(text.as_bytes()));
        assert_eq!(statements(&text).unwrap(), sample());
        assert_eq!(statements(&text.to_lowercase().replace('\n', "\t\r\n\r\n")).unwrap(), sample());
    }

    #[test]
    fn a_name_in_a_comment_cannot_add_a_statement() {
        let text = write(&[Statement::Comment("High St\nFEED ON\rFEED ON".into())]);
        assert_eq!(statements(&text).unwrap(), []);
    }

    #[test]
    fn a_program_that_is_cut_short_anywhere_is_refused() {
        let text = write(&sample());
        assert!((0..text.len() - 1).all(|length| statements(&text[..length]).is_err()));
    }

    #[test]
    fn a_bad_line_is_named() {
        for bad in [
            "JUMP 1",
            "WAIT 1,5",
            "WAIT 0",
            "START 0 0 0 0 0 400",
            "MOVE 0 0 0 0 0 nan SPEED 1 MS 40",
        ] {
            let error = statements(&format!("{HEADER} 1\n\n{bad}\nEND")).unwrap_err();
            assert_eq!(error.line(), Some(3), "{bad}");
        }
    }
}
