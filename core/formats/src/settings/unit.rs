//! Numbers as people type them: `3,2`, `3mm`, `0.125in`, `5/8"`.

use serde::{Deserialize, Serialize};

use crate::text::quoted;
use crate::{InputError, Result};

const INCH: f64 = 25.4;

/// The unit in which a setting is held.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Unit {
    #[default]
    None,
    Mm,
    SquareMm,
    MmPerSecond,
    MmPerMinute,
    Degrees,
    Seconds,
    Percent,
    Celsius,
    Kilobytes,
}

impl Unit {
    /// Its symbol, and what stands for a number of it in the help.
    fn names(self) -> Option<(&'static str, &'static str)> {
        Some(match self {
            Self::None => return None,
            Self::Mm => ("mm", "MM"),
            Self::SquareMm => ("mm²", "MM2"),
            Self::MmPerSecond => ("mm/s", "MM/S"),
            Self::MmPerMinute => ("mm/min", "MM/MIN"),
            Self::Degrees => ("°", "DEGREES"),
            Self::Seconds => ("s", "SECONDS"),
            Self::Percent => ("%", "PERCENT"),
            Self::Celsius => ("°C", "°C"),
            Self::Kilobytes => ("kB", "KB"),
        })
    }

    pub fn symbol(self) -> &'static str {
        self.names().map_or("", |(symbol, _)| symbol)
    }

    pub(super) fn placeholder(self) -> Option<&'static str> {
        self.names().map(|(_, placeholder)| placeholder)
    }

    /// A number with this unit after it.
    pub fn after(self, number: impl std::fmt::Display) -> String {
        let space =
            if matches!(self, Self::None | Self::Degrees | Self::Percent) { "" } else { " " };
        format!("{number}{space}{}", self.symbol())
    }

    /// How many of this unit one `typed` is.
    fn factor(self, typed: &str) -> Option<f64> {
        let speed = |per: f64| {
            let (length, time) =
                if typed == "ipm" { ("in", "min") } else { typed.split_once('/')? };
            Some(Self::Mm.factor(length.trim())? * per / Self::Seconds.factor(time.trim())?)
        };
        match (self, typed) {
            (Self::Mm, "mm")
            | (Self::Degrees, "°" | "deg" | "degree" | "degrees")
            | (Self::Seconds, "s" | "sec")
            | (Self::Percent, "%")
            | (Self::Celsius, "°c" | "℃" | "°" | "c")
            | (Self::Kilobytes, "kb") => Some(1.0),
            (Self::Mm, "cm") => Some(10.0),
            (Self::Mm, "m") => Some(1000.0),
            (Self::Mm, "in" | "inch" | "inches" | "\"" | "″") => Some(INCH),
            (Self::Mm, "ft") => Some(12.0 * INCH),
            (Self::Mm, "yd") => Some(36.0 * INCH),
            (Self::Seconds, "ms") => Some(0.001),
            (Self::Seconds, "min") => Some(60.0),
            (Self::SquareMm, _) => Some(Self::Mm.factor(typed.strip_suffix(['2', '²'])?)?.powi(2)),
            (Self::MmPerSecond, _) => speed(1.0),
            (Self::MmPerMinute, _) => speed(60.0),
            _ => None,
        }
    }

    /// Reads one finite number, in this unit unless another follows it.
    pub fn number(self, words: &str) -> Result<f64> {
        let words = plain(words);
        let (digits, typed) = split(&words);
        let refusal = |why: &str| InputError::new(format!("{} {why}", quoted(&words)));
        if let Some((whole, part)) = digits.trim_start_matches(['-', '+']).split_once(',')
            && (1..=3).contains(&whole.len())
            && !whole.starts_with('0')
            && part.len() == 3
        {
            return Err(refusal(&format!(
                "could be {whole}.{part} or {whole}{part}; type the one"
            )));
        }
        let number = fraction(digits).or_else(|| digits.replacen(',', ".", 1).parse().ok());
        let number = number.ok_or_else(|| refusal("is not a number"))?;
        let number = match (typed, self.factor(typed)) {
            ("", _) => number,
            // Rounded, so that 0.125 in is the same number as a typed 3.175.
            (_, Some(factor)) => (number * factor * 1e9).round() / 1e9,
            _ if self == Self::None => return Err(refusal("takes no unit")),
            _ => return Err(refusal(&format!("cannot be taken as {}", self.symbol()))),
        };
        if number.is_finite() { Ok(number) } else { Err(refusal("is not a finite number")) }
    }

    /// Reads `count` numbers with commas between them, or semicolons if they have decimal commas.
    pub(super) fn row(self, words: &str, count: usize) -> Result<Vec<f64>> {
        let mut words = plain(words);
        if words.contains(';') {
            words = words.replace(',', ".").replace(';', ",");
        }
        let parts: Vec<&str> = words.split(',').collect();
        if parts.len() != count {
            return Err(InputError::new(format!(
                "give {count} numbers, with commas between them and decimal points in them"
            )));
        }
        let numbers = parts.iter().map(|part| self.number(part)).collect::<Result<Vec<_>>>()?;
        let is_bare = |part: &str| split(part).1.is_empty();
        let is_converted = |part: &&str| self.factor(split(part).1).is_some_and(|by| by != 1.0);
        if parts.iter().any(is_converted)
            && parts.iter().zip(&numbers).any(|(part, &number)| is_bare(part) && number != 0.0)
        {
            return Err(InputError::new("give each of the numbers its unit, or none of them"));
        }
        Ok(numbers)
    }

    /// Reads `N` numbers with commas between them.
    pub fn numbers<const N: usize>(self, words: &str) -> Result<[f64; N]> {
        self.row(words, N).map(|numbers| std::array::from_fn(|index| numbers[index]))
    }

    /// Reads `600x400` or `24x12in`, where one unit at the end serves both sides.
    pub(super) fn sides(self, words: &str) -> Result<Vec<f64>> {
        let words = plain(words);
        let Some((first, second)) = words.split_once(['x', '×']) else {
            return (self.row(&words, 2))
                .map_err(|_| InputError::new("give two sides, such as 600x400, or a paper size"));
        };
        let shared = if split(first).1.is_empty() { split(second).1 } else { "" };
        [&format!("{first}{shared}"), second].iter().map(|side| self.number(side)).collect()
    }
}

/// In lower case, with the full-width signs of a Japanese keyboard and the true minus as ASCII.
pub(super) fn plain(words: &str) -> String {
    let ascii = |sign: char| match sign {
        '！'..='～' => char::from_u32(sign as u32 - 0xFEE0).unwrap_or(sign),
        '−' => '-',
        _ => sign,
    };
    words.trim().chars().map(ascii).collect::<String>().to_lowercase()
}

/// The number, and the unit after it. No unit begins with the e of an exponent.
fn split(words: &str) -> (&str, &str) {
    let in_number = |sign: char| sign.is_ascii_digit() || "+-.,/e ".contains(sign);
    let (digits, unit) = words.split_at(words.find(|sign| !in_number(sign)).unwrap_or(words.len()));
    (digits.trim(), unit.trim())
}

/// `5/8` or `1 1/2`, as inches are written.
fn fraction(digits: &str) -> Option<f64> {
    let (above, below) = digits.split_once('/')?;
    let (whole, above) = above.split_once(' ').unwrap_or(("0", above));
    let [whole, above, below] = [whole, above, below].map(|part| part.trim().parse::<u32>().ok());
    Some(f64::from(whole?) + f64::from(above?) / f64::from(below?))
}
