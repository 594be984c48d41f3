//! Choosing a file or a folder, with no need of the desktop's own dialog.

use std::path::{Path, PathBuf};

use bevy_egui::egui::{Key, ScrollArea, TextEdit, Ui};
use proveout_core::scene::Job;

const MAX_LISTED: usize = 5000;

#[derive(Debug, Clone, PartialEq)]
pub enum Purpose {
    Open,
    /// For the setting of the job that has this label.
    Input(String),
    Machine,
    Export,
    SaveAs,
    Screenshot,
    Animation,
}

pub struct Browser {
    pub purpose: Purpose,
    folder: PathBuf,
    /// Folders first, each with whether it is a file.
    entries: Vec<(bool, String)>,
    name: String,
    is_new: bool,
}

impl Browser {
    pub fn new(purpose: Purpose) -> Self {
        let name = match purpose {
            Purpose::Screenshot => "proveout.png",
            Purpose::Animation => "proveout.gif",
            _ => "",
        };
        let mut browser = Self {
            purpose,
            folder: PathBuf::new(),
            entries: Vec::new(),
            name: name.into(),
            is_new: true,
        };
        browser.enter(&std::env::current_dir().unwrap_or_default());
        browser
    }

    /// For the folder of `job`, which is named after it.
    pub fn for_folder(purpose: Purpose, job: &Job) -> Self {
        let safe = |c: char| if c.is_alphanumeric() || c == '-' { c } else { '_' };
        Self { name: job.settings.name.chars().map(safe).collect(), ..Self::new(purpose) }
    }

    fn enter(&mut self, folder: &Path) {
        self.folder = folder.canonicalize().unwrap_or(folder.to_owned());
        let entries = self.folder.read_dir().into_iter().flatten().flatten().take(MAX_LISTED);
        let entries = entries.map(|entry| {
            (!entry.path().is_dir(), entry.file_name().to_string_lossy().into_owned())
        });
        self.entries = entries
            .filter(|(_, name)| !name.starts_with('.'))
            .chain([(false, "..".into())])
            .collect();
        self.entries.sort_by_cached_key(|(is_file, name)| (*is_file, name.to_lowercase()));
    }

    /// Gives the path, once it is chosen.
    pub fn show(&mut self, ui: &mut Ui, height: f32) -> Option<String> {
        let reads = matches!(self.purpose, Purpose::Open | Purpose::Input(_) | Purpose::Machine);
        ui.heading(match self.purpose {
            Purpose::Open | Purpose::Input(_) | Purpose::Machine => "Choose a file",
            Purpose::Export => "Export into the folder",
            Purpose::SaveAs => "Save the job as the folder",
            Purpose::Screenshot | Purpose::Animation => "Save as",
        });
        ui.label(self.folder.display().to_string());
        let mut clicked = None;
        let row = ui.spacing().interact_size.y;
        ScrollArea::vertical()
            .auto_shrink(false)
            .max_height(height)
            .min_scrolled_height(height)
            .show_rows(ui, row, self.entries.len(), |ui, rows| {
                for (is_file, name) in &self.entries[rows] {
                    let response = ui.selectable_label(
                        *name == self.name,
                        if *is_file { name.clone() } else { format!("{name}/") },
                    );
                    if response.clicked() {
                        clicked = Some((*is_file, name.clone(), response.double_clicked()));
                    }
                }
            });
        let field = ui.add(
            TextEdit::singleline(&mut self.name)
                .hint_text("A name, or a whole path")
                .desired_width(f32::INFINITY),
        );
        if std::mem::take(&mut self.is_new) {
            field.request_focus();
        }
        let mut is_chosen = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
        match clicked {
            Some((true, name, twice)) => (self.name, is_chosen) = (name, twice && reads),
            Some((false, name, _)) => self.enter(&self.folder.join(name)),
            None => {}
        }
        let path = self.folder.join(&self.name);
        let replaces = !reads && path.exists();
        if replaces {
            // Enter alone replaces nothing.
            is_chosen = false;
            ui.colored_label(super::style::AMBER, format!("{} is there already.", path.display()));
        }
        is_chosen |= ui
            .button(if reads {
                "Open"
            } else if replaces {
                "Replace what is there"
            } else {
                "Save"
            })
            .clicked();
        if is_chosen && reads && path.is_dir() {
            self.enter(&path);
            (self.name, self.is_new) = (String::new(), true);
            return None;
        }
        is_chosen.then(|| path.display().to_string())
    }
}
