//! The groups of a DXF, gathered into one record for each entity.

use crate::geometry::Vec2;
use crate::text::{number, quoted};
use crate::{InputError, Result};

/// One entity's groups: a code, a value and its line.
pub(super) struct Record<'a> {
    pub kind: String,
    pub line: usize,
    pub groups: Vec<(u32, &'a str, usize)>,
}

impl Record<'_> {
    pub fn text(&self, code: u32) -> &str {
        self.groups.iter().find(|group| group.0 == code).map_or("", |group| group.1)
    }

    pub fn numbers(&self, code: u32) -> Result<Vec<f64>> {
        let groups = self.groups.iter().filter(|group| group.0 == code);
        groups.map(|&(_, value, line)| number(value).map_err(|error| error.at_line(line))).collect()
    }

    pub fn number(&self, code: u32, default: f64) -> Result<f64> {
        Ok(self.numbers(code)?.first().copied().unwrap_or(default))
    }

    pub fn points(&self, code: u32) -> Result<Vec<Vec2>> {
        Ok(self.numbers(code)?.into_iter().zip(self.numbers(code + 10)?).map(Vec2::from).collect())
    }

    pub fn point(&self, code: u32) -> Result<Vec2> {
        Ok(Vec2::new(self.number(code, 0.0)?, self.number(code + 10, 0.0)?))
    }

    pub fn has_flag(&self, flag: u32) -> Result<bool> {
        Ok(self.number(70, 0.0)? as u32 & flag != 0)
    }

    /// Its own colour. Number 7 is whatever stands out from the paper, and so black.
    pub fn colour(&self) -> Option<[u8; 3]> {
        if let Ok([_, rgb @ ..]) = self.text(420).parse().map(u32::to_be_bytes) {
            return Some(rgb);
        }
        match self
            .text(62)
            .trim_start_matches('-')
            .parse()
            .ok()
            .filter(|number| (1..=255).contains(number))?
        {
            7 => Some([0; 3]),
            number => acadrust::types::Color::from_index(number).rgb().map(Into::into),
        }
    }

    /// Each vertex, with the bulge of the edge that leaves it.
    pub fn vertices(&self) -> Result<Vec<(Vec2, f64)>> {
        let mut vertices: Vec<(Vec2, f64)> = Vec::new();
        for &(code, value, line) in
            self.groups.iter().filter(|group| matches!(group.0, 10 | 20 | 42))
        {
            let value = number(value).map_err(|error| error.at_line(line))?;
            match (code, vertices.last_mut()) {
                (10, _) => vertices.push((Vec2::new(value, 0.0), 0.0)),
                (20, Some(vertex)) => vertex.0.y = value,
                (_, Some(vertex)) => vertex.1 = value,
                _ => {}
            }
        }
        Ok(vertices)
    }
}

pub(super) fn records(text: &str) -> impl Iterator<Item = Result<Record<'_>>> {
    let mut lines = text.lines().map(str::trim).zip(1..).peekable();
    let mut groups = std::iter::from_fn(move || {
        let (code, line) = lines.find(|(code, _)| !code.is_empty())?;
        let Ok(code) = code.parse::<u32>() else {
            return Some(Err(
                InputError::new(format!("{} is not a DXF group code", quoted(code))).at_line(line)
            ));
        };
        // Only a text may be empty; elsewhere a blank line is just that.
        while !matches!(code, 1..=9 | 100..=109 | 300..=369 | 999..=1009)
            && lines.next_if(|(value, _)| value.is_empty()).is_some()
        {}
        lines.next().map(|(value, line)| Ok((code, value, line)))
    })
    .peekable();
    std::iter::from_fn(move || {
        let (_, kind, line) = match groups.find(|group| !matches!(group, Ok((1.., ..))))? {
            Ok(group) => group,
            Err(error) => return Some(Err(error)),
        };
        let own =
            std::iter::from_fn(|| groups.next_if(|group| matches!(group, Ok((1.., ..))))?.ok());
        Some(Ok(Record { kind: kind.to_ascii_uppercase(), line, groups: own.collect() }))
    })
}

/// A name or a text with its `\U+5E03` escapes resolved, and without MTEXT's formatting if it has any.
pub(super) fn unescaped(written: &str, is_formatted: bool) -> String {
    let mut parts = written.split('\\');
    let mut text = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let code =
            part.strip_prefix("U+").and_then(|rest| u32::from_str_radix(rest.get(..4)?, 16).ok());
        match (code.and_then(char::from_u32), part.chars().next()) {
            (Some(letter), _) => text += &format!("{letter}{}", &part[6..]),
            _ if !is_formatted => text += &format!("\\{part}"),
            (_, Some('P')) => text += &format!("\n{}", &part[1..]),
            (_, Some('L' | 'l' | 'O' | 'o' | '~')) => text += &part[1..],
            _ => text += part.split_once(';').map_or(part, |(_, rest)| rest),
        }
    }
    if is_formatted { text.replace(['{', '}'], "") } else { text }
}
