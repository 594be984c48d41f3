//! A machine file as text in which single values are changed. Its comments stay, and so does what
//! it leaves unsaid, since the verdict tells what the user has written from what is assumed.

use std::ops::Range;

#[derive(Debug, Clone, PartialEq)]
pub struct Document {
    text: String,
    /// Where each word, string and sign is.
    tokens: Vec<Range<usize>>,
}

/// The tokens of one value.
type Value = Range<usize>;

/// The length of the comment, string, word or sign that `rest` begins with.
fn token_length(rest: &str) -> usize {
    let through = |from: usize, end: &str| {
        rest[from..].find(end).map_or(rest.len(), |at| from + at + end.len())
    };
    let raw = rest
        .strip_prefix('r')
        .map(|after| after.trim_start_matches('#'))
        .filter(|it| it.starts_with('"'));
    if rest.starts_with("//") || rest.starts_with("#!") {
        through(2, "\n")
    } else if rest.starts_with("/*") {
        block_comment_length(rest)
    } else if let Some(quoted) = raw {
        let opening = rest.len() - quoted.len();
        through(opening + 1, &format!("\"{}", &rest[1..opening]))
    } else if let Some(inside) = rest.strip_prefix('"') {
        let mut is_escaped = false;
        let closes = |sign: char| {
            let ends = sign == '"' && !is_escaped;
            is_escaped = sign == '\\' && !is_escaped;
            ends
        };
        inside.find(closes).map_or(rest.len(), |at| at + 2)
    } else {
        let word = rest.find(|sign: char| !sign.is_alphanumeric() && !"._+-".contains(sign));
        word.unwrap_or(rest.len()).max(rest.chars().next().map_or(0, char::len_utf8))
    }
}

/// In RON, one such comment may hold another.
fn block_comment_length(rest: &str) -> usize {
    let (bytes, mut at, mut depth) = (rest.as_bytes(), 2, 1);
    while depth > 0 && at < bytes.len() {
        match bytes[at..] {
            [b'/', b'*', ..] => (at, depth) = (at + 2, depth + 1),
            [b'*', b'/', ..] => (at, depth) = (at + 2, depth - 1),
            _ => at += 1,
        }
    }
    at
}

impl Document {
    pub fn new(text: impl Into<String>) -> Self {
        let (text, mut tokens, mut at) = (text.into(), Vec::new(), 0);
        while at < text.len() {
            let (rest, length) = (&text[at..], token_length(&text[at..]));
            if !rest.starts_with(char::is_whitespace)
                && !["//", "/*", "#!"].iter().any(|it| rest.starts_with(it))
            {
                tokens.push(at..at + length);
            }
            at += length;
        }
        Self { text, tokens }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    fn token(&self, index: usize) -> &str {
        self.tokens.get(index).map_or("", |span| &self.text[span.clone()])
    }

    fn span(&self, value: &Value) -> Range<usize> {
        self.tokens[value.start].start..self.tokens[value.end - 1].end
    }

    /// What is in a value's brackets, each with its name if it has one.
    fn parts(&self, value: &Value) -> Vec<(Option<&str>, Value)> {
        let opening = value.clone().find(|&at| ["(", "[", "{"].contains(&self.token(at)));
        let (mut parts, mut depth, mut start) =
            (Vec::new(), 0, opening.map_or(value.end, |at| at + 1));
        let inside = start..value.end;
        for at in inside {
            match self.token(at) {
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" if depth > 0 => depth -= 1,
                "," | ")" | "]" | "}" if depth == 0 => {
                    let is_named = self.token(start + 1) == ":";
                    let part = if is_named { start + 2..at } else { start..at };
                    parts.extend(
                        (!part.is_empty()).then(|| (is_named.then(|| self.token(start)), part)),
                    );
                    start = at + 1;
                }
                _ => {}
            }
        }
        parts
    }

    /// The value at a path such as `head.lift.time` or `travel.0`.
    fn find(&self, path: &str) -> Option<Value> {
        let whole = Some(0..self.tokens.len()).filter(|all| !all.is_empty())?;
        path.split('.').filter(|step| !step.is_empty()).try_fold(whole, |value, step| {
            let mut parts = self.parts(&value).into_iter();
            let (_, part) = match step.parse() {
                Ok(index) => parts.nth(index)?,
                Err(_) => parts.find(|(name, _)| *name == Some(step))?,
            };
            let is_wrapped = self.token(part.start) == "Some" && part.len() > 3;
            Some(if is_wrapped { part.start + 2..part.end - 1 } else { part })
        })
    }

    /// A value as it is written. `None` counts as not written.
    pub fn get(&self, path: &str) -> Option<&str> {
        Some(&self.text[self.span(&self.find(path)?)]).filter(|written| *written != "None")
    }

    pub fn number(&self, path: &str) -> Option<f64> {
        self.get(path)?.replace('_', "").parse().ok()
    }

    pub fn string(&self, path: &str) -> Option<String> {
        super::read(self.get(path)?.as_bytes(), 1).ok()
    }

    /// The word that a value begins with: the name of its variant.
    pub fn word(&self, path: &str) -> Option<&str> {
        Some(self.token(self.find(path)?.start))
    }

    /// The entries of a list, as they are written.
    pub fn entries(&self, path: &str) -> Vec<&str> {
        let parts = self.find(path).map(|list| self.parts(&list)).unwrap_or_default();
        parts.iter().map(|(_, entry)| &self.text[self.span(entry)]).collect()
    }

    /// The document with `written` at `path`. A group that it lacks on the way is taken from `usual`.
    #[must_use]
    pub fn with(&self, path: &str, written: &str, usual: &Self) -> Self {
        let (group, name) = path.rsplit_once('.').unwrap_or(("", path));
        let mut text = self.text.clone();
        if let Some(value) = self.find(path) {
            // `None` must take the place of a `Some` around the value too.
            let is_wrapped = value.start >= 2 && self.token(value.start - 2) == "Some";
            let value = if is_wrapped { value.start - 2..value.end + 1 } else { value };
            text.replace_range(self.span(&value), written);
        } else if let Some(value) = self.find(group).filter(|_| self.get(group).is_some()) {
            let last = self.tokens[value.end.saturating_sub(2)].clone();
            let comma = if ["(", ","].contains(&&text[last.clone()]) { "" } else { "," };
            let gap = if group.is_empty() { "\n    " } else { " " };
            text.insert_str(last.end, &format!("{comma}{gap}{name}: {written},"));
        } else if let Some(whole) = usual.get(group).filter(|_| !group.is_empty()) {
            let filled = self.with(group, whole, usual);
            return if filled.get(group).is_some() {
                filled.with(path, written, usual)
            } else {
                filled
            };
        }
        Self::new(text)
    }

    #[must_use]
    pub fn with_string(&self, path: &str, words: &str) -> Self {
        self.with(path, &format!("{words:?}"), self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_value_changes_and_all_else_stays() {
        let text = "#![enable(implicit_some)]\n// a: 1)\nT(name: \"a\\\", (b: 2\", raw: r#\"\")\"#, /* /* d */ c: 3, */ at: Some((1, -2e0)), head: H(n: 5) // ,\n)";
        let (document, usual) =
            (Document::new(text), Document::new("(bed: (min: (0, 0), max: (9, 9)))"));
        assert_eq!(document.string("name").as_deref(), Some("a\", (b: 2"));
        assert_eq!(
            ["a", "c", "at.1", "head.n"].map(|path| document.number(path)),
            [None, None, Some(-2.0), Some(5.0)]
        );
        for (path, written, before, after) in [
            ("at.0", "7", "(1, -2e0)", "(7, -2e0)"),
            ("at", "None", "Some((1, -2e0))", "None"),
            ("head.z", "true", "n: 5", "n: 5, z: true,"),
            ("bed.max.1", "4", "5)", "5),\n    bed: (min: (0, 0), max: (9, 4)),"),
            ("no.such", "4", "", ""),
        ] {
            assert_eq!(document.with(path, written, &usual).text(), text.replace(before, after));
        }
    }

    #[test]
    fn a_text_that_is_cut_short_anywhere_does_no_harm() {
        let text = "T(é: \"ü\\\"\", r: r#\"x\"#, /* c */ l: [Some((1, 2)), {\"k\": ()}])";
        for (end, _) in text.char_indices() {
            let document = Document::new(&text[..end]);
            for path in ["é", "l.0.1", "l.0", "new", "l.9"] {
                assert!(
                    document.with(path, "1", &document).text().starts_with(&text[..end.min(1)])
                );
            }
        }
    }
}
