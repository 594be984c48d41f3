//! Choosing a file or a folder: in the system's dialog, or in a browser of our own where there is none.

use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, TryRecvError, channel};
use std::time::{Duration, Instant};

use bevy_egui::egui::{Key, Label, RichText, ScrollArea, TextEdit, Ui};
use egui_phosphor::regular as icon;
use proveout_core::files::has_extension;

use super::style::{palette, unit};
use super::widgets;
use crate::asking::Ask;
use crate::background::{self, locked};
use crate::language::{t, tf};

const MAX_LISTED: usize = 5000;
/// The system's dialog gives no file both when it is cancelled and when there is no such dialog.
/// Nobody cancels this soon.
const TOO_SOON: Duration = Duration::from_millis(700);

pub enum Choice {
    Open,
    Cancelled,
    Made(String),
}

pub struct Browser {
    ask: Ask,
    /// The answer of the system's dialog, while that is open. `None` in it says that there is none.
    system: Option<Mutex<Receiver<Option<Choice>>>>,
    folder: PathBuf,
    /// Folders first, each with whether it is a file.
    entries: Vec<(bool, String)>,
    shows_all: bool,
    name: String,
    is_new: bool,
}

impl Browser {
    pub fn new(ask: Ask, folder: &Path, tries_system: bool) -> Self {
        let mut browser = Self {
            system: tries_system.then(|| Mutex::new(ask_system(&ask, folder))),
            folder: PathBuf::new(),
            entries: Vec::new(),
            shows_all: ask.extensions.is_empty(),
            name: ask.new_name.clone().unwrap_or_default(),
            is_new: true,
            ask,
        };
        browser.enter(folder);
        browser
    }

    fn enter(&mut self, folder: &Path) {
        self.folder = folder.canonicalize().unwrap_or(folder.to_owned());
        let entries = self.folder.read_dir().into_iter().flatten().flatten().take(MAX_LISTED);
        let entries = entries.map(|entry| {
            (!entry.path().is_dir(), entry.file_name().to_string_lossy().into_owned())
        });
        let fits = |name: &str| self.ask.extensions.iter().any(|it| has_extension(name, it));
        let is_listed = |(is_file, name): &(bool, String)| {
            !name.starts_with('.') && (!is_file || self.shows_all || fits(name))
        };
        self.entries = entries.filter(is_listed).collect();
        self.entries.sort_by_cached_key(|(is_file, name)| (*is_file, name.to_lowercase()));
    }

    pub fn show(&mut self, ui: &Ui) -> Choice {
        let (title, mut chosen) = (self.ask.title.clone(), None);
        let answer = self.system.as_ref().map(|system| locked(system).try_recv());
        let is_closed = match answer {
            Some(Ok(Some(choice))) => return choice,
            Some(Err(TryRecvError::Empty)) => widgets::dialog(ui, &title, |ui| {
                ui.label(t("Choose in the system's dialog."));
                if ui.button(t("Choose here instead")).clicked() {
                    self.system = None;
                }
                false
            }),
            _ => {
                self.system = None;
                widgets::bare_dialog(ui, &title, |ui| self.browse(ui, &mut chosen))
            }
        };
        if is_closed { chosen.map_or(Choice::Cancelled, Choice::Made) } else { Choice::Open }
    }

    /// Says whether the user has finished.
    fn browse(&mut self, ui: &mut Ui, chosen: &mut Option<String>) -> bool {
        let reads = self.ask.new_name.is_none();
        self.places(ui);
        let mut is_chosen = widgets::card(ui, |ui| self.list(ui)) && reads;
        let field = TextEdit::singleline(&mut self.name).hint_text(t("A name, or a whole path"));
        let field = ui.add(field.margin(widgets::FIELD_MARGIN).desired_width(f32::INFINITY));
        if std::mem::take(&mut self.is_new) {
            field.request_focus();
        }
        let path = self.folder.join(self.name.trim());
        let replaces = !reads && path.exists();
        // Enter alone replaces nothing.
        is_chosen |= field.lost_focus() && ui.input(|it| it.key_pressed(Key::Enter)) && !replaces;
        if replaces {
            let words = tf("{path} is there already.", &[("path", &path.display())]);
            widgets::callout(ui, palette(ui).warn, icon::WARNING, words);
        }
        let is_cancelled = widgets::footer(ui, |ui| {
            let response = match (reads, replaces) {
                (true, _) => widgets::primary(ui, "", t("Open")),
                (_, true) => widgets::danger(ui, "", t("Replace what is there")),
                _ => widgets::primary(ui, "", t("Save")),
            };
            is_chosen |= response.clicked() && !self.name.trim().is_empty();
            let is_cancelled = ui.button(t("Cancel")).clicked();
            if !self.ask.extensions.is_empty()
                && ui.checkbox(&mut self.shows_all, t("All files")).changed()
            {
                self.enter(&self.folder.clone());
            }
            is_cancelled
        });
        if is_chosen && reads && path.is_dir() {
            self.enter(&path);
            (self.name, self.is_new) = (String::new(), true);
            return false;
        }
        *chosen = is_chosen.then(|| path.display().to_string());
        is_chosen || is_cancelled
    }

    fn places(&mut self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            let above = self.folder.parent().map(Path::to_owned);
            for (icon, label, folder) in [
                (icon::ARROW_UP, t("The folder above"), above),
                (icon::HOUSE, t("Your home folder"), std::env::home_dir()),
            ] {
                if widgets::icon_button(ui, icon, label).clicked()
                    && let Some(folder) = folder
                {
                    self.enter(&folder);
                }
            }
            ui.add(Label::new(RichText::new(self.folder.display().to_string()).weak()).truncate());
        });
    }

    /// Says whether a file was clicked twice.
    fn list(&mut self, ui: &mut Ui) -> bool {
        let (height, mut clicked) = (ui.ctx().viewport_rect().height() * 0.38, None);
        ui.spacing_mut().item_spacing.y = 0.0;
        let area = ScrollArea::vertical().id_salt(&self.folder).auto_shrink(false);
        let area = area.max_height(height).min_scrolled_height(height);
        area.show_rows(ui, unit(ui) + 2.0, self.entries.len(), |ui, rows| {
            for (is_file, name) in &self.entries[rows] {
                let mark = match is_file {
                    true => (icon::FILE, palette(ui).weak),
                    false => (icon::FOLDER, palette(ui).accent),
                };
                let row = widgets::list_row(ui, mark, [name, ""], *name == self.name);
                if row.clicked() {
                    clicked = Some((*is_file, name.clone(), row.double_clicked()));
                }
            }
        });
        let Some((is_file, name, is_twice)) = clicked else { return false };
        match is_file {
            true => self.name = name,
            false => self.enter(&self.folder.join(name)),
        }
        is_file && is_twice
    }
}

/// The dialog has a thread of its own, so that the window and its stop stay alive.
fn ask_system(ask: &Ask, folder: &Path) -> Receiver<Option<Choice>> {
    let (ask, folder) = (ask.clone(), folder.to_owned());
    let (all_files, (sender, receiver)) = (t("All files"), channel());
    std::thread::spawn(move || {
        let mut dialog = rfd::FileDialog::new().set_title(&ask.title).set_directory(folder);
        if !ask.extensions.is_empty() {
            let capitals = ask.extensions.iter().map(|extension| extension.to_uppercase());
            let both: Vec<String> = capitals.chain(ask.extensions.clone()).collect();
            dialog =
                dialog.add_filter(ask.extensions.join(", "), &both).add_filter(all_files, &["*"]);
        }
        let started = Instant::now();
        let path = match ask.new_name {
            Some(name) => dialog.set_file_name(name).save_file(),
            None => dialog.pick_file(),
        };
        let made = path.map(|path| Choice::Made(path.display().to_string()));
        // It fails only when the question has been taken back.
        let _ = sender.send(made.or((started.elapsed() > TOO_SOON).then_some(Choice::Cancelled)));
        background::wake();
    });
    receiver
}
