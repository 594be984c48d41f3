//! What the pointer is on: the work, a fixture, or what they stand on.

use bevy_egui::egui::Pos2;
use proveout_core::geometry::{Convex, Pose, Shape, Solid, Vec3};
use proveout_core::model::ObstacleKind;

use crate::session::{Object, Session};

pub struct Hit {
    /// In the machine's base.
    pub point: Vec3,
    pub object: Option<Object>,
}

pub fn is_box(solid: &Solid) -> bool {
    matches!(solid.shape, Shape::Convex(Convex::Cuboid { .. }))
}

/// The machine's moving parts are passed through, since they are so often over the work.
pub fn under(session: &mut Session, pointer: Pos2) -> Option<Hit> {
    let ray = session.orbit.ray_through(pointer).seen_from(&session.workshop.station().job.stands);
    let obstacles =
        session.with_colliders(|colliders, moment| colliders.obstacles_along(moment, &ray));
    let (station, mut hits) = (session.workshop.station(), Vec::new());
    let mut meet = |solid: &Solid, pose: &Pose, object| {
        hits.extend(ray.distance_to(solid, pose).map(|far| (far, object)))
    };
    let fixtures = &station.job.settings.fixtures;
    for (index, fixture) in fixtures.iter().enumerate() {
        let pose = station.frame_of(fixture) * fixture.place.pose();
        // A mesh is slow to prepare, so it is found among the proven obstacles.
        for solid in
            station.solids_of(fixture).iter().filter(|it| matches!(it.shape, Shape::Convex(_)))
        {
            meet(solid, &pose, Some(Object::Fixture(index)));
        }
    }
    if let Some(shown) = &station.shown {
        let (cell, frames) = (
            shown.outcome().cell(),
            shown.outcome().cell().machine.mechanism.frames(&station.pose().0),
        );
        for bed in cell.machine.links.iter().filter(|link| link.name == "bed") {
            bed.solids.iter().for_each(|solid| meet(solid, &frames[bed.frame], None));
        }
        // Sheets, cloth and prints are no obstacles, so their box stands for them.
        let is_solid = cell.obstacles.iter().any(|obstacle| obstacle.kind == ObstacleKind::Work);
        if let Some(material) = station.material().filter(|_| !is_solid) {
            meet(
                &Solid::cuboid(material.mins, material.maxs + 0.01),
                &station.work_pose(),
                Some(Object::Work),
            );
        }
        for (far, index) in obstacles.unwrap_or_default() {
            let obstacle = &cell.obstacles[index];
            match shown.fixtures.owner_of(index) {
                None => {
                    hits.push((far, (obstacle.kind == ObstacleKind::Work).then_some(Object::Work)))
                }
                Some(proven) if matches!(obstacle.solid.shape, Shape::Mesh(_)) => {
                    let index = fixtures.iter().position(|fixture| fixture.name == proven.name);
                    hits.extend(index.map(|index| (far, Some(Object::Fixture(index)))));
                }
                Some(_) => {}
            }
        }
    }
    let (far, object) = hits.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(Hit { point: ray.at(far), object })
}
