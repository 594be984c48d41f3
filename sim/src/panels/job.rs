//! The page on which a job is made: its files and settings.

use bevy_egui::egui::{TextEdit, Ui};
use proveout_core::scene::JobSettings;

use super::browser::{Browser, Purpose};
use super::dialogs::Dialog;
use super::form::{self, Request};
use super::{Panels, style};
use crate::session::Session;

pub fn show(ui: &mut Ui, panels: &mut Panels, session: &mut Session) {
    let station = session.workshop.station_mut();
    let settings = station.job.settings.clone();
    if let Some(program) = &settings.program {
        ui.label(format!("The program {program} is checked as it is, and nothing is planned."));
    }
    ui.horizontal(|ui| {
        let mut machine = settings.machine.clone().unwrap_or_default();
        ui.label("machine");
        if ui.button("From a file…").clicked() {
            panels.dialog = Some(Dialog::Browse(Browser::new(Purpose::Machine)));
        }
        if ui
            .add(TextEdit::singleline(&mut machine).hint_text("the usual one, a name or a file"))
            .changed()
        {
            station.edit(JobSettings {
                machine: Some(machine).filter(|name| !name.is_empty()),
                ..settings.clone()
            });
        }
    });
    match form::show(ui, &settings.task, &mut station.drafts) {
        Some(Request::Change(task)) => station.edit(JobSettings { task, ..settings }),
        Some(Request::Browse(label)) => {
            panels.dialog = Some(Dialog::Browse(Browser::new(Purpose::Input(label))))
        }
        None => {}
    }
    ui.colored_label(
        style::GREY,
        "Lengths are in mm unless you type a unit. Point at a name for its help.",
    );
    if ui.button("Export the job…").clicked() {
        panels.dialog = Some(Dialog::Browse(Browser::for_folder(Purpose::Export, &station.job)));
    }
    panels.cutting_list.show(ui, station);
    panels.photo.controls(ui, station);
    panels.map_steps.before_planning(ui, session);
    panels.roads.show(ui, session.workshop.station_mut());
}
