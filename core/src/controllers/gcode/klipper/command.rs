//! A line as Klipper splits it.

use crate::formats::text::quoted;

/// Why Klipper would end the print.
pub(super) type Stop = String;
pub(super) type Ran = Result<(), Stop>;

pub(super) struct Line<'a> {
    /// In capitals.
    pub name: String,
    /// All that follows the name.
    pub rest: &'a str,
    /// Whether it is a letter and a number, such as `M104`, whose parameters are letters too.
    pub is_classic: bool,
}

/// The parameters of a command, with their names in capitals.
pub(super) struct Parameters(pub Vec<(String, String)>);

impl<'a> Line<'a> {
    /// `None` for a line with no command.
    pub fn of(text: &'a str) -> Option<Self> {
        let text = text.trim();
        let is_classic =
            matches!(text.as_bytes(), [letter, b'0'..=b'9', ..] if letter.is_ascii_alphabetic());
        let length = match is_classic {
            true => text[1..].find(|c: char| !c.is_ascii_digit() && c != '.').map(|at| at + 1),
            false => text.find(|c: char| c.is_whitespace() || c == ';'),
        };
        let (name, rest) = text.split_at(length.unwrap_or(text.len()));
        let rest = if is_classic { rest.split(';').next().unwrap_or_default() } else { rest };
        (!name.is_empty()).then(|| Self {
            name: name.to_uppercase(),
            rest: rest.trim(),
            is_classic,
        })
    }

    pub fn parameters(&self) -> Result<Parameters, Stop> {
        if self.is_classic {
            return Ok(Parameters(letters(&self.rest.to_uppercase())));
        }
        let malformed = || {
            format!("{} has parameters that are not NAME=value: {}", self.name, quoted(self.rest))
        };
        let pair = |word: String| {
            word.split_once('=').map(|(name, value)| (name.to_uppercase(), value.to_owned()))
        };
        shell_words(self.rest)
            .and_then(|words| words.into_iter().map(pair).collect())
            .map(Parameters)
            .ok_or_else(malformed)
    }
}

/// Each run of letters, with what follows it.
fn letters(mut rest: &str) -> Vec<(String, String)> {
    let is_letter = |c: char| c.is_ascii_uppercase() || c == '_';
    let mut pairs = Vec::new();
    while let Some(start) = rest.find(is_letter) {
        rest = &rest[start..];
        let (name, after) = rest.split_at(rest.find(|c| !is_letter(c)).unwrap_or(rest.len()));
        let (value, after) = after.split_at(after.find(is_letter).unwrap_or(after.len()));
        pairs.push((name.to_owned(), value.trim().to_owned()));
        rest = after;
    }
    pairs
}

/// Words as a shell splits them, up to a comment. `None` if a quote is left open.
fn shell_words(text: &str) -> Option<Vec<String>> {
    let (mut words, mut word, mut quote) = (Vec::new(), None::<String>, None);
    let mut chars = text.chars();
    while let Some(c) = chars.next() {
        match (c, quote) {
            ('\'' | '"', None) => quote = Some(c),
            (_, Some(open)) if c == open => quote = None,
            (';' | '#', None) => break,
            ('\\', None) => word.get_or_insert_default().extend(chars.next()),
            ('\\', Some('"')) if chars.as_str().starts_with(['"', '\\']) => {
                word.get_or_insert_default().extend(chars.next())
            }
            (_, None) if c.is_whitespace() => words.extend(word.take()),
            _ => word.get_or_insert_default().push(c),
        }
    }
    words.extend(word);
    quote.is_none().then_some(words)
}

impl Parameters {
    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.iter().rfind(|(own, _)| own == name).map(|(_, value)| value.as_str())
    }

    pub fn require(&self, name: &str) -> Result<&str, Stop> {
        self.get(name).ok_or_else(|| format!("the parameter {name} is missing"))
    }

    /// A parameter that must be a number if it is there.
    pub fn number(&self, name: &str) -> Result<Option<f64>, Stop> {
        let parse = |text: &str| {
            let number = text.parse::<f64>().ok().filter(|number| number.abs() < 1e9);
            number.ok_or_else(|| {
                format!("the parameter {name} is {}, and not a number", quoted(text))
            })
        };
        self.get(name).map(parse).transpose()
    }
}
