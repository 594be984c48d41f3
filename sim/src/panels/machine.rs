//! The job's machine and its tool.

use bevy_egui::egui::Ui;
use egui_phosphor::regular as icon;

use super::{job, widgets};
use crate::asking::Ask;
use crate::language::t;
use crate::session::{Object, Session};

#[derive(Default)]
pub struct Editor {}

impl Editor {
    pub fn show(&mut self, ui: &mut Ui, session: &mut Session) {
        if session.chosen == Object::Tool {
            return job::tool(ui, session);
        }
        if widgets::button(ui, icon::FOLDER_OPEN, t("From a file…")).clicked() {
            let ask = Ask::open(t("Choose a file"), &[]);
            session.ask_for_file(ask, |path, session| session.dropped.push_back(path));
        }
    }
}
