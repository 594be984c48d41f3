//! The settings of the work: where it is, and for a print, its model.

use bevy_egui::egui::Ui;
use egui_phosphor::regular as icon;
use proveout_core::geometry::Vec3;
use proveout_core::jobs::Place;
use proveout_core::scene::{JobSettings, TaskSettings};

use super::numbers::Numbers;
use super::{inserts, stock};
use crate::language::{t, tf};
use crate::panels::widgets;
use crate::workshop::{Freedom, Station};

pub fn show(ui: &mut Ui, station: &mut Station) {
    if let Some(material) = station.material() {
        widgets::hint(ui, size_in_words(material.extents()));
    }
    let mut settings = station.job.settings.clone();
    let is_changed = match settings.task {
        TaskSettings::Print(_) => {
            model(ui, station, &mut settings) | inserts::show(ui, station, &mut settings)
        }
        _ => stock::show(ui, station, &mut settings) | place(ui, station, &mut settings),
    };
    if is_changed {
        station.edit(settings);
    }
}

pub fn size_in_words(size: Vec3) -> String {
    let figures = size.to_array().map(|length| ((length * 10.0).round() / 10.0).to_string());
    tf("{size} mm", &[("size", &figures[..if size.z > 0.0 { 3 } else { 2 }].join(" × "))])
}

fn place(ui: &mut Ui, station: &mut Station, settings: &mut JobSettings) -> bool {
    widgets::section(ui, t("Place on the machine"));
    let Some(before) = station.work_place() else {
        widgets::hint(ui, t("The work can be moved once the job has been planned."));
        return false;
    };
    let mut numbers = Numbers { owner: t("Work").to_owned(), drafts: &mut station.drafts };
    let typed = numbers.place(ui, before, Freedom::of(&settings.task));
    settings.work = typed.or(settings.work);
    if settings.work.is_none() {
        widgets::hint(
            ui,
            t(
                "The planner has chosen this place. Drag the work or its handles to choose your own.",
            ),
        );
    } else if widgets::button(ui, icon::MAGIC_WAND, t("Let the planner place it")).clicked() {
        numbers.forget();
        settings.work = None;
        return true;
    }
    typed.is_some()
}

fn model(ui: &mut Ui, station: &mut Station, settings: &mut JobSettings) -> bool {
    widgets::section(ui, t("Place on the bed"));
    let (freedom, on_bed) = (Freedom::of(&settings.task), station.model_on_bed());
    let TaskSettings::Print(job) = &mut settings.task else { return false };
    if job.gcode.is_some() || settings.program.is_some() {
        widgets::hint(
            ui,
            t("A print stands where its G-code puts it. To move or turn it, start from its model."),
        );
        return false;
    }
    let middle = on_bed.map(|model| model.bounds.center().truncate().into());
    let [x, y] = job.slicing.centre.or(middle).unwrap_or_default();
    let before = Place { at: [x, y, 0.0], turn: job.turn.unwrap_or_default() };
    let mut numbers = Numbers { owner: t("Work").to_owned(), drafts: &mut station.drafts };
    // With no bed yet, a model that is too tall can still be laid down.
    let slides = freedom.slides.map(|slides| slides && job.slicing.centre.or(middle).is_some());
    let typed = numbers.place(ui, before, Freedom { slides, ..freedom });
    if let Some(Place { at, turn }) = typed {
        job.turn = Some(turn).filter(|turn| *turn != [0.0; 3]);
        job.slicing.centre = (at != before.at).then_some([at[0], at[1]]).or(job.slicing.centre);
    }
    let is_centred = job.slicing.centre.is_some()
        && widgets::button(ui, icon::CROSSHAIR, t("Centre it on the bed")).clicked();
    job.slicing.centre.take_if(|_| is_centred);
    typed.is_some() || is_centred
}
