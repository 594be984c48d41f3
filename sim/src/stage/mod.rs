//! The 3D picture: Bevy entities that follow the session.

mod ghosts;
mod looks;
mod machine;
mod room;
mod trail;
mod work;

use bevy::light::NotShadowCaster;
use bevy::prelude::*;
use proveout_core::model::Colour;

pub use self::ghosts::other_branches;
pub use self::looks::{Looks, PATHS};
use self::machine::StagedMachine;
use self::room::Room;
use crate::session::Session;

/// What is in a collision, or too near one.
const ALARM: Colour = [225, 25, 25];

#[derive(Resource, Default)]
struct Stage {
    machines: Vec<StagedMachine>,
    room: Room,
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
        world.resource_scope(|world, session: Mut<Session>| {
            let mut earlier = std::mem::take(&mut stage.machines);
            for (index, station) in session.workshop.stations.iter().enumerate() {
                let Some(shown) = &station.shown else { continue };
                let known = earlier.iter().position(|machine| machine.id == shown.id);
                let known = known.map(|index| earlier.swap_remove(index));
                if let Some(mut machine) = known.or_else(|| StagedMachine::spawn(world, shown)) {
                    let is_subject = index == session.workshop.selected && session.is_focused();
                    machine.update(world, station, shown, is_subject.then_some(&session));
                    stage.machines.push(machine);
                }
            }
            for gone in earlier {
                world.despawn(gone.root);
            }
            stage.room.update(world, &session);
        });
    });
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Finish {
    Solid,
    /// Seen through, and casting no shadow.
    Ghost,
    /// A line of one plain colour.
    Line,
}

/// A mesh on the stage.
#[derive(Clone)]
struct Prop {
    entity: Entity,
    mesh: Handle<Mesh>,
    material: Handle<StandardMaterial>,
}

impl Prop {
    fn new(world: &mut World, parent: Entity, mesh: Mesh, colour: Colour, finish: Finish) -> Self {
        let (mesh, material) =
            (world.resource_mut::<Assets<Mesh>>().add(mesh), material(world, colour, finish));
        Self::sharing(world, parent, mesh, material, finish)
    }

    fn sharing(
        world: &mut World,
        parent: Entity,
        mesh: Handle<Mesh>,
        material: Handle<StandardMaterial>,
        finish: Finish,
    ) -> Self {
        let mut entity = world.spawn((
            Mesh3d(mesh.clone()),
            MeshMaterial3d(material.clone()),
            Visibility::Inherited,
            ChildOf(parent),
        ));
        if finish != Finish::Solid {
            entity.insert(NotShadowCaster);
        }
        Self { entity: entity.id(), mesh, material }
    }

    fn place(&self, world: &mut World, pose: &proveout_core::geometry::Pose) {
        set(world, self.entity, crate::space::transform(pose));
    }

    fn reveal(&self, world: &mut World, visible: bool) {
        set(world, self.entity, if visible { Visibility::Inherited } else { Visibility::Hidden });
    }

    /// `None` gives it its own colour back.
    fn paint(&self, world: &mut World, other: Option<&Handle<StandardMaterial>>) {
        set(world, self.entity, MeshMaterial3d(other.unwrap_or(&self.material).clone()));
    }

    fn reshape(&mut self, world: &mut World, mesh: Mesh) {
        self.mesh = world.resource_mut::<Assets<Mesh>>().add(mesh);
        set(world, self.entity, Mesh3d(self.mesh.clone()));
    }
}

/// An entity that only carries others.
fn group(world: &mut World, parent: Option<Entity>) -> Entity {
    let mut entity = world.spawn((Transform::IDENTITY, Visibility::Inherited));
    if let Some(parent) = parent {
        entity.insert(ChildOf(parent));
    }
    entity.id()
}

fn material(
    world: &mut World,
    [red, green, blue]: Colour,
    finish: Finish,
) -> Handle<StandardMaterial> {
    let is_ghost = finish == Finish::Ghost;
    world.resource_mut::<Assets<StandardMaterial>>().add(StandardMaterial {
        base_color: Color::srgba_u8(red, green, blue, if is_ghost { 80 } else { u8::MAX }),
        alpha_mode: if is_ghost { AlphaMode::Blend } else { AlphaMode::Opaque },
        unlit: finish == Finish::Line,
        perceptual_roughness: 0.7,
        reflectance: 0.25,
        // Users' meshes may face either way.
        double_sided: true,
        cull_mode: None,
        ..default()
    })
}

/// Changes a component only if it differs, so that Bevy sends nothing anew.
fn set<C: Component<Mutability = bevy::ecs::component::Mutable> + PartialEq>(
    world: &mut World,
    entity: Entity,
    value: C,
) {
    if let Some(mut component) = world.get_mut::<C>(entity) {
        component.set_if_neq(value);
    }
}
