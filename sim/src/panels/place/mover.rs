//! Dragging the chosen object in the picture, by its handles or by its body.

use bevy_egui::egui::Ui;
use proveout_core::geometry::{Pose, Vec3};
use proveout_core::scene::JobSettings;

use crate::contacts::Ray;
use crate::panels::handles::{Grip, Handles, Snap, snapped};
use crate::session::{Object, Session};
use crate::workshop::{Movable, Station, holding};

/// The step of a turn while snapping, in degrees.
const TURN_STEP: f64 = 15.0;

pub struct Mover {
    /// The step of a drag in mm, while snapping.
    pub step: Option<u8>,
    handles: Handles,
    held: Option<Held>,
}

struct Held {
    movable: Movable,
    before: JobSettings,
    /// The pose that the settings were last given.
    grip: Pose,
    /// The point of its body that it is carried by, if not by a handle.
    seized_at: Option<Vec3>,
}

impl Default for Mover {
    fn default() -> Self {
        Self { step: Some(1), handles: Handles::default(), held: None }
    }
}

impl Mover {
    fn snap(&self) -> Option<Snap> {
        self.step.map(|mm| Snap { mm: mm.into(), degrees: TURN_STEP })
    }

    pub fn has_handle(&self) -> bool {
        self.handles.is_held()
    }

    /// Shows the handles of the chosen object, and obeys them.
    pub fn show_handles(&mut self, ui: &Ui, session: &mut Session) {
        let (station, stands) = (session.workshop.station(), session.workshop.station().job.stands);
        let Some(movable) = Movable::of(station, session.chosen) else { return };
        let pose = stands * movable.grip;
        let grip = Grip { pose, axes: pose.rotation, freedom: movable.freedom, snap: self.snap() };
        if let Some(dragged) = self.handles.show(ui, &session.orbit, grip) {
            if self.held.is_none() {
                self.held = Some(Held::of(movable, station, None));
            }
            session.workshop.playing = false;
            self.move_to(session.workshop.station_mut(), stands.inv_mul(&dragged), false);
        }
        if !self.handles.is_held() {
            self.held.take_if(|held| held.seized_at.is_none());
        }
    }

    /// Takes hold of an object at a point of the machine's base.
    pub fn seize(&mut self, station: &Station, object: Object, at: Vec3) {
        self.held =
            Movable::of(station, object).map(|movable| Held::of(movable, station, Some(at)));
    }

    /// Carries what is held, level, to where `ray` points. Says whether anything is held.
    pub fn carry(&mut self, station: &mut Station, ray: &Ray) -> bool {
        let Some(Held { movable, seized_at: Some(from), .. }) = &self.held else { return false };
        if let Some(to) = ray.at_height(from.z) {
            // Steps are taken along its own axes, unless those are tilted.
            let is_level = (movable.grip.rotation * Vec3::Z).z > 1.0 - 1e-9;
            let axes = if is_level { movable.grip.rotation } else { Default::default() };
            let way = axes * snapped(axes.inverse() * (to - *from), self.snap());
            self.move_to(station, movable.grip.append_translation(way), self.step.is_some());
        }
        true
    }

    /// It stays at its height: a clamp that fell out of the way would make a crash look proven.
    pub fn let_go(&mut self) {
        self.held.take_if(|held| held.seized_at.is_some());
    }

    fn move_to(&mut self, station: &mut Station, grip: Pose, seeks_edge: bool) {
        let Some(held) = &mut self.held else { return };
        let is_at = |other: &Pose| {
            grip.translation.distance(other.translation) < 1e-6
                && grip.rotation.abs_diff_eq(other.rotation, 1e-9)
        };
        if !is_at(&held.grip) {
            held.grip = grip;
            let mut settings = held.movable.moved(&held.before, &grip);
            if let Object::Fixture(index) = held.movable.object
                && let Some(fixture) = settings.fixtures.get_mut(index).filter(|_| seeks_edge)
            {
                holding::snap_to_edge(station, fixture);
            }
            station.edit(settings);
        } else if station.is_being_edited() {
            station.hold();
        }
    }
}

impl Held {
    fn of(movable: Movable, station: &Station, seized_at: Option<Vec3>) -> Self {
        Self { grip: movable.grip, before: station.job.settings.clone(), movable, seized_at }
    }
}
