//! The window's words in the user's language. The English words are the key to their translation,
//! which is in `locales/`.

use std::cell::Cell;
use std::collections::HashMap;
use std::fmt::Display;
use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

static JAPANESE: LazyLock<HashMap<String, String>> =
    LazyLock::new(|| read_catalogue(include_str!(concat!(env!("OUT_DIR"), "/ja.po"))));

thread_local! {
    /// Each window has a language of its own, and sets it on whichever thread draws a frame.
    static SPOKEN: Cell<Language> = const { Cell::new(Language::English) };
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Language {
    #[default]
    #[serde(rename = "en")]
    English,
    #[serde(rename = "ja")]
    Japanese,
}

impl Language {
    /// The language of a code such as `ja` or `ja_JP.UTF-8`.
    pub fn of_code(code: &str) -> Option<Self> {
        match code.split(['_', '-', '.']).next()?.to_lowercase().as_str() {
            "en" => Some(Self::English),
            "ja" => Some(Self::Japanese),
            _ => None,
        }
    }

    /// Makes it the language of [`t`] on this thread.
    pub(crate) fn speak(self) {
        SPOKEN.set(self);
    }

    /// `None` for words that have not been translated.
    pub fn translate(self, english: &str) -> Option<&str> {
        match self {
            Self::English => Some(english),
            Self::Japanese => JAPANESE.get(english).map(String::as_str),
        }
    }
}

/// The words in the window's language.
pub fn t(english: &str) -> &str {
    SPOKEN.get().translate(english).unwrap_or(english)
}

/// The same, with each `{name}` filled in. Braces in a value stay as they are.
pub fn tf(english: &str, values: &[(&str, &dyn Display)]) -> String {
    let mut pieces = t(english).split('{');
    let mut words = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let filled = piece.split_once('}').and_then(|(name, rest)| {
            let (_, value) = values.iter().find(|(own, _)| *own == name)?;
            Some(format!("{value}{rest}"))
        });
        words += &filled.unwrap_or_else(|| format!("{{{piece}"));
    }
    words
}

/// Marks words in a table as needing a translation. They go through [`t`] when they are shown.
pub const fn later(english: &'static str) -> &'static str {
    english
}

/// Reads `msgid "…"` and `msgstr "…"` lines, whose escapes are those of JSON.
fn read_catalogue(text: &str) -> HashMap<String, String> {
    let (mut catalogue, mut english) = (HashMap::new(), None);
    for (keyword, quoted) in text.lines().filter_map(|line| line.split_once(' ')) {
        let words = serde_json::from_str::<String>(quoted).ok().filter(|words| !words.is_empty());
        match keyword {
            "msgid" => english = words,
            "msgstr" => catalogue.extend(english.take().zip(words)),
            _ => {}
        }
    }
    catalogue
}
