//! The controls that lie on the picture: its tool strip, and a print's layer slider.

use bevy_egui::egui::{
    Align2, Frame, Id, Rect, Sense, Stroke, StrokeKind, TextStyle, Ui, UiBuilder, pos2, vec2,
};
use egui_phosphor::regular as icon;

use super::place::Placer;
use super::place::measure::Measure;
use super::style::{CORNER, palette, unit};
use super::widgets::{self, icon_button, icon_toggle};
use crate::language::{t, tf};
use crate::orbit::VIEWS;
use crate::session::{Session, Subject};

/// Gives the room that they take.
pub fn show(ui: &mut Ui, placer: &mut Placer, session: &mut Session) -> Vec<Rect> {
    let station = session.workshop.station();
    if station.shown.is_none() && session.sketched().is_none() {
        return Vec::new();
    }
    let colours = palette(ui);
    let frame = Frame::new()
        .fill(colours.card)
        .stroke(Stroke::new(1.0, colours.line))
        .corner_radius(CORNER + 2)
        .inner_margin(3);
    let mut corner =
        ui.new_child(UiBuilder::new().id_salt("strip").max_rect(session.orbit.picture.shrink(8.0)));
    let strip = frame.show(&mut corner, |ui| {
        ui.spacing_mut().item_spacing.y = 1.0;
        ui.set_width(unit(ui));
        views(ui, session);
        if session.is_focused() {
            ui.separator();
            switches(ui, session);
            ui.separator();
            if icon_toggle(ui, icon::RULER, t("Measure"), placer.measure.is_some()).clicked() {
                placer.measure = placer.measure.is_none().then(Measure::default);
            }
        }
    });
    [strip.response.rect].into_iter().chain(layer_slider(ui, session)).collect()
}

fn views(ui: &mut Ui, session: &mut Session) {
    let subjects = [
        (Subject::Machine, icon::CORNERS_OUT, t("See the whole machine")),
        (Subject::Work, icon::MAGNIFYING_GLASS_PLUS, t("See the work close up")),
    ];
    for (subject, icon, words) in subjects {
        if icon_button(ui, icon, words).clicked() {
            session.look_at(subject);
        }
    }
    let views = [
        (icon::CUBE, t("Slanted view")),
        (icon::ARROW_LINE_DOWN, t("Top view")),
        (icon::SQUARE, t("Front view")),
        (icon::ARROW_LINE_LEFT, t("Side view")),
    ];
    for ((icon, words), (.., azimuth, elevation)) in views.into_iter().zip(VIEWS) {
        if icon_button(ui, icon, words).clicked() {
            session.look_from(azimuth, elevation);
        }
    }
}

fn switches(ui: &mut Ui, session: &mut Session) {
    let has_zones = session
        .workshop
        .station()
        .shown
        .as_ref()
        .is_some_and(|it| !it.outcome().cell().zones.is_empty());
    let (shows_paths, layers) = (session.shows_paths(), &mut session.layers);
    let mut pressed = |icon, words, is_on| icon_toggle(ui, icon, words, is_on).clicked();
    layers.hides_machine ^=
        pressed(icon::EYE_SLASH, t("Hide the head and gantry"), layers.hides_machine);
    if pressed(icon::PATH, t("Show the tool's path"), shows_paths) {
        layers.paths = Some(!shows_paths);
    }
    layers.bodies ^= pressed(icon::CUBE_TRANSPARENT, t("Show collision bodies"), layers.bodies);
    layers.margins ^= pressed(icon::BOUNDING_BOX, t("Show margins"), layers.margins);
    layers.hides_zones ^=
        has_zones && pressed(icon::SHIELD_WARNING, t("Show safety zones"), !layers.hides_zones);
}

/// It moves the playback to the end of a layer, so the head and the program follow it too.
fn layer_slider(ui: &Ui, session: &mut Session) -> Option<Rect> {
    let shown = session
        .workshop
        .station()
        .shown
        .clone()
        .filter(|_| session.is_focused() && session.sketched().is_none())?;
    let (layers, mut layer) =
        (&shown.print()?.layers, shown.layer_at(session.workshop.station().time)?);
    let (picture, colours, last) = (session.orbit.picture, palette(ui), layers.len() - 1);
    let plate = Align2::RIGHT_BOTTOM.anchor_size(
        picture.right_bottom() - vec2(8.0, 8.0),
        vec2(unit(ui), picture.height() * 0.55),
    );
    let track = Rect::from_center_size(plate.center(), vec2(4.0, plate.height() - 28.0));
    let response = ui.interact(plate, Id::new("layers"), Sense::click_and_drag());
    widgets::name(&response, t("Layers"));
    let rolled = ui.input(|input| {
        let turns = input.events.iter().filter_map(|event| match event {
            bevy_egui::egui::Event::MouseWheel { delta, .. }
                if response.hovered() && delta.y != 0.0 =>
            {
                Some(delta.y.signum() as isize)
            }
            _ => None,
        });
        turns.sum::<isize>()
    });
    let pointed = response
        .interact_pointer_pos()
        .map(|at| ((track.bottom() - at.y) / track.height() * last as f32).round() as usize);
    if let Some(wanted) = pointed.or((rolled != 0).then(|| layer.saturating_add_signed(rolled)))
        && session.workshop.running().is_none()
    {
        layer = wanted.min(last);
        session.workshop.playing = false;
        session.workshop.station_mut().seek(shown.end_of_layer(layer)?);
    }
    let (painter, edge) = (ui.painter_at(picture), Stroke::new(1.0, colours.line));
    let knob =
        pos2(track.center().x, track.bottom() - track.height() * layer as f32 / last.max(1) as f32);
    painter.rect(plate, CORNER + 2, colours.card, edge, StrokeKind::Inside);
    painter.rect_filled(track, 2.0, colours.line);
    painter.rect_filled(track.with_min_y(knob.y), 2.0, colours.accent);
    painter.circle(knob, 7.0, colours.card, Stroke::new(3.0, colours.accent));
    let height = format!("{:.2}", layers[layer].z);
    let words = tf(
        "Layer {n} of {all}, {z} mm",
        &[("n", &(layer + 1)), ("all", &layers.len()), ("z", &height)],
    );
    let text = painter.layout_no_wrap(words, TextStyle::Small.resolve(ui.style()), colours.text);
    let label = Align2::RIGHT_CENTER.anchor_size(pos2(plate.left() - 10.0, knob.y), text.size());
    painter.rect(label.expand(4.0), CORNER, colours.card, edge, StrokeKind::Inside);
    painter.galley(label.min, text, colours.text);
    Some(plate.union(label))
}
