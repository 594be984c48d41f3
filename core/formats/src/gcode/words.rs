//! One line of G-code to its words, without allocating.

use std::borrow::Cow;

use crate::InputError;
use crate::text::quoted;

/// A letter, in upper case, and its number. `G28 X` has a letter with no number.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Word {
    pub letter: u8,
    pub value: Option<f64>,
}

/// Text that is not a word, from the fault to the end of the line.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct BadWord<'a>(pub &'a str);

impl From<BadWord<'_>> for InputError {
    fn from(BadWord(rest): BadWord<'_>) -> Self {
        let error = InputError::new(format!("cannot read {} as G-code", quoted(rest)));
        match rest.as_bytes() {
            [b',', b'0'..=b'9', ..] => {
                error.with_hint("this is a decimal comma: save the file with decimal points")
            }
            [b'[' | b'{' | b'<', ..] => error.with_hint("a placeholder was not filled in"),
            _ => error,
        }
    }
}

/// The words of a line. It skips comments and a checksum, and ends after its first error.
#[derive(Debug, Clone)]
pub struct Words<'a> {
    line: &'a str,
    at: usize,
}

/// Reads the words of one line. A line number comes out as the word `N`.
pub fn words(line: &str) -> Words<'_> {
    Words { line, at: 0 }
}

/// More digits than this are not exact in an `f64`.
const EXACT_DIGITS: usize = 15;
const POWERS_OF_TEN: [f64; EXACT_DIGITS + 1] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

impl<'a> Words<'a> {
    /// What has not been read yet, for commands that take free text.
    pub fn rest(&self) -> &'a str {
        &self.line[self.at..]
    }

    fn fail(&mut self, from: usize) -> BadWord<'a> {
        self.at = self.line.len();
        BadWord(&self.line[from..])
    }

    /// G-code has no exponents: `E` is an axis.
    #[inline(always)]
    fn number(&mut self) -> Result<Option<f64>, BadWord<'a>> {
        let bytes = self.line.as_bytes();
        let mut at = self.at;
        while matches!(bytes.get(at), Some(b' ' | b'\t')) {
            at += 1;
        }
        let start = at;
        let negative = bytes.get(at) == Some(&b'-');
        at += usize::from(negative || bytes.get(at) == Some(&b'+'));
        let (mut mantissa, mut digits, mut point) = (0_u64, 0, None);
        while let Some(&byte) = bytes.get(at) {
            if byte.is_ascii_digit() {
                mantissa = mantissa.wrapping_mul(10).wrapping_add(u64::from(byte - b'0'));
                digits += 1;
            } else if byte == b'.' && point.is_none() {
                point = Some(digits);
            } else {
                break;
            }
            at += 1;
        }
        if at == start {
            return Ok(None);
        }
        let value = if (1..=EXACT_DIGITS).contains(&digits) {
            let size = mantissa as f64 / POWERS_OF_TEN[digits - point.unwrap_or(digits)];
            if negative { -size } else { size }
        } else {
            let parsed = self.line[start..at].parse::<f64>().ok().filter(|value| value.is_finite());
            parsed.ok_or_else(|| self.fail(start))?
        };
        self.at = at;
        Ok(Some(value))
    }
}

impl<'a> Iterator for Words<'a> {
    type Item = Result<Word, BadWord<'a>>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let byte = *self.line.as_bytes().get(self.at)?;
            match byte {
                b'A'..=b'Z' | b'a'..=b'z' => {
                    self.at += 1;
                    let letter = byte.to_ascii_uppercase();
                    return Some(self.number().map(|value| Word { letter, value }));
                }
                b' ' | b'\t' | b'\r' | b'\n' => self.at += 1,
                b';' => return None,
                b'(' => self.at += self.rest().find(')')? + 1,
                b'*' if is_checksum(self.rest()) => return None,
                _ => return Some(Err(self.fail(self.at))),
            }
        }
    }
}

fn is_checksum(from_star: &str) -> bool {
    let sum = from_star[1..].split(';').next().unwrap_or_default();
    sum.trim().parse::<u8>().is_ok()
}

/// The line without its comments and outer spaces. It allocates only for a `( )` comment.
pub fn code_of(line: &str) -> Cow<'_, str> {
    let mut code = Cow::Borrowed("");
    let mut rest = line;
    loop {
        let end = rest.bytes().position(|byte| matches!(byte, b';' | b'(')).unwrap_or(rest.len());
        if code.is_empty() {
            code = Cow::Borrowed(rest[..end].trim());
        } else if !rest[..end].trim().is_empty() {
            code = Cow::Owned(format!("{code} {}", rest[..end].trim()));
        }
        match rest[end..].strip_prefix('(').and_then(|inside| inside.split_once(')')) {
            Some((_, after)) => rest = after,
            None => return code,
        }
    }
}

/// The text of the line's first comment, of either kind, without outer spaces.
pub fn comment_of(line: &str) -> Option<&str> {
    let start = line.bytes().position(|byte| matches!(byte, b';' | b'('))?;
    let text = &line[start + 1..];
    let closed = line[start..].starts_with('(').then(|| text.split_once(')')).flatten();
    Some(closed.map_or(text, |(inside, _)| inside).trim())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn read(line: &str) -> String {
        let spell = |word: Result<Word, BadWord>| match word {
            Ok(Word { letter, value: Some(value) }) => format!("{}{value}", letter as char),
            Ok(Word { letter, value: None }) => format!("{}", letter as char),
            Err(BadWord(rest)) => format!("!{rest}"),
        };
        words(line).map(spell).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn spelling_does_not_matter() {
        for line in ["G1 X60 E3 F.5", "g01x60.e3f+0.50", "G1 (a;b) X 60\tE3 F.5*71 ; X9"] {
            assert_eq!(read(line), "G1 X60 E3 F0.5", "{line}");
        }
        assert_eq!(read("N7 G28 X Y (open"), "N7 G28 X Y");
    }

    #[test]
    fn what_is_not_a_word_is_an_error() {
        assert_eq!(read("G1 X1,5 Y2"), "G1 X1 !,5 Y2");
        assert_eq!(read("X-"), "!-");
        assert_eq!(read("X1.2.3"), "X1.2 !.3");
        assert_eq!(read("X2*Y"), "X2 !*Y");
        assert!(read(&format!("X{}", "9".repeat(400))).starts_with('!'));
    }

    #[test]
    fn code_and_comment_come_apart() {
        assert_eq!(code_of(" G1 (a;b) X1 (c) ; d"), "G1 X1");
        assert_eq!(code_of("(only"), "");
        assert_eq!(comment_of("G1 ( a;b ) X1"), Some("a;b"));
        assert_eq!(comment_of(";TYPE:Wall (outer)"), Some("TYPE:Wall (outer)"));
        assert_eq!(comment_of("G1"), None);
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            ..ProptestConfig::default()
        })]

        #[test]
        fn numbers_equal_the_standard_library(text in "-?[0-9]{1,9}\\.[0-9]{0,12}") {
            let value = words(&format!("X{text}")).next().unwrap().unwrap().value;
            prop_assert_eq!(value, text.parse().ok());
        }
    }
}
