//! What the JSON formats share: telling them apart, tags, and errors.

use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::error::Category;
use serde_json::{Map, Value};

use super::tags::Tags;
use super::{DOWNLOAD_AGAIN, RoadMap, geojson, overpass};
use crate::{InputError, Result, text};

/// The mark before each record of a GeoJSON text sequence.
pub(super) const RECORD_SEPARATOR: char = '\u{1e}';
pub(super) const OPENINGS: [char; 3] = ['{', '[', RECORD_SEPARATOR];
/// Carries a hint through `serde`, whose errors are only text.
const BEFORE_HINT: char = '\u{1f}';

pub(super) fn recognises(head: &str) -> bool {
    let marks = ["\"elements\"", "\"features\"", "\"coordinates\"", "\"FeatureCollection\""];
    head.trim_start().starts_with(OPENINGS) && marks.iter().any(|mark| head.contains(mark))
}

pub(super) fn read(content: &str) -> Result<RoadMap> {
    #[derive(Deserialize)]
    struct Outline {
        elements: Option<IgnoredAny>,
    }
    let is_overpass = content.trim_start().starts_with('{')
        && content.contains("\"elements\"")
        && Outline::deserialize(&mut serde_json::Deserializer::from_str(content))
            .map_err(located)?
            .elements
            .is_some();
    if is_overpass { overpass::read(content) } else { geojson::read(content) }
}

/// Hands an error to `serde`, which adds the place. [`located`] takes it back.
pub(super) fn for_serde(error: InputError) -> String {
    format!("{}{BEFORE_HINT}{}", error.message(), error.hint().unwrap_or(DOWNLOAD_AGAIN))
}

pub(super) fn located(error: serde_json::Error) -> InputError {
    let whole = error.to_string();
    let cause = whole.rsplit_once(" at line ").map_or(&whole[..], |(cause, _)| cause);
    let (message, hint) = match cause.split_once(BEFORE_HINT) {
        Some((message, hint)) => (message.to_owned(), hint),
        None if error.classify() == Category::Eof => {
            ("the JSON is cut short".to_owned(), DOWNLOAD_AGAIN)
        }
        None => {
            let cause: String = text::one_line(cause).chars().take(200).collect();
            (format!("cannot read the JSON at column {}: {cause}", error.column()), DOWNLOAD_AGAIN)
        }
    };
    InputError::new(message).with_hint(hint).at_line(error.line().max(1))
}

/// The `tags` of an OSM element or the `properties` of a feature.
#[derive(Default, Deserialize)]
#[serde(from = "Value")]
pub(super) struct JsonTags(pub Tags);

impl From<Value> for JsonTags {
    fn from(properties: Value) -> Self {
        let mut tags = Tags::default();
        if let Value::Object(properties) = properties {
            set_all(&mut tags, &properties);
        }
        Self(tags)
    }
}

fn set_all(tags: &mut Tags, properties: &Map<String, Value>) {
    for (key, value) in properties {
        set(tags, key, value);
    }
}

fn set(tags: &mut Tags, key: &str, value: &Value) {
    match value {
        Value::Object(nested) if key == "tags" => set_all(tags, nested),
        Value::String(packed) if key == "other_tags" => {
            // GDAL packs the tags that have no column as "key"=>"value","key"=>"value".
            let pairs = packed.trim_matches('"').split("\",\"");
            for (key, value) in pairs.filter_map(|pair| pair.split_once("\"=>\"")) {
                tags.set(key, &value.replace("\\\"", "\""));
            }
        }
        Value::String(value) => tags.set(key, value),
        Value::Number(number) => tags.set(key, number.to_string().trim_end_matches(".0")),
        Value::Bool(flag) => tags.set(key, if *flag { "yes" } else { "no" }),
        Value::Array(values) => values.iter().for_each(|value| set(tags, key, value)),
        Value::Null | Value::Object(_) => {}
    }
}
