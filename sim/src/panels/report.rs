//! The verdict, and the page of findings.

use bevy_egui::egui::{Button, CollapsingHeader, Grid, RichText, Ui};
use proveout_core::model::Basis;

use super::style;
use super::wording::with_fields;
use crate::session::Session;
use crate::workshop::Station;

pub fn verdict(ui: &mut Ui, station: &Station) {
    let standing = station.standing();
    ui.label(RichText::new(station.headline()).heading().color(style::of_standing(standing)));
    let error = station.require_no_draft().err().or(station.error.clone());
    if let Some(report) = station.current().map(|shown| shown.outcome().report()) {
        let duration = style::clock(report.duration_s);
        ui.label(format!(
            "On {}: {duration}, least clearance {:.2} mm",
            report.machine, report.min_clearance_mm
        ));
        let assumed = report.basis.iter().filter(|(_, basis)| **basis == Basis::Assumed);
        let assumed: Vec<String> = assumed.map(|(fact, _)| fact.to_string()).collect();
        if !assumed.is_empty() {
            ui.colored_label(
                style::AMBER,
                format!("Assumed of the machine: {}", assumed.join(", ")),
            );
        }
    } else if let Some(error) = error.filter(|_| standing == crate::Standing::Unusable) {
        let task = &station.job.settings.task;
        ui.colored_label(style::RED, with_fields(&format!("Error: {error}"), task));
        if let Some(hint) = error.hint() {
            ui.label(with_fields(&format!("Hint: {hint}"), task));
        }
    } else {
        let seconds = station.proving_for().unwrap_or_default().as_secs_f64();
        ui.label(format!("Planning and checking, {seconds:.1} s so far"));
    }
}

pub fn show(ui: &mut Ui, session: &mut Session) {
    let is_free = session.workshop.running().is_none();
    let (about, is_focused) = (session.workshop.about.clone(), session.is_focused());
    let station = session.workshop.station_mut();
    let about = if is_focused { station.about.clone() } else { about };
    if !about.is_empty() {
        ui.label(about);
    }
    let Some(shown) = station.current().cloned() else { return };
    let (report, mut picked) = (shown.outcome().report(), false);
    style::heading(ui, if report.findings.is_empty() { "No findings" } else { "Findings" });
    for (index, finding) in report.findings.iter().enumerate() {
        let (severity, colour) = style::of_severity(finding.severity);
        let line =
            if finding.line > 0 { format!(" at line {}", finding.line) } else { String::new() };
        let message = with_fields(&finding.message, &shown.settings.task);
        let words = RichText::new(format!("{severity}{line}: {message}")).color(colour);
        let button = Button::selectable(station.finding == Some(index), words)
            .wrap()
            .frame_when_inactive(true);
        if ui.add(button).clicked() && is_free {
            station.pick_finding(index);
            picked = true;
        }
    }
    session.workshop.playing &= !picked;
    if picked && !is_focused {
        session.select(session.workshop.selected);
    }
    style::heading(ui, "Not checked");
    for unchecked in &report.unchecked {
        ui.label(format!("• {}", with_fields(unchecked, &shown.settings.task)));
    }
    ui.add_space(6.0);
    CollapsingHeader::new("Figures").show(ui, |ui| {
        Grid::new("figures").striped(true).max_col_width(ui.available_width() / 2.0).show(
            ui,
            |ui| {
                for (name, value) in &report.stats {
                    ui.label(name.replace('_', " "));
                    ui.label(
                        value
                            .as_array()
                            .filter(|items| items.len() > 6)
                            .map_or_else(|| value.to_string(), |items| items.len().to_string()),
                    );
                    ui.end_row();
                }
            },
        );
    });
}
