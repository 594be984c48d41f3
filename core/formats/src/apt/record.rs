//! Text to records: comments dropped, continued lines joined, words in upper case.

use crate::text::{number, quoted};
use crate::{InputError, Result};

const LONGEST_RECORD: usize = 1 << 16;

/// Records whose argument is free text, which may follow with no slash and end in `$`.
const TEXT_WORDS: [&str; 5] = ["PARTNO", "PPRINT", "TPRINT", "INSERT", "REMARK"];

/// `WORD/argument,argument`. A line of bare numbers has an empty word.
#[derive(Debug, Clone)]
pub struct Record {
    pub line: usize,
    /// Without spaces. Creo's `$$-> WORD` comes as `->WORD`, and any other comment as `$$`.
    pub word: String,
    pub rest: String,
}

impl Record {
    pub fn arguments(&self) -> impl Iterator<Item = &str> {
        let rest = self.rest.trim().trim_end_matches([',', ' ', '\t']);
        rest.split(',').map(str::trim).filter(move |_| !rest.is_empty())
    }

    pub fn has(&self, word: &str) -> bool {
        self.arguments().any(|argument| argument == word)
    }

    /// Every argument, each of which must be a number.
    pub fn numbers(&self) -> Result<Vec<f64>> {
        self.arguments().map(number).collect()
    }

    /// The arguments that are numbers, among others that are words.
    pub fn numbers_among_words(&self) -> Result<Vec<f64>> {
        self.arguments().filter(|argument| !is_word(argument)).map(number).collect()
    }

    /// The error for a record that changes the path in a way that is not carried out.
    pub fn refused(&self, why: &str) -> InputError {
        let shown = format!("{}/{}", self.word, self.rest.trim());
        InputError::new(format!("{} {why}", quoted(shown.trim_end_matches('/')))).at_line(self.line)
    }
}

/// Whether an argument is a keyword, such as `MMPM` or `1STPECK`, and not an attempt at a number.
pub fn is_word(argument: &str) -> bool {
    argument.parse::<f64>().is_err()
        && argument.bytes().filter(u8::is_ascii_alphabetic).count() >= 2
}

pub fn records(text: &str) -> impl Iterator<Item = Result<Record>> {
    let mut lines = (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty());
    std::iter::from_fn(move || {
        let (line, first) = lines.next()?;
        Some(join(line, first, &mut lines).map_err(|error| error.at_line(line)))
    })
}

fn join<'a>(
    line: usize,
    first: &str,
    following: &mut impl Iterator<Item = (usize, &'a str)>,
) -> Result<Record> {
    let too_long = || InputError::new(format!("a record is longer than {LONGEST_RECORD} bytes"));
    if first.len() > LONGEST_RECORD {
        return Err(too_long());
    }
    let mut first = first.to_ascii_uppercase();
    // GPOST passes Creo's `$$->` records on as remarks.
    let remark = first.strip_prefix("REMARK").map(str::trim_start);
    if let Some(passed_on) = remark.filter(|rest| rest.starts_with("->") && !rest.ends_with('$')) {
        first = format!("$${passed_on}");
    }
    let is_creo_remark = first.starts_with("$$->");
    if !is_creo_remark {
        for word in TEXT_WORDS.into_iter().chain(["$$"]) {
            if let Some(rest) = first.strip_prefix(word) {
                let rest = rest.trim_start_matches([' ', '\t', '/']).to_owned();
                return Ok(Record { line, word: word.to_owned(), rest });
            }
        }
    }
    let mut whole = without_comment(&first[if is_creo_remark { 2 } else { 0 }..]).to_owned();
    while whole.ends_with('$') {
        whole.pop();
        let Some((_, next)) = following.find(|(_, next)| !next.starts_with("$$")) else {
            return Err(InputError::new("the file ends in the middle of a continued record")
                .with_hint("it is cut short: copy or export it again"));
        };
        whole.push_str(&without_comment(next).to_ascii_uppercase());
        if whole.len() > LONGEST_RECORD {
            return Err(too_long());
        }
    }
    let starts_as_number = whole.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c));
    let (word, rest) = match whole.split_once('/') {
        Some(parts) => parts,
        None if starts_as_number && !is_creo_remark => ("", whole.as_str()),
        None => (whole.as_str(), ""),
    };
    Ok(Record { line, word: word.split_whitespace().collect(), rest: rest.to_owned() })
}

fn without_comment(line: &str) -> &str {
    match line.find("$$") {
        // Three in a row are a continuation mark and then a comment.
        Some(start) if line[start..].starts_with("$$$") => &line[..=start],
        Some(start) => line[..start].trim_end(),
        None => line,
    }
}
