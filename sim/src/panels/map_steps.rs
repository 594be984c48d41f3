//! The steps that only a tactile map has: fetching roads, sections, calibrating and rehearsing.

use std::path::{Path, PathBuf};
use std::time::Duration;

use bevy_egui::egui::{TextEdit, Ui, vec2};
use egui_phosphor::regular as icon;
use proveout_backends::overpass::{self, Overpass};
use proveout_core::InputError;
use proveout_core::jobs::roads::network::Rectangle;
use proveout_core::jobs::roads::{REHEARSAL_RAISE, Roads, sections};
use proveout_core::scene::{JobSettings, TaskSettings};

use super::style::palette;
use super::widgets;
use crate::background::Background;
use crate::language::t;
use crate::session::{Session, Subject};
use crate::workshop::{Answer, Station};

pub struct MapSteps {
    /// Where fetched roads and a calibration are kept.
    folder: String,
    server: String,
    fetching: Option<Background<PathBuf>>,
    splitting: Option<Background<Vec<Roads>>>,
}

impl Default for MapSteps {
    fn default() -> Self {
        Self { folder: "map".into(), server: overpass::endpoint(), fetching: None, splitting: None }
    }
}

pub fn task_of(station: &Station) -> Option<&Roads> {
    let TaskSettings::Roads(roads) = &station.job.settings.task else { return None };
    Some(roads)
}

pub fn change(station: &mut Station, change: impl FnOnce(&mut Roads)) {
    if let Some(mut roads) = task_of(station).cloned() {
        change(&mut roads);
        station.edit(JobSettings { task: roads.into(), ..station.job.settings.clone() });
    }
}

fn field(ui: &mut Ui, label: &str, words: &mut String) {
    let edit = TextEdit::singleline(words).desired_width(f32::INFINITY).margin(vec2(5.0, 3.0));
    widgets::note_name(&widgets::row(ui, label, |ui| ui.add(edit)), &format!("field {label}"));
}

impl MapSteps {
    pub fn before_planning(&mut self, ui: &mut Ui, session: &mut Session) {
        let Some(task) = task_of(session.workshop.station()).cloned() else { return };
        if let (None, Some(corners)) = (&task.map, task.bbox) {
            self.fetch(ui, corners, session);
        }
        let station = session.workshop.station();
        if let Some(result) = self.splitting.as_ref().and_then(Background::take) {
            self.splitting = None;
            let told = result.map(|parts| {
                session.workshop.split_into(parts.into_iter().map(Into::into).collect())
            });
            session.workshop.tell(told);
            session.look_at(Subject::Workshop);
        } else if station
            .current()
            .is_some_and(|shown| sections::are_needed(shown.outcome().report()))
            && self.splitting.is_none()
            && widgets::primary(ui, icon::SQUARES_FOUR, t("Draw it in sections")).clicked()
        {
            let mut job = station.job.clone();
            job.settings.work = None;
            self.splitting = Some(Background::start(move || sections::split(&task, &job.setup()?)));
        }
    }

    fn fetch(&mut self, ui: &mut Ui, corners: [f64; 4], session: &mut Session) {
        widgets::section(ui, t("Roads from OpenStreetMap"));
        field(ui, t("Server"), &mut self.server);
        field(ui, t("Keep them in"), &mut self.folder);
        if let Some(result) = self.fetching.as_ref().and_then(Background::take) {
            self.fetching = None;
            let kept = result.map(|path| {
                change(session.workshop.station_mut(), |roads| {
                    roads.map = Some(path.display().to_string())
                })
            });
            session.workshop.tell(kept.map(|()| proveout_core::formats::maps::CREDIT.to_owned()));
        } else if self.fetching.is_some() {
            widgets::hint(ui, t("Asking the server…"));
        } else if widgets::primary(ui, icon::DOWNLOAD_SIMPLE, t("Fetch the roads")).clicked() {
            let (server, folder) =
                (Overpass::new(&self.server), session.workshop.files.absolute(&self.folder));
            self.fetching = Some(Background::start(move || {
                let mut wait = |_: &str, seconds| std::thread::sleep(Duration::from_secs(seconds));
                let kept = server.roads_into(
                    Path::new(&folder),
                    &Rectangle::from_corners(corners)?,
                    false,
                    &mut wait,
                );
                kept.map_err(|fault| InputError::new(fault.to_string()))
            }));
        }
    }

    /// `port` is `None` until one is named.
    pub fn before_running(
        &mut self,
        ui: &mut Ui,
        port: Option<(&str, Option<u32>)>,
        session: &mut Session,
    ) {
        let Some(task) = task_of(session.workshop.station()).cloned() else { return };
        widgets::section(ui, t("Before a real run"));
        let mut rehearses = task.rehearse.is_some();
        if ui.checkbox(&mut rehearses, t("Rehearse: higher up, with the feed off")).changed() {
            change(session.workshop.station_mut(), |roads| {
                roads.rehearse = rehearses.then_some(REHEARSAL_RAISE)
            });
        }
        field(ui, t("Keep the calibration in"), &mut self.folder);
        let calibrate =
            |ui: &mut Ui| widgets::button(ui, icon::CROSSHAIR, t("Calibrate the arm on that port"));
        if ui.add_enabled_ui(port.is_some(), calibrate).inner.clicked()
            && let Some((port, baud)) = port
        {
            let folder = session.workshop.files.absolute(&self.folder);
            session.workshop.start_calibrating(task, port, baud, folder.into());
        }
    }
}

/// The prompt of a calibration that is under way.
pub fn calibration(ui: &mut Ui, session: &mut Session) {
    let Some((_, calibrating)) = &mut session.workshop.calibrating else { return };
    widgets::section(ui, t("Calibrating"));
    let prompt = calibrating.prompt();
    ui.horizontal_wrapped(|ui| {
        for (icon, words, answer) in [
            (icon::ARROW_RIGHT, t("Go on"), Answer::Next),
            (icon::ARROW_LEFT, t("Back"), Answer::Back),
            (icon::SKIP_FORWARD, t("Skip"), Answer::Skip),
        ] {
            let button = if answer == Answer::Next { widgets::primary } else { widgets::button };
            let fits =
                prompt.as_ref().is_some_and(|(_, is_touch)| *is_touch || answer == Answer::Next);
            if ui.add_enabled_ui(fits, |ui| button(ui, icon, words)).inner.clicked() {
                calibrating.answer(answer);
            }
        }
        if widgets::danger(ui, icon::X, t("Call it off")).clicked() {
            calibrating.call_off();
        }
    });
    let words = prompt.as_ref().map_or(t("Working…"), |(words, _)| t(words));
    widgets::callout(ui, palette(ui).accent, icon::HAND_POINTING, words);
}
