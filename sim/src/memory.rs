//! Keeps the preferences, the recent jobs and the copy of unsaved edits in step with the window.

use std::path::PathBuf;

use proveout_core::Result;
use proveout_core::files::BUILTIN;

use crate::language::Language;
use crate::preferences::{Preferences, Theme};
use crate::system::System;
use crate::workshop::{Orphan, Recovery, Workshop};

#[derive(Default)]
pub struct Memory {
    /// As they apply to this window. Only what the user changes in it is stored.
    pub preferences: Preferences,
    pub system: System,
    /// Edits that a crash has left, until the user says what is to become of them.
    pub orphan: Option<Orphan>,
    folder: Option<PathBuf>,
    /// The preferences, and what was open, when they were last looked at.
    seen: Option<Preferences>,
    source: Option<String>,
    recovery: Option<Recovery>,
}

impl Memory {
    /// Preferences that cannot be read are told of, and left as they are.
    pub fn load(folder: PathBuf, workshop: &mut Workshop) -> Self {
        let preferences = Preferences::load(&folder).map_err(|error| workshop.tell(Err(error)));
        Self {
            orphan: Orphan::find(&folder),
            recovery: Some(Recovery::new(&folder)),
            folder: preferences.is_ok().then_some(folder),
            preferences: preferences.unwrap_or_default(),
            ..Self::default()
        }
    }

    pub fn language(&self) -> Language {
        self.preferences.language.unwrap_or(self.system.language)
    }

    pub fn is_dark(&self) -> bool {
        match self.preferences.theme {
            Theme::System => self.system.is_dark,
            theme => theme == Theme::Dark,
        }
    }

    pub fn follow(&mut self, workshop: &Workshop) -> Result<()> {
        let copied = self.recovery.as_mut().map_or(Ok(()), |recovery| recovery.follow(workshop));
        let mut opened = None;
        if self.source.as_deref() != workshop.source() {
            self.source = workshop.source().map(str::to_owned);
            let own = self.source.as_ref().filter(|source| !source.starts_with(BUILTIN));
            opened = own.map(|source| workshop.files.absolute(source));
        }
        let before = self.seen.get_or_insert_with(|| self.preferences.clone());
        opened.iter().for_each(|path| self.preferences.note_recent(path));
        if *before == self.preferences {
            return copied;
        }
        let (before, now) =
            (std::mem::replace(before, self.preferences.clone()), &self.preferences);
        let Some(folder) = &self.folder else { return copied };
        copied.and(Preferences::update(folder, |stored| {
            opened.iter().for_each(|path| stored.note_recent(path));
            if now.theme != before.theme {
                stored.theme = now.theme;
            }
            if now.language != before.language {
                stored.language = now.language;
            }
            if now.large_text != before.large_text {
                stored.large_text = now.large_text;
            }
        }))
    }

    pub fn restore_orphan(&mut self, workshop: &mut Workshop) -> Result<()> {
        let both = self.orphan.take().zip(self.recovery.as_mut());
        both.map_or(Ok(()), |(orphan, recovery)| orphan.restore(workshop, recovery))
    }

    /// The window is closing, and the user has saved the edits or given them up.
    pub fn close(&mut self) {
        self.recovery.take().iter_mut().for_each(Recovery::forget);
    }
}
