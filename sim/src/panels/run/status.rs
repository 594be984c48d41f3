//! What the machine is doing, large enough to be read from beside it.

use bevy_egui::egui::{
    CollapsingHeader, Color32, Label, RichText, Sense, Sides, Stroke, Ui, pos2, vec2,
};
use egui_phosphor::regular as icon;
use proveout_backends::{Activity, Ending};
use proveout_core::controllers::Commands;

use super::words;
use crate::language::{t, tf};
use crate::machines;
use crate::panels::style::{palette, strong, unit};
use crate::panels::widgets;
use crate::panels::wording::sentence;
use crate::workshop::{Run, Shown, Station};

const LOG_LINES: usize = 60;

/// A state in large words on its own colour, with whatever `add` puts under them.
pub(super) fn headline(
    ui: &mut Ui,
    (colour, icon, words): (Color32, &str, &str),
    add: impl FnOnce(&mut Ui),
) {
    let (fill, size) = (palette(ui).tint(colour), unit(ui) * 0.85);
    widgets::boxed(ui, fill, colour, |ui| {
        ui.horizontal(|ui| {
            ui.label(RichText::new(icon).size(size * 1.15).color(colour));
            ui.add(Label::new(strong(words).size(size).color(colour)).truncate());
        });
        add(ui);
    });
}

pub fn show(ui: &mut Ui, run: &Run, station: &Station) {
    let (colours, activity) = (palette(ui), run.condition().map(|condition| condition.activity));
    let state = match activity {
        _ if run.is_stopping() => (colours.bad, icon::STOP_CIRCLE, t("Stopping")),
        None if run.question().is_some() => (colours.warn, icon::QUESTION, t("Waiting for you")),
        None => (colours.accent, icon::PLUGS_CONNECTED, t("Getting ready")),
        Some(Activity::Heating) => (colours.warn, icon::THERMOMETER_HOT, t("Heating")),
        Some(Activity::Pausing) => (colours.warn, icon::HOURGLASS_MEDIUM, t("Pausing")),
        Some(Activity::Paused) => (colours.warn, icon::PAUSE_CIRCLE, t("Paused")),
        Some(_) => (colours.good, icon::PLAY_CIRCLE, t("Running")),
    };
    headline(ui, state, |ui| {
        let machine = &machines::title_of(&run.job.report().machine);
        let place = match run.connection.place() {
            Some(place) => tf("{machine} on {place}", &[("machine", machine), ("place", &place)]),
            None => tf("{machine}, simulated", &[("machine", machine)]),
        };
        widgets::hint(ui, place);
        station.shown.iter().for_each(|shown| progress(ui, shown, station.time));
    });
    heaters(ui, run);
}

fn progress(ui: &mut Ui, shown: &Shown, time: f64) {
    let whole = shown.outcome().motion().duration();
    let share = (time / whole.max(1e-9)).clamp(0.0, 1.0);
    let left = tf("{time} left", &[("time", &span((whole - time).max(0.0)))]);
    let large = |words: String| strong(words).heading();
    let percent = format!("{:.0} %", (share * 100.0).floor());
    Sides::new().show(ui, |ui| ui.label(large(percent)), |ui| ui.label(large(left)));
    widgets::bar(ui, share as f32);
    let (file, line) = shown.line_at(time).unwrap_or_default();
    let place = match shown.outcome().commands() {
        Commands::Printer(print) => {
            let layer = print.layers.partition_point(|layer| layer.start.line <= line as usize);
            tf("Layer {n} of {all}", &[("n", &layer), ("all", &print.layers.len())])
        }
        _ => shown.outcome().program().files.get(file).map_or(String::new(), |it| it.name.clone()),
    };
    let line = tf("Line {n}", &[("n", &line)]);
    let sides = Sides::new().shrink_left().truncate();
    sides.show(ui, |ui| ui.label(place), |ui| ui.weak(line));
}

/// Whole seconds, as tenths would only flicker.
fn span(seconds: f64) -> String {
    let seconds = seconds.ceil() as u64;
    match seconds / 3600 {
        0 => format!("{}:{:02}", seconds / 60, seconds % 60),
        hours => format!("{hours}:{:02}:{:02}", seconds / 60 % 60, seconds % 60),
    }
}

fn heaters(ui: &mut Ui, run: &Run) {
    let Some(now) = run.condition().map(|it| [it.nozzle, it.bed]).filter(|it| *it != [None; 2])
    else {
        return;
    };
    ui.columns(2, |columns| {
        for (heater, (ui, name)) in columns.iter_mut().zip([t("Nozzle"), t("Bed")]).enumerate() {
            let degrees = now[heater].map_or("–".into(), |degrees| format!("{degrees:.0} °C"));
            widgets::card(ui, |ui| {
                ui.spacing_mut().item_spacing.y = 0.0;
                Sides::new().show(ui, |ui| ui.weak(name), |ui| ui.label(strong(degrees).heading()));
                trend(ui, &run.heats.iter().filter_map(|(_, it)| it[heater]).collect::<Vec<_>>());
            });
        }
    });
}

/// The last minutes of a temperature, from zero.
fn trend(ui: &mut Ui, degrees: &[f64]) {
    let (rect, _) =
        ui.allocate_exact_size(vec2(ui.available_width(), unit(ui) * 0.6), Sense::hover());
    let (top, last) = (degrees.iter().fold(60.0, |top, it| it.max(top)), degrees.len().max(2) - 1);
    let point = |(index, degrees): (usize, &f64)| {
        let x = rect.left() + rect.width() * index as f32 / last as f32;
        pos2(x, rect.bottom() - rect.height() * (degrees / top).max(0.0) as f32)
    };
    ui.painter().hline(rect.x_range(), rect.bottom(), Stroke::new(1.0, palette(ui).line));
    let points = degrees.iter().enumerate().map(point).collect();
    ui.painter().line(points, Stroke::new(1.5, palette(ui).warn));
}

/// How the last run has ended.
pub fn ending(ui: &mut Ui, run: &Run) {
    let (colours, Some(ending)) = (palette(ui), run.ending()) else { return };
    let (state, said) = match ending {
        Ok(Ending::Done(how)) => ((colours.good, icon::CHECK_CIRCLE, t("Done")), how),
        Ok(Ending::Stopped { line }) => {
            let said = tf("Stopped at line {n}", &[("n", &line)]);
            ((colours.warn, icon::STOP_CIRCLE, t("Stopped")), said)
        }
        Ok(Ending::Refused(why)) => ((colours.warn, icon::PROHIBIT, t("Not run")), why),
        Ok(other) => ((colours.weak, icon::INFO, t("Done")), other.to_string()),
        Err(fault) => {
            let hint = fault.hint.as_deref().map(words::of).filter(|hint| !hint.is_empty());
            let said = hint.map_or(fault.to_string(), |hint| format!("{fault}: {hint}"));
            ((colours.bad, icon::WARNING_OCTAGON, t("Fault")), said)
        }
    };
    headline(ui, state, |ui| drop(ui.label(sentence(&words::of(&said)))));
}

/// The notices that say something in the window, the newest first.
pub(super) fn notices(run: &Run, count: usize) -> impl Iterator<Item = String> {
    run.log(count).into_iter().map(|notice| words::of(&notice)).filter(|words| !words.is_empty())
}

pub fn log(ui: &mut Ui, run: &Run) {
    let mut notices = notices(run, LOG_LINES).peekable();
    if notices.peek().is_some() {
        ui.add_space(6.0);
        CollapsingHeader::new(t("Log, newest first")).default_open(true).show(ui, |ui| {
            notices.for_each(|notice| widgets::hint(ui, notice));
        });
    }
}
