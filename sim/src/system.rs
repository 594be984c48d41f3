//! The language and the colours that the user has chosen for the whole computer.

use std::process::{Command, Stdio};

use crate::language::Language;

#[derive(Debug, Clone, Copy, Default)]
pub struct System {
    pub language: Language,
    pub is_dark: bool,
}

impl System {
    /// On Windows, macOS and Wayland the window is told of the colours later too.
    pub fn ask() -> Self {
        let locale =
            ["LC_ALL", "LC_MESSAGES", "LANG"].into_iter().find_map(variable).or_else(|| {
                match std::env::consts::OS {
                    "macos" => answer("defaults", &["read", "-g", "AppleLocale"]),
                    "windows" => answer(
                        "reg",
                        &["query", r"HKCU\Control Panel\International", "/v", "LocaleName"],
                    ),
                    _ => None,
                }
            });
        let scheme = variable("GTK_THEME").or_else(|| {
            variable("XDG_CURRENT_DESKTOP")?;
            answer("gsettings", &["get", "org.gnome.desktop.interface", "color-scheme"])
        });
        Self {
            language: locale.as_deref().and_then(Language::of_code).unwrap_or_default(),
            is_dark: scheme.is_some_and(|scheme| scheme.to_lowercase().contains("dark")),
        }
    }
}

/// An environment variable, unless it is empty.
pub fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

/// The last word that a program prints.
fn answer(program: &str, arguments: &[&str]) -> Option<String> {
    let output = Command::new(program).args(arguments).stdin(Stdio::null()).output().ok()?;
    String::from_utf8_lossy(&output.stdout).split_whitespace().last().map(str::to_owned)
}
