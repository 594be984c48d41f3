//! Setting up by hand: the settings of the work and of each fixture, and moving them in the picture.

mod adding;
mod fixture;
mod inserts;
pub mod measure;
pub mod mover;
mod numbers;
mod stock;
mod work;

use bevy_egui::egui::Ui;
use egui_phosphor::regular as icon;

use self::measure::Measure;
use self::mover::Mover;
pub use self::work::size_in_words;
use super::style::palette;
use super::widgets;
use crate::language::{t, tf};
use crate::session::{Object, Session};

#[derive(Default)]
pub struct Placer {
    pub mover: Mover,
    /// The measuring tool, while it is in hand.
    pub measure: Option<Measure>,
}

impl Placer {
    pub fn show(&mut self, ui: &mut Ui, session: &mut Session) {
        match session.chosen {
            Object::Fixture(index) => fixture::show(ui, session, index),
            _ => work::show(ui, session.workshop.station_mut()),
        }
        widgets::section(ui, t("In the picture"));
        widgets::row(ui, t("Step of a drag"), |ui| {
            let steps = [(None, t("Free")), (Some(1), "1"), (Some(5), "5"), (Some(10), "10 mm")];
            widgets::segmented(ui, &mut self.mover.step, &steps)
        });
        contacts(ui, session);
    }

    pub fn add_menu(&mut self, ui: &mut Ui, session: &mut Session) {
        adding::menu(ui, session);
    }
}

/// One line that is always there, so that the controls below keep still under the pointer.
pub fn contacts(ui: &mut Ui, session: &Session) {
    let colours = palette(ui);
    let Some(contact) = session.contacts.iter().min_by(|a, b| a.distance.total_cmp(&b.distance))
    else {
        widgets::beside(ui, colours.weak, icon::CHECK, t("Nothing touches in this pose."));
        return;
    };
    let ([first, second], gap) = (&contact.names, format!("{:.2}", contact.distance));
    let words = match contact.distance <= 0.0 {
        true => tf("The {first} touches the {second}.", &[("first", first), ("second", second)]),
        false => tf(
            "The {first} is {gap} mm from the {second}.",
            &[("first", first), ("gap", &gap), ("second", second)],
        ),
    };
    widgets::beside(ui, colours.bad, icon::WARNING, words);
}
