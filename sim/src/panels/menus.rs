//! The top of the window: menus, a button for each job, and the stop.

use bevy_egui::egui::{Align, Button, Color32, Layout, MenuBar, RichText, ScrollArea, Ui};
use proveout_core::files::file_stem;

use super::browser::{Browser, Purpose};
use super::dialogs::{Dialog, Replacement};
use super::{Panels, style};
use crate::orbit::VIEWS;
use crate::session::{Session, Subject};
use crate::workshop::KINDS;

pub fn show(ui: &mut Ui, panels: &mut Panels, session: &mut Session) {
    ui.add_space(2.0);
    MenuBar::new().ui(ui, |ui| {
        ui.menu_button("File", |ui| file(ui, panels, session));
        ui.menu_button("Edit", |ui| edit(ui, session));
        ui.menu_button("View", |ui| view(ui, session));
        ui.menu_button("What goes wrong", |ui| examples(ui, panels, session));
        if ui.button("Keys").clicked() {
            panels.dialog = Some(Dialog::Keys);
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if ui
                .add(
                    Button::new(RichText::new("  STOP (Esc)  ").color(Color32::WHITE))
                        .fill(style::RED),
                )
                .clicked()
            {
                session.stop();
            }
            if let Some(run) = session.workshop.running() {
                ui.colored_label(
                    style::RED,
                    if run.is_simulated {
                        "A simulated machine is running"
                    } else {
                        "A real machine is running"
                    },
                );
            }
        });
    });
    if session.workshop.stations.len() > 1 {
        ui.horizontal_wrapped(|ui| jobs(ui, session));
    }
    ui.add_space(2.0);
}

fn jobs(ui: &mut Ui, session: &mut Session) {
    if ui.selectable_label(!session.is_focused(), "0  Workshop").clicked() {
        session.look_at(Subject::Workshop);
    }
    for index in 0..session.workshop.stations.len() {
        let words =
            format!("{}  {}", index + 1, session.workshop.stations[index].job.settings.name);
        if ui
            .selectable_label(session.is_focused() && index == session.workshop.selected, words)
            .clicked()
        {
            session.select(index);
        }
    }
}

fn item(ui: &mut Ui, words: &str, key: &str) -> bool {
    ui.add(Button::new(words).shortcut_text(key)).clicked()
}

fn file(ui: &mut Ui, panels: &mut Panels, session: &mut Session) {
    for (kind, words) in KINDS {
        if item(ui, &format!("New: {words}"), "")
            && let Ok(task) = serde_json::from_value(serde_json::json!({kind: {}}))
        {
            panels.replace_jobs(Replacement::New(kind.to_lowercase(), task), session);
        }
    }
    ui.separator();
    if item(ui, "The built-in workshop", "") {
        panels.open(crate::WORKSHOP, session);
    }
    if item(ui, "Save", "Ctrl+S") {
        panels.save(session.workshop.selected, session);
    }
    for (words, key, purpose) in
        [("Save as…", "", Purpose::SaveAs), ("Export the job…", "Ctrl+E", Purpose::Export)]
    {
        if item(ui, words, key) {
            panels.choose_folder(purpose, session);
        }
    }
    for (words, key, purpose) in [
        ("Open…", "Ctrl+O", Purpose::Open),
        ("Save a screenshot…", "", Purpose::Screenshot),
        ("Save an animation…", "", Purpose::Animation),
    ] {
        if item(ui, words, key) {
            panels.dialog = Some(Dialog::Browse(Browser::new(purpose)));
        }
    }
    if item(ui, "Close", "") {
        panels.ask_to_close(session);
    }
}

fn edit(ui: &mut Ui, session: &mut Session) {
    let is_free = session.workshop.running().is_none();
    let station = session.workshop.station_mut();
    let [can_undo, can_redo] = station.can_undo_and_redo();
    if ui.add_enabled(is_free && can_undo, Button::new("Undo").shortcut_text("Ctrl+Z")).clicked() {
        station.undo();
    }
    if ui.add_enabled(is_free && can_redo, Button::new("Redo").shortcut_text("Ctrl+Y")).clicked() {
        station.redo();
    }
}

fn view(ui: &mut Ui, session: &mut Session) {
    for (words, key, subject) in [
        ("Whole workshop", "0", Subject::Workshop),
        ("This machine", "M", Subject::Machine),
        ("Its work", "W", Subject::Work),
    ] {
        if item(ui, words, key) {
            session.look_at(subject);
        }
    }
    ui.separator();
    for (words, key, azimuth, elevation) in VIEWS {
        if item(ui, words, key) {
            session.look_from(azimuth, elevation);
        }
    }
    ui.separator();
    ui.checkbox(&mut session.follows_tool, "Follow the tool (G)");
    let mut paths = session.shows_paths();
    if ui.checkbox(&mut paths, "Paths (P)").changed() {
        session.layers.paths = Some(paths);
    }
    ui.checkbox(&mut session.layers.hides_machine, "Hide the head and the arm (H)");
    ui.checkbox(&mut session.large_text, "Large text (L)");
}

fn examples(ui: &mut Ui, panels: &mut Panels, session: &mut Session) {
    ScrollArea::vertical().max_height(session.orbit.window.height() * 0.8).show(ui, |ui| {
        for scene in session.examples.clone() {
            if item(ui, &file_stem(&scene).replacen('_', ": ", 1).replace('_', " "), "") {
                panels.open(&scene, session);
            }
        }
    });
}
