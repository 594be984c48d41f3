//! What is drawn over the picture: labels, the legend, frames, gaps and roads to pick.

use bevy_egui::egui::{Align2, Color32, Painter, Pos2, Rect, Shape, Stroke, TextStyle, Ui, vec2};
use proveout_core::geometry::{Pose, Vec3};

use super::{Panels, style};
use crate::session::{Session, Tab};
use crate::stage::PATHS;
use crate::workshop::{Shown, Station};

const PAPER: Color32 = Color32::from_rgba_premultiplied(235, 235, 235, 235);

struct Canvas<'a> {
    ui: &'a Ui,
    painter: Painter,
    session: &'a Session,
    /// Where labels are already.
    taken: Vec<Rect>,
}

pub fn draw(ui: &Ui, panels: &mut Panels, session: &Session) {
    let mut canvas =
        Canvas { ui, painter: ui.painter_at(session.orbit.picture), session, taken: Vec::new() };
    let station = session.workshop.station();
    if !session.is_focused() {
        return session
            .workshop
            .stations
            .iter()
            .enumerate()
            .for_each(|(index, station)| canvas.name_plate(index, station));
    }
    let Some(shown) = &station.shown else { return };
    if session.tab == Tab::Job {
        let lines = panels.roads.on_screen(station, &session.orbit);
        for (_, is_chosen, line) in lines {
            canvas.painter.line(
                line,
                if is_chosen {
                    Stroke::new(3.5, style::BLUE)
                } else {
                    Stroke::new(1.2, style::INK)
                },
            );
        }
        if let Some(pointer) = ui
            .input(|input| input.pointer.hover_pos())
            .filter(|&pointer| session.orbit.picture.contains(pointer))
            && let Some(name) = panels.roads.under(pointer, station, &session.orbit)
        {
            canvas.label(pointer, &name, style::INK);
        }
    }
    canvas.legend(shown);
    if session.layers.frames {
        canvas.frames(station, shown);
    }
    canvas.troubles(station, shown);
}

impl Canvas<'_> {
    /// A label over `at`, on a stalk that is as long as it takes to clear the others.
    fn label(&mut self, at: Pos2, words: &str, colour: Color32) {
        let (room, font) =
            (self.session.orbit.picture.shrink(4.0), TextStyle::Body.resolve(self.ui.style()));
        if !room.contains(at) {
            return;
        }
        let text = self.painter.layout(words.to_owned(), font, colour, room.width() * 0.8);
        let size = text.size() + vec2(12.0, 6.0);
        let at_rise = |rise: f32| {
            let plate = Align2::CENTER_BOTTOM.anchor_size(at - vec2(0.0, rise), size);
            plate.translate(
                (room.min - plate.min).max(vec2(0.0, 0.0))
                    + (room.max - plate.max).min(vec2(0.0, 0.0)),
            )
        };
        let mut plates = (2..40_u8).map(|step| at_rise(10.0 * f32::from(step)));
        let plate = plates
            .find(|plate| self.taken.iter().all(|other| !other.expand(2.0).intersects(*plate)))
            .unwrap_or(at_rise(20.0));
        self.painter.line_segment([at, plate.clamp(at)], Stroke::new(1.0, colour));
        self.painter.rect_filled(plate, 4.0, PAPER);
        self.painter.galley(plate.min + vec2(6.0, 3.0), text, colour);
        self.taken.push(plate);
    }

    fn name_plate(&mut self, index: usize, station: &Station) {
        let bounds =
            station.shown.as_ref().map(|shown| shown.bounds.vertices()).unwrap_or_default();
        let corners = bounds
            .into_iter()
            .filter_map(|corner| self.session.orbit.project(station.job.stands * corner));
        let around = Rect::from_points(&corners.collect::<Vec<_>>());
        let words = format!("{}  {}", index + 1, station.headline());
        self.label(
            around.center_top().lerp(around.center(), 0.3),
            &words,
            style::of_standing(station.standing()),
        );
    }

    fn legend(&mut self, shown: &Shown) {
        let machine = &shown.outcome().cell().machine;
        let path_count = if machine.solver.is_some() {
            2 + usize::from(machine.tools[0].grip.is_some())
        } else {
            1
        };
        let paths = PATHS.into_iter().take(if self.session.shows_paths() { path_count } else { 0 });
        let trails = shown.scenery.trails.iter().filter(|trail| !trail.pieces.is_empty());
        let entries: Vec<_> = paths
            .chain(trails.map(|trail| (&trail.label[..], trail.colour, [f64::INFINITY, 0.0])))
            .collect();
        let font = TextStyle::Small.resolve(self.ui.style());
        let texts: Vec<_> = entries
            .iter()
            .map(|(words, ..)| {
                self.painter.layout_no_wrap((*words).into(), font.clone(), style::INK)
            })
            .collect();
        let Some(size) = texts.iter().map(|text| text.size()).reduce(bevy_egui::egui::Vec2::max)
        else {
            return;
        };
        let plate = Align2::LEFT_BOTTOM.anchor_size(
            self.session.orbit.picture.left_bottom() + vec2(8.0, -8.0),
            vec2(size.x + 52.0, size.y * texts.len() as f32 + 8.0),
        );
        self.painter.rect_filled(plate, 4.0, PAPER);
        for (row, (text, (_, [red, green, blue], [dash, gap]))) in
            texts.into_iter().zip(entries).enumerate()
        {
            let start = plate.min + vec2(6.0, 4.0 + size.y * (row as f32 + 0.5));
            let (stroke, [dash, gap]) = (
                Stroke::new(3.0, Color32::from_rgb(red, green, blue)),
                [dash, gap].map(|length| (length as f32 * 2.0).clamp(1.0, 99.0)),
            );
            self.painter.extend(Shape::dashed_line(
                &[start, start + vec2(34.0, 0.0)],
                stroke,
                dash,
                gap,
            ));
            self.painter.galley(start + vec2(40.0, -size.y / 2.0), text, style::INK);
        }
        self.taken.push(plate);
    }

    fn frames(&mut self, station: &Station, shown: &Shown) {
        let (cell, (axes, tool), orbit) =
            (shown.outcome().cell(), station.pose(), &self.session.orbit);
        let (mechanism, length) = (&cell.machine.mechanism, orbit.now.distance * 0.03);
        let named = [
            ("base", Pose::IDENTITY),
            ("work", station.work_shift() * cell.work),
            ("tool", cell.machine.tip_at(&axes, tool)),
        ];
        let joints = mechanism
            .joints
            .iter()
            .map(|joint| &joint.name[..])
            .zip(mechanism.frames(&axes).into_iter().skip(1));
        for (name, frame) in
            named.into_iter().chain(joints.filter(|_| cell.machine.solver.is_some()))
        {
            let seen = |point: Vec3| orbit.project(station.job.stands * frame * point);
            let Some(origin) = seen(Vec3::ZERO) else { continue };
            for (axis, (letter, colour)) in Vec3::AXES.into_iter().zip([
                ("x", style::RED),
                ("y", style::GREEN),
                ("z", style::BLUE),
            ]) {
                let Some(end) = seen(axis * length) else { continue };
                self.painter.line_segment([origin, end], Stroke::new(2.0, colour));
                self.painter.text(
                    origin + (end - origin) * 1.25,
                    Align2::CENTER_CENTER,
                    letter,
                    TextStyle::Small.resolve(self.ui.style()),
                    colour,
                );
            }
            self.label(origin, name, style::INK);
        }
    }

    /// The gaps between things that are too near, or else the place of the picked finding.
    fn troubles(&mut self, station: &Station, shown: &Shown) {
        let session = self.session;
        let seen = |point: Vec3| session.orbit.project(station.job.stands * point);
        for contact in session.contacts.iter().take(4) {
            let [Some(from), Some(to)] = contact.points.map(seen) else { continue };
            self.painter.line_segment([from, to], Stroke::new(3.0, style::INK));
            for end in [from, to] {
                self.painter.circle(end, 3.5, Color32::WHITE, Stroke::new(1.5, style::INK));
            }
            let gap = if contact.distance > 0.0 {
                format!("gap {:.2} mm", contact.distance)
            } else {
                "no gap".into()
            };
            let [first, second] = &contact.names;
            self.label(
                from.lerp(to, 0.5),
                &format!("{first} and {second}: {gap} ({} mm is needed)", contact.margin),
                style::RED,
            );
        }
        let picked = station
            .finding
            .and_then(|index| shown.outcome().report().findings.get(index))
            .filter(|_| session.contacts.is_empty());
        if let Some((finding, at)) = picked.and_then(|finding| {
            Some((
                finding,
                seen(shown.outcome().cell().work * Vec3::from_array(finding.position?))?,
            ))
        }) {
            let (severity, colour) = style::of_severity(finding.severity);
            self.painter.circle_stroke(at, 9.0, Stroke::new(2.5, colour));
            self.label(at, &format!("{severity}: {}", finding.kind.replace('_', " ")), colour);
        }
    }
}
