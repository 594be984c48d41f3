//! From the codes in a PDF's strings to letters and their widths.

use std::collections::BTreeMap;

use encoding_rs::{MACINTOSH, SHIFT_JIS, WINDOWS_1252};
use hayro_syntax::object::{Array, Dict, Name, Object, Stream};

/// No map of letters or widths holds more codes.
const MAX_CODES: u32 = 0xFFFF;
const DIGITS: [&str; 10] =
    ["zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine"];

#[derive(Default)]
pub(super) struct Font {
    /// A composite font has two bytes to a code.
    is_composite: bool,
    encoding: String,
    letters: BTreeMap<u32, String>,
    /// In thousandths of the font's size.
    widths: BTreeMap<u32, f64>,
    usual_width: f64,
}

impl Font {
    pub fn read(font: &Dict) -> Self {
        let name = |dict: &Dict, key: &str| {
            dict.get::<Name>(key).map(|name| String::from_utf8_lossy(&name).into_owned())
        };
        let changes = font.get::<Dict>("Encoding");
        let encoding = name(font, "Encoding").or_else(|| name(changes.as_ref()?, "BaseEncoding"));
        let inner =
            font.get::<Array>("DescendantFonts").and_then(|fonts| fonts.iter::<Dict>().next());
        let mut own = Self {
            is_composite: inner.is_some(),
            encoding: encoding.unwrap_or_default(),
            usual_width: 520.0,
            ..Self::default()
        };
        let first = font.get::<u32>("FirstChar").unwrap_or(0).min(MAX_CODES);
        own.widths.extend((first..).zip(font.get::<Vec<f64>>("Widths").unwrap_or_default()));
        if let Some(inner) = inner {
            own.usual_width = inner.get("DW").unwrap_or(1000.0);
            own.read_widths(&inner.get::<Vec<Object>>("W").unwrap_or_default());
        }
        own.read_differences(
            changes.and_then(|changes| changes.get("Differences")).unwrap_or_default(),
        );
        if let Some(map) = font.get::<Stream>("ToUnicode").and_then(|map| map.decoded().ok()) {
            own.read_map(&String::from_utf8_lossy(&map));
        }
        own
    }

    /// Runs of `first [widths]` and of `first last width`.
    fn read_widths(&mut self, mut entries: &[Object]) {
        let code = |number: &hayro_syntax::object::Number| (number.as_f64() as u32).min(MAX_CODES);
        for _ in 0..MAX_CODES {
            entries = match entries {
                [Object::Number(first), Object::Array(widths), rest @ ..] => {
                    self.widths.extend((code(first)..).zip(widths.iter::<f64>()));
                    rest
                }
                [Object::Number(first), Object::Number(last), Object::Number(width), rest @ ..] => {
                    self.widths.extend(
                        (code(first)..=code(last)).take(256).map(|code| (code, width.as_f64())),
                    );
                    rest
                }
                _ => return,
            };
        }
    }

    /// Of the names of glyphs, those of letters, digits and the space are enough for a label.
    fn read_differences(&mut self, entries: Vec<Object>) {
        let mut code = 0_u32;
        for entry in entries {
            match entry {
                Object::Number(first) => code = (first.as_f64() as u32).min(MAX_CODES),
                Object::Name(name) => {
                    let name = String::from_utf8_lossy(&name);
                    let digit = DIGITS
                        .iter()
                        .position(|digit| *digit == name)
                        .map(|digit| digit.to_string());
                    let letter = (name.len() == 1).then(|| name.to_string());
                    self.letters.extend(
                        digit
                            .or(letter)
                            .or((name == "space").then(|| " ".to_owned()))
                            .map(|letter| (code, letter)),
                    );
                    code = code.saturating_add(1);
                }
                _ => {}
            }
        }
    }

    /// The `bfchar` and `bfrange` sections of a `ToUnicode` map.
    fn read_map(&mut self, map: &str) {
        let units = |hex: &str| -> Vec<u16> {
            let digits: Vec<u16> =
                hex.chars().filter_map(|digit| Some(digit.to_digit(16)? as u16)).collect();
            digits
                .chunks(4)
                .map(|unit| unit.iter().fold(0, |sum, digit| sum << 4 | digit))
                .collect()
        };
        let code = |hex: &str| units(hex).first().copied().unwrap_or(0);
        for section in map.split("beginbf").skip(1).take(1_000) {
            let body = section.split("endbf").next().unwrap_or_default();
            // Each string of hex digits, and what stands between it and the next.
            let mut strings = body.split('<').skip(1).filter_map(|part| part.split_once('>'));
            while let (Some((first, _)), Some((second, after))) = (strings.next(), strings.next()) {
                if section.starts_with("char") {
                    self.letters
                        .insert(code(first).into(), String::from_utf16_lossy(&units(second)));
                    continue;
                }
                let mut letters = Vec::new();
                for own in (code(first)..=code(second)).take(256) {
                    match letters.last_mut().filter(|_| !after.contains('[')) {
                        Some(last) => *last = u16::wrapping_add(*last, 1),
                        None => {
                            letters = strings.next().map(|(hex, _)| units(hex)).unwrap_or_default()
                        }
                    }
                    self.letters.insert(own.into(), String::from_utf16_lossy(&letters));
                }
            }
        }
    }

    /// The letters of a string, and their width in units of the font's size.
    pub fn decode(&self, bytes: &[u8]) -> (String, f64) {
        if self.encoding.contains("RKSJ") {
            return (SHIFT_JIS.decode(bytes).0.into_owned(), bytes.len() as f64 / 2.0);
        }
        let (mut text, mut width) = (String::new(), 0.0);
        for bytes in bytes.chunks(1 + usize::from(self.is_composite)) {
            let code = bytes.iter().fold(0, |code, &byte| code << 8 | u32::from(byte));
            width += self.widths.get(&code).unwrap_or(&self.usual_width) / 1000.0;
            match self.letters.get(&code) {
                Some(letters) => text += letters,
                None if self.encoding.starts_with("Uni") => text.extend(char::from_u32(code)),
                None if self.is_composite => text.push(char::REPLACEMENT_CHARACTER),
                None if self.encoding.starts_with("MacRoman") => text += &MACINTOSH.decode(bytes).0,
                None => text += &WINDOWS_1252.decode(bytes).0,
            }
        }
        (text, width)
    }
}
