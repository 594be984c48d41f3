//! The 3D picture: Bevy entities that follow the session.

mod drawn;
mod fixtures;
mod ghosts;
mod looks;
mod machine;
mod paths;
mod prop;
mod room;
mod shells;
mod trail;
mod work;

use bevy::prelude::*;

pub use self::drawn::{Drawn, drawn};
use self::fixtures::StagedFixtures;
pub use self::ghosts::other_branches;
pub use self::looks::{Looks, lines, shaded};
use self::machine::StagedMachine;
pub use self::machine::{BODIES, MARGINS, ZONES};
pub use self::paths::PATHS;
use self::prop::{Finish, Prop, group, set};
use self::room::Room;
use self::shells::Visuals;
pub use self::work::{MODEL, PLANNED};
use crate::session::Session;
use crate::space::{in_metres, transform};
use crate::workshop::Station;

#[derive(Resource, Default)]
struct Stage {
    stations: Vec<StagedStation>,
    /// The inputs of a job that is not planned yet: the sketch's id, and what carries its meshes.
    sketch: Option<(u64, Entity)>,
    room: Room,
}

struct StagedStation {
    root: Entity,
    machine: Option<StagedMachine>,
    visuals: Visuals,
    fixtures: StagedFixtures,
}

pub struct StagePlugin;

impl Plugin for StagePlugin {
    fn build(&self, app: &mut App) {
        app.init_resource::<Stage>().add_systems(Update, update);
    }
}

/// Brings every entity up to date.
pub fn update(world: &mut World) {
    world.resource_scope(|world, mut stage: Mut<Stage>| {
        world.resource_scope(|world, mut session: Mut<Session>| {
            let count = session.workshop.stations.len();
            while let Some(gone) =
                (stage.stations.len() > count).then(|| stage.stations.pop()).flatten()
            {
                world.despawn(gone.root);
            }
            stage.stations.resize_with(count, || StagedStation::spawn(world));
            for (index, (staged, station)) in
                stage.stations.iter_mut().zip(&session.workshop.stations).enumerate()
            {
                let is_subject = index == session.workshop.selected && session.is_focused();
                staged.update(world, station, is_subject.then_some(&session));
            }
            if let Some(error) = stage.stations.iter_mut().find_map(|it| it.visuals.error.take()) {
                session.workshop.tell(Err(error));
            }
            stage.show_sketch(world, &session);
            stage.room.update(world, &session);
        });
    });
}

impl Stage {
    fn show_sketch(&mut self, world: &mut World, session: &Session) {
        let wanted = session.sketched();
        if let Some((_, gone)) =
            self.sketch.take_if(|(id, _)| wanted.is_none_or(|(it, _)| it.id != *id))
        {
            world.despawn(gone);
        }
        let Some((sketch, pose)) = wanted else { return };
        let (_, root) = *self.sketch.get_or_insert_with(|| {
            let root = group(world, None);
            for (mesh, colour, is_lines) in sketch.meshes.clone() {
                Prop::new(
                    world,
                    root,
                    mesh,
                    colour,
                    if is_lines { Finish::Line } else { Finish::Solid },
                );
            }
            (sketch.id, root)
        });
        set(world, root, in_metres(&session.workshop.station().job.stands) * transform(&pose));
    }
}

impl StagedStation {
    fn spawn(world: &mut World) -> Self {
        let root = group(world, None);
        Self {
            root,
            machine: None,
            visuals: Visuals::default(),
            fixtures: StagedFixtures::new(world),
        }
    }

    /// `session` is given to the station that is being looked at, which alone gets the extras.
    fn update(&mut self, world: &mut World, station: &Station, session: Option<&Session>) {
        set(world, self.root, in_metres(&station.job.stands));
        let id = station.shown.as_ref().map(|shown| shown.id);
        if let Some(gone) = self.machine.take_if(|machine| Some(machine.id) != id) {
            world.despawn(gone.root);
        }
        self.visuals.load(world, self.root, station);
        self.fixtures.update(world, self.root, station, session);
        let Some(shown) = &station.shown else { return };
        if self.machine.is_none() {
            self.machine = StagedMachine::spawn(world, self.root, shown);
        }
        if let Some(machine) = &mut self.machine {
            machine.update(world, station, shown, &self.visuals.shells, session);
        }
    }
}
