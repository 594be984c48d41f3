//! Registers and signals while a program runs, and the expressions over them.

use std::collections::BTreeMap;
use std::fmt::Write as _;

use super::settings::{ControllerSettings, Stored};
use crate::formats::ls::{Config, Xyzwpr};

const DEEPEST_NESTING: usize = 32;

/// A number, or the name of what is not known.
pub type Value = Result<f64, String>;

/// A position register. Its values can be set one by one, so some may be unknown.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Register {
    pub values: [Option<f64>; 6],
    pub is_joints: bool,
    pub config: Option<Config>,
}

impl Register {
    pub fn new(values: [f64; 6], is_joints: bool, config: Option<Config>) -> Self {
        Self { values: values.map(Some), is_joints, config }
    }

    pub fn known(&self) -> Option<[f64; 6]> {
        self.values.iter().all(Option::is_some).then(|| self.values.map(Option::unwrap_or_default))
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Memory {
    /// By name, such as `R[1]`. What is not here is unknown.
    pub values: BTreeMap<String, f64>,
    pub positions: BTreeMap<u32, Register>,
    pub user_frames: BTreeMap<u32, Xyzwpr>,
    pub tool_frames: BTreeMap<u32, Xyzwpr>,
}

impl Memory {
    pub fn new(controller: &ControllerSettings) -> Self {
        let name = |name: &str| name.split_whitespace().collect::<String>().to_ascii_uppercase();
        let register = |stored: &Stored| match stored {
            Stored::Joints(values) => Register::new(*values, true, None),
            Stored::Cartesian(values) => Register::new(*values, false, None),
            Stored::Configured(values, config) => {
                Register::new(*values, false, Config::read(config))
            }
        };
        let with_zero = |frames: &BTreeMap<u32, Xyzwpr>| {
            frames.clone().into_iter().chain([(0, [0.0; 6])]).collect()
        };
        Self {
            values: controller.values.iter().map(|(key, value)| (name(key), *value)).collect(),
            positions: controller
                .position_registers
                .iter()
                .map(|(n, at)| (*n, register(at)))
                .collect(),
            user_frames: with_zero(&controller.user_frames),
            tool_frames: with_zero(&controller.tool_frames),
        }
    }

    pub fn evaluate(&self, text: &str) -> Value {
        if let Some(number) = text.parse().ok().filter(|number: &f64| number.is_finite()) {
            return Ok(number);
        }
        let mut parser = Parser { memory: self, rest: text, depth: 0 };
        let value = parser.binary(0);
        match value {
            _ if !parser.rest.trim().is_empty() => Err(format!("the meaning of {}", text.trim())),
            Ok(number) if !number.is_finite() => Err(format!("the value of {}", text.trim())),
            value => value,
        }
    }

    /// The name and indices of `R[R[2]]`, `PR[1,3]` or `PR[GP1:5]`.
    pub fn indexed<'t>(&self, text: &'t str) -> Result<(&'t str, Vec<u32>), String> {
        let text = text.trim();
        let parts = text.strip_suffix(']').and_then(|open| open.split_once('['));
        let (name, inside) = parts.ok_or_else(|| format!("the meaning of {text}"))?;
        let index = |part: &str| self.evaluate(part).map(|number| number as u32);
        let inside = inside.strip_prefix("GP1:").unwrap_or(inside);
        let indices = match split_outside_brackets(inside, &[',']) {
            Some((first, _, second)) => vec![index(first)?, index(second)?],
            None => vec![index(inside)?],
        };
        Ok((name, indices))
    }

    /// Stores a number, or forgets what was there.
    pub fn set(&mut self, target: &str, value: Option<f64>) -> Result<(), String> {
        match self.indexed(target)? {
            ("PR", indices) => match indices[..] {
                [number, element @ 1..=6] => {
                    self.positions.entry(number).or_default().values[element as usize - 1] = value;
                }
                _ => return Err(format!("the meaning of {target}")),
            },
            (name, indices) => {
                let key = key(name, indices[0]);
                match value {
                    Some(value) => self.values.insert(key, value),
                    None => self.values.remove(&key),
                };
            }
        }
        Ok(())
    }
}

fn key(name: &str, index: u32) -> String {
    let mut key = String::with_capacity(name.len() + 12);
    let _ = write!(key, "{name}[{index}]");
    key
}

/// Splits at the first of some characters that stands outside all brackets and quotes.
pub fn split_outside_brackets<'t>(
    text: &'t str,
    marks: &[char],
) -> Option<(&'t str, char, &'t str)> {
    let (mut depth, mut is_quoted) = (0_i32, false);
    let (index, mark) = text.char_indices().find(|&(_, character)| {
        match character {
            '\'' => is_quoted = !is_quoted,
            '[' | '(' if !is_quoted => depth += 1,
            ']' | ')' if !is_quoted => depth -= 1,
            _ => {}
        }
        depth == 0 && !is_quoted && marks.contains(&character)
    })?;
    Some((&text[..index], mark, &text[index + 1..]))
}

/// From the loosest to the tightest.
const OPERATORS: [&[&str]; 5] =
    [&["OR"], &["AND"], &["<>", "<=", ">=", "=", "<", ">"], &["+", "-"], &["*", "/", "MOD", "DIV"]];

struct Parser<'a> {
    memory: &'a Memory,
    rest: &'a str,
    depth: usize,
}

impl Parser<'_> {
    fn take(&mut self, token: &str) -> bool {
        self.rest.trim_start().strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    /// An expression whose operators all bind at least as tightly as `level`.
    fn binary(&mut self, level: usize) -> Value {
        self.depth += 1;
        let mut left = if self.depth > DEEPEST_NESTING {
            Err("so deep a nesting".into())
        } else {
            self.operand()
        };
        self.depth -= 1;
        while let Some((own_level, operator)) = self.take_operator(level) {
            left = apply(operator, left, self.binary(own_level + 1));
        }
        left
    }

    fn take_operator(&mut self, least_level: usize) -> Option<(usize, &'static str)> {
        let rest = self.rest.trim_start();
        // Most operands are followed by no operator.
        if rest.is_empty() || rest.starts_with([']', ')', ',']) {
            return None;
        }
        (least_level..OPERATORS.len()).find_map(|level| {
            let operator = OPERATORS[level].iter().find(|operator| rest.starts_with(**operator))?;
            self.rest = &rest[operator.len()..];
            Some((level, *operator))
        })
    }

    fn operand(&mut self) -> Value {
        if self.take("!") {
            return self.binary(OPERATORS.len()).map(|value| f64::from(value == 0.0));
        }
        if self.take("-") {
            return self.binary(OPERATORS.len()).map(|value| -value);
        }
        if self.take("(") {
            let value = self.binary(0);
            return if self.take(")") { value } else { Err("the end of a bracket".to_owned()) };
        }
        let start = self.rest.trim_start();
        let end = start.find(|c: char| !c.is_ascii_alphanumeric() && !"._$".contains(c));
        let (word, rest) = start.split_at(end.unwrap_or(start.len()));
        self.rest = rest;
        if !self.take("[") {
            return match word {
                "ON" => Ok(1.0),
                "OFF" => Ok(0.0),
                _ => word.parse().or_else(|_| self.stored(word.to_owned())),
            };
        }
        self.take("GP1:");
        let index = self.binary(0);
        let element = self.take(",").then(|| self.binary(0));
        if !self.take("]") {
            return Err("the end of a bracket".to_owned());
        }
        // A field of a system variable or a vision register.
        if self.rest.starts_with('.') {
            let _ = self.binary(OPERATORS.len());
            return self.stored(start[..start.len() - self.rest.len()].to_owned());
        }
        let index = index?;
        match (word, element.transpose()?) {
            ("PR", Some(element)) => {
                let register = self.memory.positions.get(&(index as u32));
                let value =
                    register.and_then(|at| *at.values.get((element as usize).wrapping_sub(1))?);
                value.ok_or_else(|| format!("PR[{index}]"))
            }
            ("ATAN2", Some(y)) => Ok(y.atan2(index).to_degrees()),
            ("SIN", None) => Ok(index.to_radians().sin()),
            ("COS", None) => Ok(index.to_radians().cos()),
            ("TAN", None) => Ok(index.to_radians().tan()),
            ("SQRT", None) => Ok(index.sqrt()),
            ("ABS", None) => Ok(index.abs()),
            ("ROUND", None) => Ok(index.round()),
            ("TRUNC", None) => Ok(index.trunc()),
            // A whole number is written out much sooner than a float.
            _ if f64::from(index as u32) == index => self.stored(key(word, index as u32)),
            _ => self.stored(format!("{word}[{index}]")),
        }
    }

    fn stored(&self, name: String) -> Value {
        self.memory.values.get(&name).copied().ok_or(name)
    }
}

fn apply(operator: &str, left: Value, right: Value) -> Value {
    // One side can settle AND and OR although the other is unknown.
    let either_is = |truth: bool| {
        [&left, &right].iter().any(|side| side.as_ref().is_ok_and(|&v| (v != 0.0) == truth))
    };
    match operator {
        "OR" if either_is(true) => return Ok(1.0),
        "AND" if either_is(false) => return Ok(0.0),
        _ => {}
    }
    let (left, right) = (left?, right?);
    Ok(match operator {
        "OR" => 0.0,
        "AND" => 1.0,
        "=" => f64::from(left == right),
        "<>" => f64::from(left != right),
        "<" => f64::from(left < right),
        "<=" => f64::from(left <= right),
        ">" => f64::from(left > right),
        ">=" => f64::from(left >= right),
        "+" => left + right,
        "-" => left - right,
        "*" => left * right,
        "/" => left / right,
        "MOD" => left % right,
        _ => (left / right).trunc(),
    })
}
