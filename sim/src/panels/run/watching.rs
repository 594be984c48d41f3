//! The page while the twin follows a real FANUC.

use bevy_egui::egui::{Align2, Area, Color32, Grid, Id, Ui};
use egui_phosphor::regular as icon;

use super::{status, words};
use crate::language::{t, tf};
use crate::panels::style::{palette, strong, unit};
use crate::panels::widgets;
use crate::session::Session;
use crate::workshop::Watching;

/// Its colour, icon and name, and a sentence about it.
fn state(ui: &Ui, watching: &Watching) -> ((Color32, &'static str, &'static str), String) {
    let colours = palette(ui);
    match watching.latest() {
        None => ((colours.accent, icon::PLUGS_CONNECTED, t("Getting ready")), String::new()),
        Some(Err(fault)) => {
            let said =
                fault.hint.as_ref().map_or(fault.to_string(), |hint| format!("{fault}: {hint}"));
            ((colours.warn, icon::PLUGS, t("No answer")), words::of(&said))
        }
        Some(Ok(sighting)) if sighting.distance > watching.tolerance => {
            let mm = format!("{:.0}", sighting.distance);
            let said = tf(
                "It is {mm} mm from the proven motion. Only its pendant can stop it.",
                &[("mm", &mm)],
            );
            ((colours.bad, icon::WARNING_OCTAGON, t("Off the proven motion")), said)
        }
        Some(Ok(_)) => ((colours.good, icon::EYE, t("On the proven motion")), String::new()),
    }
}

pub fn show(ui: &mut Ui, session: &mut Session) {
    let Some(watching) = &session.workshop.watching else { return };
    let (state, said) = state(ui, watching);
    let sighting = watching.latest().and_then(Result::ok);
    status::headline(ui, state, |ui| {
        widgets::hint(ui, &watching.address);
        if !said.is_empty() {
            ui.label(said);
        }
        let Some(sighting) = &sighting else { return };
        ui.label(strong(match &sighting.task {
            Some(task) if task.is_paused => tf(
                "{program} is paused on line {n}",
                &[("program", &task.program), ("n", &task.line)],
            ),
            Some(task) => {
                tf("{program} runs line {n}", &[("program", &task.program), ("n", &task.line)])
            }
            None => t("No program runs").to_owned(),
        }));
    });
    if let Some(furthest) = watching.strayed() {
        let words = tf(
            "Since the watch began, it has strayed by up to {mm} mm.",
            &[("mm", &format!("{furthest:.0}"))],
        );
        widgets::callout(ui, palette(ui).bad, icon::WARNING, words);
    }
    if let Some((sighting, shown)) = sighting.zip(session.workshop.station().shown.as_ref()) {
        let mechanism = &shown.outcome().cell().machine.mechanism;
        widgets::card(ui, |ui| {
            Grid::new("axes").min_col_width(unit(ui) * 2.0).show(ui, |ui| {
                let axes = mechanism.joints.iter().zip(mechanism.shown(&sighting.axes));
                for (index, (joint, value)) in axes.enumerate() {
                    ui.weak(&joint.name);
                    ui.monospace(format!("{value:8.2}{}", joint.unit()));
                    if index % 2 == 1 {
                        ui.end_row();
                    }
                }
            });
        });
    }
    if widgets::button(ui, icon::EYE_SLASH, t("Stop watching")).clicked() {
        session.workshop.watching = None;
    }
}

/// Flags a robot that has left the proven motion over the picture, whichever page is open.
pub fn banner(ui: &Ui, session: &Session) {
    let Some(watching) = &session.workshop.watching else { return };
    let ((colour, icon, name), said) = state(ui, watching);
    if !said.is_empty() {
        let top = session.orbit.picture.center_top() + [0.0, 2.0 * unit(ui)].into();
        let area = Area::new(Id::new("strayed")).pivot(Align2::CENTER_TOP).fixed_pos(top);
        area.interactable(false).show(ui.ctx(), |ui| {
            ui.set_width(unit(ui) * 12.0);
            status::headline(ui, (colour, icon, name), |_| {});
        });
    }
}
