//! Telling a printer's G-code from a cutter's, a laser's, and any other file.

use crate::formats::gcode::{Word, words};
use crate::formats::{packed, text};

/// Thumbnails and settings can come before the first command.
const HEAD: usize = 4 << 20;

/// Whether the file feeds filament or sets a printer's heater.
pub fn recognises(bytes: &[u8]) -> bool {
    let is_a_printers = |line: &str| {
        let mut words = words(line).map_while(Result::ok).skip_while(|word| word.letter == b'N');
        match words.next() {
            Some(Word { letter: b'G', value: Some(0.0..=3.0) }) => {
                words.any(|word| word.letter == b'E' && word.value.is_some())
            }
            Some(Word { letter: b'M', value: Some(104.0 | 109.0 | 140.0 | 190.0) }) => true,
            _ => false,
        }
    };
    // Most files show it at once, and decoding is not free.
    let within = |length: usize| {
        let head = text::decode(&bytes[..bytes.len().min(length)]);
        head.is_ok_and(|head| head.content.lines().any(is_a_printers))
    };
    packed::recognises(bytes) || within(HEAD >> 6) || within(HEAD)
}
