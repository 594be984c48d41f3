//! The core's messages name flags, and in the window they name fields.

use proveout_core::scene::TaskSettings;

/// `message` with the label of each setting in place of its flag.
pub fn with_fields(message: &str, task: &TaskSettings) -> String {
    let (settings, _) = task.settings();
    let label_of = |flag: &str| {
        let own = settings.iter().find(|setting| {
            let shortcut = setting.declared.shortcut.as_ref().map(|(name, ..)| name);
            let mut names = setting.flag.iter().chain(&setting.declared.alias).chain(shortcut);
            names.any(|name| name == flag)
        });
        own.map(|setting| setting.label()).or((flag == "machine").then(|| flag.to_owned()))
    };
    let mut pieces = message.split("--");
    let mut words = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let end = piece.find(|c: char| !c.is_ascii_alphanumeric() && c != '-');
        let (flag, rest) = piece.split_at(end.unwrap_or(piece.len()));
        words += &label_of(flag).map_or(format!("--{piece}"), |label| format!("“{label}”{rest}"));
    }
    words
}
