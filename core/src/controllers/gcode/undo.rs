//! Taking a line back, without a copy of the state for each line of a picture.
//!
//! The state has some kilobytes. So along a run of plain moves it is copied only now and then, and
//! the moves since are made again when it is wanted.

use super::interpreter::Interpreter;
use super::state::State;

/// The state is copied again after this many bytes of moves.
const LONGEST_REPLAY: usize = 512;

pub(super) struct Undo {
    state: State,
    /// The plain moves since, a line each. With none, the copy is out of date.
    moves: String,
    is_plain: bool,
}

impl Undo {
    pub fn new(state: State) -> Self {
        Self { state, moves: String::new(), is_plain: false }
    }

    /// `line` is about to be run.
    #[inline]
    pub fn before(&mut self, line: &str, interpreter: &Interpreter) {
        self.is_plain = !interpreter.dialect.is_programmable && is_plain_move(line);
        if !self.is_plain || !(1..LONGEST_REPLAY).contains(&self.moves.len()) {
            self.state = interpreter.state;
            self.moves.clear();
        }
    }

    /// It has been run, and stands.
    #[inline]
    pub fn after(&mut self, line: &str) {
        if self.is_plain {
            self.moves.push_str(line);
            self.moves.push('\n');
        }
    }

    /// Puts the state back to what it was before the line.
    pub fn take_back(&mut self, interpreter: &mut Interpreter) {
        interpreter.state = self.state;
        self.moves.lines().for_each(|line| interpreter.skim(line));
        self.moves.clear();
    }
}

/// Such a line changes nothing in an interpreter but its state.
#[inline]
fn is_plain_move(line: &str) -> bool {
    let words = match line.as_bytes() {
        [b'G', b'0', b'0' | b'1', rest @ ..] | [b'G', b'0' | b'1', rest @ ..] => rest,
        all => all,
    };
    let is_word = |byte: &u8| matches!(byte, b'X'..=b'Z' | b'F' | b'S' | b' ');
    let is_number = |byte: &u8| matches!(byte, b'0'..=b'9' | b'.' | b'-');
    words.first().is_some_and(is_word) && words.iter().all(|byte| is_word(byte) || is_number(byte))
}
