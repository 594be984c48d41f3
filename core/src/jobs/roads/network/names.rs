//! Finding a road by what the user calls it.

use std::collections::{BTreeMap, BTreeSet};

use unicode_normalization::UnicodeNormalization;

use super::LIST_ROADS;
use crate::formats::maps::Way;
use crate::formats::text::quoted;
use crate::{InputError, Result};

const MAX_CANDIDATES: usize = 12;
const MAX_SUGGESTIONS: usize = 3;
/// The share of its letters that a name must have in common with a miss to be suggested.
const LEAST_LIKENESS: f64 = 0.6;
/// How much less alike than the best suggestion another may be.
const LIKENESS_SPREAD: f64 = 0.15;

/// The ways that answer to one query.
pub(super) struct Road<'a> {
    pub name: String,
    pub ways: Vec<&'a Way>,
    pub note: Option<String>,
}

/// Ways by their folded labels.
pub(super) struct Directory<'a> {
    /// Names and refs: what the list of roads shows.
    roads: BTreeMap<String, Entry<'a>>,
    /// Every name, translations too, and the keys of the roads that bear it.
    names: BTreeMap<String, BTreeSet<String>>,
}

#[derive(Default)]
struct Entry<'a> {
    spellings: BTreeSet<&'a str>,
    ways: Vec<&'a Way>,
}

impl<'a> Directory<'a> {
    pub fn new(ways: Vec<&'a Way>) -> Self {
        let mut directory = Self { roads: BTreeMap::new(), names: BTreeMap::new() };
        for way in ways {
            for label in way.name.iter().chain(&way.refs) {
                let entry = directory.roads.entry(fold(label)).or_default();
                entry.spellings.insert(label);
                entry.ways.push(way);
            }
            let Some(name) = &way.name else { continue };
            let key = fold(name);
            for other in name.split(';').chain(way.other_names.iter().map(String::as_str)) {
                directory.names.entry(fold(other)).or_default().insert(key.clone());
            }
        }
        directory
    }

    /// The road with this name or ref, or failing that, with this as another name.
    pub fn exact(&self, query: &str) -> Option<Road<'a>> {
        let folded = fold(query);
        if self.roads.contains_key(&folded) {
            return self.road([&folded]);
        }
        self.road(self.names.get(&folded).filter(|_| !folded.is_empty())?)
    }

    /// The one road with the query in its name. It is an error if there are several.
    pub fn partial(&self, query: &str) -> Result<Option<Road<'a>>> {
        let folded = fold(query);
        let holders = self.names.iter().filter(|(name, _)| holds(name, &folded));
        let keys: BTreeSet<&String> = holders.flat_map(|(_, keys)| keys).collect();
        if keys.len() > 1 {
            let more = keys.len().saturating_sub(MAX_CANDIDATES);
            let more = if more > 0 { format!(" and {more} more") } else { String::new() };
            return Err(InputError::new(format!(
                "{} could be any of {} roads: {}{more}",
                quoted(query),
                keys.len(),
                self.spell(keys.into_iter().take(MAX_CANDIDATES)).join(", ")
            ))
            .with_hint("give the whole name, and repeat `--road` for each road"));
        }
        Ok(self.road(keys).map(|road| {
            let taken = format!("{} was taken to mean {}", quoted(query), quoted(&road.name));
            let note = road.note.map_or(taken.clone(), |also| format!("{taken}; {also}"));
            Road { note: Some(note), ..road }
        }))
    }

    /// The error for a query that matches nothing, with the nearest names.
    pub fn miss(&self, query: &str) -> InputError {
        let folded: String = fold(query).chars().take(255).collect();
        let labels = self.roads.keys().map(|key| (key, key));
        let others = self.names.iter().flat_map(|(name, keys)| keys.iter().map(move |k| (name, k)));
        let mut near: Vec<(f64, &String)> = labels
            .chain(others)
            .map(|(name, key)| (likeness(&folded, name), key))
            .filter(|&(likeness, _)| likeness >= LEAST_LIKENESS)
            .collect();
        near.sort_by(|a, b| b.0.total_cmp(&a.0));
        let best = near.first().map_or(0.0, |&(likeness, _)| likeness);
        near.retain(|&(likeness, _)| likeness >= best - LIKENESS_SPREAD);
        let mut seen = BTreeSet::new();
        let keys = near.into_iter().map(|(_, key)| key).filter(|key| seen.insert(*key));
        let suggestions = self.spell(keys.take(MAX_SUGGESTIONS));
        let error =
            InputError::new(format!("no road in the rectangle is called {}", quoted(query)));
        if suggestions.is_empty() {
            error.with_hint(LIST_ROADS)
        } else {
            error.with_hint(format!("did you mean {}? {LIST_ROADS}", suggestions.join(" or ")))
        }
    }

    fn spell<'k>(&self, keys: impl Iterator<Item = &'k String>) -> Vec<String> {
        let spellings = keys.filter_map(|key| self.roads.get(key)?.spellings.first());
        spellings.map(|name| format!("\"{name}\"")).collect()
    }

    fn road<'k>(&self, keys: impl IntoIterator<Item = &'k String>) -> Option<Road<'a>> {
        let entries: Vec<&Entry> = keys.into_iter().filter_map(|key| self.roads.get(key)).collect();
        let spellings: Vec<&str> = entries.iter().flat_map(|e| &e.spellings).copied().collect();
        let (name, others) = spellings.split_first()?;
        let note = (!others.is_empty()).then(|| {
            let others: Vec<String> = others.iter().map(|other| quoted(other)).collect();
            format!("{} includes the ways called {}", quoted(name), others.join(", "))
        });
        let ways = entries.iter().flat_map(|entry| &entry.ways).copied().collect();
        Some(Road { name: (*name).to_owned(), ways, note })
    }
}

/// Words in lower case, without accents or punctuation. A number is a word of its own, so that
/// `CG-2`, `cg 2` and `CG2` are one.
pub fn fold(name: &str) -> String {
    let mut folded = String::new();
    let (mut in_number, mut word_ended) = (false, false);
    for letter in name.nfkd().flat_map(char::to_lowercase) {
        match letter {
            // Accents, and Hebrew and Arabic vowel points. Other scripts' marks change the letter.
            '\u{300}'..='\u{36f}' | '\u{5b0}'..='\u{5bd}' | '\u{64b}'..='\u{655}' => {}
            '\u{ad}' | '·' | '\u{200b}'..='\u{200f}' | '\u{feff}' => {}
            'ʼ' | 'ʻ' | '«' | '»' | '\u{2010}'..='\u{2027}' | '\u{2212}' => word_ended = true,
            _ if letter.is_whitespace() || letter.is_control() || letter.is_ascii_punctuation() => {
                word_ended = true
            }
            _ => {
                if !folded.is_empty() && (word_ended || in_number != letter.is_ascii_digit()) {
                    folded.push(' ');
                }
                (in_number, word_ended) = (letter.is_ascii_digit(), false);
                match plain_spelling(letter) {
                    Some(plain) => folded.push_str(plain),
                    None => folded.push(letter),
                }
            }
        }
    }
    // A name of nothing but punctuation is still a name.
    if folded.is_empty() { name.trim().to_owned() } else { folded }
}

/// Letters that Unicode does not split into a base and an accent.
fn plain_spelling(letter: char) -> Option<&'static str> {
    Some(match letter {
        'ß' => "ss",
        'æ' => "ae",
        'œ' => "oe",
        'þ' => "th",
        'ø' => "o",
        'ł' => "l",
        'đ' | 'ð' => "d",
        'ħ' => "h",
        'ı' => "i",
        'ς' => "σ",
        _ => return None,
    })
}

/// Sorts as people do: `CG-2` before `CG-10`, whatever the case and accents.
pub(super) fn sort_key(name: &str) -> Vec<(Option<u64>, String)> {
    fold(name).split(' ').map(|word| (word.parse().ok(), word.to_owned())).collect()
}

/// Whether `part` begins a word of `name` and does not end inside a number. In scripts that are
/// written without spaces it may begin anywhere.
fn holds(name: &str, part: &str) -> bool {
    const FIRST_UNSPACED: char = '\u{e00}';
    let is_digit = |c: char| c.is_ascii_digit();
    !part.is_empty()
        && name.match_indices(part).any(|(at, _)| {
            let begins_word =
                name[..at].chars().next_back().is_none_or(|c| c == ' ' || c >= FIRST_UNSPACED);
            begins_word && !name[at + part.len()..].starts_with(is_digit)
        })
}

/// From 0 to 1. A query may be like the whole name or, for a little less, like some of its words.
fn likeness(query: &str, name: &str) -> f64 {
    let alike = |other: &str| strsim::normalized_damerau_levenshtein(query, other);
    let words: Vec<&str> = name.split(' ').collect();
    // A missing space or apostrophe makes two words one.
    let count = query.split(' ').count();
    let runs = words.windows(count).chain(words.windows(count + 1));
    runs.map(|run| 0.9 * alike(&run.join(" "))).fold(alike(name), f64::max)
}
