//! One machine with its obstacles, paths and work.

use bevy::prelude::*;
use proveout_core::geometry::Solid;
use proveout_core::model::{Body, BodyId, Role};

use super::ghosts::Ghosts;
use super::work::StagedWork;
use super::{ALARM, Finish, PATHS, Prop, group, material, set};
use crate::background::locked;
use crate::session::Session;
use crate::space::in_metres;
use crate::workshop::{Shown, Station};

const REACH: proveout_core::model::Colour = [90, 60, 160];
/// A moving body that is within this share of the way from the eye to its target is not drawn.
const NEAR_THE_EYE: f64 = 0.1;

pub struct StagedMachine {
    /// That of the [`Shown`] that it was made from.
    pub id: u64,
    pub root: Entity,
    bodies: Vec<Prop>,
    obstacles: Vec<Prop>,
    paths: Vec<Prop>,
    reach: Prop,
    work: StagedWork,
    ghosts: Ghosts,
    alarm: Handle<StandardMaterial>,
}

impl StagedMachine {
    pub fn spawn(world: &mut World, shown: &Shown) -> Option<Self> {
        let (looks, cell, root) =
            (locked(&shown.looks).take()?, shown.outcome().cell(), group(world, None));
        let mut prop = |mesh, colour, finish| Prop::new(world, root, mesh, colour, finish);
        let bodies = cell
            .machine
            .bodies()
            .zip(looks.bodies)
            .map(|((body, _), mesh)| prop(mesh, body.colour, Finish::Solid))
            .collect();
        let obstacles = cell
            .obstacles
            .iter()
            .zip(looks.obstacles)
            .map(|(obstacle, mesh)| prop(mesh, obstacle.colour, Finish::Solid))
            .collect();
        let paths = PATHS
            .into_iter()
            .zip(looks.paths)
            .map(|((_, colour, _), mesh)| prop(mesh, colour, Finish::Line))
            .collect();
        Some(Self {
            id: shown.id,
            reach: prop(looks.reach, REACH, Finish::Line),
            work: StagedWork::spawn(world, root, &shown.scenery, looks.trails, looks.parts),
            ghosts: Ghosts::new(world, root),
            alarm: material(world, ALARM, Finish::Solid),
            root,
            bodies,
            obstacles,
            paths,
        })
    }

    /// `session` is given to the machine that is being looked at, which alone gets the extras.
    pub fn update(
        &mut self,
        world: &mut World,
        station: &Station,
        shown: &Shown,
        session: Option<&Session>,
    ) {
        let (cell, (axes, tool)) = (shown.outcome().cell(), station.pose());
        let frames = cell.machine.mechanism.frames(&axes);
        let alarm_for = |id: BodyId| {
            let touching = session?.contacts.iter().map(|contact| contact.ids);
            touching
                .chain(session?.picked_bodies())
                .any(|ids| ids.contains(&id))
                .then_some(&self.alarm)
        };
        let is_hidden = |body: &Body| {
            let is_in_the_way = |session: &Session| {
                let eye =
                    (station.job.stands * frames[body.frame]).inverse() * session.orbit.now.eye();
                let near = session.orbit.now.distance * NEAR_THE_EYE;
                let blinds = |solid: &Solid| {
                    let bounds = solid.bounds();
                    eye.clamp(bounds.mins, bounds.maxs).distance(eye) < near
                };
                session.layers.hides_machine || body.solids.iter().any(blinds)
            };
            body.frame != 0 && body.role != Role::Tip && session.is_some_and(is_in_the_way)
        };
        set(world, self.root, in_metres(&station.job.stands));
        for (prop, (id, body)) in self.bodies.iter().zip(cell.machine.bodies_by_id()) {
            prop.place(world, &frames[body.frame]);
            prop.reveal(world, id.tool().is_none_or(|owner| owner == tool) && !is_hidden(body));
            prop.paint(world, alarm_for(id));
        }
        for (prop, (id, obstacle)) in self.obstacles.iter().zip(cell.obstacles_by_id()) {
            prop.place(world, &(frames[obstacle.frame] * station.shift_of(obstacle)));
            prop.reveal(world, !Shown::is_floor(obstacle) && !shown.scenery.hidden.contains(&id));
            prop.paint(world, alarm_for(id));
        }
        for path in &self.paths {
            path.reveal(world, session.is_some_and(Session::shows_paths));
        }
        self.reach.reveal(world, session.is_some_and(|session| session.layers.reach));
        self.work.update(world, station, shown);
        self.ghosts.update(
            world,
            &self.bodies,
            station,
            shown,
            session.map(|session| session.layers),
        );
    }
}
