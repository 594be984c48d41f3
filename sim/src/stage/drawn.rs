//! What is on the stage, as plain data for tests that have no graphics card.

use bevy::mesh::PrimitiveTopology;
use bevy::prelude::*;
use proveout_core::geometry;
use proveout_core::model::Colour;

use crate::space::{METRES_PER_MM, double};

/// One visible mesh.
pub struct Drawn {
    /// In the workshop, in mm: three for each triangle, or two for each line.
    pub points: Vec<geometry::Vec3>,
    pub is_lines: bool,
    /// Of its material, which is white where its corners have the colours.
    pub colour: Colour,
    pub is_see_through: bool,
}

pub fn drawn(world: &mut World) -> Vec<Drawn> {
    let mut props = world.query::<(Entity, &Mesh3d, &MeshMaterial3d<StandardMaterial>)>();
    let world = &*world;
    let visible =
        |(entity, mesh, material): (Entity, &Mesh3d, &MeshMaterial3d<StandardMaterial>)| {
            let mut placed = Transform::IDENTITY;
            for entity in std::iter::successors(Some(entity), |&child| {
                Some(world.get::<ChildOf>(child)?.parent())
            }) {
                world.get::<Visibility>(entity).filter(|it| **it != Visibility::Hidden)?;
                placed = *world.get::<Transform>(entity)? * placed;
            }
            let mesh = world.resource::<Assets<Mesh>>().get(mesh)?;
            let material = world.resource::<Assets<StandardMaterial>>().get(material)?;
            let positions = mesh.attribute(Mesh::ATTRIBUTE_POSITION)?.as_float3()?;
            let order: Vec<usize> = mesh
                .indices()
                .map_or_else(|| (0..positions.len()).collect(), |it| it.iter().collect());
            let point = |index: usize| {
                double(placed.transform_point(positions[index].into()) / METRES_PER_MM)
            };
            let is_empty = positions.iter().all(|position| *position == [0.0; 3]);
            (!is_empty).then(|| Drawn {
                points: order.into_iter().map(point).collect(),
                is_lines: mesh.primitive_topology() == PrimitiveTopology::LineList,
                colour: material.base_color.to_srgba().to_u8_array_no_alpha(),
                is_see_through: material.alpha_mode == AlphaMode::Blend,
            })
        };
    props.iter(world).filter_map(visible).collect()
}
