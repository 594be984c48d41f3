//! The page of findings, of what was not checked, and of the job's figures.

use bevy_egui::egui::{CollapsingHeader, Label, RichText, Sense, Ui, UiBuilder};
use egui_phosphor::regular as icon;
use proveout_core::model::JobReport;
use proveout_core::scene::{JobSettings, TaskSettings};
use proveout_core::{Finding, Severity};
use serde_json::Value;

use super::style::{palette, strong};
use super::wording::{sentence, title, with_fields};
use super::{cures, widgets};
use crate::language::{t, tf};
use crate::session::Session;

/// How the names of figures end, and the unit that each ending stands for.
const UNITS: [(&str, &str); 9] = [
    ("_mm_s", "mm/s"),
    ("_mm3_s", "mm³/s"),
    ("_mm", "mm"),
    ("_mm2", "mm²"),
    ("_mm3", "mm³"),
    ("_deg", "°"),
    ("_s", "s"),
    ("_g", "g"),
    ("_kb", "kB"),
];
/// A longer list among the figures is only counted.
const LONGEST_LIST: usize = 6;

pub fn show(ui: &mut Ui, session: &mut Session) {
    let (workshop, is_focused) = (&session.workshop, session.is_focused());
    let about = if is_focused { &workshop.station().about } else { &workshop.about };
    if !about.is_empty() {
        ui.label(t(about));
    }
    let Some(shown) = workshop.station().current().cloned() else {
        return widgets::hint(ui, t("The findings appear here when the job has its verdict."));
    };
    let report = shown.outcome().report();
    if report.findings.is_empty() {
        widgets::callout(ui, palette(ui).good, icon::CHECK, t("No findings"));
    }
    for (index, finding) in report.findings.iter().enumerate() {
        let is_picked = session.workshop.station().finding == Some(index);
        let whole = UiBuilder::new().id_salt(index).sense(Sense::click());
        let card =
            ui.scope_builder(whole, |ui| card(ui, finding, is_picked, &shown.settings, session));
        if card.response.clicked() && session.workshop.running().is_none() {
            session.workshop.station_mut().pick_finding(index);
            session.workshop.playing = false;
            if !is_focused {
                session.select(session.workshop.selected);
            }
        }
    }
    unchecked(ui, report, &shown.settings.task);
    ui.add_space(6.0);
    CollapsingHeader::new(strong(t("Figures"))).show_unindented(ui, |ui| figures(ui, report));
}

fn card(
    ui: &mut Ui,
    finding: &Finding,
    is_picked: bool,
    settings: &JobSettings,
    session: &mut Session,
) {
    let colours = palette(ui);
    let colour = colours.of_severity(finding.severity);
    let (icon, severity) = match finding.severity {
        Severity::Error => (icon::X_CIRCLE, t("Error")),
        Severity::Warning => (icon::WARNING, t("Warning")),
        _ => (icon::INFO, t("Note")),
    };
    let place = match finding.line {
        0 => severity.to_owned(),
        n => tf("{severity} at line {n}", &[("severity", &severity), ("n", &n)]),
    };
    let edge = if is_picked || ui.response().hovered() { colour } else { colours.line };
    widgets::boxed(ui, if is_picked { colours.tint(colour) } else { colours.card }, edge, |ui| {
        ui.spacing_mut().item_spacing.y = 3.0;
        widgets::beside(ui, colour, icon, strong(title(finding.kind)));
        ui.label(RichText::new(place).small().color(colour));
        ui.add(Label::new(sentence(&with_fields(&finding.message, &settings.task))).wrap());
        cures::offer(ui, cures::of_finding(finding, settings), session);
    });
}

pub fn unchecked(ui: &mut Ui, report: &JobReport, task: &TaskSettings) {
    widgets::section(ui, t("Not checked"));
    for words in &report.unchecked {
        let words = RichText::new(with_fields(t(words), task)).small().weak();
        widgets::beside(ui, palette(ui).weak, "•", words);
    }
}

fn figures(ui: &mut Ui, report: &JobReport) {
    ui.spacing_mut().item_spacing.y = 0.0;
    for (name, value) in &report.stats {
        let measured = UNITS.iter().find_map(|(end, unit)| Some((name.strip_suffix(end)?, *unit)));
        let (name, unit) = measured.unwrap_or((name, ""));
        widgets::row(ui, &title(name), |ui| {
            ui.add(Label::new(format!("{} {unit}", in_words(value))).wrap())
        });
    }
}

fn in_words(value: &Value) -> String {
    let listed = |items: Vec<String>| items.join(", ");
    match value {
        Value::Null => "–".into(),
        Value::Bool(is_so) => if *is_so { t("yes") } else { t("no") }.into(),
        Value::Number(number) => number.to_string(),
        Value::String(words) => words.clone(),
        Value::Array(items) if items.len() > LONGEST_LIST || items.iter().any(Value::is_object) => {
            items.len().to_string()
        }
        Value::Array(items) => listed(items.iter().map(in_words).collect()),
        Value::Object(fields) => listed(
            fields
                .iter()
                .map(|(name, value)| format!("{} {}", title(name), in_words(value)))
                .collect(),
        ),
    }
}
