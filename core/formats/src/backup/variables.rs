//! System variables by their full path, and the `.VA` text that lists them.

use std::collections::BTreeMap;

use crate::ls::{Config, Xyzwpr};
use crate::{InputError, Result, text};

/// A frame or a position register.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct SavedPosition {
    /// X, Y, Z, W, P, R or J1 to J6, and then the extended axes.
    pub values: Vec<f64>,
    pub is_joints: bool,
    pub config: Option<Config>,
}

impl SavedPosition {
    pub fn first_six(&self) -> Option<Xyzwpr> {
        self.values.first_chunk().copied()
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Value {
    Number(f64),
    Text(String),
    Position(SavedPosition),
    Unset,
}

/// By a path such as `$SCR_GRP[1].$MCH_ANG[2]`.
#[derive(Debug, Default)]
pub struct Variables {
    pub(super) values: BTreeMap<String, Value>,
    pub(super) is_from_binary: bool,
}

impl Variables {
    /// Whether there is anything at or under `path`.
    pub fn has(&self, path: &str) -> bool {
        self.values.range(path.to_owned()..).next().is_some_and(|(key, _)| key.starts_with(path))
    }

    pub fn number(&self, path: &str) -> Option<f64> {
        if let Some(Value::Number(number)) = self.values.get(path) { Some(*number) } else { None }
    }

    /// A number without which the backup cannot be used.
    pub fn required(&self, path: &str) -> Result<f64> {
        self.number(path).filter(|number| number.abs() < 1e7).ok_or_else(|| {
            InputError::new(format!(
                "{path} has no usable value, so the file is damaged or cut short"
            ))
            .with_hint("take the backup again")
        })
    }

    pub fn text(&self, path: &str) -> Option<&str> {
        if let Some(Value::Text(text)) = self.values.get(path) { Some(text.trim()) } else { None }
    }

    /// The elements of an array whose paths are `start`, a number and `]`.
    fn elements<'a>(&'a self, start: &'a str) -> impl Iterator<Item = (u32, &'a Value)> {
        let all = self
            .values
            .range(start.to_owned()..)
            .map_while(move |(key, value)| Some((key.strip_prefix(start)?, value)));
        all.filter_map(|(index, value)| Some((index.strip_suffix(']')?.parse().ok()?, value)))
    }

    pub fn numbers(&self, start: &str) -> BTreeMap<u32, f64> {
        let number = |(index, value): (u32, &Value)| {
            if let Value::Number(number) = value { Some((index, *number)) } else { None }
        };
        self.elements(start).filter_map(number).collect()
    }

    pub fn positions(&self, start: &str) -> BTreeMap<u32, SavedPosition> {
        let position = |(index, value): (u32, &Value)| match value {
            Value::Position(saved) if saved.values.len() >= 6 => Some((index, saved.clone())),
            _ => None,
        };
        self.elements(start).filter_map(position).collect()
    }
}

/// Reads the variables named in `wanted` from a `.VA` file.
pub fn read_text(bytes: &[u8], wanted: &[&str]) -> Result<Variables> {
    let text = text::decode(bytes)?;
    let (mut variables, mut last_elements) = (Variables::default(), Vec::new());
    let (mut is_wanted, mut array, mut path) = (false, "", String::new());
    for (number, line) in (1..).zip(text.content.lines().map(str::trim)) {
        let (head, value) =
            line.split_once('=').map_or((line, None), |(head, value)| (head, Some(value)));
        let declared = line
            .strip_prefix('[')
            .filter(|_| head.contains(" Storage:"))
            .and_then(|rest| rest.split_once(']'));
        if let Some((_, rest)) = declared {
            array = rest.split_whitespace().next().unwrap_or("");
            is_wanted = wanted.contains(&array);
            let size =
                head.split_once("ARRAY").and_then(|(_, rest)| rest.split_whitespace().next());
            last_elements.extend(size.filter(|_| is_wanted).map(|size| format!("{array}{size}")));
            array.clone_into(&mut path);
        } else if !is_wanted {
            continue;
        } else if let Some(field) = line.strip_prefix("Field:") {
            array = field.split_whitespace().next().unwrap_or("");
            array.clone_into(&mut path);
        } else if line.starts_with('[') {
            path = format!("{array}{}", head.trim());
        } else {
            let saved = variables.values.get_mut(&path);
            saved
                .map_or(Ok(()), |saved| add_to_position(saved, line))
                .map_err(|error| error.at_line(number))?;
            continue;
        }
        if let Some(value) = value.filter(|_| is_wanted) {
            variables.values.insert(
                path.clone(),
                value_of(value.trim()).map_err(|error| error.at_line(number))?,
            );
        }
    }
    match last_elements.iter().find(|last| !variables.has(last)) {
        Some(last) => {
            Err(InputError::new(format!("the file ends before {last}, so it is cut short"))
                .with_hint("take the backup again"))
        }
        None => Ok(variables),
    }
}

fn value_of(value: &str) -> Result<Value> {
    let first = value.split_whitespace().next().unwrap_or("");
    let quoted = value.strip_prefix('\'').and_then(|rest| rest.rsplit_once('\''));
    Ok(match (first, quoted) {
        (_, Some((text, _))) => Value::Text(text.to_owned()),
        ("TRUE", _) => Value::Number(1.0),
        ("FALSE", _) => Value::Number(0.0),
        _ if first.starts_with(|c: char| c.is_ascii_digit() || "-.".contains(c)) => {
            Value::Number(text::number(first)?)
        }
        _ => Value::Unset,
    })
}

/// A position's values follow on lines of their own, such as `X: 1.0  Y: 2.0` or `J1 = 3.0 deg`.
fn add_to_position(value: &mut Value, line: &str) -> Result<()> {
    if !["Group:", "X:", "W:", "J1", "J4", "EXT"].iter().any(|start| line.starts_with(start)) {
        return Ok(());
    }
    if !matches!(value, Value::Position(_)) {
        *value = Value::Position(SavedPosition::default());
    }
    let Value::Position(saved) = value else { return Ok(()) };
    if line.starts_with("Group:") {
        saved.config = line.split_once("Config:").and_then(|(_, config)| Config::read(config));
        return Ok(());
    }
    saved.is_joints |= line.starts_with('J');
    for word in line.split([':', '=']).skip(1).filter_map(|rest| rest.split_whitespace().next()) {
        // A value that was never set leaves the position too short to be used.
        if !word.starts_with(['*', 'U']) {
            saved.values.push(text::number(word)?);
        }
    }
    Ok(())
}
