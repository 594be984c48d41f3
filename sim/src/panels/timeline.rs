//! The bottom of the window: playback, and the timeline with its stretches and findings.

use bevy_egui::egui::{
    Align2, FontId, Id, Rect, RichText, Sense, Stroke, TextStyle, Ui, pos2, vec2,
};
use egui_phosphor::regular as icon;
use proveout_core::Severity;

use super::style::{self, palette, unit};
use super::widgets::{self, icon_button};
use crate::language::t;
use crate::session::Session;
use crate::workshop::{Shown, Station};

/// Of marks that would lie on each other, only the gravest is drawn. In points.
const MARK: f32 = 14.0;

pub fn show(ui: &mut Ui, session: &mut Session) {
    let workshop = &mut session.workshop;
    let is_free = workshop.running().is_none();
    ui.horizontal(|ui| {
        ui.set_min_height(unit(ui) * 1.35);
        ui.spacing_mut().item_spacing.x = 2.0;
        let mut pressed = |icon, words, is_enabled| {
            ui.add_enabled_ui(is_enabled, |ui| icon_button(ui, icon, words)).inner.clicked()
        };
        let to_start = pressed(icon::SKIP_BACK, t("To the start"), is_free);
        let back = pressed(icon::CARET_LEFT, t("Line back"), is_free);
        let (icon, words) =
            if workshop.playing { (icon::PAUSE, t("Hold")) } else { (icon::PLAY, t("Play")) };
        if pressed(icon, words, is_free) {
            workshop.play_or_pause();
        }
        let on = pressed(icon::CARET_RIGHT, t("Line on"), is_free);
        workshop.playing &= !(back || on);
        let station = workshop.station_mut();
        if to_start {
            station.seek(0.0);
        } else if back || on {
            station.step(on);
        }
        ui.add_space(8.0);
        speed(ui, station);
        ui.add_space(8.0);
        let end = station.shown.as_ref().map_or(0.0, |shown| shown.end);
        let (now, end) = (style::clock(station.time), style::clock(end));
        ui.monospace(format!("{now:>width$} / {end}", width = end.len()));
        if let Some(shown) = station.shown.clone().filter(|shown| shown.end > 0.0) {
            workshop.playing &= !bar(ui, workshop.station_mut(), &shown, is_free);
        }
    });
}

fn speed(ui: &mut Ui, station: &mut Station) {
    if icon_button(ui, icon::REWIND, t("Slower")).clicked() {
        station.change_speed(0.5);
    }
    let words = RichText::new(format!("{}×", station.speed)).monospace();
    ui.add_sized(vec2(unit(ui) * 1.6, unit(ui)), bevy_egui::egui::Label::new(words));
    if icon_button(ui, icon::FAST_FORWARD, t("Faster")).clicked() {
        station.change_speed(2.0);
    }
}

/// Says whether the user has gone to another time.
fn bar(ui: &mut Ui, station: &mut Station, shown: &Shown, is_free: bool) -> bool {
    let (room, response) = ui
        .allocate_exact_size(vec2(ui.available_width(), unit(ui) * 1.35), Sense::click_and_drag());
    widgets::note_name(&response, "timeline");
    let (room, colours, painter) =
        (room.shrink2(vec2(12.0, 0.0)), palette(ui), ui.painter().clone());
    let x_of = |time: f64| room.left() + room.width() * (time / shown.end) as f32;
    let track = Rect::from_x_y_ranges(room.x_range(), room.bottom() - 14.0..=room.bottom() - 8.0);
    // What comes after the machine has finished is the parts being put together.
    let machining = shown.outcome().motion().duration();
    let stretches = match shown.end > machining {
        true => vec![
            (0.0..machining, t("Cutting"), colours.accent),
            (machining..shown.end, t("Assembly"), colours.good),
        ],
        false => vec![(0.0..shown.end, "", colours.accent)],
    };
    for (during, words, colour) in stretches {
        let stretch = track.with_min_x(x_of(during.start) + 1.5).with_max_x(x_of(during.end) - 1.5);
        painter.rect_filled(stretch, 3.0, colour.gamma_multiply(0.25));
        if station.time > during.start {
            painter.rect_filled(
                stretch.with_max_x(x_of(station.time).min(stretch.right())),
                3.0,
                colour,
            );
        }
        let font = TextStyle::Small.resolve(ui.style());
        painter.text(
            stretch.center_top() - vec2(0.0, 4.0),
            Align2::CENTER_BOTTOM,
            words,
            font,
            colours.weak,
        );
    }
    painter.circle(
        pos2(x_of(station.time), track.center().y),
        6.0,
        colours.card,
        Stroke::new(3.0, colours.accent),
    );

    let findings = station.current().map_or(&[][..], |_| &shown.outcome().report().findings);
    let (mut taken, mut picked) = (Vec::<f32>::new(), None);
    let timed =
        [Severity::Error, Severity::Warning, Severity::Note].into_iter().flat_map(|severity| {
            let alike = findings
                .iter()
                .enumerate()
                .filter(move |(_, finding)| finding.severity == severity);
            alike.filter_map(|(index, finding)| Some((index, finding, x_of(finding.worst_time_s?))))
        });
    for (index, finding, x) in timed {
        if taken.iter().any(|other| (other - x).abs() < MARK * 0.6) {
            continue;
        }
        taken.push(x);
        let icon = match finding.severity {
            Severity::Error => icon::X_CIRCLE,
            Severity::Warning => icon::WARNING,
            _ => icon::INFO,
        };
        let (spot, colour) = (
            Rect::from_center_size(pos2(x, track.top() - MARK * 0.8), vec2(MARK, MARK)),
            colours.of_severity(finding.severity),
        );
        painter.vline(x, spot.bottom()..=track.bottom(), Stroke::new(2.0, colour));
        painter.text(
            spot.center(),
            Align2::CENTER_CENTER,
            icon,
            FontId::proportional(MARK + 2.0),
            colour,
        );
        let mark = ui.interact(spot, Id::new(("mark", index)), Sense::click());
        widgets::note_name(&mark, &format!("mark {index}"));
        picked = picked.or(mark.on_hover_text(&finding.message).clicked().then_some(index));
    }
    match (picked.filter(|_| is_free), response.interact_pointer_pos().filter(|_| is_free)) {
        (Some(index), _) => station.pick_finding(index),
        (_, Some(pointer)) => {
            station.seek(f64::from((pointer.x - room.left()) / room.width()) * shown.end)
        }
        _ => return false,
    }
    true
}
