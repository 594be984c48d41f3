//! The page of findings, of what was not checked, and of the job's figures.

use bevy_egui::egui::{CollapsingHeader, Label, RichText, Sense, Ui, UiBuilder};
use egui_phosphor::regular as icon;
use proveout_core::model::JobReport;
use proveout_core::scene::TaskSettings;
use proveout_core::{Finding, Severity};
use serde_json::Value;

use super::style::{palette, strong};
use super::wording::{title, with_fields};
use super::{cures, widgets, wording};
use crate::language::{t, tf};
use crate::session::{Session, Subject};
use crate::workshop::Shown;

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
/// Of more findings than this about one fault, all but the first are folded away.
const MOST_LISTED: usize = 3;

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
    for alike in grouped(&report.findings) {
        let (listed, folded) =
            alike.split_at(if alike.len() > MOST_LISTED { 1 } else { alike.len() });
        listed.iter().for_each(|&index| entry(ui, index, &shown, session));
        if !folded.is_empty() {
            let holds_picked =
                session.workshop.station().finding.is_some_and(|it| folded.contains(&it));
            let more = CollapsingHeader::new(tf("{n} more like it", &[("n", &folded.len())]));
            more.id_salt(folded[0]).open(holds_picked.then_some(true)).show_unindented(ui, |ui| {
                folded.iter().for_each(|&index| entry(ui, index, &shown, session));
            });
        }
    }
    unchecked(ui, report, &shown.settings.task);
    ui.add_space(6.0);
    CollapsingHeader::new(strong(t("Figures"))).show_unindented(ui, |ui| figures(ui, report));
}

/// The findings' indices, with those of one fault in many places together, as on each pass of a cut.
fn grouped(findings: &[Finding]) -> Vec<Vec<usize>> {
    let fault = |it: &Finding| it.position.map(|_| (it.kind(), it.severity, it.body_ids));
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for (index, own) in findings.iter().map(fault).enumerate() {
        match groups.iter_mut().find(|group| own.is_some() && fault(&findings[group[0]]) == own) {
            Some(group) => group.push(index),
            None => groups.push(vec![index]),
        }
    }
    groups
}

/// A finding's card, a click on which shows it in the picture.
fn entry(ui: &mut Ui, index: usize, shown: &Shown, session: &mut Session) {
    let finding = &shown.outcome().report().findings[index];
    let is_picked = session.workshop.station().finding == Some(index);
    let whole = UiBuilder::new().id_salt(index).sense(Sense::click());
    let card = ui.scope_builder(whole, |ui| card(ui, finding, is_picked, shown, session));
    if !card.response.clicked() || session.workshop.running().is_some() {
        return;
    }
    session.workshop.station_mut().pick_finding(index);
    session.workshop.playing = false;
    // Any link of an arm may be at fault, but a gantry's trouble is at its work.
    if finding.position.is_some() && shown.outcome().cell().machine.solver.is_none() {
        if session.subject != Subject::Work {
            session.look_at(Subject::Work);
        }
    } else if !session.is_focused() {
        session.select(session.workshop.selected);
    }
}

fn card(ui: &mut Ui, finding: &Finding, is_picked: bool, shown: &Shown, session: &mut Session) {
    let colours = palette(ui);
    let colour = colours.of_severity(finding.severity);
    let (icon, severity) = match finding.severity {
        Severity::Error => (icon::X_CIRCLE, t("Error")),
        Severity::Warning => (icon::WARNING, t("Warning")),
        _ => (icon::INFO, t("Note")),
    };
    let place = match (finding.line, shown.step_at(finding.line)) {
        (0, _) => severity.to_owned(),
        (_, Some(step)) => {
            tf("{severity} at step {n}", &[("severity", &severity), ("n", &(step + 1))])
        }
        (n, None) => tf("{severity} at line {n}", &[("severity", &severity), ("n", &n)]),
    };
    let edge = if is_picked || ui.response().hovered() { colour } else { colours.line };
    widgets::boxed(ui, if is_picked { colours.tint(colour) } else { colours.card }, edge, |ui| {
        ui.spacing_mut().item_spacing.y = 3.0;
        widgets::beside(ui, colour, icon, strong(title(finding.kind)));
        ui.label(RichText::new(place).small().color(colour));
        ui.add(Label::new(wording::of_finding(finding, &shown.settings)).wrap());
        cures::offer(ui, cures::of_finding(finding, &shown.settings), session);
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
