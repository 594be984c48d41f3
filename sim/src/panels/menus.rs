//! The menus in the top bar.

use bevy_egui::egui::containers::menu::MenuButton;
use bevy_egui::egui::{Button, ScrollArea, Ui};
use egui_phosphor::regular as icon;
use proveout_core::files::file_name;

use super::dialogs::Dialog;
use super::{Panels, keeping, start, widgets};
use crate::asking::Ask;
use crate::capture::Wanted;
use crate::language::t;
use crate::orbit::VIEWS;
use crate::session::{Session, Subject};
use crate::workshop::KINDS;

pub fn show(ui: &mut Ui, panels: &mut Panels, session: &mut Session) {
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.x = 0.0;
        menu(ui, t("File"), |ui| file(ui, panels, session));
        menu(ui, t("Edit"), |ui| edit(ui, session));
        menu(ui, t("View"), |ui| view(ui, session));
        menu(ui, t("Learn"), |ui| learn(ui, panels, session));
        if widgets::icon_button(ui, icon::KEYBOARD, t("Keys")).clicked() {
            panels.dialog = Some(Dialog::Keys);
        }
    });
}

fn menu(ui: &mut Ui, title: &str, add: impl FnOnce(&mut Ui)) {
    MenuButton::from_button(Button::new(title).frame_when_inactive(false)).ui(ui, |ui| {
        ui.spacing_mut().item_spacing.y = 1.0;
        add(ui);
    });
}

fn item(ui: &mut Ui, words: &str, key: &str) -> bool {
    ui.add(Button::new(words).shortcut_text(key)).clicked()
}

fn file(ui: &mut Ui, panels: &mut Panels, session: &mut Session) {
    ui.menu_button(t("New job"), |ui| {
        for kind in &KINDS {
            if ui.button((kind.icon, t(kind.title))).clicked() {
                panels.start_blank(kind, session);
            }
        }
    });
    if item(ui, t("Open…"), "Ctrl+O") {
        keeping::open(session);
    }
    let recent = session.memory.preferences.recent.clone();
    ui.add_enabled_ui(!recent.is_empty(), |ui| {
        ui.menu_button(t("Recent jobs"), |ui| {
            for path in &recent {
                let entry = ui.button(file_name(start::place_of(path))).on_hover_text(path);
                if entry.clicked() {
                    panels.open(path, session);
                }
            }
        });
    });
    if item(ui, t("The built-in workshop"), "") {
        panels.open(crate::WORKSHOP, session);
    }
    ui.separator();
    if item(ui, t("Save"), "Ctrl+S") {
        keeping::save(session.workshop.selected, session);
    }
    if item(ui, t("Save as…"), "Ctrl+Shift+S") {
        keeping::save_as(session);
    }
    if item(ui, t("Export the job…"), "Ctrl+E") {
        keeping::export(session);
    }
    ui.separator();
    if item(ui, t("Save a screenshot…"), "") {
        session.ask_for_file(Ask::save(t("Save a screenshot"), "proveout.png"), |path, session| {
            session.capture = Some(Wanted::picture(path.into()));
        });
    }
    if item(ui, t("Save an animation…"), "") {
        session.ask_for_file(Ask::save(t("Save an animation"), "proveout.gif"), |path, session| {
            session.capture = Some(Wanted::animation(path.into()));
        });
    }
    ui.separator();
    if item(ui, t("Close"), "") {
        panels.ask_to_close(session);
    }
}

fn edit(ui: &mut Ui, session: &mut Session) {
    let is_free = session.workshop.running().is_none();
    let station = session.workshop.station_mut();
    let [can_undo, can_redo] = station.can_undo_and_redo();
    if ui.add_enabled(is_free && can_undo, Button::new(t("Undo")).shortcut_text("Ctrl+Z")).clicked()
    {
        station.undo();
    }
    if ui.add_enabled(is_free && can_redo, Button::new(t("Redo")).shortcut_text("Ctrl+Y")).clicked()
    {
        station.redo();
    }
}

fn view(ui: &mut Ui, session: &mut Session) {
    for (words, key, subject) in [
        (t("Whole workshop"), "0", Subject::Workshop),
        (t("This machine"), "M", Subject::Machine),
        (t("Its work"), "W", Subject::Work),
    ] {
        if item(ui, words, key) {
            session.look_at(subject);
        }
    }
    ui.separator();
    for (words, key, azimuth, elevation) in VIEWS {
        if item(ui, t(words), key) {
            session.look_from(azimuth, elevation);
        }
    }
    ui.separator();
    ui.checkbox(&mut session.follows_tool, t("Follow the tool (G)"));
    let mut paths = session.shows_paths();
    if ui.checkbox(&mut paths, t("Paths (P)")).changed() {
        session.layers.paths = Some(paths);
    }
    ui.checkbox(&mut session.layers.hides_machine, t("Hide the head and the arm (H)"));
    ui.separator();
    appearance(ui, session);
}

fn appearance(ui: &mut Ui, session: &mut Session) {
    let preferences = &mut session.memory.preferences;
    ui.checkbox(&mut preferences.large_text, t("Large text (L)"));
    ui.menu_button(t("Colours"), |ui| {
        for (theme, _, words) in start::THEMES {
            ui.radio_value(&mut preferences.theme, theme, t(words));
        }
    });
    ui.menu_button(t("Language"), |ui| {
        ui.radio_value(&mut preferences.language, None, t("As the system"));
        for (language, name) in start::languages() {
            ui.radio_value(&mut preferences.language, Some(language), name);
        }
    });
}

fn learn(ui: &mut Ui, panels: &mut Panels, session: &mut Session) {
    if item(ui, t("Follow the lesson"), "") {
        panels.lasting.lesson = Some(0);
    }
    for (title, are_refused) in [(t("Examples"), false), (t("What goes wrong"), true)] {
        ui.menu_button(title, |ui| {
            ui.spacing_mut().item_spacing.y = 1.0;
            let height = session.orbit.window.height() * 0.85;
            ScrollArea::vertical().max_height(height).min_scrolled_height(height).show(ui, |ui| {
                for kind in &KINDS {
                    for (scene, name) in start::examples_of(kind, are_refused, session) {
                        if item(ui, &format!("{}: {name}", t(kind.title)), "") {
                            panels.open(&scene, session);
                        }
                    }
                }
            });
        });
    }
}
