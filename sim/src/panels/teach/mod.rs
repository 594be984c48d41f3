//! The page on which an arm is jogged, and its program is taught point by point.

mod jog;
mod leading;
mod picture;
mod record;
mod steps;

use bevy_egui::egui::{CollapsingHeader, Ui};
use egui_phosphor::regular as icon;
use proveout_core::jobs::taught::Arm;
use proveout_core::scene::TaskSettings;

use self::jog::Jog;
use self::record::Recorder;
use self::steps::Steps;
use super::handles::Handles;
use super::run::Reach;
use super::{place, widgets};
use crate::language::{t, tf};
use crate::session::Session;
use crate::stage::other_branches;
use crate::workshop::{Shown, Station};

#[derive(Default)]
pub struct Teacher {
    jog: Jog,
    recorder: Recorder,
    steps: Steps,
    handles: Handles,
    /// Whether the user is being told to hold the arm.
    is_warning: bool,
}

/// The arm that is shown, with the tool that it now carries.
fn arm_of<'a>(shown: &'a Shown, station: &Station) -> Option<Arm<'a>> {
    let arm = shown.settings.taught_arm(shown.outcome())?;
    let is_taught = !shown.settings.taught.is_empty();
    Some(if is_taught { arm } else { Arm { tool: station.pose().1, ..arm } })
}

/// Whether the job, and the picture of it, have a taught program.
fn is_taught(shown: &Shown, station: &Station) -> bool {
    [&shown.settings, &station.job.settings].iter().all(|settings| !settings.taught.is_empty())
}

impl Teacher {
    /// Says whether the user asks for the job to be exported.
    pub fn show(&mut self, ui: &mut Ui, reach: &mut Reach, session: &mut Session) -> bool {
        let station = session.workshop.station();
        let shown = station.shown.clone();
        let arm = shown.as_deref().and_then(|shown| arm_of(shown, station));
        let is_arm =
            matches!(station.job.settings.task, TaskSettings::Milling(_) | TaskSettings::Roads(_));
        if station.job.settings.taught.is_empty() && (arm.is_some() || is_arm && shown.is_none()) {
            invite(ui, session);
        }
        let Some(shown) = &shown else { return false };
        let is_led = session.workshop.leading.is_some();
        if !is_led {
            self.jog.show(ui, shown, arm.as_ref(), session);
        }
        let mut exports = false;
        if let Some(arm) = arm.filter(|_| is_taught(shown, session.workshop.station())) {
            if is_led {
                leading::controls(ui, &mut self.is_warning, session);
            }
            place::contacts(ui, session);
            self.recorder.show(ui, shown, &arm, &mut self.steps.chosen, session);
            self.steps.show(ui, shown, &arm, session);
            let is_proven = session.workshop.station().proven().is_ok();
            let export = |ui: &mut Ui| widgets::primary(ui, icon::EXPORT, t("Export the program…"));
            ui.add_space(4.0);
            exports = ui.add_enabled_ui(is_proven, export).inner.clicked();
            if !is_led && shown.outcome().commands().mycobot().is_some() {
                leading::invite(ui, reach, session);
            }
        } else {
            place::contacts(ui, session);
        }
        aids(ui, shown, session);
        exports
    }
}

fn invite(ui: &mut Ui, session: &mut Session) {
    let starts = widgets::card(ui, |ui| {
        widgets::hint(
            ui,
            t(
                "Move the tool, and record each point. The program that you teach takes the place of the job's own, in the same cell.",
            ),
        );
        widgets::primary(ui, icon::RECORD, t("Teach a new program")).clicked()
    });
    if starts {
        let shown = session.workshop.station().current().cloned();
        let planned = shown.as_ref().map(|shown| (shown.outcome(), shown.checked.work));
        session.workshop.change(|settings| settings.to_be_taught(planned).map(|it| *settings = it));
        session.workshop.station_mut().seek(0.0);
        session.workshop.playing = false;
    }
}

fn aids(ui: &mut Ui, shown: &Shown, session: &mut Session) {
    let (machine, axes) = (&shown.outcome().cell().machine, session.workshop.station().pose().0);
    let is_open = shown.settings.taught.is_empty();
    let layers = &mut session.layers;
    ui.add_space(4.0);
    CollapsingHeader::new(t("Show in the picture")).default_open(is_open).show(ui, |ui| {
        ui.checkbox(&mut layers.frames, t("Frames"));
        ui.checkbox(&mut layers.reach, t("Reach of the tool"));
        if machine.solver.is_some() {
            let count = other_branches(machine, &axes).len();
            ui.checkbox(
                &mut layers.branches,
                tf("Other postures for this pose ({n})", &[("n", &count)]),
            );
            ui.checkbox(&mut layers.upright_tool, t("The tool as it would be untilted"));
        }
    });
}
