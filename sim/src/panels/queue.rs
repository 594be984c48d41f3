//! A lesson: what the printer's firmware still has to do after "pause now".

use bevy_egui::egui::Ui;
use proveout_backends::run::lesson::{Drain, pause_lesson};
use proveout_core::InputError;

use super::{plots, style, widgets};
use crate::background::Cached;
use crate::language::{t, tf};
use crate::workshop::Station;

const MOMENTS: u32 = 200;

#[derive(Default)]
pub struct QueueLesson {
    drains: Cached<u64, [Drain; 2]>,
    /// How far along the plots the user has pointed.
    cursor: f64,
}

impl QueueLesson {
    pub fn show(&mut self, ui: &mut Ui, station: &Station) {
        let (Some(shown), Ok(job)) = (station.current(), station.proven()) else { return };
        widgets::section(ui, t("The queue after “Pause now”"));
        let found = self.drains.get(shown.id, || {
            move || pause_lesson(&job).map_err(|fault| InputError::new(fault.to_string()))
        });
        let drains = match found {
            None => return drop(ui.label(t("Pausing two emulated printers…"))),
            Some(Err(error)) => return style::error(ui, error),
            Some(Ok(drains)) => drains,
        };
        let longest = drains.iter().map(|drain| drain.seconds).fold(0.0, f64::max);
        let furthest = drains
            .iter()
            .flat_map(|drain| &drain.samples)
            .map(|(.., left)| *left)
            .fold(0.0, f64::max);
        for (drain, name) in drains.iter().zip([t("Split moves"), t("Whole moves")]) {
            let at = |part: f64| {
                let sample = drain.samples.iter().find(|(seconds, ..)| *seconds >= part * longest);
                sample.map_or((0, 0.0), |&(_, moves, left)| (moves, left))
            };
            let (moves, left) = at(self.cursor);
            let [mm, seconds, now, left] =
                [drain.travel_mm, drain.seconds, self.cursor * longest, left]
                    .map(|figure| format!("{figure:.1}"));
            ui.label(tf(
                "{name}: still after {mm} mm and {seconds} s",
                &[("name", &name), ("mm", &mm), ("seconds", &seconds)],
            ));
            let values: Vec<f64> =
                (0..=MOMENTS).map(|moment| at(f64::from(moment) / f64::from(MOMENTS)).1).collect();
            self.cursor = plots::plot(ui, 44.0, &values, &[0.0, furthest], self.cursor)
                .map_or(self.cursor, |part| part.clamp(0.0, 1.0));
            let queued = tf(
                "At {seconds} s: {n} moves and {mm} mm are queued. Drag along the plot.",
                &[("seconds", &now), ("n", &moves), ("mm", &left)],
            );
            widgets::hint(ui, queued);
        }
    }
}
