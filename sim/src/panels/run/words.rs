//! A driver speaks to someone at a terminal. Here its words are fitted to a page with buttons.

use proveout_core::InputError;

use crate::panels::wording::without_flags;

const IN_THE_WINDOW: [(&str, &str); 14] = [
    ("with `probe` or `zero z`", "with Probe or Zero Z"),
    ("type resume", "press Resume"),
    ("Type resume to", "Press Resume to"),
    ("type stop", "press Stop"),
    ("Type pause first", "Press Pause first"),
    ("Type it again", "Set it again"),
    (" (--yes skips the question)", ""),
    ("with --batch", "as Batch"),
    ("--pen-feed-pin", "the feed's pin at"),
    ("--memory", "memory"),
    ("--machine", "Machine"),
    ("--baud", "baud rate"),
    ("--port", "the address"),
    ("--backend", "the chosen way"),
];

/// Sentences that only tell what to type are left out, as the page offers those things itself.
/// Any other is kept even with a flag in it, since it may say that the tool is still on.
pub fn of(message: &str) -> String {
    let fitted = IN_THE_WINDOW
        .iter()
        .fold(message.to_owned(), |words, (typed, pressed)| words.replace(typed, pressed));
    let is_for_a_terminal = |sentence: &&str| {
        ["--resume", "--journal"].iter().any(|flag| sentence.contains(flag))
            || ["Type ", "You can type", "Its journal is"].iter().any(|it| sentence.starts_with(it))
    };
    let kept: String = fitted.split_inclusive(". ").filter(|it| !is_for_a_terminal(it)).collect();
    without_flags(kept.trim_end())
}

pub fn of_error(error: &InputError) -> InputError {
    let hint = error.hint().map(of).filter(|hint| !hint.is_empty());
    hint.into_iter().fold(InputError::new(error.to_string()), InputError::with_hint)
}
