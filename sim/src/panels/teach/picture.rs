//! What teaching puts over the picture: the numbered points, and handles on the tool.

use bevy_egui::egui::{Align2, Id, Rect, Sense, Stroke, TextStyle, Ui, Vec2};
use proveout_core::geometry::Vec3;
use proveout_core::jobs::taught::{Arm, Point, Step};

use super::{Teacher, arm_of, is_taught};
use crate::panels::handles::{Freedom, Grip};
use crate::panels::style::{palette, unit};
use crate::session::Session;

impl Teacher {
    pub fn over_picture(&mut self, ui: &mut Ui, session: &mut Session) {
        let station = session.workshop.station();
        let Some(shown) = station.shown.clone() else { return };
        let Some(arm) = arm_of(&shown, station) else { return };
        if session.workshop.require_no_run().is_err() || session.workshop.watching.is_some() {
            return;
        }
        if is_taught(&shown, station)
            && let Some(index) = self.points(ui, &arm, session)
        {
            self.steps.go_to(index, &arm, session);
        }
        if session.workshop.leading.is_some() {
            return;
        }
        let station = session.workshop.station();
        let (axes, stands) = (station.pose().0, station.job.stands);
        let grip = Grip {
            pose: stands * arm.tip(&axes),
            axes: stands.rotation * self.jog.frame(&shown, &arm, &axes).rotation,
            freedom: Freedom::ALL,
            snap: None,
        };
        if let Some(dragged) = self.handles.show(ui, &session.orbit, grip) {
            self.jog.lead(&arm, &stands.inv_mul(&dragged), session);
        }
    }

    /// Gives the step whose point is clicked.
    fn points(&self, ui: &Ui, arm: &Arm<'_>, session: &Session) -> Option<usize> {
        let (station, colours) = (session.workshop.station(), palette(ui));
        let work = arm.cell.work_at(&station.pose().0);
        let seen = |point: &Point| {
            let place = match point.on_work {
                Some(place) => work * Vec3::from_array(place.at),
                None => arm.tip(&arm.axes_at(point).ok()??).translation,
            };
            session
                .orbit
                .project(station.job.stands * place)
                .filter(|at| session.orbit.picture.contains(*at))
        };
        let (painter, radius) = (ui.painter_at(session.orbit.picture), unit(ui) * 0.36);
        let (edge, mut clicked) = (Stroke::new(1.5, colours.accent), None);
        for (index, step) in station.job.settings.taught.iter().enumerate() {
            if let Step::Arc { via, .. } = step {
                seen(via).map(|at| painter.circle(at, 3.0, colours.card, edge));
            }
            let Some(at) = step.end().and_then(seen) else { continue };
            // The number stands beside its point, and so is not under the tool's handles.
            let label = at + Vec2::new(-1.6, -1.6) * radius;
            let [fill, ink] = match self.steps.chosen == Some(index) {
                true => [colours.accent, colours.on_accent],
                false => [colours.card, colours.accent],
            };
            painter.line_segment([at, label], edge);
            painter.circle_filled(at, 3.0, colours.accent);
            painter.circle(label, radius, fill, edge);
            painter.text(
                label,
                Align2::CENTER_CENTER,
                index + 1,
                TextStyle::Small.resolve(ui.style()),
                ink,
            );
            let target = Rect::from_center_size(label, Vec2::splat(2.0 * radius));
            if ui.interact(target, Id::new(("point", index)), Sense::CLICK).clicked() {
                clicked = Some(index);
            }
        }
        clicked
    }
}
