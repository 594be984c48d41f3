//! The words of a line that are not commands, by letter.

use crate::formats::gcode::{BadWord, Word, Words};

/// No coordinate or setting of a machine comes near this.
pub(super) const LARGEST_NUMBER: f64 = 1e9;

pub(super) struct Arguments {
    values: [f64; 26],
    named: u32,
    valued: u32,
}

impl Arguments {
    pub const NONE: Self = Self { values: [0.0; 26], named: 0, valued: 0 };

    /// Reads the words that follow a line's one command.
    #[inline]
    pub fn read<'a>(&mut self, words: Words<'a>) -> Result<(), BadWord<'a>> {
        let whole = BadWord(words.rest());
        for word in words {
            let word = word?;
            // Firmwares differ on which of two equal letters counts, and on `G90 G1`.
            let is_huge = word.value.is_some_and(|value| value.abs() > LARGEST_NUMBER);
            if word.letter == b'G' || is_huge || !self.insert(word) {
                return Err(whole);
            }
        }
        Ok(())
    }

    /// Adds a word, and says whether its letter is new.
    #[inline]
    pub fn insert(&mut self, Word { letter, value }: Word) -> bool {
        if self.has(letter) {
            return false;
        }
        self.named |= bits(&[letter]);
        if let Some(value) = value {
            self.valued |= bits(&[letter]);
            self.values[usize::from(letter - b'A')] = value;
        }
        true
    }

    #[inline]
    pub fn get(&self, letter: u8) -> Option<f64> {
        (self.valued & bits(&[letter]) != 0).then(|| self.values[usize::from(letter - b'A')])
    }

    pub fn positive(&self, letter: u8) -> Option<f64> {
        self.get(letter).filter(|&value| value > 0.0)
    }

    #[inline]
    pub fn has(&self, letter: u8) -> bool {
        self.named & bits(&[letter]) != 0
    }

    pub fn has_any(&self, letters: &[u8]) -> bool {
        self.named & bits(letters) != 0
    }

    /// The first letter that has no number, or is not among the `allowed` [`bits`].
    #[inline]
    pub fn stray(&self, allowed: u32) -> Option<u8> {
        let strays = self.named & !(allowed & self.valued);
        (strays != 0).then(|| b'A' + strays.trailing_zeros() as u8)
    }
}

/// A set of capital letters.
#[inline]
pub(super) const fn bits(letters: &[u8]) -> u32 {
    let (mut set, mut index) = (0, 0);
    while index < letters.len() {
        set |= 1 << (letters[index] - b'A');
        index += 1;
    }
    set
}
