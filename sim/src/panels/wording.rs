//! The core names things as a scene file and the command line do. The window has titles for them.

use std::collections::HashMap;
use std::sync::LazyLock;

use proveout_core::scene::{JobSettings, TaskSettings};
use proveout_core::settings::{Kind, Setting};
use proveout_core::{Finding, FindingKind, InputError};

use crate::language::{later, t};
use crate::workshop::KINDS;

static TITLES: LazyLock<HashMap<&str, &str>> = LazyLock::new(|| {
    let lines = include_str!("../../locales/titles.txt").lines();
    lines.filter_map(|line| line.split_once(" = ")).collect()
});

/// Flags and fields that are no settings of a task, and the objects that stand for them.
const OBJECTS: [(&str, &str); 5] = [
    ("machine", later("Machine")),
    ("work", later("Work")),
    ("at", later("Work")),
    ("turn", later("Work")),
    ("program", later("Program")),
];
/// Ways out that only a scene file or a terminal has.
const NOT_IN_A_WINDOW: [&str; 3] =
    [", or else a `program`", " or a `program`", "--stock-block or "];
/// Advice for a planned path, and what it comes to where each point is the user's own.
const WHEN_TAUGHT: [(&str, &str); 2] = [
    ("move or turn the work, or make it smaller", "move this step's point"),
    ("move or turn the work", "make this step a joint move, or move its point"),
];

fn english_title(name: &str) -> String {
    let name = name.replace(['_', '-'], " ");
    TITLES.get(name.as_str()).map_or_else(|| with_capital(&name), |&title| title.to_owned())
}

fn with_capital(words: &str) -> String {
    let mut letters = words.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// What the window calls a setting, a choice, a kind of finding or a figure.
pub fn title(name: &str) -> String {
    t(&english_title(name)).to_owned()
}

/// What is too involved for a form, such as a pinned piece, is set in a picture.
pub fn is_shown(setting: &Setting) -> bool {
    setting.kind != Kind::Other || setting.is_file()
}

/// A message in pieces: words, and after them the flag or the `field` that it names next.
fn pieces(message: &str) -> Vec<(&str, &str)> {
    let (mut rest, mut pieces) = (message, Vec::new());
    let flag_in = |words: &str| {
        // Two hyphens inside a word are part of a name.
        let begins_word = |at: &usize| !words[..*at].ends_with(|c: char| c.is_ascii_alphanumeric());
        words.match_indices("--").map(|(at, _)| at).find(begins_word)
    };
    while let Some(start) = [flag_in(rest), rest.find('`')].into_iter().flatten().min() {
        let from = &rest[start..];
        let length = match from.strip_prefix('`') {
            Some(quoted) => quoted.find('`').map_or(1, |end| end + 2),
            None => {
                from.find(|c: char| !c.is_ascii_alphanumeric() && c != '-').unwrap_or(from.len())
            }
        };
        pieces.push((&rest[..start], &from[..length]));
        rest = &from[length..];
    }
    pieces.push((rest, ""));
    pieces
}

fn setting_named(mark: &str, task: &TaskSettings) -> Option<&'static Setting> {
    let (settings, name) = (task.settings().0, mark.trim_matches('`'));
    if let Some(flag) = name.strip_prefix("--") {
        let flag = flag.split(' ').next().map(|flag| flag.replace("stock-block", "stock"))?;
        return settings.iter().find(|setting| {
            let shortcut = setting.declared.shortcut.as_ref().map(|(name, ..)| name);
            setting.flag.iter().chain(&setting.declared.alias).chain(shortcut).any(|it| *it == flag)
        });
    }
    let label = name.replace(['.', '_'], " ");
    settings.iter().find(|setting| setting.label() == label)
}

/// The settings that a message names, each once.
pub fn settings_in(message: &str, task: &TaskSettings) -> Vec<&'static Setting> {
    let marks = pieces(message).into_iter().filter(|(_, mark)| !mark.is_empty());
    let mut named: Vec<&Setting> = Vec::new();
    for setting in marks.filter_map(|(_, mark)| setting_named(mark, task)) {
        if named.iter().all(|other| other.path != setting.path) {
            named.push(setting);
        }
    }
    named
}

/// `message` with the title of each setting in place of its flag or its name in a scene.
pub fn with_fields(message: &str, task: &TaskSettings) -> String {
    with_titles(message, |mark| setting_named(mark, task))
}

/// The same for a message that may be about any kind of job.
pub fn without_flags(message: &str) -> String {
    with_titles(message, |_| None)
}

fn with_titles(message: &str, setting_of: impl Fn(&str) -> Option<&'static Setting>) -> String {
    let shown = |mark: &str| {
        let name = mark.trim_matches(['`', '-']);
        let object = OBJECTS.iter().find(|(own, _)| *own == name).map(|(_, words)| t(words).into());
        match setting_of(mark).map(|setting| title(&setting.label())).or(object) {
            Some(title) => format!("“{title}”"),
            None if name.is_empty() => mark.to_owned(),
            None if mark.starts_with('`') => format!("“{}”", mark.trim_matches('`')),
            None => format!("“{}”", title(name)),
        }
    };
    let message = NOT_IN_A_WINDOW.iter().fold(message.to_owned(), |all, way| all.replace(way, ""));
    let piece = |(words, mark): (&str, &str)| match mark {
        "" => words.to_owned(),
        _ => format!("{words}{}", shown(mark)),
    };
    pieces(&message).into_iter().map(piece).collect()
}

pub fn of_finding(finding: &Finding, settings: &JobSettings) -> String {
    let advice = WHEN_TAUGHT.iter().filter(|_| !settings.taught.is_empty());
    let message =
        advice.fold(finding.message.clone(), |all, (planned, own)| all.replace(planned, own));
    sentence(&with_fields(&message, &settings.task))
}

/// A setting's help, without what it says of the scene file's syntax.
pub fn help(setting: &Setting, task: &TaskSettings) -> String {
    with_fields(t(&setting.help).split(" A scene has ").next().unwrap_or_default(), task)
}

/// An error as sentences, with its hint.
pub fn explained(error: &InputError, task: &TaskSettings) -> String {
    // The field that is out of range is named already.
    let hint = error.hint().filter(|hint| !hint.starts_with("set it with"));
    let place = error.file().filter(|file| error.line().is_some() || !file.ends_with(".ron"));
    let place = place.map(|file| {
        let line = error.line().map(|line| format!(":{line}")).unwrap_or_default();
        format!("{}{line}: ", proveout_core::files::file_name(file))
    });
    let words = [Some(error.message()), hint].into_iter().flatten();
    let mut sentences: Vec<String> =
        words.map(|words| sentence(&with_fields(t(words), task))).collect();
    sentences[0].insert_str(0, &place.unwrap_or_default());
    sentences.join(" ")
}

/// With a capital and a full stop, in languages that have them.
pub fn sentence(words: &str) -> String {
    let has_end = words.ends_with(['.', '?', '。']) || words.chars().any(is_japanese);
    with_capital(words) + if has_end { "" } else { "." }
}

pub fn is_japanese(letter: char) -> bool {
    matches!(letter, '\u{3040}'..='\u{30ff}' | '\u{4e00}'..='\u{9fff}')
}

/// All the English that the window takes from the core's declarations, so that none goes untranslated.
pub fn declared_words() -> Vec<String> {
    let mut words: Vec<String> =
        FindingKind::all().map(|kind| english_title(&kind.to_string())).collect();
    let settings = KINDS.iter().flat_map(|kind| kind.blank()).flat_map(|task| task.settings().0);
    for setting in settings.filter(|setting| is_shown(setting)) {
        let declared = &setting.declared;
        words.extend([english_title(&setting.label()), setting.help.clone()]);
        words.extend(declared.heading.iter().chain(&declared.unset).cloned());
        let kind = match &setting.kind {
            Kind::List(item) | Kind::Map(item) => item,
            kind => kind,
        };
        for choice in kind.plain_choices() {
            words.extend([english_title(&choice.word), choice.help.clone()]);
        }
    }
    words.retain(|words| !words.is_empty());
    words
}
