//! The panels around the picture, one module each.

mod browser;
mod cutting_list;
mod dialogs;
mod field;
mod form;
mod job;
mod keys;
mod map_steps;
mod menus;
mod overlay;
mod photo;
mod place;
mod plots;
mod pointer;
mod program;
mod queue;
mod report;
mod roads;
mod run;
mod style;
mod teach;
mod timeline;
mod wording;

use std::collections::VecDeque;

use bevy::prelude::Resource;
use bevy_egui::egui::{Panel, ScrollArea, Ui};
use proveout_core::scene;

use self::browser::{Browser, Purpose};
use self::dialogs::Dialog;
use crate::session::{Session, Subject, Tab};
use crate::workshop::uses_of;

/// The words that machine files begin with.
const MACHINE_FILES: [&str; 4] = ["MyCobot", "Fanuc", "Printer", "Table"];

/// What the panels remember between frames.
#[derive(Resource, Default)]
pub struct Panels {
    /// Files that were dropped, each waiting until the one before it has been dealt with.
    pub dropped: VecDeque<String>,
    dialog: Option<Dialog>,
    /// What takes the place of the jobs once they are written.
    after_saving: Option<dialogs::Replacement>,
    style: style::Style,
    roads: roads::Picker,
    map_steps: map_steps::MapSteps,
    queue: queue::QueueLesson,
    photo: photo::Tracer,
    cutting_list: cutting_list::CuttingList,
    place: place::Placer,
    program: program::Listing,
    teach: teach::Lessons,
    run: run::Launcher,
}

impl Panels {
    pub fn show(&mut self, ui: &mut Ui, session: &mut Session) {
        self.style.apply(ui, session.large_text);
        session.orbit.window = ui.max_rect();
        keys::obey(ui, self, session);
        Panel::top("menus").show(ui, |ui| menus::show(ui, self, session));
        Panel::bottom("timeline").show(ui, |ui| timeline::show(ui, session));
        let width =
            if session.large_text { 530.0 } else { 400.0_f32 }.min(ui.available_width() * 0.5);
        Panel::right("pages")
            .resizable(false)
            .exact_size(width)
            .show(ui, |ui| self.pages(ui, session));

        let picture = ui.available_rect_before_wrap();
        // Panels take a frame or two to find their size, and a picture must hold all of its subject.
        session.wants_framing |= picture != session.orbit.picture
            && (session.is_captured_unattended() || ui.ctx().cumulative_frame_nr() < 4);
        session.orbit.picture = picture;
        if !(session.tab == Tab::Job && self.photo.show(ui, session)) {
            pointer::obey(ui, self, session);
            overlay::draw(ui, self, session);
        }
        if let Some(replacement) = self.after_saving.take_if(|_| !session.workshop.is_saving()) {
            self.replace_jobs(replacement, session);
        }
        if self.dialog.is_none() {
            if std::mem::take(&mut session.workshop.is_outdated) {
                self.dialog = Some(Dialog::Reload);
            } else if let Some(path) = self.dropped.pop_front() {
                self.open(&path, session);
            }
        }
        dialogs::show(ui, self, session);
    }

    fn pages(&mut self, ui: &mut Ui, session: &mut Session) {
        ui.add_space(4.0);
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            for tab in Tab::ALL {
                ui.selectable_value(&mut session.tab, tab, format!("{tab:?}"));
            }
        });
        ui.separator();
        report::verdict(ui, session.workshop.station());
        ui.separator();
        if session.tab == Tab::Program {
            return self.program.show(ui, session);
        }
        let is_running = session.workshop.require_no_run().is_err();
        ScrollArea::vertical().id_salt(session.tab as u8).auto_shrink(false).show(ui, |ui| {
            if is_running && matches!(session.tab, Tab::Job | Tab::Place | Tab::Teach) {
                ui.label("Nothing can be changed while a machine runs.");
                ui.disable();
            }
            match session.tab {
                Tab::Report | Tab::Program => report::show(ui, session),
                Tab::Plots => plots::show(ui, session),
                Tab::Job => job::show(ui, self, session),
                Tab::Place => self.place.show(ui, session),
                Tab::Teach => {
                    if matches!(
                        session.workshop.station().job.settings.task,
                        scene::TaskSettings::Print(_)
                    ) {
                        self.queue.show(ui, session.workshop.station());
                    }
                    self.teach.show(ui, session);
                }
                Tab::Run => self.run.show(ui, &mut self.dialog, &mut self.map_steps, session),
            }
        });
    }

    /// Opens a scene or a program, takes a machine file as the job's machine, or asks
    /// what is to be made of any other file.
    pub fn open(&mut self, path: &str, session: &mut Session) {
        let path = session.workshop.files.absolute(path);
        let is_scene = proveout_core::files::has_extension(&path, "ron");
        let kind = is_scene.then(|| session.workshop.files.read(&path).ok()).flatten();
        let kind = kind.and_then(|bytes| proveout_core::formats::ron::kind_of(&bytes));
        if kind.is_some_and(|kind| MACHINE_FILES.contains(&kind.as_str())) {
            return dialogs::change_machine(path, session);
        }
        match scene::load(&session.workshop.files, &path, None) {
            Ok(_) => self.replace_jobs(dialogs::Replacement::Open(path), session),
            Err(error) if is_scene || !std::path::Path::new(&path).is_file() => {
                session.workshop.tell(Err(error))
            }
            Err(_) => self.dialog = Some(Dialog::Uses(uses_of(&path), path)),
        }
    }

    pub fn ask_to_close(&mut self, session: &mut Session) {
        match session.workshop.require_no_run() {
            Ok(()) => self.replace_jobs(dialogs::Replacement::Close, session),
            Err(_) => self.dialog = Some(Dialog::StopAndClose),
        }
    }

    fn choose_folder(&mut self, purpose: Purpose, session: &Session) {
        let browser = Browser::for_folder(purpose, &session.workshop.station().job);
        self.dialog = Some(Dialog::Browse(browser));
    }

    /// Saves a job, or asks where to if it has no scene yet. Says whether it is saved.
    fn save(&mut self, station: usize, session: &mut Session) -> bool {
        if session.workshop.own_scene(station).is_none() {
            session.workshop.selected = station;
            self.choose_folder(Purpose::SaveAs, session);
            return false;
        }
        let saved = session.workshop.save(station);
        let is_saved = saved.is_ok();
        session.workshop.tell(saved);
        is_saved
    }

    /// Asks first, if edits would be lost.
    fn replace_jobs(&mut self, replacement: dialogs::Replacement, session: &mut Session) {
        if session.workshop.has_unsaved_edits() {
            self.dialog = Some(Dialog::Discard(replacement));
        } else {
            self.replace_jobs_now(replacement, session);
        }
    }

    fn replace_jobs_now(&mut self, replacement: dialogs::Replacement, session: &mut Session) {
        let (result, tab) = match replacement {
            dialogs::Replacement::Close => return session.close(),
            dialogs::Replacement::Open(path) => (session.workshop.open(&path), Tab::Report),
            dialogs::Replacement::New(name, task) => {
                (session.workshop.start_job(&name, task), Tab::Job)
            }
        };
        match result {
            Ok(()) => {
                let (style, dropped) =
                    (std::mem::take(&mut self.style), std::mem::take(&mut self.dropped));
                *self = Self { style, dropped, ..Self::default() };
                session.tab = tab;
                session.start_afresh();
                session.look_at(Subject::Workshop);
            }
            Err(error) => session.workshop.tell(Err(error)),
        }
    }
}
