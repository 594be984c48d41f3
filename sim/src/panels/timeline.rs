//! The bottom of the window: playback, the timeline with its findings, and the status line.

use bevy_egui::egui::{
    Button, Color32, Label, Pos2, Rect, RichText, Sense, Shape, Stroke, Ui, pos2, vec2,
};
use proveout_core::Severity;

use super::style;
use crate::session::Session;

pub fn show(ui: &mut Ui, session: &mut Session) {
    let workshop = &mut session.workshop;
    let is_free = workshop.running().is_none();
    ui.add_space(4.0);
    ui.horizontal(|ui| {
        let wide = vec2(ui.spacing().interact_size.y * 2.6, 0.0);
        let words = if workshop.playing { "Hold" } else { "Play" };
        workshop.playing ^= ui.add_enabled(is_free, Button::new(words).min_size(wide)).clicked();
        for (words, forwards) in [("Line back", false), ("Line on", true)] {
            if ui.add_enabled(is_free, Button::new(words)).clicked() {
                workshop.playing = false;
                workshop.station_mut().step(forwards);
            }
        }
        let station = workshop.station_mut();
        for (words, factor) in [("Slower", 0.5), ("Faster", 2.0)] {
            if ui.button(words).clicked() {
                station.change_speed(factor);
            }
        }
        let end = station.shown.as_ref().map_or(0.0, |shown| shown.end);
        let (now, end) = (style::clock(station.time), style::clock(end));
        ui.monospace(format!("{}×  {now:>width$} of {end}", station.speed, width = end.len()));
        let (bar, response) = ui.allocate_exact_size(
            vec2(ui.available_width(), ui.spacing().interact_size.y * 1.2),
            Sense::click_and_drag(),
        );
        let Some(shown) = station.shown.clone().filter(|shown| shown.end > 0.0) else { return };
        let bar = bar.shrink2(vec2(8.0, 0.0));
        let x_of = |time: f64| bar.left() + bar.width() * (time / shown.end) as f32;
        let track =
            Rect::from_x_y_ranges(bar.x_range(), bar.center().y + 2.0..=bar.center().y + 8.0);
        ui.painter().rect_filled(track, 3.0, Color32::from_gray(200));
        ui.painter().rect_filled(track.with_max_x(x_of(station.time)), 3.0, style::BLUE);
        ui.painter().circle_filled(pos2(x_of(station.time), track.center().y), 7.0, style::BLUE);

        let findings = station.current().map_or(&[][..], |_| &shown.outcome().report().findings);
        let timed = findings.iter().enumerate().filter_map(|(index, finding)| {
            Some((index, pos2(x_of(finding.worst_time_s?), bar.top() + 6.0)))
        });
        let marks: Vec<(usize, Pos2)> = timed.collect();
        marks.iter().rev().for_each(|&(index, at)| mark(ui, at, findings[index].severity));
        if let Some(pointer) = response.interact_pointer_pos().filter(|_| is_free) {
            match marks.iter().find(|(_, at)| at.distance(pointer) < 8.0) {
                Some(&(index, _)) => station.pick_finding(index),
                None => station.seek(f64::from((pointer.x - bar.left()) / bar.width()) * shown.end),
            }
            workshop.playing = false;
        }
    });
    let words = match &workshop.notice {
        Some(Ok(words)) => RichText::new(words),
        Some(Err(error)) => {
            RichText::new(format!("Error: {error}. {}", error.hint().unwrap_or_default()))
                .color(style::RED)
        }
        None => {
            RichText::new("Drop a file here to open it or to make a job of it.").color(style::GREY)
        }
    };
    ui.add(Label::new(words).wrap());
    ui.add_space(2.0);
}

/// A cross for an error, a triangle for a warning, a dot for a note.
fn mark(ui: &Ui, at: Pos2, severity: Severity) {
    let (painter, colour) = (ui.painter(), style::of_severity(severity).1);
    match severity {
        Severity::Error => {
            for arm in [vec2(5.0, 5.0), vec2(5.0, -5.0)] {
                painter.line_segment([at - arm, at + arm], Stroke::new(2.5, colour));
            }
        }
        Severity::Warning => {
            painter.add(Shape::convex_polygon(
                vec![at + vec2(0.0, -5.0), at + vec2(5.0, 5.0), at + vec2(-5.0, 5.0)],
                colour,
                Stroke::NONE,
            ));
        }
        _ => {
            painter.circle_filled(at, 3.0, colour);
        }
    }
}
