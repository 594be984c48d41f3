//! The lines that go to a table's controller.

use crate::model::column::Column;

/// A line as it goes to the controller, with its number in the file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Line<'a> {
    pub number: u32,
    pub text: &'a str,
}

/// Lines end to end in one text, since there may be millions.
#[derive(Debug, Clone, Default)]
pub struct Lines {
    text: String,
    ends: Column<i64>,
    numbers: Column<i64>,
}

impl Lines {
    /// With room for so many bytes.
    pub(super) fn with_room(bytes: usize) -> Self {
        Self { text: String::with_capacity(bytes), ..Self::default() }
    }

    #[inline]
    pub(super) fn push(&mut self, Line { number, text }: Line) {
        self.text.push_str(text);
        self.ends.push(self.text.len() as i64);
        self.numbers.push(number.into());
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    pub fn get(&self, index: usize) -> Option<Line<'_>> {
        (index < self.len()).then(|| {
            let start = index.checked_sub(1).map_or(0, |before| self.ends.get(before));
            let text = &self.text[start as usize..self.ends.get(index) as usize];
            Line { number: self.numbers.get(index) as u32, text }
        })
    }

    pub fn last(&self) -> Option<Line<'_>> {
        self.get(self.len().checked_sub(1)?)
    }

    pub fn iter(&self) -> impl Iterator<Item = Line<'_>> {
        (0..).map_while(|index| self.get(index))
    }
}
