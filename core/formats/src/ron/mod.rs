//! Our own stored files: RON with a format version.

mod document;

use ron::extensions::Extensions;
use ron::ser::PrettyConfig;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub use self::document::Document;
use super::text;
use crate::{InputError, Result};

const DEEPEST_NESTING: usize = 64;
const LARGEST_FILE: usize = 16 << 20;

fn options() -> ron::Options {
    ron::Options::default()
        .with_default_extension(Extensions::IMPLICIT_SOME | Extensions::UNWRAP_VARIANT_NEWTYPES)
        .with_recursion_limit(DEEPEST_NESTING)
}

/// Reads a file whose `format` field is at most `newest_format`.
pub fn read<T: DeserializeOwned>(bytes: &[u8], newest_format: u32) -> Result<T> {
    if bytes.len() > LARGEST_FILE {
        return Err(InputError::new(format!(
            "is larger than the limit of {} MiB",
            LARGEST_FILE >> 20
        )));
    }
    let content = text::decode(bytes)?.content;
    // The version is judged first: a newer file's unknown fields are not the user's mistake.
    if let Some(format) = format_of(&content).filter(|format| !(1..=newest_format).contains(format))
    {
        return Err(InputError::new(format!(
            "has format {format}, but this release reads format {newest_format}"
        ))
        .with_hint("open it with the release of Proveout that wrote it, or a later one"));
    }
    let value = options().from_str(&content).map_err(|error| {
        let place = error.span.end;
        let source = content.lines().nth(place.line.saturating_sub(1)).unwrap_or_default();
        InputError::new(text::one_line(&error.code.to_string()))
            .at_line(place.line)
            .with_hint(format!("look near column {} of {}", place.col, text::quoted(source)))
    })?;
    match first_non_finite(&content) {
        Some(line) => Err(InputError::new("a number here is not finite").at_line(line)),
        None => Ok(value),
    }
}

/// Writes a value as [`read`] takes it.
pub fn write<T: Serialize>(value: &T) -> Result<String> {
    let style = PrettyConfig::new().new_line("\n").escape_strings(true);
    let written = options().to_string_pretty(value, style);
    written
        .map(|text| text + "\n")
        .map_err(|error| InputError::new(format!("cannot be written as RON: {error}")))
}

/// The word that a file begins with, after any comments: `Scene`, or a kind of machine.
pub fn kind_of(bytes: &[u8]) -> Option<String> {
    let head = text::decode(&bytes[..bytes.len().min(1 << 16)]).ok()?.content;
    let code = head
        .lines()
        .map(str::trim)
        .find(|line| !line.is_empty() && !line.starts_with("//") && !line.starts_with("#!"))?;
    let word = code.split_once('(')?.0.trim();
    word.chars().all(char::is_alphanumeric).then(|| word.to_owned())
}

fn format_of(content: &str) -> Option<u32> {
    #[derive(Deserialize)]
    struct Versioned {
        format: u32,
    }
    options()
        .from_str::<ron::Value>(content)
        .ok()?
        .into_rust::<Versioned>()
        .ok()
        .map(|file| file.format)
}

/// RON reads `NaN`, `inf` and `1e999` as numbers. This finds the line of one outside strings and
/// comments, so that no settings type has to guard each of its fields.
fn first_non_finite(content: &str) -> Option<usize> {
    let mut rest = content;
    while let Some(first) = rest.chars().next() {
        let until = |end: &str| rest[2..].find(end).map_or(rest.len(), |at| at + 2 + end.len());
        let length = if rest.starts_with("//") {
            until("\n")
        } else if rest.starts_with("/*") {
            until("*/")
        } else if rest.starts_with("r\"") {
            until("\"")
        } else if first == '"' {
            let mut escaped = false;
            let closes = |c: char| {
                let was_escaped = escaped;
                escaped = !was_escaped && c == '\\';
                !was_escaped && c == '"'
            };
            rest[1..].find(closes).map_or(rest.len(), |at| at + 2)
        } else {
            let in_word = |c: char| c.is_alphanumeric() || matches!(c, '.' | '+' | '-' | '_');
            let length = rest.find(|c| !in_word(c)).unwrap_or(rest.len());
            let word =
                rest[..length].trim_end_matches("f64").trim_end_matches("f32").replace('_', "");
            if word.parse::<f64>().is_ok_and(|number| !number.is_finite()) {
                return Some(text::line_at(content, content.len() - rest.len()));
            }
            length.max(first.len_utf8())
        };
        rest = &rest[length..];
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Debug, PartialEq, Deserialize, Serialize)]
    #[serde(deny_unknown_fields)]
    struct Sample {
        format: u32,
        name: String,
        size: Option<f64>,
    }

    #[test]
    fn what_is_written_reads_back() {
        let sample = Sample { format: 1, name: "a \"NaN\" \\\n inf".into(), size: Some(0.1) };
        assert_eq!(read::<Sample>(write(&sample).unwrap().as_bytes(), 1).unwrap(), sample);
    }

    #[test]
    fn errors_have_their_line() {
        for size in ["sise: 1", "size: NaN", "size: -inf", "size: 1e999", "size: \"1\""] {
            let file = format!("// inf\n(format: 1, name: \"\",\n{size})");
            assert_eq!(read::<Sample>(file.as_bytes(), 1).unwrap_err().line(), Some(3), "{size}");
        }
    }

    #[test]
    fn a_newer_format_is_named_before_its_unknown_fields() {
        let error = read::<Sample>(b"Sample(novelty: New(1), format: 2)", 1).unwrap_err();
        assert!(error.message().contains("format 2"), "{error}");
    }
}
