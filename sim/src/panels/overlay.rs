//! What is drawn over the picture: labels, frames, gaps, measurements and roads to pick.

use bevy_egui::egui::{
    Align2, Color32, FontId, Painter, Pos2, Rect, Stroke, StrokeKind, TextStyle, Ui, vec2,
};
use proveout_core::geometry::{Aabb, Pose, Vec3};

use super::place::measure::{self, Measure};
use super::place::size_in_words;
use super::style::{Palette, palette};
use super::{Panels, legend, strip, wording};
use crate::language::{t, tf};
use crate::session::{Session, Tab};
use crate::workshop::{JobKind, Movable, Shown, Standing, Station};

struct Canvas<'a> {
    ui: &'a Ui,
    painter: Painter,
    colours: Palette,
    session: &'a Session,
    /// Where labels are already.
    taken: Vec<Rect>,
}

pub fn draw(ui: &mut Ui, panels: &mut Panels, session: &mut Session) {
    let mut taken = strip::show(ui, &mut panels.place, session);
    taken.extend(legend::show(ui, session));
    annotate(ui, panels, session, taken);
}

fn annotate(ui: &Ui, panels: &mut Panels, session: &Session, taken: Vec<Rect>) {
    let colours = palette(ui);
    let mut canvas =
        Canvas { ui, painter: ui.painter_at(session.orbit.picture), colours, session, taken };
    let station = session.workshop.station();
    if !session.is_focused() {
        return session
            .workshop
            .stations
            .iter()
            .enumerate()
            .for_each(|(index, station)| canvas.name_plate(index, station));
    }
    if let Some((sketch, pose)) = session.sketched()
        && let Some(top) = canvas.seen(pose * sketch.bounds.center().with_z(sketch.bounds.maxs.z))
    {
        canvas.label(top, &size_in_words(sketch.bounds.extents()), colours.text);
    }
    if let Some(measure) = &panels.place.measure {
        canvas.measure(measure);
    }
    let Some(shown) = &station.shown else {
        if session.sketched().is_none() && station.standing() == Standing::Unusable {
            canvas.invitation(station);
        }
        return;
    };
    if session.tab == Tab::Job {
        let lines = panels.roads.on_screen(station, &session.orbit);
        for (_, is_chosen, line) in lines {
            canvas.painter.line(
                line,
                if is_chosen {
                    Stroke::new(3.5, colours.accent)
                } else {
                    Stroke::new(1.2, Color32::from_gray(40))
                },
            );
        }
        if let Some(pointer) = ui
            .input(|input| input.pointer.hover_pos())
            .filter(|&pointer| session.orbit.picture.contains(pointer))
            && let Some(name) = panels.roads.under(pointer, station, &session.orbit)
        {
            canvas.label(pointer, &name, colours.text);
        }
    }
    if session.tab == Tab::Place
        && let Some(movable) = Movable::of(station, session.chosen)
    {
        canvas.corners(movable.outline);
    }
    for part in shown.toppled.iter().map(|&index| &shown.scenery.parts[index]) {
        let middle = part
            .pose_at(station.time)
            .map(|pose| station.work_pose() * pose * part.mesh.bounds().center());
        if let Some(at) = middle.and_then(|middle| canvas.seen(middle)) {
            canvas.label(at, t("This insert topples"), colours.warn);
        }
    }
    if session.layers.frames {
        canvas.frames(station, shown);
    }
    canvas.troubles(station, shown);
}

impl Canvas<'_> {
    /// For a job that has nothing to show yet.
    fn invitation(&self, station: &Station) {
        let Some(kind) = JobKind::of(&station.job.settings.task) else { return };
        let (middle, ink) = (self.session.orbit.picture.center(), self.colours.weak);
        let (large, heading) =
            (FontId::proportional(72.0), TextStyle::Heading.resolve(self.ui.style()));
        self.painter.text(middle, Align2::CENTER_BOTTOM, kind.icon, large, ink);
        let words = t("Drop your files here, or choose them under Job");
        self.painter.text(middle + vec2(0.0, 12.0), Align2::CENTER_TOP, words, heading, ink);
    }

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
        self.painter.rect(
            plate,
            5.0,
            self.colours.card,
            Stroke::new(1.0, self.colours.line),
            StrokeKind::Inside,
        );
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
            self.colours.of_standing(station.standing()),
        );
    }

    fn seen(&self, in_base: Vec3) -> Option<Pos2> {
        self.session.orbit.project(self.session.workshop.station().job.stands * in_base)
    }

    /// Marks the corners of a box that stands at a pose.
    fn corners(&self, (bounds, pose): (Aabb, Pose)) {
        let corners = bounds.vertices().map(|corner| self.seen(pose * corner));
        for (from, to) in
            Aabb::EDGES_VERTEX_IDS.into_iter().filter_map(|(a, b)| corners[a].zip(corners[b]))
        {
            let share = (14.0 / from.distance(to)).min(0.3);
            for ends in [[from, from.lerp(to, share)], [to, to.lerp(from, share)]] {
                self.painter.line_segment(ends, Stroke::new(1.5, self.colours.accent));
            }
        }
    }

    fn span(&mut self, ends: [Pos2; 2], words: &str, colour: Color32) {
        self.painter.line_segment(ends, Stroke::new(2.5, colour));
        ends.into_iter().for_each(|end| self.dot(end, colour));
        self.label(ends[0].lerp(ends[1], 0.5), words, colour);
    }

    fn dot(&self, at: Pos2, colour: Color32) {
        self.painter.circle(at, 4.0, self.colours.card, Stroke::new(2.0, colour));
    }

    fn measure(&mut self, measure: &Measure) {
        let accent = self.colours.accent;
        measure.pointed_at.and_then(|at| self.seen(at)).inspect(|at| self.dot(*at, accent));
        if let Some(span) = measure.span()
            && let [Some(from), Some(to)] = span.map(|end| self.seen(end))
        {
            self.span([from, to], &measure::in_words(self.session, span), accent);
        } else {
            let top = self.session.orbit.picture.center_top() + vec2(0.0, 12.0);
            let font = TextStyle::Body.resolve(self.ui.style());
            self.painter.text(
                top,
                Align2::CENTER_TOP,
                t("Click two points to measure between them."),
                font,
                self.colours.text,
            );
        }
    }

    fn frames(&mut self, station: &Station, shown: &Shown) {
        let (cell, (axes, tool), orbit) =
            (shown.outcome().cell(), station.pose(), &self.session.orbit);
        let (mechanism, length) = (&cell.machine.mechanism, orbit.now.distance * 0.03);
        let named = [
            (t("base"), Pose::IDENTITY),
            (t("work"), station.work_pose()),
            (t("tool"), cell.machine.tip_at(&axes, tool)),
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
            for (axis, (letter, colour)) in
                Vec3::AXES.into_iter().zip(["x", "y", "z"].into_iter().zip(self.colours.axes))
            {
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
            self.label(origin, name, self.colours.text);
        }
    }

    /// The gaps between things that are too near, or else the place of the picked finding.
    fn troubles(&mut self, station: &Station, shown: &Shown) {
        let session = self.session;
        let seen = |point: Vec3| session.orbit.project(station.job.stands * point);
        for contact in session.contacts.iter().take(4) {
            let [Some(from), Some(to)] = contact.points.map(seen) else { continue };
            let ([first, second], gap) =
                (&contact.names, format!("{:.2}", contact.distance.max(0.0)));
            let words = tf(
                "{first} and {second}: a gap of {gap} mm, where {margin} mm is needed",
                &[("first", first), ("second", second), ("gap", &gap), ("margin", &contact.margin)],
            );
            self.span([from, to], &words, self.colours.bad);
        }
        let picked = station
            .finding
            .and_then(|index| shown.outcome().report().findings.get(index))
            .filter(|_| session.contacts.is_empty());
        if let Some((finding, at)) = picked.and_then(|finding| {
            Some((finding, seen(station.work_pose() * Vec3::from_array(finding.position?))?))
        }) {
            let colour = self.colours.of_severity(finding.severity);
            self.painter.circle_stroke(at, 9.0, Stroke::new(2.5, colour));
            self.label(at, &wording::title(finding.kind), colour);
        }
    }
}
