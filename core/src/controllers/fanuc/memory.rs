//! Registers and signals while a program runs, and the expressions over them.

use std::collections::BTreeMap;
use std::fmt::Write as _;
use std::sync::Arc;

use super::settings::Stored;
use super::system::System;
use crate::formats::ls::{Config, Xyzwpr};
use crate::model::MAX_AXES;

const DEEPEST_NESTING: usize = 32;

/// A number, or the name of what is not known.
pub type Value = Result<f64, String>;

/// A position register. Its values can be set one by one, so some may be unknown.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Register {
    pub values: [Option<f64>; 6],
    /// The axes that are not the arm's. A move leaves those that are unknown where they are.
    pub others: [Option<f64>; MAX_AXES - 6],
    pub is_joints: bool,
    pub config: Option<Config>,
}

impl Register {
    pub fn new(values: [f64; 6], is_joints: bool, config: Option<Config>) -> Self {
        Self { values: values.map(Some), is_joints, config, ..Self::default() }
    }

    pub fn with_others(mut self, others: impl IntoIterator<Item = Option<f64>>) -> Self {
        self.others.iter_mut().zip(others).for_each(|(own, value)| *own = value);
        self
    }

    /// Its value at a place that is counted from 1.
    fn element(&mut self, number: usize) -> Option<&mut Option<f64>> {
        self.values.iter_mut().chain(&mut self.others).nth(number.wrapping_sub(1))
    }

    pub fn known(&self) -> Option<[f64; 6]> {
        self.values.iter().all(Option::is_some).then(|| self.values.map(Option::unwrap_or_default))
    }
}

/// It is copied wherever a program branches, so what seldom changes is shared.
#[derive(Debug, Clone, PartialEq)]
pub struct Memory {
    /// What differs from `saved`. None is unknown.
    changed: BTreeMap<String, Option<f64>>,
    pub positions: Arc<BTreeMap<u32, Register>>,
    pub user_frames: Arc<BTreeMap<u32, Xyzwpr>>,
    pub tool_frames: Arc<BTreeMap<u32, Xyzwpr>>,
    /// By name, such as `R[1]`. What is not here is unknown.
    saved: Arc<BTreeMap<String, f64>>,
}

impl Memory {
    /// What the backup holds, if there is one, and over that what the scene gives.
    pub fn new(System { robot, controller, .. }: &System) -> Self {
        let name = |name: &str| name.split_whitespace().collect::<String>().to_ascii_uppercase();
        let register = |stored: &Stored| match stored {
            Stored::Joints(values) => Register::new(*values, true, None),
            Stored::Cartesian(values) => Register::new(*values, false, None),
            Stored::Configured(values, config) => {
                Register::new(*values, false, Config::read(config))
            }
        };
        let (mut saved, mut positions) = (BTreeMap::new(), BTreeMap::new());
        if let Some(backup) = &robot.backup {
            saved
                .extend(backup.registers.iter().map(|(&number, &value)| (key("R", number), value)));
            positions.extend(backup.position_registers.iter().filter_map(|(&number, at)| {
                let register = Register::new(at.first_six()?, at.is_joints, at.config);
                Some((number, register.with_others(at.values[6..].iter().copied().map(Some))))
            }));
        }
        saved.extend(controller.values.iter().map(|(key, value)| (name(key), *value)));
        positions.extend(controller.position_registers.iter().map(|(n, at)| (*n, register(at))));
        let with_zero = |frames: &BTreeMap<u32, Xyzwpr>| {
            Arc::new(frames.clone().into_iter().chain([(0, [0.0; 6])]).collect())
        };
        Self {
            changed: BTreeMap::new(),
            positions: Arc::new(positions),
            user_frames: with_zero(&controller.user_frames),
            tool_frames: with_zero(&controller.tool_frames),
            saved: Arc::new(saved),
        }
    }

    pub fn get(&self, name: &str) -> Option<f64> {
        self.changed.get(name).copied().unwrap_or_else(|| self.saved.get(name).copied())
    }

    /// Stores a number under its plain name, or forgets what was there.
    pub fn put(&mut self, name: String, value: Option<f64>) {
        match self.saved.get(&name).copied() == value {
            true => self.changed.remove(&name),
            false => self.changed.insert(name, value),
        };
    }

    /// Forgets the arguments of the running program, and gives them.
    pub fn take_arguments(&mut self) -> Vec<(String, f64)> {
        let all = "AR[".to_owned().."AR\\".to_owned();
        let names = self
            .changed
            .range(all.clone())
            .map(|(name, _)| name)
            .chain(self.saved.range(all).map(|(name, _)| name));
        let known: Vec<(String, f64)> =
            names.filter_map(|name| Some((name.clone(), self.get(name)?))).collect();
        known.iter().for_each(|(name, _)| self.put(name.clone(), None));
        known
    }

    pub fn has_the_positions_of(&self, other: &Self) -> bool {
        fn same<T: PartialEq>(a: &Arc<T>, b: &Arc<T>) -> bool {
            Arc::ptr_eq(a, b) || a == b
        }
        same(&self.positions, &other.positions)
            && same(&self.user_frames, &other.user_frames)
            && same(&self.tool_frames, &other.tool_frames)
    }

    /// The names whose values it knows, and `other` does not know or has otherwise.
    pub fn differences<'m>(&'m self, other: &'m Self) -> impl Iterator<Item = &'m String> {
        let names = self.changed.keys().chain(other.changed.keys());
        names.filter(|name| self.get(name).is_some_and(|own| other.get(name) != Some(own)))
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
            ("PR", indices) => {
                let register = Arc::make_mut(&mut self.positions).entry(indices[0]).or_default();
                let element = indices.get(1).and_then(|&number| register.element(number as usize));
                *element.ok_or_else(|| format!("the meaning of {target}"))? = value;
            }
            (name, indices) => self.put(key(name, indices[0]), value),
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
                let value = register.copied().and_then(|mut at| *at.element(element as usize)?);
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
        self.memory.get(&name).ok_or(name)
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
