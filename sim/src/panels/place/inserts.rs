//! Objects that are put into a print while it pauses.

use bevy_egui::egui::Ui;
use egui_phosphor::regular as icon;
use proveout_core::geometry::Vec2;
use proveout_core::geometry::polygon::Rect;
use proveout_core::materials::deposit::print::Insert;
use proveout_core::model::rounded;
use proveout_core::scene::{JobSettings, TaskSettings};
use proveout_core::settings::Unit;

use super::numbers::{Numbers, POSITIONS, SIZES};
use crate::language::{t, tf};
use crate::panels::style::{palette, strong};
use crate::panels::widgets;
use crate::workshop::Station;

/// The job with a small insert in the middle of the print, before the layer after the present one.
pub fn with_new(station: &Station) -> Option<JobSettings> {
    let (shown, mut settings) = (station.shown.as_ref()?, station.job.settings.clone());
    let TaskSettings::Print(job) = &mut settings.task else { return None };
    let (middle, layer) =
        (station.material()?.center().truncate().round(), shown.layer_at(station.time)?);
    let outline = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]]
        .map(|corner| (middle + Vec2::from(corner) * 4.0).into());
    let name = format!("{} {}", t("insert"), job.inserts.len() + 1);
    job.inserts.push(Insert::new(
        &name,
        outline.into(),
        2.0,
        (layer + 2).min(shown.print()?.layers.len()),
    ));
    Some(settings)
}

pub fn show(ui: &mut Ui, station: &mut Station, settings: &mut JobSettings) -> bool {
    let TaskSettings::Print(job) = &mut settings.task else { return false };
    let (before, mut removed) = (job.inserts.clone(), None);
    let has_toppled = station.current().is_some_and(|shown| !shown.toppled.is_empty());
    if !before.is_empty() || has_toppled {
        widgets::section(ui, t("Inserts"));
    }
    if has_toppled {
        let words = t(
            "An insert topples when it is let go. The proof takes it to stay in its place, so glue or hold it.",
        );
        widgets::callout(ui, palette(ui).warn, icon::WARNING, words);
    }
    for (index, insert) in job.inserts.iter_mut().enumerate() {
        let mut numbers = Numbers {
            owner: tf("Insert {n}", &[("n", &(index + 1))]),
            drafts: &mut station.drafts,
        };
        widgets::card(ui, |ui| {
            ui.horizontal(|ui| {
                ui.label(strong(&insert.name));
                removed = removed.or(widgets::icon_button(ui, icon::TRASH, t("Remove"))
                    .clicked()
                    .then_some(index));
            });
            figures(ui, &mut numbers, insert);
        });
    }
    if let Some(index) = removed {
        job.inserts.remove(index);
        Numbers { owner: tf("Insert {n}", &[("n", &"")]), drafts: &mut station.drafts }.forget();
    }
    job.inserts != before
}

fn figures(ui: &mut Ui, numbers: &mut Numbers<'_>, insert: &mut Insert) {
    let around = Rect::around(insert.outline.iter().copied().map(Vec2::from));
    let shown =
        [around.size().extend(insert.height), around.centre().extend(0.0)].map(<[f64; 3]>::from);
    let ([mut size, mut middle], mut layer) = (shown, insert.before_layer as f64);
    numbers.each(ui, t("Size"), (Unit::Mm, SIZES), &mut size, [true; 3]);
    numbers.each(ui, t("Position"), (Unit::Mm, POSITIONS), &mut middle, [true, true, false]);
    numbers.one(ui, t("Before layer"), (Unit::None, 1.0..=1e6), &mut layer);
    (insert.before_layer, insert.height) = (layer.round() as usize, size[2]);
    if [size, middle] != shown {
        let stretch = Vec2::new(size[0], size[1]) / around.size().max(Vec2::splat(1e-6));
        for corner in &mut insert.outline {
            let moved =
                Vec2::new(middle[0], middle[1]) + (Vec2::from(*corner) - around.centre()) * stretch;
            *corner = moved.to_array().map(rounded);
        }
    }
}
