//! A mesh on the stage, and the materials that it can have.

use bevy::light::NotShadowCaster;
use bevy::prelude::*;
use proveout_core::model::Colour;

/// What is in a collision, or too near one.
pub const ALARM: Colour = [225, 25, 25];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Finish {
    Solid,
    /// Solid, with a highlight.
    Glossy,
    /// Seen through, and casting no shadow.
    Ghost,
    /// A line of one plain colour.
    Line,
}

/// A mesh on the stage.
#[derive(Clone)]
pub struct Prop {
    pub entity: Entity,
    pub mesh: Handle<Mesh>,
    pub material: Handle<StandardMaterial>,
}

impl Prop {
    pub fn new(
        world: &mut World,
        parent: Entity,
        mesh: Mesh,
        colour: Colour,
        finish: Finish,
    ) -> Self {
        let (mesh, material) =
            (world.resource_mut::<Assets<Mesh>>().add(mesh), material(world, colour, finish));
        Self::sharing(world, parent, mesh, material, finish)
    }

    pub fn sharing(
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
        if matches!(finish, Finish::Ghost | Finish::Line) {
            entity.insert(NotShadowCaster);
        }
        Self { entity: entity.id(), mesh, material }
    }

    pub fn place(&self, world: &mut World, pose: &proveout_core::geometry::Pose) {
        set(world, self.entity, crate::space::transform(pose));
    }

    pub fn reveal(&self, world: &mut World, visible: bool) {
        set(world, self.entity, if visible { Visibility::Inherited } else { Visibility::Hidden });
    }

    /// `None` gives it its own colour back.
    pub fn paint(&self, world: &mut World, other: Option<&Handle<StandardMaterial>>) {
        set(world, self.entity, MeshMaterial3d(other.unwrap_or(&self.material).clone()));
    }

    pub fn cast_shadow(&self, world: &mut World, casts: bool) {
        let mut entity = world.entity_mut(self.entity);
        match (entity.contains::<NotShadowCaster>(), casts) {
            (true, true) => entity.remove::<NotShadowCaster>(),
            (false, false) => entity.insert(NotShadowCaster),
            _ => return,
        };
    }

    pub fn reshape(&mut self, world: &mut World, mesh: Mesh) {
        self.mesh = world.resource_mut::<Assets<Mesh>>().add(mesh);
        set(world, self.entity, Mesh3d(self.mesh.clone()));
    }
}

/// An entity that only carries others.
pub fn group(world: &mut World, parent: Option<Entity>) -> Entity {
    let mut entity = world.spawn((Transform::IDENTITY, Visibility::Inherited));
    if let Some(parent) = parent {
        entity.insert(ChildOf(parent));
    }
    entity.id()
}

pub fn material(
    world: &mut World,
    [red, green, blue]: Colour,
    finish: Finish,
) -> Handle<StandardMaterial> {
    let is_ghost = finish == Finish::Ghost;
    world.resource_mut::<Assets<StandardMaterial>>().add(StandardMaterial {
        base_color: Color::srgba_u8(red, green, blue, if is_ghost { 70 } else { u8::MAX }),
        alpha_mode: if is_ghost { AlphaMode::Blend } else { AlphaMode::Opaque },
        unlit: finish == Finish::Line,
        perceptual_roughness: if finish == Finish::Glossy { 0.42 } else { 0.8 },
        reflectance: if finish == Finish::Glossy { 0.5 } else { 0.2 },
        // Users' meshes may face either way.
        double_sided: true,
        cull_mode: None,
        ..default()
    })
}

/// Changes a component only if it differs, so that Bevy sends nothing anew.
pub fn set<C: Component<Mutability = bevy::ecs::component::Mutable> + PartialEq>(
    world: &mut World,
    entity: Entity,
    value: C,
) {
    if let Some(mut component) = world.get_mut::<C>(entity) {
        component.set_if_neq(value);
    }
}

/// Red whatever the colours of the mesh's own corners are.
pub fn alarm(world: &mut World) -> Handle<StandardMaterial> {
    let base_color = Color::srgb_u8(ALARM[0], ALARM[1], ALARM[2]);
    let glowing =
        StandardMaterial { base_color, emissive: LinearRgba::rgb(0.22, 0.0, 0.0), ..default() };
    world.resource_mut::<Assets<StandardMaterial>>().add(StandardMaterial {
        double_sided: true,
        cull_mode: None,
        ..glowing
    })
}
