//! The measuring tool: the distance between two points that are clicked.

use bevy_egui::egui::Pos2;
use proveout_core::geometry::{Aabb, Pose, Solid, Vec3};

use crate::language::tf;
use crate::picking;
use crate::session::Session;

/// A corner that is this near to the pointer is taken in its place, in points.
const CORNER_REACH: f32 = 12.0;

/// Points are in the machine's base.
#[derive(Default)]
pub struct Measure {
    pub ends: Vec<Vec3>,
    /// What a click would take.
    pub pointed_at: Option<Vec3>,
}

impl Measure {
    pub fn point_at(&mut self, session: &mut Session, pointer: Option<Pos2>) {
        self.pointed_at = pointer.and_then(|at| {
            corner_at(session, at).or_else(|| Some(picking::under(session, at)?.point))
        });
    }

    /// A third click begins again.
    pub fn click(&mut self) {
        if self.ends.len() == 2 {
            self.ends.clear();
        }
        self.ends.extend(self.pointed_at);
    }

    /// Its two ends, of which the second follows the pointer until it is clicked.
    pub fn span(&self) -> Option<[Vec3; 2]> {
        Some([*self.ends.first()?, self.ends.get(1).copied().or(self.pointed_at)?])
    }
}

/// The distance, and its parts along the axes of the work.
pub fn in_words(session: &Session, [from, to]: [Vec3; 2]) -> String {
    let way = session.workshop.station().work_pose().inverse_transform_vector(to - from).abs();
    let [length, x, y, z] =
        [way.length(), way.x, way.y, way.z].map(|length| format!("{length:.2}"));
    tf("{length} mm (X {x}, Y {y}, Z {z})", &[("length", &length), ("x", &x), ("y", &y), ("z", &z)])
}

/// Of the box around the material, or around a part of a fixture.
fn corner_at(session: &Session, pointer: Pos2) -> Option<Vec3> {
    let station = session.workshop.station();
    let fixtures = station.job.settings.fixtures.iter().flat_map(|fixture| {
        let pose = station.frame_of(fixture) * fixture.place.pose();
        let boxed = move |solid: Solid| picking::is_box(&solid).then(|| (solid.bounds(), pose));
        station.solids_of(fixture).into_iter().filter_map(boxed)
    });
    let work: Option<(Aabb, Pose)> = match session.sketched() {
        Some((sketch, pose)) => Some((sketch.bounds, pose)),
        None => station.material().map(|material| (material, station.work_pose())),
    };
    let corners = fixtures
        .chain(work)
        .flat_map(|(bounds, pose)| bounds.vertices().map(|corner| pose * corner));
    let seen = corners.filter_map(|at| {
        Some((session.orbit.project(station.job.stands * at)?.distance(pointer), at))
    });
    seen.filter(|(far, _)| *far < CORNER_REACH)
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, corner)| corner)
}
