//! The left of the window: the jobs, the objects of the selected one, and its verdict.

use bevy_egui::egui::containers::menu::MenuButton;
use bevy_egui::egui::{Button, Label, Panel, ScrollArea, Ui};
use egui_phosphor::regular as icon;
use proveout_core::files::file_name;

use super::style::{self, palette};
use super::widgets::list_row;
use super::{Panels, editors, verdict};
use crate::language::t;
use crate::machines;
use crate::session::{Object, Session, Subject};
use crate::workshop::Station;

pub fn show(ui: &mut Ui, panels: &mut Panels, session: &mut Session) {
    let most = ui.available_height() * 0.5;
    let foot = Panel::bottom("verdict").frame(style::panel_frame(ui, 0, 2));
    foot.show_separator_line(false).show(ui, |ui| {
        let room = ScrollArea::vertical().max_height(most).min_scrolled_height(most);
        room.show(ui, |ui| verdict::with_actions(ui, session));
    });
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.spacing_mut().item_spacing.y = 1.0;
        if session.workshop.stations.len() > 1 {
            jobs(ui, session);
            ui.separator();
        }
        objects(ui, panels, session);
    });
}

fn jobs(ui: &mut Ui, session: &mut Session) {
    let (mark, is_whole) = ((icon::WAREHOUSE, palette(ui).weak), !session.is_focused());
    if list_row(ui, mark, [t("Workshop"), ""], is_whole).clicked() {
        session.look_at(Subject::Workshop);
    }
    for index in 0..session.workshop.stations.len() {
        let station = &session.workshop.stations[index];
        let is_chosen = !is_whole && index == session.workshop.selected;
        let words = [station.job.settings.name.as_str(), &station.verdict()];
        if list_row(ui, verdict::mark_of(ui, station), words, is_chosen).clicked() {
            session.select(index);
        }
    }
}

fn objects(ui: &mut Ui, panels: &mut Panels, session: &mut Session) {
    let (station, weak) = (session.workshop.station(), palette(ui).weak);
    let unsaved = if station.is_edited() { " •" } else { "" };
    ui.add_space(2.0);
    ui.add(Label::new(style::strong(format!("{}{unsaved}", station.job.settings.name))).truncate());
    ui.add_space(4.0);
    let fixtures = (0..station.job.settings.fixtures.len()).map(Object::Fixture);
    let mut picked = None;
    for object in
        [Object::Machine, Object::Tool, Object::Job, Object::Work].into_iter().chain(fixtures)
    {
        let (icon, title) = heading_of(object, station);
        let report = station.shown.as_ref().map(|shown| shown.outcome().report());
        let machine = report
            .filter(|_| object == Object::Machine)
            .map(|report| machines::title_of(&report.machine));
        let is_chosen = session.is_setting_up() && session.chosen == object;
        let mut row = list_row(ui, (icon, weak), [title, machine.unwrap_or_default()], is_chosen);
        if object == Object::Job {
            ui.indent("files", |ui| {
                for file in files_of(station) {
                    row |= list_row(ui, (icon::FILE, weak), [file_name(&file), ""], false);
                }
            });
        }
        picked = picked.or(row.clicked().then_some(object));
    }
    if let Some(object) = picked {
        session.choose(object);
    }
    ui.add_space(6.0);
    ui.add_enabled_ui(session.workshop.require_no_run().is_ok(), |ui| {
        let add = MenuButton::from_button(Button::new((icon::PLUS, t("Add"))));
        add.ui(ui, |ui| panels.place.add_menu(ui, session));
    });
}

/// An object's icon and name.
pub fn heading_of(object: Object, station: &Station) -> (&'static str, &str) {
    match object {
        Object::Machine => (icon::ROBOT, t("Machine")),
        Object::Tool => (icon::WRENCH, t("Tool")),
        Object::Job => (icon::SLIDERS_HORIZONTAL, t("Job")),
        Object::Work => (icon::CUBE, t("Work")),
        Object::Fixture(index) => {
            let fixture = station.job.settings.fixtures.get(index);
            (icon::PUSH_PIN, fixture.map_or("", |fixture| &fixture.name))
        }
    }
}

fn files_of(station: &Station) -> Vec<String> {
    let (settings, values) = station.job.settings.task.settings();
    let files = settings.iter().filter(|setting| setting.is_file());
    let named = files.filter(|setting| !editors::is_shape(setting, setting.value_in(&values)));
    let names = named.flat_map(|setting| setting.write(setting.value_in(&values)));
    let names = names.filter(|name| !name.is_empty());
    station.job.settings.program.clone().into_iter().chain(names).collect()
}
