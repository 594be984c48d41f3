//! The page on which flat work is laid out.

use bevy_egui::egui::Ui;
use proveout_core::scene::TaskSettings;

use super::cutting_list::CuttingList;
use crate::session::Session;
use crate::workshop::Station;

pub fn is_offered(station: &Station) -> bool {
    matches!(station.job.settings.task, TaskSettings::Fabric(_))
}

#[derive(Default)]
pub struct Editor {
    list: CuttingList,
}

impl Editor {
    /// Says whether it has taken the place of the picture.
    pub fn picture(&mut self, _ui: &mut Ui, _session: &mut Session) -> bool {
        false
    }

    pub fn show(&mut self, ui: &mut Ui, session: &mut Session) {
        self.list.show(ui, session.workshop.station());
    }
}
