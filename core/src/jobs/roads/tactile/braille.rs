//! Uncontracted Unified English Braille: as a file for an embosser, and as dots on the model.

use unicode_normalization::UnicodeNormalization;

use crate::geometry::Vec2;

/// The page of a braille-ready file.
const CELLS: usize = 40;
const LINES: usize = 25;
/// From dot to dot and from cell to cell, in mm.
const DOT_PITCH: f64 = 2.5;
const CELL_PITCH: f64 = 6.2;
/// The box around the dots of two cells.
pub(super) const KEY_SIZE: Vec2 = Vec2::new(CELL_PITCH + DOT_PITCH, 2.0 * DOT_PITCH);
/// The dots of a to z, with dot 1 as the lowest bit.
const LETTERS: [u8; 26] = [
    1, 3, 9, 25, 17, 11, 27, 19, 10, 26, 5, 7, 13, 29, 21, 15, 31, 23, 14, 30, 37, 39, 58, 45, 61,
    53,
];
/// What stands for a word in a script that English braille has no signs for.
const OTHER_SCRIPT: &str = ".<OTHER SCRIPT.>";

/// The dots of two small letters, around the middle of their box.
pub(super) fn dots(key: &str) -> impl Iterator<Item = Vec2> {
    (0..).zip(key.bytes().filter(u8::is_ascii_lowercase)).flat_map(|(cell, letter): (u8, u8)| {
        let raised =
            (0..6_u8).filter(move |dot| LETTERS[usize::from(letter - b'a')] >> dot & 1 == 1);
        raised.map(move |dot| {
            let x = f64::from(cell) * CELL_PITCH + f64::from(dot / 3) * DOT_PITCH;
            Vec2::new(x, f64::from(2 - dot % 3) * DOT_PITCH) - KEY_SIZE / 2.0
        })
    })
}

/// A BRF file: braille ASCII, in pages. A line that runs over goes on two cells in.
pub fn ready_file(text: &str) -> String {
    let mut lines = Vec::new();
    for paragraph in text.lines() {
        let mut line = String::new();
        for word in paragraph.split_whitespace().map(transcribed) {
            for part in word.as_bytes().chunks(CELLS - 2).map(String::from_utf8_lossy) {
                if line.len() + 1 + part.len() > CELLS {
                    lines.push(std::mem::replace(&mut line, " ".to_owned()));
                }
                line = if line.is_empty() { part.into() } else { format!("{line} {part}") };
            }
        }
        lines.push(line);
    }
    lines.chunks(LINES).map(|page| page.join("\r\n") + "\r\n\x0c").collect()
}

/// Whether every word has signs in English braille.
pub fn can_transcribe(text: &str) -> bool {
    text.split_whitespace().all(|word| !transcribed(word).contains(OTHER_SCRIPT))
}

fn transcribed(word: &str) -> String {
    let letters: Vec<char> = word.nfkd().collect();
    let (mut cells, mut is_number) = (String::new(), false);
    for (index, &letter) in letters.iter().enumerate() {
        let was_number = std::mem::replace(&mut is_number, letter.is_ascii_digit());
        if let Some(digit) = letter.to_digit(10) {
            cells += if was_number { "" } else { "#" };
            cells.push(char::from(b"JABCDEFGHI"[digit as usize]));
        } else if letter.is_ascii_alphabetic() {
            // After a number, a to j would be read as more digits.
            cells += if letter.is_ascii_uppercase() {
                ","
            } else if was_number && letter <= 'j' {
                ";"
            } else {
                ""
            };
            cells.extend(letters[index + 1..].iter().map_while(|&mark| accent(mark)));
            cells.push(letter.to_ascii_uppercase());
        } else if let Some(sign) = sign(letter, index == 0) {
            is_number = was_number && matches!(letter, '.' | ',');
            cells += sign;
        } else if letter.is_alphabetic() && !cells.ends_with(OTHER_SCRIPT) {
            cells += OTHER_SCRIPT;
        }
    }
    cells
}

/// The sign that goes before a letter with this combining mark.
fn accent(mark: char) -> Option<&'static str> {
    Some(match mark {
        '\u{300}' => "^*",
        '\u{301}' => "^/",
        '\u{302}' => "^%",
        '\u{303}' => "^]",
        '\u{304}' => "@-",
        '\u{306}' => "@+",
        '\u{308}' => "^3",
        '\u{30a}' => "^$",
        '\u{30c}' => "^+",
        '\u{327}' => "^&",
        _ => return None,
    })
}

fn sign(letter: char, opens_word: bool) -> Option<&'static str> {
    Some(match letter {
        '.' | '·' => "4",
        ',' => "1",
        ';' => "2",
        ':' => "3",
        '!' => "6",
        '?' => "8",
        '-' | '\u{2010}'..='\u{2013}' => "-",
        '\'' | '’' | 'ʼ' => "'",
        '"' | '“' | '”' | '«' | '»' => {
            if opens_word {
                "8"
            } else {
                "0"
            }
        }
        '(' => "\"<",
        ')' => "\">",
        '/' => "_/",
        '&' => "@&",
        '%' => ".0",
        '#' => "_?",
        '+' => "\"6",
        '©' => "^C",
        'ß' => "^!",
        'æ' => "A^6E",
        'Æ' => ",A,^6E",
        'œ' => "O^6E",
        'ø' => "@*O",
        'Ø' => ",@*O",
        'ł' => "@*L",
        'Ł' => ",@*L",
        'đ' => "@3D",
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_are_spelled_as_liblouis_spells_them() {
        for (word, cells) in [
            ("Camí,", ",CAM^/I1"),
            ("12.5", "#AB4E"),
            ("3a", "#C;A"),
            ("(d'Ordino)", "\"<D',ORDINO\">"),
            ("1-2", "#A-#B"),
        ] {
            assert_eq!(transcribed(word), cells);
        }
        assert!(can_transcribe("Große Straße") && !can_transcribe("国道1号"));
    }

    #[test]
    fn a_file_keeps_to_its_page_and_to_braille_ascii() {
        let file =
            ready_file(&format!("{} {}\n", "Long road.".repeat(9), "w".repeat(90)).repeat(8));
        assert!(file.bytes().all(|cell| matches!(cell, b' '..=b'_' | b'\r' | b'\n' | 0x0c)));
        let pages: Vec<&str> = file.split_terminator('\x0c').collect();
        assert!(
            pages.len() > 1
                && pages.iter().all(|page| page.lines().count() <= LINES
                    && page.lines().all(|line| line.len() <= CELLS))
        );
    }

    #[test]
    fn a_key_has_its_letters_dots() {
        let cells = |dot: Vec2| ((dot + KEY_SIZE / 2.0) * 10.0).round().to_array();
        assert_eq!(
            dots("ak").map(cells).collect::<Vec<_>>(),
            [[0.0, 50.0], [62.0, 50.0], [62.0, 0.0]]
        );
    }
}
