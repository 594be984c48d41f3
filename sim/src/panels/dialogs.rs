//! The questions that are asked one at a time. None of them covers the stop.

use bevy_egui::egui::{Align2, Grid, ScrollArea, Sides, Ui, Window};
use proveout_backends::run::{Options, is_unfinished};
use proveout_core::files::{file_name, file_stem};
use proveout_core::scene::{JobSettings, TaskSettings};
use proveout_core::{InputError, Severity};

use super::browser::{Browser, Purpose};
use super::{Panels, keys, report, run, style};
use crate::capture::Wanted;
use crate::session::{Session, Tab};
use crate::workshop::{Use, with_input};

pub enum Dialog {
    Browse(Browser),
    /// What to make of the file at this path.
    Uses(Vec<Use>, String),
    Discard(Replacement),
    /// Whether the scene on disk is to take the place of the edits.
    Reload,
    StopAndClose,
    /// Whether to send the job that has this id.
    Confirm(Options, u64),
    Keys,
}

/// What takes the place of the open jobs.
#[derive(Clone)]
pub enum Replacement {
    Open(String),
    New(String, TaskSettings),
    Close,
}

pub fn show(ui: &Ui, panels: &mut Panels, session: &mut Session) {
    let Some(mut dialog) = panels.dialog.take() else { return };
    let width = ui.spacing().interact_size.y * 24.0;
    let window = Window::new("dialog")
        .title_bar(false)
        .resizable(false)
        .anchor(Align2::CENTER_CENTER, [0.0, 0.0]);
    let mut is_done = false;
    window.min_width(width).max_width(width).show(ui.ctx(), |ui| {
        is_done = match &mut dialog {
            Dialog::Browse(browser) => browse(ui, browser, panels, session),
            Dialog::Uses(uses, path) => choose_use(ui, uses, path, panels, session),
            Dialog::Discard(replacement) => save_or_discard(ui, replacement, panels, session),
            Dialog::Reload => {
                ui.heading("The scene has changed on disk, and there are edits here");
                let reloads = ui.button("Read the file, and drop my edits").clicked();
                if reloads {
                    let reloaded = session.workshop.reload();
                    session.workshop.tell(reloaded);
                }
                reloads
            }
            Dialog::StopAndClose => {
                ui.heading("A machine is running");
                let stops = ui.button("Stop it, and close").clicked();
                if stops {
                    session.stop();
                    panels.replace_jobs(Replacement::Close, session);
                }
                stops
            }
            Dialog::Confirm(options, id) => confirm(ui, options, *id, session),
            Dialog::Keys => {
                Grid::new("keys").striped(true).max_col_width(width * 0.6).show(ui, |ui| {
                    for (key, meaning) in keys::HELP {
                        ui.label(key);
                        ui.label(meaning);
                        ui.end_row();
                    }
                });
                false
            }
        };
        ui.separator();
        let leave = match dialog {
            Dialog::Keys => "Close",
            Dialog::Reload => "Keep my edits",
            _ => "Cancel",
        };
        is_done |= ui.button(leave).clicked();
    });
    if !is_done {
        panels.dialog = Some(dialog);
    }
}

fn save_or_discard(
    ui: &mut Ui,
    replacement: &Replacement,
    panels: &mut Panels,
    session: &mut Session,
) -> bool {
    ui.heading("There are edits that are not saved");
    // Discard is at the far side, where no button of the dialog before it was.
    let (saves, discards) = Sides::new().show(
        ui,
        |ui| ui.button("Save").clicked(),
        |ui| ui.button("Discard them").clicked(),
    );
    let stations = session.workshop.stations.iter().enumerate();
    let edited: Vec<usize> =
        stations.filter(|(_, own)| own.is_edited()).map(|(index, _)| index).collect();
    if discards {
        panels.replace_jobs_now(replacement.clone(), session);
    } else if saves && edited.into_iter().all(|station| panels.save(station, session)) {
        panels.after_saving = Some(replacement.clone());
    }
    saves || discards
}

fn browse(ui: &mut Ui, browser: &mut Browser, panels: &mut Panels, session: &mut Session) -> bool {
    let Some(path) = browser.show(ui, session.orbit.window.height() * 0.4) else { return false };
    match &browser.purpose {
        Purpose::Open => panels.open(&path, session),
        Purpose::Screenshot => session.capture = Some(Wanted::picture(path.into())),
        Purpose::Animation => session.capture = Some(Wanted::animation(path.into())),
        Purpose::Export => {
            let started = session.workshop.export(&path);
            session.workshop.tell(started);
        }
        Purpose::SaveAs => {
            let started = session.workshop.save_as(&path);
            session.workshop.tell(started);
        }
        Purpose::Machine => change_machine(path, session),
        Purpose::Input(label) => {
            let task = &session.workshop.station().job.settings.task;
            change_task(with_input(task, label, &path), session);
        }
    }
    true
}

fn choose_use(
    ui: &mut Ui,
    uses: &[Use],
    path: &str,
    panels: &mut Panels,
    session: &mut Session,
) -> bool {
    ui.heading(format!("What is to be done with {}?", file_name(path)));
    let JobSettings { name, task, .. } = session.workshop.station().job.settings.clone();
    let own = serde_json::to_value(&task).unwrap_or_default();
    for used in uses {
        if own.get(used.kind).is_some()
            && ui.button(format!("Use it as the {} of {name}", used.setting)).clicked()
        {
            change_task(used.applied_to(Some(&task), path), session);
            return true;
        }
        if ui.button(format!("New job: {}", used.words)).clicked() {
            match used.applied_to(None, path) {
                Ok(task) => {
                    panels.replace_jobs(Replacement::New(file_stem(path).to_owned(), task), session)
                }
                Err(error) => session.workshop.tell(Err(error)),
            }
            return true;
        }
    }
    false
}

fn change_task(task: Result<TaskSettings, InputError>, session: &mut Session) {
    match session.workshop.require_no_run().and(task) {
        Ok(task) => {
            let station = session.workshop.station_mut();
            station.edit(JobSettings { task, ..station.job.settings.clone() });
            session.tab = Tab::Job;
        }
        Err(error) => session.workshop.tell(Err(error)),
    }
}

pub fn change_machine(path: String, session: &mut Session) {
    let taken = session.workshop.require_no_run().map(|()| {
        let (station, words) =
            (session.workshop.station_mut(), format!("The machine is now {path}."));
        station.edit(JobSettings { machine: Some(path), ..station.job.settings.clone() });
        words
    });
    session.workshop.tell(taken);
}

fn confirm(ui: &mut Ui, options: &Options, id: u64, session: &mut Session) -> bool {
    // The question lapses if the job that it was about is edited, or another is chosen.
    let Some(shown) = session.workshop.station().current().filter(|shown| shown.id == id).cloned()
    else {
        return true;
    };
    let report = shown.outcome().report();
    let port = options.connection.place().unwrap_or_default();
    ui.heading(format!("Send {} to the {} on {port}?", report.name, report.machine));
    report::verdict(ui, session.workshop.station());
    ScrollArea::vertical().max_height(session.orbit.window.height() * 0.4).show(ui, |ui| {
        for finding in report.findings.iter().filter(|it| it.severity == Severity::Warning) {
            ui.colored_label(style::AMBER, format!("Warning: {}", finding.message));
        }
        ui.label("These were not checked:");
        for unchecked in &report.unchecked {
            ui.small(format!("• {unchecked}"));
        }
    });
    if let Some(risk) = shown.outcome().risk() {
        ui.colored_label(style::AMBER, format!("Warning: {risk}"));
    }
    if options.resume {
        ui.label(
            "It goes on from its journal. The work must not have moved, nor a printer's Z axis.",
        );
    } else if is_unfinished(&session.workshop.station().job.journal()).unwrap_or(false) {
        ui.colored_label(
            style::AMBER,
            "An unfinished run has left a journal, but this one starts afresh.",
        );
    }
    let is_confirmed = ui.button("Yes, send it").clicked();
    if is_confirmed {
        run::start(options.clone(), session);
    }
    is_confirmed
}
