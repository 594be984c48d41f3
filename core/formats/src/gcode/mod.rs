//! The words of G-code, as every dialect spells them. What they mean is up to `programs`.

mod frame;
mod words;
mod write;

pub use frame::{Frame, checksum, framed, unframe};
pub use words::{BadWord, Word, Words, code_of, comment_of, words};
pub use write::{Number, comment_text, rounded};
