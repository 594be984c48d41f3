//! From dropped files to open jobs, with a question wherever there is a choice or edits would be lost.

use bevy_egui::egui::Ui;
use proveout_core::InputError;
use proveout_core::files::file_name;
use proveout_core::scene::JobSettings;

use super::dialogs::Dialog;
use super::style::palette;
use super::{Panels, widgets, wording};
use crate::background::Background;
use crate::language::{t, tf};
use crate::machines::Shelf;
use crate::session::{Object, Session, Subject, Tab};
use crate::workshop::{Dropped, JobKind, Offer};

/// What takes the place of the open jobs.
#[derive(Clone)]
pub enum Replacement {
    /// A scene or a program, and the machine for it.
    Open(String, Option<String>),
    New(Box<JobSettings>),
    Close,
}

/// What can be made of dropped files.
pub struct Question {
    pub title: String,
    offers: Vec<Offer>,
    /// The kind of the job that they can be added to.
    open_kind: Option<&'static JobKind>,
}

impl Panels {
    pub fn is_sorting_files(&self) -> bool {
        self.sorting.is_some()
    }

    pub fn ask_to_close(&mut self, session: &mut Session) {
        match session.workshop.require_no_run() {
            Ok(()) => self.replace_jobs(Replacement::Close, session),
            Err(_) => self.dialog = Some(Dialog::StopAndClose),
        }
    }

    /// Goes on with whatever had to wait for a question or for work in the background.
    pub(super) fn take_up_what_waits(&mut self, session: &mut Session) {
        if self.dialog.is_some() {
            return;
        }
        if let Some(replacement) = self.after_saving.take_if(|_| !session.workshop.is_saving()) {
            self.replace_jobs(replacement, session);
        } else if session.memory.orphan.is_some() {
            self.dialog = Some(Dialog::Recover);
        } else if std::mem::take(&mut session.workshop.is_outdated) {
            self.dialog = Some(Dialog::Reload);
        } else if let Some(sorted) = self.sorting.as_ref().and_then(Background::take) {
            self.sorting = None;
            match sorted {
                Ok(dropped) => self.use_files(dropped, session),
                Err(error) => session.workshop.tell(Err(error)),
            }
        }
        if self.sorting.is_none() && self.dialog.is_none() && !session.dropped.is_empty() {
            let (files, paths) =
                (session.workshop.files.clone(), session.dropped.drain(..).collect());
            self.sorting = Some(Background::start(move || Ok(Dropped::sort(&files, paths))));
        }
    }

    fn use_files(&mut self, mut dropped: Dropped, session: &mut Session) {
        let is_at_work = session.is_focused() && session.tab != Tab::Start;
        let open_kind =
            JobKind::of(&session.workshop.station().job.settings.task).filter(|_| is_at_work);
        let (error, offers) = (dropped.errors.pop(), dropped.offers());
        let for_open_job = offers.iter().find(|offer| Some(offer.kind) == open_kind);
        let machine = dropped.machine.as_ref();
        if let [target, others @ ..] = &dropped.targets[..] {
            let machine = machine.map(|machine| machine.path.clone());
            self.replace_jobs(Replacement::Open(target.clone(), machine), session);
            session.dropped.extend(dropped.inputs);
            if !others.is_empty() {
                let words = tf(
                    "Only {name} is opened. Drop programs and scenes one at a time.",
                    &[("name", &file_name(target))],
                );
                session.workshop.tell(Ok(words));
            }
        } else if let Some(machine) = machine.filter(|_| dropped.inputs.is_empty()) {
            match for_open_job {
                Some(offer) => {
                    let words =
                        tf("The machine is now {name}.", &[("name", &file_name(&machine.path))]);
                    session.workshop.tell(Ok(words));
                    session.workshop.change(|settings| offer.apply(settings));
                }
                None if machine.is_backup => {
                    self.replace_jobs(Replacement::Open(machine.path.clone(), None), session);
                }
                None => {
                    self.ask_or_start(std::slice::from_ref(&machine.path), offers, None, session)
                }
            }
        } else if offers.iter().any(|offer| offer.words().is_some()) || for_open_job.is_some() {
            if !dropped.inputs.is_empty() {
                self.ask_or_start(&dropped.inputs, offers, open_kind, session);
            }
        } else {
            let names: Vec<&str> = dropped.inputs.iter().map(|path| file_name(path)).collect();
            let words = tf("no job takes {names} here", &[("names", &names.join(", "))]);
            let hint = t("open or start the job first, then drop its files one at a time");
            session.workshop.tell(Err(InputError::new(words).with_hint(hint)));
        }
        error.into_iter().for_each(|error| session.workshop.tell(Err(error)));
    }

    fn ask_or_start(
        &mut self,
        paths: &[String],
        mut offers: Vec<Offer>,
        open_kind: Option<&'static JobKind>,
        session: &mut Session,
    ) {
        offers.retain(|offer| offer.words().is_some() || Some(offer.kind) == open_kind);
        match &offers[..] {
            [only] if Some(only.kind) != open_kind => self.start_job(only, session),
            _ => {
                let names: Vec<&str> = paths.iter().map(|path| file_name(path)).collect();
                let title = tf("What is to be done with {names}?", &[("names", &names.join(", "))]);
                self.dialog = Some(Dialog::Uses(Question { title, offers, open_kind }));
            }
        }
    }

    fn start_job(&mut self, offer: &Offer, session: &mut Session) {
        match offer.new_job() {
            Ok(settings) => self.replace_jobs(Replacement::New(settings.into()), session),
            Err(error) => session.workshop.tell(Err(error)),
        }
    }

    pub(super) fn start_blank(&mut self, kind: &JobKind, session: &mut Session) {
        if let Ok(task) = kind.blank() {
            let settings = JobSettings::new(kind.examples, None, task);
            self.replace_jobs(Replacement::New(settings.into()), session);
        }
    }

    pub(super) fn open(&mut self, target: &str, session: &mut Session) {
        self.replace_jobs(Replacement::Open(target.to_owned(), None), session);
    }

    /// Asks first, if edits would be lost.
    pub(super) fn replace_jobs(&mut self, replacement: Replacement, session: &mut Session) {
        if session.workshop.has_unsaved_edits() {
            self.dialog = Some(Dialog::Discard(replacement));
        } else {
            self.replace_jobs_now(replacement, session);
        }
    }

    pub(super) fn replace_jobs_now(&mut self, replacement: Replacement, session: &mut Session) {
        let (result, tab) = match replacement {
            Replacement::Close => return session.close(),
            Replacement::Open(path, machine) => {
                (session.workshop.open(&path, machine), Tab::Report)
            }
            Replacement::New(mut settings) => {
                let shelf = Shelf::at(session.config.as_deref()).ok();
                let own = || shelf?.only_one_for(&settings.task, &session.workshop.files);
                settings.machine = settings.machine.take().or_else(own);
                (session.workshop.start_job(*settings), Tab::Job)
            }
        };
        self.show_new_jobs(result.map(|()| tab), session);
    }

    pub(super) fn show_new_jobs(&mut self, page: Result<Tab, InputError>, session: &mut Session) {
        match page {
            Ok(tab) => {
                *self = Self { lasting: std::mem::take(&mut self.lasting), ..Self::default() };
                (session.tab, session.chosen) = (tab, Object::Job);
                session.start_afresh();
                session.look_at(Subject::Workshop);
            }
            Err(error) => session.workshop.tell(Err(error)),
        }
    }
}

impl Question {
    /// Says whether it is answered.
    pub fn show(&self, ui: &mut Ui, panels: &mut Panels, session: &mut Session) -> bool {
        let (name, accent) =
            (session.workshop.station().job.settings.name.clone(), palette(ui).accent);
        ui.spacing_mut().item_spacing.y = 2.0;
        for offer in self.offers.iter().filter(|offer| Some(offer.kind) == self.open_kind) {
            let titles =
                offer.files.iter().map(|(input, _)| wording::title(input.label).to_lowercase());
            let setting = titles.collect::<Vec<_>>().join(", ");
            let words =
                tf("Use it as the {setting} of {job}", &[("setting", &setting), ("job", &name)]);
            let mark = (egui_phosphor::regular::FILE_PLUS, accent);
            if widgets::list_row(ui, mark, [&words, ""], false).clicked() {
                session.choose(Object::Job);
                session.workshop.change(|settings| offer.apply(settings));
                return true;
            }
        }
        for (offer, words) in self.offers.iter().filter_map(|offer| Some((offer, offer.words()?))) {
            let words = tf("New job: {use}", &[("use", &t(words))]);
            let words = [words.as_str(), t(offer.kind.title)];
            if widgets::list_row(ui, (offer.kind.icon, accent), words, false).clicked() {
                panels.start_job(offer, session);
                return true;
            }
        }
        false
    }
}
