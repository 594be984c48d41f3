//! A setting's value as it is typed after a flag or into a form, and back.

use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::declaration::Notation;
use super::kind::{Choice, Kind, schema_of};
use super::setting::Setting;
use super::unit::{Unit, plain};
use crate::text::quoted;
use crate::{InputError, Result};

const PAPER: [(&str, [f64; 2]); 4] = [
    ("a5", [148.0, 210.0]),
    ("a4", [210.0, 297.0]),
    ("a3", [297.0, 420.0]),
    ("letter", [215.9, 279.4]),
];
const AXES: [(&str, [f64; 3]); 6] = [
    ("x", [1.0, 0.0, 0.0]),
    ("y", [0.0, 1.0, 0.0]),
    ("z", [0.0, 0.0, 1.0]),
    ("-x", [-1.0, 0.0, 0.0]),
    ("-y", [0.0, -1.0, 0.0]),
    ("-z", [0.0, 0.0, -1.0]),
];

impl Setting {
    /// The value for what was typed: one text for each entry of a list or map, or else one in all.
    pub fn parse<'a>(&self, typed: impl IntoIterator<Item = &'a str>) -> Result<Value> {
        let (mut typed, unit) = (typed.into_iter(), self.declared.unit);
        match &self.kind {
            Kind::List(item) => typed.map(|words| parse(item, unit, words)).collect(),
            // Counts may share one flag, as in S=2,M=3.
            Kind::Map(kind) if **kind == Kind::Whole => typed
                .flat_map(|words| words.split([',', ';']))
                .map(|words| self.parse_entry(kind, words))
                .collect(),
            Kind::Map(kind) => typed.map(|words| self.parse_entry(kind, words)).collect(),
            _ => typed.next().map_or(Ok(Value::Null), |words| self.parse_one(words)),
        }
    }

    fn parse_entry(&self, kind: &Kind, words: &str) -> Result<(String, Value)> {
        // Either side may hold an = of its own: a text, or else the name before a choice or number.
        let is_text = matches!(kind, Kind::Text | Kind::List(_));
        let parts = if is_text { words.split_once('=') } else { words.rsplit_once('=') };
        let (key, value) =
            parts.ok_or_else(|| InputError::new(format!("write {}", self.placeholder())))?;
        Ok((key.trim().to_owned(), parse(kind, self.declared.unit, value.trim())?))
    }

    fn parse_one(&self, words: &str) -> Result<Value> {
        let (unit, lower) = (self.declared.unit, plain(words));
        let or = |advice: &str, value: Option<Value>| value.ok_or_else(|| InputError::new(advice));
        match &self.declared.notation {
            Some(Notation::Sides) => match PAPER.iter().find(|(name, _)| *name == lower) {
                Some((_, sides)) => Ok(json!(sides)),
                None => unit.sides(words).map(Value::from),
            },
            Some(Notation::Direction) => {
                let axis = AXES.iter().find(|(name, _)| *name == lower.trim_start_matches('+'));
                let way = axis.map(|&(_, way)| way).or(unit.numbers(words).ok());
                or("give x, y or z, or three numbers such as 1,0,1", way.map(|way| json!(way)))
            }
            Some(Notation::Colour) => {
                let digits = Some(lower.trim_start_matches('#')).filter(|digits| digits.len() == 6);
                let number = digits.and_then(|digits| u32::from_str_radix(digits, 16).ok());
                let colour = number.map(|number| json!(number.to_be_bytes()[1..]));
                or("give six hex digits, such as FF0000", colour)
            }
            Some(Notation::Span) => {
                let end = |word: &str, open: u64| match word.trim() {
                    "" => Some(open),
                    number => number.parse().ok(),
                };
                let ends = (lower.split_once('-'))
                    .and_then(|(first, last)| Some([end(first, 1)?, end(last, u32::MAX.into())?]));
                let advice = "give two line numbers with a dash between them, as in 20-450";
                or(advice, ends.map(|ends| json!(ends)))
            }
            Some(Notation::File(Some(variant))) => Ok(json!({variant: words})),
            _ => parse(&self.kind, unit, words),
        }
    }

    /// The texts that [`Self::parse`] takes for `value`.
    pub fn write(&self, value: &Value) -> Vec<String> {
        let items = || value.as_array().into_iter().flatten();
        let joined = |by: &str| items().map(number).collect::<Vec<_>>().join(by);
        let axis = AXES.iter().find(|(_, way)| json!(way) == *value);
        vec![match (&self.kind, &self.declared.notation) {
            _ if value.is_null() => return Vec::new(),
            (Kind::List(item), _) => return items().map(|value| write(item, value)).collect(),
            (Kind::Map(kind), _) => {
                let entries = value.as_object().into_iter().flatten();
                return entries
                    .map(|(key, value)| format!("{key}={}", write(kind, value)))
                    .collect();
            }
            (_, Some(Notation::Sides)) => joined("x"),
            (_, Some(Notation::Span)) => joined("-"),
            (_, Some(Notation::Colour)) => {
                items().map(|part| format!("{:02X}", part.as_u64().unwrap_or(0))).collect()
            }
            (_, Some(Notation::Direction)) => axis.map_or(joined(","), |(name, _)| (*name).into()),
            (_, Some(Notation::File(Some(variant)))) if value[variant].is_string() => {
                write(&Kind::Text, &value[variant])
            }
            (kind, _) => write(kind, value),
        }]
    }

    /// Its default as it would be typed, or else what happens without it.
    pub fn default_words(&self) -> Option<String> {
        let typed = Some(self.write(&self.default).join(" "));
        let is_shown = !self.declared.required && self.default != json!([]);
        self.declared.unset.clone().or(typed.filter(|words| is_shown && !words.is_empty()))
    }
}

/// Reads a variant of an enum as a flag would.
pub fn choice<T: JsonSchema + DeserializeOwned>(words: &str) -> Result<T> {
    let value = parse(&Kind::of(&schema_of::<T>()), Unit::None, words)?;
    serde_json::from_value(value).map_err(|error| InputError::new(error.to_string()))
}

fn parse(kind: &Kind, unit: Unit, words: &str) -> Result<Value> {
    let whole = |words: &str| {
        let converted = unit.number(words).ok().filter(|number| *number == *number as u64 as f64);
        let number = words.trim().parse().ok().or(converted.map(|number| number as u64));
        number.ok_or_else(|| InputError::new(format!("{} is not a whole number", quoted(words))))
    };
    Ok(match kind {
        Kind::Text => words.into(),
        Kind::Whole => whole(words)?.into(),
        Kind::Number => unit.number(words)?.into(),
        Kind::Choice(choices) => parse_choice(choices, unit, words)?,
        Kind::Row(item, _) if **item == Kind::Whole => {
            words.split(',').map(whole).collect::<Result<_>>()?
        }
        Kind::Row(_, count) => unit.row(words, *count)?.into(),
        Kind::Pair(kinds) => {
            let (first, second) = (words.split_once(':'))
                .ok_or_else(|| InputError::new("give two parts, with a colon between them"))?;
            json!([parse(&kinds[0], unit, first.trim())?, parse(&kinds[1], unit, second.trim())?])
        }
        Kind::List(item) => {
            let items = words.split(['|', '\n']).map(str::trim).filter(|item| !item.is_empty());
            items.map(|words| parse(item, unit, words)).collect::<Result<_>>()?
        }
        Kind::Switch | Kind::Map(_) | Kind::Other => serde_json::from_str(words)
            .map_err(|error| InputError::new(format!("this is typed as JSON: {error}")))?,
    })
}

fn parse_choice(choices: &[Choice], unit: Unit, words: &str) -> Result<Value> {
    let (name, held) = words.split_once(':').map_or((words, None), |(a, b)| (a, Some(b)));
    let name = plain(name).replace(['-', '_', ' '], "");
    let name = if name == "in" || name == "inches" { "inch" } else { &name };
    match (choices.iter().find(|choice| choice.name.eq_ignore_ascii_case(name)), held) {
        (Some(Choice { name, holds: None, .. }), None) => Ok(json!(name)),
        (Some(Choice { name, holds: Some(kind), .. }), Some(held)) => {
            Ok(json!({name: parse(kind, unit, held)?}))
        }
        _ => {
            let shown = |choice: &Choice| match choice.holds {
                Some(_) => format!("{}:N", choice.word),
                None => choice.word.clone(),
            };
            let all = choices.iter().map(shown).collect::<Vec<_>>().join(", ");
            Err(InputError::new(format!("{} is not one of {all}", quoted(words))))
        }
    }
}

fn write(kind: &Kind, value: &Value) -> String {
    let joined = |item: &Kind, by: &str| {
        let items = value.as_array().into_iter().flatten();
        items.map(|value| write(item, value)).collect::<Vec<_>>().join(by)
    };
    match kind {
        Kind::Text => value.as_str().unwrap_or_default().to_owned(),
        Kind::Whole | Kind::Number => number(value),
        Kind::Row(item, _) => joined(item, ","),
        Kind::List(item) => joined(item, "|"),
        Kind::Pair(kinds) => {
            format!("{}:{}", write(&kinds[0], &value[0]), write(&kinds[1], &value[1]))
        }
        Kind::Choice(choices) => {
            let chosen = |choice: &Choice| match &choice.holds {
                None => (*value == choice.name).then(|| choice.word.clone()),
                Some(kind) => {
                    Some(format!("{}:{}", choice.word, write(kind, value.get(&choice.name)?)))
                }
            };
            choices.iter().find_map(chosen).unwrap_or_default()
        }
        Kind::Switch | Kind::Map(_) | Kind::Other => value.to_string(),
    }
}

fn number(value: &Value) -> String {
    value.to_string().trim_end_matches(".0").to_owned()
}
