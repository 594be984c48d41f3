//! Teaching a real MyCobot by leading it.

use bevy_egui::egui::{CollapsingHeader, Ui};
use egui_phosphor::regular as icon;

use crate::language::t;
use crate::panels::run::Reach;
use crate::panels::style::palette;
use crate::panels::widgets;
use crate::session::Session;
use crate::workshop::Servos;

pub fn invite(ui: &mut Ui, reach: &mut Reach, session: &mut Session) {
    ui.add_space(4.0);
    CollapsingHeader::new(t("Lead the real arm by hand")).show(ui, |ui| {
        reach.recall(session);
        reach.serial_fields(ui);
        let connect =
            |ui: &mut Ui| widgets::button(ui, icon::PLUGS_CONNECTED, t("Connect to the arm"));
        let connects = ui.add_enabled_ui(reach.serial().is_ok(), connect).inner.clicked();
        widgets::hint(ui, t("The twin follows the arm. Its servos hold until you release them."));
        if let Some((port, baud)) = reach.serial().ok().filter(|_| connects) {
            match session.workshop.start_leading(port, baud) {
                Ok(()) => reach.remember(session),
                Err(error) => session.workshop.tell(Err(error)),
            }
        }
    });
}

/// `is_warning` says whether the user is being told to hold the arm.
pub fn controls(ui: &mut Ui, is_warning: &mut bool, session: &mut Session) {
    let Some(leading) = &mut session.workshop.leading else { return };
    let (colours, servos) = (palette(ui), leading.servos());
    let (colour, words) = match servos {
        Servos::Unknown => (colours.accent, t("Connecting to the arm…")),
        Servos::Holding => (colours.good, t("The twin follows the real arm. Its servos hold it.")),
        Servos::Released => (
            colours.warn,
            t("The arm is limp: keep hold of it. Lead it to each point, and record that."),
        ),
    };
    widgets::callout(ui, colour, icon::HAND_GRABBING, words);
    ui.horizontal_wrapped(|ui| {
        match servos {
            Servos::Holding => *is_warning |= ui.button(t("Release the servos…")).clicked(),
            Servos::Released
                if widgets::primary(ui, icon::LOCK, t("Hold the arm still")).clicked() =>
            {
                leading.set_servos(Servos::Holding);
            }
            _ => {}
        }
        if ui.button(t("Disconnect")).clicked() {
            leading.finish();
        }
    });
    *is_warning &= servos == Servos::Holding;
    if *is_warning {
        *is_warning = !widgets::dialog(ui, t("Hold the arm first"), |ui| {
            let words = t(
                "Once its servos are released, the arm falls unless you hold it. Let the pen cool, and take hold of the forearm.",
            );
            widgets::callout(ui, colours.bad, icon::WARNING_OCTAGON, words);
            let releases =
                widgets::primary(ui, icon::HAND_GRABBING, t("I am holding it: release")).clicked();
            if releases {
                leading.set_servos(Servos::Released);
            }
            releases
        });
    }
}
