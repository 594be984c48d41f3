//! The items of the object list's "Add" menu.

use bevy_egui::egui::Ui;

use super::place::Placer;
use crate::language::t;
use crate::session::{Object, Session};

impl Placer {
    pub fn add_menu(&mut self, ui: &mut Ui, session: &mut Session) {
        if ui.button(t("Fixture")).clicked() {
            session.choose(Object::Work);
        }
    }
}
