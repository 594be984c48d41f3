//! The pointer in the picture: orbit, pan, zoom, pick and drag.

use bevy_egui::egui::{PointerButton, Pos2, Sense, Ui};
use proveout_core::geometry::Aabb;

use super::{Panels, roads};
use crate::contacts::Ray;
use crate::session::{Session, Subject, Tab};

pub fn obey(ui: &Ui, panels: &mut Panels, session: &mut Session) {
    let response =
        ui.interact(session.orbit.picture, ui.id().with("picture"), Sense::CLICK | Sense::DRAG);
    let (delta, is_free) = (response.drag_delta(), session.workshop.running().is_none());
    let in_base = |place: Pos2, session: &Session| {
        session.orbit.ray_through(place).seen_from(&session.workshop.station().job.stands)
    };
    if response.hovered() {
        let (rolled, pinched) = ui.input(|input| (input.smooth_scroll_delta.y, input.zoom_delta()));
        session.orbit.zoom(f64::from((-rolled * 0.003).exp() / pinched));
    }
    if response.drag_started_by(PointerButton::Primary) && session.tab == Tab::Place && is_free {
        let pressed = ui.input(|input| input.pointer.press_origin());
        if pressed.is_some_and(|place| panels.place.seize(&in_base(place, session), session)) {
            session.workshop.playing = false;
        }
    }
    if response.drag_stopped() {
        panels.place.let_go();
    }
    let Some(pointer) = response.interact_pointer_pos() else { return };
    let ray = in_base(pointer, session);
    if response.clicked() {
        click(pointer, panels, session);
    } else if response.dragged_by(PointerButton::Primary)
        && !ui.input(|input| input.modifiers.shift)
    {
        if !panels.place.carry(&ray, session.workshop.station_mut()) {
            session.orbit.turn(delta.x, delta.y);
        }
    } else if response.dragged() {
        session.follows_tool = false;
        session.orbit.pan(delta.x, delta.y);
    }
}

fn click(pointer: Pos2, panels: &mut Panels, session: &mut Session) {
    let picks_roads =
        session.tab == Tab::Job && session.is_focused() && session.workshop.running().is_none();
    if picks_roads
        && let Some(road) = panels.roads.under(pointer, session.workshop.station(), &session.orbit)
    {
        return roads::toggle(session.workshop.station_mut(), &road);
    }
    let ray = session.orbit.ray_through(pointer);
    let hits = session.workshop.stations.iter().enumerate().filter_map(|(index, station)| {
        Some((
            distance_to(&station.shown.as_ref()?.bounds, &ray.seen_from(&station.job.stands))?,
            index,
        ))
    });
    match hits.min_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((_, index)) if index != session.workshop.selected || !session.is_focused() => {
            session.select(index)
        }
        Some(_) if session.subject == Subject::Machine && session.tab != Tab::Place => {
            session.look_at(Subject::Work)
        }
        _ => {}
    }
}

/// How far along the ray it is nearest to the middle of a box, if it meets the box.
fn distance_to(bounds: &Aabb, ray: &Ray) -> Option<f64> {
    bounds
        .clip_segment(ray.from, ray.at(1e6))
        .map(|_| (bounds.center() - ray.from).dot(ray.direction))
}
