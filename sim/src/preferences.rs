//! What the app remembers between one start and the next, in the user's configuration folder.

use std::path::Path;

use proveout_core::{InputError, Result, scene};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::language::Language;

const FILE: &str = "preferences.json";
const VERSION: u64 = 1;
const MAX_RECENT: usize = 8;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Theme {
    #[default]
    System,
    Light,
    Dark,
}

impl Theme {
    pub fn named(name: &str) -> Option<Self> {
        serde_json::from_value(name.into()).ok()
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Preferences {
    pub theme: Theme,
    /// `None` follows the system.
    pub language: Option<Language>,
    pub large_text: bool,
    /// Scenes and programs, the latest first.
    pub recent: Vec<String>,
}

impl Preferences {
    pub fn load(folder: &Path) -> Result<Self> {
        let path = folder.join(FILE);
        if path.exists() { read_stored(&path) } else { Ok(Self::default()) }
    }

    /// Changes what is stored. It is read first, as another window may have changed it too.
    pub fn update(folder: &Path, change: impl FnOnce(&mut Self)) -> Result<()> {
        let mut stored = Self::load(folder)?;
        change(&mut stored);
        store(&folder.join(FILE), &stored)
    }

    pub fn note_recent(&mut self, path: &str) {
        self.recent.retain(|other| other != path);
        self.recent.insert(0, path.to_owned());
        self.recent.truncate(MAX_RECENT);
    }
}

#[derive(Serialize)]
struct Stored<'a, T> {
    version: u64,
    #[serde(flatten)]
    content: &'a T,
}

/// Writes a file of the configuration folder, with its format's version.
pub fn store(path: &Path, content: &impl Serialize) -> Result<()> {
    let text = serde_json::to_vec_pretty(&Stored { version: VERSION, content });
    scene::write_whole(path, &text.map_err(|error| faulty(path, error))?)
}

/// Reads what [`store`] wrote. A file of a later release is refused, and so is never written over.
pub fn read_stored<T: DeserializeOwned>(path: &Path) -> Result<T> {
    let bytes = std::fs::read(path).map_err(|error| faulty(path, error))?;
    let text = proveout_core::formats::text::decode(&bytes).map_err(|error| faulty(path, error))?;
    let stored: serde_json::Value = serde_json::from_str(&text.content)
        .map_err(|error| faulty(path, error).with_hint("mend the file, or delete it"))?;
    if stored["version"].as_u64().is_some_and(|version| version > VERSION) {
        return Err(faulty(path, "a later release of Proveout wrote this"));
    }
    serde_json::from_value(stored).map_err(|error| faulty(path, error))
}

fn faulty(path: &Path, why: impl ToString) -> InputError {
    InputError::new(why.to_string()).in_file(path.display())
}
