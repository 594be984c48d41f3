//! Opening, saving and exporting, and the question for the file or folder.

use std::path::{Path, PathBuf};

use bevy_egui::egui::Ui;
use proveout_core::jobs::safe_stem;
use proveout_core::scene::SCENE;

use super::browser::{Browser, Choice};
use crate::asking::Ask;
use crate::language::t;
use crate::session::{Session, WithFile};

/// Puts the session's questions for files to the user.
#[derive(Default)]
pub struct Chooser {
    open: Option<(Browser, WithFile)>,
    /// Where the last file was chosen.
    folder: Option<PathBuf>,
    tries_system: bool,
}

impl Chooser {
    pub fn with_system_dialog() -> Self {
        Self { tries_system: true, ..Self::default() }
    }

    /// Says whether a question is open.
    pub fn show(&mut self, ui: &Ui, session: &mut Session) -> bool {
        if let Some((ask, then)) = session.asked.take() {
            let here = self.folder.clone().or(std::env::current_dir().ok()).unwrap_or_default();
            // One job's folder is not put into another's.
            let is_a_job =
                ask.new_name.is_some() && self.folder.is_some() && here.join(SCENE).exists();
            let folder = here.parent().filter(|_| is_a_job).unwrap_or(&here);
            self.open = Some((Browser::new(ask, folder, self.tries_system), then));
        }
        let Some((mut browser, then)) = self.open.take() else { return false };
        match browser.show(ui) {
            Choice::Open => self.open = Some((browser, then)),
            Choice::Cancelled => {}
            Choice::Made(path) => {
                self.folder = Path::new(&path).parent().map(Path::to_owned);
                then(path, session);
            }
        }
        true
    }
}

pub fn open(session: &mut Session) {
    let ask = Ask::open(t("Open a file"), &[]);
    session.ask_for_file(ask, |path, session| session.dropped.push_back(path));
}

/// Saves a job, or asks where to if it has no scene yet. Says whether it is saved.
pub fn save(station: usize, session: &mut Session) -> bool {
    if session.workshop.own_scene(station).is_none() {
        session.workshop.selected = station;
        save_as(session);
        return false;
    }
    let saved = session.workshop.save(station);
    let is_saved = saved.is_ok();
    session.workshop.tell(saved);
    is_saved
}

pub fn save_as(session: &mut Session) {
    session.ask_for_file(folder(t("Save the job as a folder"), session), |path, session| {
        let started = session.workshop.save_as(&path);
        session.workshop.tell(started);
    });
}

pub fn export(session: &mut Session) {
    session.ask_for_file(folder(t("Export into a folder"), session), |path, session| {
        let started = session.workshop.export(&path);
        session.workshop.tell(started);
    });
}

fn folder(title: &str, session: &Session) -> Ask {
    Ask::save(title, &safe_stem(&session.workshop.station().job.settings.name))
}
