//! The questions that are asked one at a time. None of them covers the stop.

use bevy_egui::egui::{Align, Grid, Label, Layout, ScrollArea, Ui};
use egui_phosphor::regular as icon;

use super::opening::{Question, Replacement};
use super::style::strong;
use super::widgets::{bare_dialog, danger, dialog, footer, primary};
use super::{Panels, keeping, keys};
use crate::language::{t, tf};
use crate::session::{Session, Tab};

pub enum Dialog {
    Uses(Question),
    Discard(Replacement),
    /// Whether the scene on disk is to take the place of the edits.
    Reload,
    /// Whether the edits that a crash has left are to come back.
    Recover,
    StopAndClose,
    Keys,
}

pub fn show(ui: &Ui, panels: &mut Panels, session: &mut Session) {
    let Some(open) = panels.dialog.take() else { return };
    let is_done = match &open {
        Dialog::Uses(asked) => dialog(ui, &asked.title, |ui| asked.show(ui, panels, session)),
        Dialog::Discard(replacement) => save_or_discard(ui, replacement, panels, session),
        Dialog::Reload => reload(ui, session),
        Dialog::Recover => recover(ui, panels, session),
        Dialog::StopAndClose => stop_and_close(ui, panels, session),
        Dialog::Keys => bare_dialog(ui, t("Keys"), list_keys),
    };
    if !is_done {
        panels.dialog = Some(open);
    }
}

/// What throws work away is at the far side, where no button of the dialog before it was.
fn far_side(ui: &mut Ui, words: &str) -> bool {
    ui.with_layout(Layout::left_to_right(Align::Center), |ui| danger(ui, "", words).clicked()).inner
}

fn save_or_discard(
    ui: &Ui,
    replacement: &Replacement,
    panels: &mut Panels,
    session: &mut Session,
) -> bool {
    let stations = session.workshop.stations.iter().enumerate();
    let edited = stations.filter(|(_, own)| own.is_edited());
    let (edited, names): (Vec<usize>, Vec<String>) =
        edited.map(|(index, own)| (index, own.job.settings.name.clone())).unzip();
    bare_dialog(ui, t("There are edits that are not saved"), |ui| {
        ui.label(tf("Save the edits to {names} first?", &[("names", &names.join(", "))]));
        let [saves, cancels, discards] = footer(ui, |ui| {
            let saves = primary(ui, "", t("Save")).clicked();
            [saves, ui.button(t("Cancel")).clicked(), far_side(ui, t("Discard them"))]
        });
        if discards {
            panels.replace_jobs_now(replacement.clone(), session);
        } else if saves {
            let are_saved = edited.into_iter().all(|station| keeping::save(station, session));
            panels.after_saving =
                (are_saved || session.asked.is_some()).then(|| replacement.clone());
        }
        saves || cancels || discards
    })
}

fn reload(ui: &Ui, session: &mut Session) -> bool {
    bare_dialog(ui, t("The scene has changed on disk"), |ui| {
        ui.label(t("There are edits here too, which the file does not have."));
        let [keeps, reloads] = footer(ui, |ui| {
            let keeps = primary(ui, "", t("Keep my edits")).clicked();
            [keeps, far_side(ui, t("Read the file, and drop my edits"))]
        });
        if reloads {
            let reloaded = session.workshop.reload();
            session.workshop.tell(reloaded);
        }
        keeps || reloads
    })
}

fn recover(ui: &Ui, panels: &mut Panels, session: &mut Session) -> bool {
    let Some(names) = session.memory.orphan.as_ref().map(|orphan| orphan.names()) else {
        return true;
    };
    let is_done = bare_dialog(ui, t("Proveout ended with edits that were not saved"), |ui| {
        ui.label(tf("The edits to {names} have been kept.", &[("names", &names)]));
        let [restores, waits, discards] = footer(ui, |ui| {
            let restores = primary(ui, icon::CLOCK_COUNTER_CLOCKWISE, t("Recover them")).clicked();
            [restores, ui.button(t("Ask next time")).clicked(), far_side(ui, t("Discard them"))]
        });
        if restores {
            let restored = session.memory.restore_orphan(&mut session.workshop);
            panels.show_new_jobs(restored.map(|()| Tab::Job), session);
        } else if let Some(orphan) = session.memory.orphan.take_if(|_| discards) {
            orphan.discard();
        }
        restores || waits || discards
    });
    session.memory.orphan.take_if(|_| is_done);
    is_done
}

fn stop_and_close(ui: &Ui, panels: &mut Panels, session: &mut Session) -> bool {
    bare_dialog(ui, t("A machine is running"), |ui| {
        ui.label(t("It cannot go on without this window."));
        let [cancels, stops] = footer(ui, |ui| {
            [primary(ui, "", t("Cancel")).clicked(), far_side(ui, t("Stop it, and close"))]
        });
        if stops {
            session.stop();
            panels.replace_jobs(Replacement::Close, session);
        }
        cancels || stops
    })
}

fn list_keys(ui: &mut Ui) -> bool {
    let (width, height) = (ui.available_width(), ui.ctx().viewport_rect().height() * 0.62);
    ScrollArea::vertical().max_height(height).min_scrolled_height(height).show(ui, |ui| {
        Grid::new("keys").num_columns(2).striped(true).max_col_width(width * 0.6).show(ui, |ui| {
            for (key, meaning) in keys::HELP {
                ui.label(strong(key));
                ui.add(Label::new(t(meaning)).wrap());
                ui.end_row();
            }
        });
    });
    footer(ui, |ui| ui.button(t("Close")).clicked())
}
