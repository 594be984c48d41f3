//! The page on which flat work is laid out: lays and sheets, the cutting list, and traced photos.

mod board;
mod canvas;
mod cutting_list;
mod lay;
mod lay_settings;
mod outlines;
mod overruling;
mod painting;
mod photo;
mod pins;

use bevy_egui::egui::Ui;
use egui_phosphor::regular as icon;
use proveout_core::scene::TaskSettings;

use self::board::Board;
use self::cutting_list::CuttingList;
use self::lay::Lay;
use self::photo::Tracer;
use super::style::palette;
use super::widgets;
use crate::background::Cached;
use crate::language::t;
use crate::session::{Session, Tab};
use crate::workshop::{Standing, Station};

pub fn is_offered(station: &Station) -> bool {
    matches!(station.job.settings.task, TaskSettings::Fabric(_) | TaskSettings::Sheets(_))
}

/// Leads from a job's settings to this page.
pub fn way_there(ui: &mut Ui, session: &mut Session) {
    let station = session.workshop.station();
    let words = if has_photo(&station.job.settings.task) {
        t("Correct the tracing, or arrange the pieces")
    } else {
        t("Arrange the pieces")
    };
    if is_offered(station) && widgets::button(ui, icon::LAYOUT, words).clicked() {
        session.tab = Tab::Layout;
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum View {
    Lay,
    List,
    Photo,
}

#[derive(Default)]
pub struct Editor {
    /// The job that all this is about.
    station: usize,
    /// `None` until the first verdict tells which is of most use.
    view: Option<View>,
    boards: Cached<u64, Board>,
    lay: Lay,
    list: CuttingList,
    tracer: Tracer,
}

impl Editor {
    fn view(&mut self, session: &Session) -> View {
        if self.station != session.workshop.selected {
            *self = Self { station: session.workshop.selected, ..Self::default() };
        }
        let station = session.workshop.station();
        let useful = match pins::fabric_of(station) {
            Some(_) if station.shown.is_none() && has_photo(&station.job.settings.task) => {
                View::Photo
            }
            Some(_) if station.shown.is_none() => View::List,
            _ => View::Lay,
        };
        self.view.take_if(|view| !views_of(station).iter().any(|(offered, _)| offered == view));
        if station.standing() != Standing::Proving {
            self.view.get_or_insert(useful);
        }
        self.view.unwrap_or(useful)
    }

    /// Says whether it has taken the place of the picture.
    pub fn picture(&mut self, ui: &mut Ui, session: &mut Session) -> bool {
        let (view, area) = (self.view(session), session.orbit.picture);
        let may_edit = session.workshop.require_no_run().is_ok();
        let station = session.workshop.station_mut();
        ui.painter().rect_filled(area, 0.0, palette(ui).canvas);
        match view {
            View::Lay => {
                if let Some(board) = lay::board_of(&mut self.boards, &mut self.lay, station) {
                    self.lay.picture(ui, area, board, station, may_edit);
                }
            }
            View::List => self.list.picture(ui, area, station),
            View::Photo => self.tracer.picture(ui, area, station, may_edit),
        }
        is_offered(station)
    }

    /// While a job is set up, its photo takes the place of the picture. Says whether it has one.
    pub fn photo(&mut self, ui: &mut Ui, session: &mut Session) -> bool {
        self.view(session);
        self.view.take_if(|view| *view == View::Photo);
        let may_edit = session.workshop.require_no_run().is_ok();
        let (area, station) = (session.orbit.picture, session.workshop.station_mut());
        if has_photo(&station.job.settings.task) {
            self.tracer.picture(ui, area, station, may_edit);
        }
        has_photo(&station.job.settings.task)
    }

    pub fn show(&mut self, ui: &mut Ui, session: &mut Session) {
        let (mut view, station) = (self.view(session), session.workshop.station_mut());
        let views = views_of(station);
        if views.len() > 1 && widgets::segmented(ui, &mut view, &views) {
            self.view = Some(view);
        }
        match view {
            View::Lay => match lay::board_of(&mut self.boards, &mut self.lay, station) {
                Some(board) => lay_settings::show(ui, &mut self.lay, board, station),
                None => {
                    station.error.iter().for_each(|error| overruling::complaint(ui, error, station))
                }
            },
            View::List => self.list.show(ui, station),
            View::Photo => self.tracer.show(ui, station),
        }
    }
}

pub fn has_photo(task: &TaskSettings) -> bool {
    matches!(task, TaskSettings::Fabric(fabric) if !photo::photos_of(fabric).is_empty())
}

fn views_of(station: &Station) -> Vec<(View, &'static str)> {
    let fabric = pins::fabric_of(station).filter(|fabric| !fabric.patterns.is_empty());
    let all = [
        (true, (View::Lay, t("On the cloth"))),
        (fabric.is_some(), (View::List, t("Cutting list"))),
        (has_photo(&station.job.settings.task), (View::Photo, t("Photo"))),
    ];
    all.into_iter().filter_map(|(is_offered, view)| is_offered.then_some(view)).collect()
}
