//! The words that follow a command.

use crate::formats::gcode::{BadWord, Word, Words};

/// No coordinate or setting of a printer comes near this.
pub(super) const LARGEST_NUMBER: f64 = 1e9;

/// The words of a command, by letter.
pub(super) struct Arguments {
    values: [f64; 26],
    named: u32,
    valued: u32,
}

impl Arguments {
    pub const NONE: Self = Self { values: [0.0; 26], named: 0, valued: 0 };

    /// Whether they are a move's: each with a number, and none for an axis that is not modelled.
    #[inline]
    pub fn suit_a_move(&self, is_arc: bool) -> bool {
        let allowed = const { bits(b"XYZEF") } | if is_arc { const { bits(b"IJKRP") } } else { 0 };
        self.named == self.valued && self.named & !allowed == 0
    }

    #[inline]
    pub fn read<'a>(&mut self, words: Words<'a>) -> Result<(), BadWord<'a>> {
        let whole = BadWord(words.rest());
        for word in words {
            let Word { letter, value } = word?;
            let index = letter - b'A';
            // Firmwares differ on which of two equal letters counts, and on `G90 G1`.
            if (self.named | 1 << (b'G' - b'A')) & 1 << index != 0 {
                return Err(whole);
            }
            self.named |= 1 << index;
            if let Some(value) = value {
                if value.abs() > LARGEST_NUMBER {
                    return Err(whole);
                }
                self.valued |= 1 << index;
                self.values[usize::from(index)] = value;
            }
        }
        Ok(())
    }

    #[inline]
    pub fn get(&self, letter: u8) -> Option<f64> {
        let index = letter - b'A';
        (self.valued & 1 << index != 0).then(|| self.values[usize::from(index)])
    }

    pub fn positive(&self, letter: u8) -> Option<f64> {
        self.get(letter).filter(|&value| value > 0.0)
    }

    pub fn has(&self, letter: u8) -> bool {
        self.named & 1 << (letter - b'A') != 0
    }
}

const fn bits(letters: &[u8]) -> u32 {
    match letters {
        [] => 0,
        [first, rest @ ..] => 1 << (*first - b'A') | bits(rest),
    }
}
