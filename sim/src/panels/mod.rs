//! The panels around the picture, one module each.

mod bars;
mod browser;
mod cures;
mod dialogs;
mod editors;
mod entries;
mod field;
mod fonts;
mod form;
mod handles;
mod job;
mod keeping;
mod keys;
mod layout;
mod legend;
mod lesson;
mod machine;
mod map_steps;
mod menus;
mod number;
mod objects;
mod opening;
mod overlay;
mod pages;
mod place;
mod plots;
mod pointer;
mod program;
mod queue;
mod report;
mod roads;
mod run;
mod start;
mod strip;
mod style;
mod teach;
mod timeline;
mod verdict;
mod widgets;
mod wording;

use bevy::prelude::Resource;
use bevy_egui::egui::{Margin, Panel, Ui};

use self::dialogs::Dialog;
pub use self::fonts::has_japanese as has_japanese_font;
use self::opening::Replacement;
use self::style::{panel_frame, unit};
pub use self::widgets::Names;
pub use self::wording::declared_words;
use crate::background::Background;
use crate::session::{Object, Session, Tab};
use crate::workshop::Dropped;

/// What the panels remember between frames, about the jobs that are open.
#[derive(Resource, Default)]
pub struct Panels {
    lasting: Lasting,
    dialog: Option<Dialog>,
    /// Dropped files, while it is found out what they are.
    sorting: Option<Background<Dropped>>,
    /// What takes the place of the jobs once they are written.
    after_saving: Option<Replacement>,
    form: form::Memory,
    roads: roads::Picker,
    map_steps: map_steps::MapSteps,
    queue: queue::QueueLesson,
    layout: layout::Editor,
    machine: machine::Editor,
    place: place::Placer,
    program: program::Editor,
    teach: teach::Teacher,
    run: run::Launcher,
}

/// What outlasts the jobs.
#[derive(Default)]
struct Lasting {
    style: style::Style,
    chooser: keeping::Chooser,
    /// The step of the lesson, while one is followed.
    lesson: Option<usize>,
    shows_boxes: bool,
    takes_no_drops: bool,
}

impl Panels {
    /// For a real window, which may use the system's file dialog.
    pub fn on_desktop(takes_drops: bool) -> Self {
        let chooser = keeping::Chooser::with_system_dialog();
        let lasting = Lasting { chooser, takes_no_drops: !takes_drops, ..Lasting::default() };
        Self { lasting, ..Self::default() }
    }

    pub fn show(&mut self, ui: &mut Ui, session: &mut Session) {
        session.memory.language().speak();
        if !self.lasting.style.apply(ui, session.memory.preferences.large_text, session.is_dark) {
            return;
        }
        let standing = session.workshop.station().standing();
        self.lay_out(ui, session);
        // The verdict is drawn before the page, and must not outlive an edit there even by a frame.
        if session.workshop.station().standing() != standing {
            ui.ctx().request_discard("the verdict has changed");
        }
    }

    fn lay_out(&mut self, ui: &mut Ui, session: &mut Session) {
        session.orbit.window = ui.max_rect();
        keys::obey(ui, session);
        keep_choice_possible(session);
        self.edges(ui, session);

        let picture = ui.available_rect_before_wrap();
        // Panels take a frame or two to find their size, and a picture must hold all of its subject.
        session.wants_framing |= picture != session.orbit.picture
            && (session.is_captured_unattended()
                || session.tab == Tab::Start
                || ui.ctx().cumulative_frame_nr() < 5);
        session.orbit.picture = picture;
        session.orbit.is_covered = match session.tab {
            Tab::Job if session.chosen == Object::Job => self.layout.photo(ui, session),
            Tab::Layout => self.layout.picture(ui, session),
            _ => false,
        };
        if !session.orbit.is_covered {
            pointer::obey(ui, self, session);
            overlay::draw(ui, self, session);
            if session.tab == Tab::Teach {
                self.teach.over_picture(ui, session);
            }
        }
        self.lasting.shows_boxes |= bars::shows_boxes(ui);
        lesson::show(ui, self, session);
        run::banner(ui, session);
        if !self.lasting.chooser.show(ui, session) {
            self.take_up_what_waits(session);
            if self.dialog.is_none() {
                run::ask(ui, session);
            }
            dialogs::show(ui, self, session);
        }
    }

    fn edges(&mut self, ui: &mut Ui, session: &mut Session) {
        let (unit, whole) = (unit(ui), ui.available_width());
        let top = Panel::top("top").frame(panel_frame(ui, 10, 0));
        top.exact_size(widgets::top_bar_height(ui)).show(ui, |ui| bars::top(ui, self, session));
        Panel::bottom("status").frame(panel_frame(ui, 12, 4)).show(ui, |ui| {
            if self.lasting.shows_boxes {
                bars::missing_font(ui, session);
            }
            bars::status(ui, session, self.lasting.takes_no_drops);
        });
        if session.tab == Tab::Start {
            let start = Panel::left("start").frame(panel_frame(ui, 24, 0)).resizable(false);
            let width = (unit * 23.0).min(whole * 0.7);
            start.exact_size(width).show(ui, |ui| start::show(ui, self, session));
            return;
        }
        let timeline = Panel::bottom("timeline").frame(panel_frame(ui, 12, 2));
        timeline.show(ui, |ui| timeline::show(ui, session));
        let left = Panel::left("objects").frame(panel_frame(ui, 8, 8)).resizable(false);
        let width = (whole * 0.15).clamp(unit * 8.8, unit * 11.0).min(whole * 0.22);
        left.exact_size(width).show(ui, |ui| objects::show(ui, self, session));
        let margin = Margin { left: 14, right: 10, top: 10, bottom: 4 };
        let right = Panel::right("pages").frame(panel_frame(ui, 0, 0).inner_margin(margin));
        let width = (whole * 0.23).clamp(unit * 14.0, unit * 17.0).min(whole * 0.38);
        right.resizable(false).exact_size(width).show(ui, |ui| pages::show(ui, self, session));
    }
}

/// An undo or another job may have taken away what was chosen.
fn keep_choice_possible(session: &mut Session) {
    let fixtures = session.workshop.station().job.settings.fixtures.len();
    if matches!(session.chosen, Object::Fixture(index) if index >= fixtures) {
        session.chosen = Object::Work;
    }
    if session.is_setting_up() || !pages::is_offered(session.tab, session) {
        session.choose(session.chosen);
    }
}
