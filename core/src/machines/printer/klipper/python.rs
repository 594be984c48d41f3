//! What real macros use of Python, and the template engine lacks: lists and dictionaries that
//! change in place, the methods of strings, and the way that values are written out.

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use minijinja::formatting::{FormatStyle, format};
use minijinja::value::{Enumerator, Object, ObjectRepr, ValueKind};
use minijinja::{Error, ErrorKind, State, Value};

/// How deeply lists and dictionaries may lie in each other.
pub(super) const MAX_DEPTH: usize = 32;
/// The most values in one variable.
const MAX_VALUES: usize = 100_000;
/// The longest that a format may pad a value to.
const MAX_WIDTH_DIGITS: usize = 3;

pub(super) fn invalid(why: impl Into<String>) -> Error {
    Error::new(ErrorKind::InvalidOperation, why.into())
}

/// A list, or a dictionary with its keys in the order in which they were added.
#[derive(Debug)]
struct Mutable {
    is_list: bool,
    /// A list's keys mean nothing.
    entries: Mutex<Vec<(Value, Value)>>,
}

/// A copy whose lists and dictionaries can be changed in place.
pub fn thawed(value: &Value) -> Result<Value, Error> {
    copy(value, true, 0, &mut { MAX_VALUES })
}

/// A copy that no macro can change, to be kept.
pub fn frozen(value: &Value) -> Result<Value, Error> {
    copy(value, false, 0, &mut { MAX_VALUES })
}

/// [`thawed`], paid for in fuel. As everything that is stored is copied, no list can hold itself.
pub(super) fn thawed_for(state: &State, value: &Value) -> Result<Value, Error> {
    let mut room = MAX_VALUES;
    let copied = copy(value, true, 0, &mut room)?;
    state.consume_fuel((MAX_VALUES - room) as u64 / 2).map(|()| copied)
}

fn copy(value: &Value, is_mutable: bool, depth: usize, room: &mut usize) -> Result<Value, Error> {
    *room = room.checked_sub(1).filter(|_| depth <= MAX_DEPTH).ok_or_else(|| {
        invalid(format!("a value is over the limit of {MAX_VALUES} items, nested {MAX_DEPTH} deep"))
    })?;
    let is_list = match value.kind() {
        ValueKind::Map => false,
        // A position is a list whose items also have names, which a copy would lose.
        ValueKind::Seq if value.get_attr("x").is_ok_and(|x| x.is_number()) => {
            return Ok(value.clone());
        }
        ValueKind::Seq | ValueKind::Iterable => true,
        _ => return Ok(value.clone()),
    };
    let mut entries = Vec::new();
    for item in value.try_iter()? {
        let (key, item) =
            if is_list { (Value::UNDEFINED, item) } else { (item.clone(), value.get_item(&item)?) };
        entries.push((key, copy(&item, is_mutable, depth + 1, room)?));
    }
    Ok(match (is_mutable, is_list) {
        (true, _) => Value::from_object(Mutable { is_list, entries: Mutex::new(entries) }),
        (false, true) => entries.into_iter().map(|(_, item)| item).collect(),
        (false, false) => Value::from_pairs(entries),
    })
}

impl Mutable {
    fn entries(&self) -> MutexGuard<'_, Vec<(Value, Value)>> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn place_of(&self, key: &Value) -> Option<usize> {
        // The key may be this very object, which a comparison would lock again.
        key.as_object().is_none().then_some(())?;
        let entries = self.entries();
        match self.is_list {
            true => key.as_i64().and_then(|at| {
                usize::try_from(if at < 0 { at + entries.len() as i64 } else { at }).ok()
            }),
            false => entries.iter().position(|(own, _)| own == key),
        }
        .filter(|&at| at < entries.len())
    }

    fn put(&self, key: Value, item: Value) {
        match self.place_of(&key).filter(|_| !self.is_list) {
            Some(at) => self.entries()[at].1 = item,
            None => self.entries().push((key, item)),
        }
    }
}

impl Object for Mutable {
    fn repr(self: &Arc<Self>) -> ObjectRepr {
        if self.is_list { ObjectRepr::Seq } else { ObjectRepr::Map }
    }

    fn get_value(self: &Arc<Self>, key: &Value) -> Option<Value> {
        self.place_of(key).map(|at| self.entries()[at].1.clone())
    }

    fn enumerate(self: &Arc<Self>) -> Enumerator {
        let entries = self.entries();
        match self.is_list {
            true => Enumerator::Seq(entries.len()),
            false => Enumerator::Values(entries.iter().map(|(key, _)| key.clone()).collect()),
        }
    }

    fn call_method(
        self: &Arc<Self>,
        state: &mut State<'_, '_>,
        method: &str,
        given: &[Value],
    ) -> Result<Value, Error> {
        let given: Vec<Value> =
            given.iter().map(|value| thawed_for(state, value)).collect::<Result<_, _>>()?;
        state.consume_fuel(self.entries().len() as u64 / 16)?;
        match (method, &given[..], self.is_list) {
            ("append", [item], true) => self.put(Value::UNDEFINED, item.clone()),
            ("extend", [items], true) => {
                items.try_iter()?.for_each(|item| self.put(Value::UNDEFINED, item))
            }
            ("insert", [at, item], true) => {
                let at = self.place_of(at).unwrap_or_else(|| self.entries().len());
                self.entries().insert(at, (Value::UNDEFINED, item.clone()));
            }
            ("remove", [item], true) => {
                let at = self.entries().iter().position(|(_, own)| own == item);
                self.entries().remove(at.ok_or_else(|| invalid("the item is not in the list"))?);
            }
            ("reverse", [], true) => self.entries().reverse(),
            ("sort", [], true) => self.entries().sort_by(|a, b| a.1.cmp(&b.1)),
            ("update", others, false) => {
                for other in others {
                    for key in other.try_iter()? {
                        self.put(key.clone(), other.get_item(&key)?);
                    }
                }
            }
            ("__setitem__", [key, item], false) => self.put(key.clone(), item.clone()),
            ("setdefault", [key, item], false) => {
                let found = self.get_value(key).unwrap_or_else(|| item.clone());
                self.put(key.clone(), found.clone());
                return Ok(found);
            }
            ("pop", ..) => {
                let at = self.place_of(given.first().unwrap_or(&Value::from(-1)));
                let taken = at.map(|at| self.entries().remove(at).1);
                return taken
                    .or(given.get(1).cloned())
                    .ok_or_else(|| invalid("there is nothing to pop"));
            }
            ("clear", [], _) => self.entries().clear(),
            _ => return Err(ErrorKind::UnknownMethod.into()),
        }
        Ok(Value::from(()))
    }
}

/// The methods that change nothing.
pub(super) fn method(
    state: &mut State,
    value: &Value,
    name: &str,
    given: &[Value],
) -> Result<Value, Error> {
    if let Some(text) = value.as_str() {
        state.consume_fuel(text.len() as u64 / 16)?;
        return string_method(state, value, text, name, given);
    }
    state.consume_fuel(value.len().unwrap_or(0) as u64 / 16)?;
    Ok(match (name, given, value.kind()) {
        ("copy", [], _) => thawed_for(state, value)?,
        ("items", [], ValueKind::Map) => {
            state.apply_filter("items", std::slice::from_ref(value))?
        }
        ("keys", [], ValueKind::Map) => value.try_iter()?.collect(),
        ("values", [], ValueKind::Map) => {
            value.try_iter()?.map(|key| value.get_item(&key)).collect::<Result<Value, _>>()?
        }
        ("get", [key, other @ ..], ValueKind::Map) => match value.get_item(key)? {
            found if found.is_undefined() => other.first().cloned().unwrap_or(Value::from(())),
            found => found,
        },
        ("count", [item], ValueKind::Seq) => {
            value.try_iter()?.filter(|own| own == item).count().into()
        }
        ("index", [item], ValueKind::Seq) => value
            .try_iter()?
            .position(|own| own == *item)
            .ok_or_else(|| invalid("the item is not in the list"))?
            .into(),
        _ => return Err(ErrorKind::UnknownMethod.into()),
    })
}

fn string_method(
    state: &mut State,
    value: &Value,
    text: &str,
    name: &str,
    given: &[Value],
) -> Result<Value, Error> {
    let first = given.first().and_then(Value::as_str);
    let is_stripped = |c: char| first.map_or(c.is_whitespace(), |set| set.contains(c));
    let all = |test: fn(char) -> bool| Value::from(!text.is_empty() && text.chars().all(test));
    let any_end = |has: &dyn Fn(&str) -> bool| -> Result<Value, Error> {
        let mut ends =
            given.iter().filter(|_| first.is_none()).flat_map(|ends| ends.try_iter()).flatten();
        Ok((first.is_some_and(has) || ends.any(|end| end.as_str().is_some_and(has))).into())
    };
    Ok(match (name, first) {
        ("format", _) => formatted(state, FormatStyle::StrFormat, text, given)?,
        ("lower" | "upper" | "title" | "capitalize" | "replace" | "split", _) => {
            let result =
                state.apply_filter(name, &[std::slice::from_ref(value), given].concat())?;
            if name == "split" { thawed_for(state, &result)? } else { result }
        }
        ("rsplit", Some(at)) if !at.is_empty() => {
            let most = given
                .get(1)
                .and_then(Value::as_usize)
                .map_or(usize::MAX, |count| count.saturating_add(1));
            text.rsplitn(most, at).collect::<Vec<_>>().into_iter().rev().collect()
        }
        ("partition", Some(at)) => text
            .split_once(at)
            .map_or([text, "", ""], |(before, after)| [before, at, after])
            .into_iter()
            .collect(),
        ("splitlines", _) => text.lines().collect(),
        ("join", _) => {
            state.apply_filter("join", &[given, std::slice::from_ref(value)].concat())?
        }
        ("strip", _) => text.trim_matches(is_stripped).into(),
        ("lstrip", _) => text.trim_start_matches(is_stripped).into(),
        ("rstrip", _) => text.trim_end_matches(is_stripped).into(),
        ("startswith", _) => any_end(&|end| text.starts_with(end))?,
        ("endswith", _) => any_end(&|end| text.ends_with(end))?,
        ("find" | "index", Some(part)) => {
            text.find(part).map_or(-1, |at| text[..at].chars().count() as i64).into()
        }
        ("count", Some(part)) => text.matches(part).count().into(),
        ("isdigit" | "isnumeric" | "isdecimal", _) => all(|c| c.is_ascii_digit()),
        ("isalpha", _) => all(char::is_alphabetic),
        ("isspace", _) => all(char::is_whitespace),
        _ => return Err(ErrorKind::UnknownMethod.into()),
    })
}

fn formatted(
    state: &State,
    style: FormatStyle,
    text: &str,
    given: &[Value],
) -> Result<Value, Error> {
    // The engine counts only the result, so what could make that huge is counted first.
    let fields = text.split(['%', '{']).skip(1);
    let digits = |field: &str| {
        let specification = field.split(|c: char| c.is_alphabetic() || c == '}' || c == ' ').next();
        specification
            .into_iter()
            .flat_map(|all| all.split(|c: char| !c.is_ascii_digit()))
            .map(str::len)
            .max()
    };
    if fields.clone().filter_map(digits).any(|count| count > MAX_WIDTH_DIGITS) {
        return Err(invalid("a format pads a value to more than 999 characters"));
    }
    let longest = given.iter().map(|value| value.to_string().len()).max().unwrap_or(0);
    state.consume_fuel((fields.count() * (1 + longest / 64)) as u64)?;
    format(style, text, given).map(Value::from)
}

/// Python's `%`, which formats a string and takes the remainder of a number.
pub(super) fn percent(state: &State, left: Value, right: Value) -> Result<Value, Error> {
    if let Some(text) = left.as_str() {
        let mut given: Vec<Value> =
            if right.is_tuple() { right.try_iter()?.collect() } else { vec![right] };
        // Python takes any number for `%d`, and the engine only a whole one.
        let fields = text.replace("%%", "");
        let kinds =
            fields.split('%').skip(1).map(|field| field.chars().find(char::is_ascii_alphabetic));
        for (value, kind) in given.iter_mut().zip(kinds) {
            if let (Some('d' | 'i'), Ok(number)) = (kind, f64::try_from(value.clone())) {
                *value = Value::from(number as i64);
            }
        }
        return formatted(state, FormatStyle::Printf, text, &given);
    }
    let is_whole = left.is_integer() && right.is_integer();
    let (left, right) = (f64::try_from(left)?, f64::try_from(right)?);
    match left - right * (left / right).floor() {
        rest if !rest.is_finite() => Err(invalid("a number is divided by zero")),
        rest if is_whole => Ok(Value::from(rest as i64)),
        rest => Ok(Value::from(rest)),
    }
}

/// A value as Python writes it inside a list, which is how macros hand lists to commands.
pub(super) struct Repr<'a>(pub &'a Value);

impl fmt::Display for Repr<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = self.0;
        let [open, close] = match (value.kind(), value.as_str()) {
            (_, Some(text)) => {
                return write!(
                    out,
                    "'{}'",
                    text.replace('\\', "\\\\").replace('\'', "\\'").replace('\n', "\\n")
                );
            }
            (ValueKind::Map, _) => ['{', '}'],
            (ValueKind::Seq | ValueKind::Iterable, _) => ['[', ']'],
            _ => return write!(out, "{value}"),
        };
        write!(out, "{open}")?;
        for (index, item) in value.try_iter().into_iter().flatten().enumerate() {
            write!(out, "{}{}", if index == 0 { "" } else { ", " }, Repr(&item))?;
            if open == '{' {
                write!(out, ": {}", Repr(&value.get_item(&item).unwrap_or_default()))?;
            }
        }
        write!(out, "{close}")
    }
}
