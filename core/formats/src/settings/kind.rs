//! The shape of a setting's value, as its JSON schema gives it.

use schemars::JsonSchema;
use schemars::generate::SchemaSettings;
use serde_json::Value;

#[derive(Debug, Clone, PartialEq)]
pub enum Kind {
    Switch,
    Whole,
    Number,
    Text,
    Choice(Vec<Choice>),
    /// A fixed number of values, typed with commas between them.
    Row(Box<Kind>, usize),
    /// Typed as `FIRST:SECOND`.
    Pair(Box<[Kind; 2]>),
    /// Its flag is repeated for each entry.
    List(Box<Kind>),
    /// Its flag is repeated for each entry, which is typed as `KEY=VALUE`.
    Map(Box<Kind>),
    /// Too involved for a flag. It is typed as JSON.
    Other,
}

/// A variant of an enum.
#[derive(Debug, Clone, PartialEq)]
pub struct Choice {
    /// As a scene has it: `TwoWay`.
    pub name: String,
    /// As a flag has it: `two-way`, unless the variant has a `title`.
    pub word: String,
    pub help: String,
    /// The value that it carries, as in `passes:2`.
    pub holds: Option<Kind>,
}

pub(super) fn schema_of<T: JsonSchema>() -> Value {
    let settings = SchemaSettings::default().with(|settings| settings.inline_subschemas = true);
    settings.into_generator().into_root_schema_for::<T>().to_value()
}

/// The doc comment of a field or variant, on one line.
pub(super) fn help_of(schema: &Value) -> String {
    let comment = schema["description"].as_str().unwrap_or_default();
    comment.split_whitespace().collect::<Vec<_>>().join(" ")
}

impl Kind {
    pub(super) fn of(schema: &Value) -> Self {
        // An `Option` is its value or null, in `anyOf` or in a list of types.
        let schema = schema["anyOf"].get(0).unwrap_or(schema);
        if let Some(variants) = schema["oneOf"].as_array() {
            let choices: Option<_> = variants.iter().map(Choice::of).collect();
            return choices.map_or(Self::Other, Self::Choice);
        }
        let inner = |schema: &Value| Some(Self::of(schema)).filter(|kind| *kind != Self::Other);
        let kind = match schema["type"].get(0).unwrap_or(&schema["type"]).as_str() {
            Some("boolean") => Some(Self::Switch),
            Some("integer") => Some(Self::Whole),
            Some("number") => Some(Self::Number),
            Some("string") => Some(Self::Text),
            Some("array") => {
                match (schema["prefixItems"].as_array(), schema["maxItems"].as_u64()) {
                    (Some(parts), _) => (parts.iter().map(inner).collect::<Option<Vec<_>>>())
                        .and_then(|parts| Some(Self::Pair(parts.try_into().ok()?))),
                    (_, Some(count)) => {
                        inner(&schema["items"]).map(|item| Self::Row(item.into(), count as usize))
                    }
                    _ => inner(&schema["items"]).map(|item| Self::List(item.into())),
                }
            }
            Some("object") => {
                let by_number = schema["patternProperties"].as_object();
                let entry = by_number.and_then(|patterns| patterns.values().next());
                let entry = entry.unwrap_or(&schema["additionalProperties"]);
                inner(entry).map(|entry| Self::Map(entry.into()))
            }
            _ => None,
        };
        kind.unwrap_or(Self::Other)
    }

    /// The variants of an enum whose variants carry nothing; otherwise none.
    pub fn plain_choices(&self) -> &[Choice] {
        match self {
            Self::Choice(all) if all.iter().all(|choice| choice.holds.is_none()) => all,
            _ => &[],
        }
    }

    pub fn has_entries(&self) -> bool {
        matches!(self, Self::List(_) | Self::Map(_))
    }
}

impl Choice {
    fn of(variant: &Value) -> Option<Self> {
        let (name, holds) = match variant["const"].as_str() {
            Some(name) => (name, None),
            None => {
                let (name, holds) = variant["properties"].as_object()?.iter().next()?;
                (name.as_str(), Some(Kind::of(holds)))
            }
        };
        let mut word = String::new();
        for letter in name.chars() {
            word.extend((letter.is_uppercase() && !word.is_empty()).then_some('-'));
            word.push(letter.to_ascii_lowercase());
        }
        let word = variant["title"].as_str().map_or(word, str::to_owned);
        Some(Self { name: name.to_owned(), word, help: help_of(variant), holds })
    }
}
