//! The verdict, and the page of findings.

use bevy_egui::egui::{Button, CollapsingHeader, Grid, RichText, Ui};

use super::style;
use crate::session::Session;
use crate::workshop::Station;

pub fn verdict(ui: &mut Ui, station: &Station) {
    let standing = station.standing();
    let words = format!("{}: {}", station.job.settings.name, standing.word());
    ui.label(RichText::new(words).heading().color(style::of_standing(standing)));
    if let Some(report) = station.current().map(|shown| shown.outcome().report()) {
        let duration = style::clock(report.duration_s);
        ui.label(format!(
            "On {}: {duration}, least clearance {:.2} mm",
            report.machine, report.min_clearance_mm
        ));
    } else if let Some(error) =
        station.error.as_ref().filter(|_| standing == crate::Standing::Unusable)
    {
        style::error(ui, error);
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
        let words = (RichText::new(format!("{severity}{line}: {}", finding.message))).color(colour);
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
        ui.label(format!("• {unchecked}"));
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
