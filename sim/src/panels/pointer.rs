//! The pointer in the picture: orbit, pan, zoom, pick and drag.

use bevy_egui::egui::{CursorIcon, PointerButton, Pos2, Sense, Ui};
use proveout_core::geometry::Aabb;

use super::{Panels, roads};
use crate::contacts::Ray;
use crate::picking;
use crate::session::{Object, Session, Subject, Tab};

pub fn obey(ui: &Ui, panels: &mut Panels, session: &mut Session) {
    let response =
        ui.interact(session.orbit.picture, ui.id().with("picture"), Sense::CLICK | Sense::DRAG);
    if response.hovered() {
        let (rolled, pinched) = ui.input(|input| (input.smooth_scroll_delta.y, input.zoom_delta()));
        session.orbit.zoom(f64::from((-rolled * 0.003).exp() / pinched));
    }
    let (place, is_free) = (&mut panels.place, session.workshop.require_no_run().is_ok());
    let may_move =
        session.tab == Tab::Place && session.is_focused() && is_free && place.measure.is_none();
    let had_handle = place.mover.has_handle();
    if may_move {
        place.mover.show_handles(ui, session);
        if had_handle || place.mover.has_handle() {
            return;
        }
    }
    if let Some(measure) = &mut place.measure {
        measure.point_at(session, response.hover_pos());
    }
    if response.drag_started_by(PointerButton::Primary)
        && may_move
        && let Some(pressed) = ui.input(|input| input.pointer.press_origin().filter(|_| !input.modifiers.shift))
        && let Some(picking::Hit { point, object: Some(object) }) = picking::under(session, pressed)
        // Work fills much of the picture, and a drag on it is mostly meant to turn the view.
        && (object != Object::Work || session.chosen == object)
    {
        place.mover.seize(session.workshop.station(), object, point);
        (session.chosen, session.workshop.playing) = (object, false);
    }
    if let Some(pointer) = response.interact_pointer_pos() {
        let delta = response.drag_delta();
        let ray =
            session.orbit.ray_through(pointer).seen_from(&session.workshop.station().job.stands);
        let is_carrying = may_move && place.mover.carry(session.workshop.station_mut(), &ray);
        if response.clicked() {
            click(pointer, panels, session);
        } else if is_carrying {
            ui.ctx().set_cursor_icon(CursorIcon::Grabbing);
        } else if response.dragged_by(PointerButton::Primary)
            && !ui.input(|input| input.modifiers.shift)
        {
            session.orbit.turn(delta.x, delta.y);
        } else if response.dragged() {
            session.follows_tool = false;
            session.orbit.pan(delta.x, delta.y);
        }
    }
    if !response.dragged() {
        panels.place.mover.let_go();
    }
}

fn click(pointer: Pos2, panels: &mut Panels, session: &mut Session) {
    if let Some(measure) = panels.place.measure.as_mut().filter(|_| session.is_focused()) {
        return measure.click();
    }
    let picks_roads =
        session.tab == Tab::Job && session.is_focused() && session.workshop.running().is_none();
    if picks_roads
        && let Some(road) = panels.roads.under(pointer, session.workshop.station(), &session.orbit)
    {
        return roads::toggle(session.workshop.station_mut(), &road);
    }
    let may_choose =
        session.is_focused() && matches!(session.tab, Tab::Job | Tab::Place | Tab::Report);
    if let Some(object) = may_choose.then(|| picking::under(session, pointer)?.object).flatten()
        && (object != Object::Work || session.tab == Tab::Place)
    {
        return session.choose(object);
    }
    let ray = session.orbit.ray_through(pointer);
    let hits = session.workshop.stations.iter().enumerate().filter_map(|(index, station)| {
        let (shown, ray) = (station.shown.as_ref()?, ray.seen_from(&station.job.stands));
        // The box round a machine is mostly air, through which another's work can be seen.
        let misses_work = distance_to(&shown.work_bounds, &ray).is_none();
        Some((misses_work, distance_to(&shown.bounds, &ray)?, index))
    });
    match hits.min_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))) {
        Some((.., index)) if index != session.workshop.selected || !session.is_focused() => {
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
