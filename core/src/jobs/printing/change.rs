//! The changes that can be made to a print, as the operator types them.

use super::hair::Hair;
use crate::error::require_within;
use crate::formats::text::{number, quoted};
use crate::geometry::{Vec2, Vec3};
use crate::{InputError, Result};

/// A change to the layers that have not been started.
#[derive(Debug, Clone, PartialEq)]
pub enum Change {
    /// Slices the rest again, with these settings changed.
    Reslice {
        model: Option<String>,
        settings: Vec<(String, String)>,
    },
    Skip(usize),
    Replace {
        file: String,
        layers: Option<usize>,
    },
    Hair {
        hair: Hair,
        layers: usize,
    },
    Rough {
        every: usize,
        layers: usize,
    },
    Insert {
        object: Object,
        at: Option<Vec2>,
        before: Option<usize>,
    },
    PauseAtLayer(usize),
    PauseAtHeight(f64),
}

/// The shape of something to insert.
#[derive(Debug, Clone, PartialEq)]
pub enum Object {
    Block(Vec3),
    Model(String),
}

/// A typed line: a verb, plain words, and `key=value` pairs. Quotes keep spaces in a word.
pub struct Words {
    pub verb: String,
    plain: Vec<String>,
    pairs: Vec<(String, String)>,
}

impl Words {
    pub fn of(line: &str) -> Self {
        let mut quoting = false;
        let split = line.split(|c: char| {
            quoting ^= c == '"';
            c.is_whitespace() && !quoting
        });
        let mut all = split.filter(|word| !word.is_empty());
        let verb = all.next().unwrap_or_default().to_lowercase();
        let (mut plain, mut pairs) = (Vec::new(), Vec::new());
        for word in all {
            match word.split_once('=').filter(|(key, _)| !key.contains(['"', '/', '\\', '.'])) {
                Some((key, value)) => pairs.push((key.to_lowercase(), value.replace('"', ""))),
                None => plain.push(word.replace('"', "")),
            }
        }
        plain.reverse();
        Self { verb, plain, pairs }
    }

    /// Takes the next plain word.
    pub fn word(&mut self) -> Option<String> {
        self.plain.pop()
    }

    fn take(&mut self, key: &str) -> Option<String> {
        let index = self.pairs.iter().position(|(name, _)| name == key)?;
        Some(self.pairs.remove(index).1)
    }

    /// Takes a number that lies in `range`.
    pub fn number(
        &mut self,
        key: &str,
        range: std::ops::RangeInclusive<f64>,
    ) -> Result<Option<f64>> {
        let within = |text: String| {
            let value = number(&text)?;
            require_within(key, value, range).map(|()| value)
        };
        self.take(key).map(within).transpose()
    }

    /// Takes a count from 1 up.
    pub fn count(&mut self, key: &str) -> Result<Option<usize>> {
        self.take(key).map(|text| count(&text)).transpose()
    }

    /// Refuses any word that has not been taken.
    pub fn finish(mut self) -> Result<()> {
        match self.plain.pop().or(self.pairs.pop().map(|(key, _)| key)) {
            Some(word) => {
                Err(InputError::new(format!("{} does not take {}", self.verb, quoted(&word))))
            }
            None => Ok(()),
        }
    }
}

fn count(text: &str) -> Result<usize> {
    let parsed = text.parse::<u32>().ok().filter(|&count| count > 0).map(|count| count as usize);
    parsed
        .ok_or_else(|| InputError::new(format!("{} is not a whole number from 1 up", quoted(text))))
}

fn numbers<const COUNT: usize>(text: &str, separator: char) -> Option<[f64; COUNT]> {
    let all: Result<Vec<f64>> = text.split(separator).map(number).collect();
    all.ok()?.try_into().ok()
}

impl Change {
    /// How each change is written, and what it does.
    pub const USAGE: [(&str, &str); 7] = [
        (
            "reslice [layer-height=MM] [infill=%] [walls=N] [speed=] [temperature=] [model=STL]",
            "slice the rest again",
        ),
        ("skip N", "leave out N layers, and lower the rest"),
        ("replace FILE [layers=N]", "go on with another file's layers, from this height"),
        ("hair [length=5] [spacing=3] [layers=N]", "draw strands out of the outer wall"),
        ("rough [every=3] [layers=N]", "print one layer in three, with the plastic of all three"),
        (
            "insert WxDxH|STL [at=X,Y] [before=LAYER]",
            "pause for an object, and keep the head clear of it",
        ),
        ("pause-at layer=N|height=MM", "plan a pause"),
    ];

    pub fn usage_of(verb: &str) -> Option<&'static str> {
        Self::USAGE
            .iter()
            .map(|(usage, _)| *usage)
            .find(|usage| usage.split(' ').next() == Some(verb))
    }

    pub fn parse(line: &str) -> Result<Self> {
        let words = Words::of(line);
        let usage = Self::usage_of(&words.verb);
        Self::from_words(words).map_err(|error| match usage {
            Some(usage) => error.with_hint(format!("write {usage}")),
            None => error.with_hint(
                "the changes are reslice, skip, replace, hair, rough, insert and pause-at",
            ),
        })
    }

    fn from_words(mut words: Words) -> Result<Self> {
        let missing = |what: &str| InputError::new(format!("{what} is missing"));
        let change = match words.verb.as_str() {
            "reslice" => Self::Reslice {
                model: words.take("model"),
                settings: std::mem::take(&mut words.pairs),
            },
            "skip" => {
                let layers = words.word().or(words.take("layers"));
                Self::Skip(count(&layers.ok_or_else(|| missing("the number of layers"))?)?)
            }
            "replace" => {
                let file = words.word().ok_or_else(|| missing("the file"))?;
                Self::Replace { file, layers: words.count("layers")? }
            }
            "hair" => {
                let length = words.number("length", 0.5..=100.0)?.unwrap_or(5.0);
                let spacing = words.number("spacing", 0.5..=1000.0)?.unwrap_or(3.0);
                let layers = words.count("layers")?.unwrap_or(usize::MAX);
                Self::Hair { hair: Hair { length, spacing }, layers }
            }
            "rough" => Self::Rough {
                every: words.count("every")?.unwrap_or(3),
                layers: words.count("layers")?.unwrap_or(usize::MAX),
            },
            "insert" => {
                let shape = words.word().ok_or_else(|| missing("the object"))?;
                let object = match numbers(&shape.to_lowercase(), 'x').map(Vec3::from_array) {
                    Some(size) => {
                        require_within("the object's least size", size.min_element(), 0.01..=1e4)?;
                        Object::Block(size)
                    }
                    None => Object::Model(shape),
                };
                let place = |text: String| {
                    let at = numbers(&text, ',').map(Vec2::from_array);
                    at.ok_or_else(|| InputError::new(format!("{} is not a place", quoted(&text))))
                };
                let at = words.take("at").map(place).transpose()?;
                Self::Insert { object, at, before: words.count("before")? }
            }
            "pause-at" => match words.number("height", 0.0..=1e4)? {
                Some(height) => Self::PauseAtHeight(height),
                None => {
                    Self::PauseAtLayer(words.count("layer")?.ok_or_else(|| missing("the layer"))?)
                }
            },
            other => return Err(InputError::new(format!("{} is not a command", quoted(other)))),
        };
        words.finish().map(|()| change)
    }

    /// Whether it changes the G-code, and not only what is planned around it.
    pub fn rewrites(&self) -> bool {
        !matches!(self, Self::Insert { .. } | Self::PauseAtLayer(_) | Self::PauseAtHeight(_))
    }
}
