//! The key to the picture's colours, and the figure for a pen's tilt.

use bevy_egui::egui::{Align2, Color32, Rect, Shape, Stroke, StrokeKind, TextStyle, Ui, vec2};
use proveout_core::materials::Material;
use proveout_core::model::Colour;

use super::style::{CORNER, palette, unit};
use crate::language::{later, t, tf};
use crate::session::Session;
use crate::stage::{BODIES, MARGINS, PATHS, PLANNED, ZONES};
use crate::workshop::{Shown, tilt_of};

/// The length of a dash, and of the gap after it.
const SOLID: [f64; 2] = [f64::INFINITY, 0.0];
/// What the three colours of a router's stock mean, where it has a design.
const STOCK: [&str; 3] = [later("as designed"), later("left over"), later("cut too deep")];

type Entry<'a> = (&'a str, Colour, [f64; 2]);

fn entries<'a>(session: &Session, shown: &'a Shown) -> Vec<Entry<'a>> {
    let (cell, scenery, layers) = (shown.outcome().cell(), &shown.scenery, session.layers);
    let is_arm = cell.machine.solver.is_some();
    let paths = if is_arm { 2 + usize::from(cell.machine.tools[0].grip.is_some()) } else { 1 };
    let planned = matches!(shown.outcome().material(), Material::Sheet(_) | Material::Cloth(_))
        .then_some((later("to cut"), PLANNED));
    let trails = scenery
        .trails
        .iter()
        .filter(|trail| !trail.pieces.is_empty())
        .filter(|trail| planned.is_none_or(|(words, _)| words != trail.label))
        .map(|it| (&it.label[..], it.colour));
    let stock =
        STOCK.into_iter().zip(&scenery.changing).filter(|_| scenery.changing.len() == STOCK.len());
    let zones = [false, true].into_iter().zip(ZONES).filter(|(is_switched, _)| {
        !layers.hides_zones && cell.zones.iter().any(|zone| zone.is_switched == *is_switched)
    });
    let plain = (planned.into_iter().chain(trails))
        .chain(stock.map(|(words, part)| (words, part.colour)))
        .chain(zones.map(|(_, zone)| zone))
        .chain(layers.bodies.then_some(BODIES))
        .chain(layers.margins.then_some(MARGINS));
    let paths = PATHS.into_iter().take(if session.shows_paths() { paths } else { 0 });
    paths.chain(plain.map(|(words, colour)| (words, colour, SOLID))).collect()
}

/// Gives the room that it takes.
pub fn show(ui: &Ui, session: &Session) -> Option<Rect> {
    let (station, colours) = (session.workshop.station(), palette(ui));
    let shown =
        station.shown.as_ref().filter(|_| session.is_focused() && session.sketched().is_none())?;
    let (painter, font) =
        (ui.painter_at(session.orbit.picture), TextStyle::Small.resolve(ui.style()));
    let tilt = shown
        .steepest_tilt
        .filter(|_| matches!(shown.outcome().material(), Material::Drawing(_)))
        .map(|_| {
            let (axes, tool) = station.pose();
            (
                tf(
                    "Pen tilt {tilt}°",
                    &[("tilt", &format!("{:.1}", tilt_of(shown.outcome().cell(), &axes, tool)))],
                ),
                None,
            )
        });
    let keyed = entries(session, shown)
        .into_iter()
        .map(|(words, colour, dashes)| (t(words).to_owned(), Some((colour, dashes))));
    let rows: Vec<_> = keyed
        .chain(tilt)
        .map(|(words, key)| (painter.layout_no_wrap(words, font.clone(), colours.text), key))
        .collect();
    let size = rows.iter().map(|(text, _)| text.size()).reduce(bevy_egui::egui::Vec2::max)?
        + vec2(0.0, 2.0);
    let corner = session.orbit.picture.left_bottom() + vec2(unit(ui) + 22.0, -8.0);
    let plate = Align2::LEFT_BOTTOM
        .anchor_size(corner, vec2(size.x + 48.0, size.y * rows.len() as f32 + 10.0));
    painter.rect(plate, CORNER, colours.card, Stroke::new(1.0, colours.line), StrokeKind::Inside);
    for (row, (text, key)) in rows.into_iter().enumerate() {
        let start = plate.min + vec2(8.0, 5.0 + size.y * (row as f32 + 0.5));
        if let Some(([red, green, blue], dashes)) = key {
            let [dash, gap] = dashes.map(|length| (length as f32 * 2.0).clamp(1.0, 99.0));
            let stroke = Stroke::new(4.0, Color32::from_rgb(red, green, blue));
            let ends = [start, start + vec2(24.0, 0.0)];
            // A black line would be lost on a dark card.
            if red.max(green).max(blue) < 60 {
                painter.line_segment(ends, Stroke::new(7.0, Color32::from_gray(235)));
            }
            painter.extend(Shape::dashed_line(&ends, stroke, dash, gap));
        }
        painter.galley(start + vec2(32.0, -text.size().y / 2.0), text, colours.text);
    }
    Some(plate)
}
