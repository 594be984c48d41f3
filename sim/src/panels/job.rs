//! The page on which a job is made: its files and settings.

use bevy_egui::egui::{TextEdit, Ui};
use proveout_core::scene::JobSettings;

use super::browser::{Browser, Purpose};
use super::dialogs::Dialog;
use super::form::Request;
use super::{Panels, style};
use crate::session::Session;

pub fn show(ui: &mut Ui, panels: &mut Panels, session: &mut Session) {
    let station = session.workshop.station_mut();
    let settings = station.job.settings.clone();
    if let Some(program) = &settings.program {
        ui.label(format!("The program {program} is proven as it is, and nothing is planned."));
    }
    ui.horizontal(|ui| {
        let mut machine = settings.machine.clone().unwrap_or_default();
        ui.label("machine");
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
    match panels.form.show(ui, &settings.task) {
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
        panels.dialog = Some(Dialog::Browse(Browser::new(Purpose::Export)));
    }
    panels.photo.controls(ui, station);
    panels.map_steps.before_planning(ui, session);
    panels.roads.show(ui, session.workshop.station_mut());
}
