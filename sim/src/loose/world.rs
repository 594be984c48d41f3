//! A Rapier world in mm and seconds, with a bed in it.

use bevy_rapier3d::rapier::prelude::{ColliderBuilder, PhysicsWorld, RigidBodyHandle};
use proveout_core::geometry::{Pose, Rotation, Vec2, Vec3};

use crate::space::{double, single};

const GRAVITY: f64 = 9810.0;
pub const STEP: f64 = 0.001;

/// `bed` is a point on the bed's top.
pub fn over(bed: Vec3) -> PhysicsWorld {
    let mut world = PhysicsWorld::new();
    world.gravity = single(Vec3::NEG_Z * GRAVITY);
    world.integration_parameters.dt = STEP as f32;
    world.integration_parameters.length_unit = 10.0;
    world.insert_collider(block(bed - Vec3::Z * 50.0, Vec3::new(3000.0, 3000.0, 50.0)), None);
    world
}

pub fn block(middle: Vec3, half: Vec3) -> ColliderBuilder {
    ColliderBuilder::cuboid(half.x as f32, half.y as f32, half.z as f32).translation(single(middle))
}

/// The hull of some points as they are seen from above, between two heights.
pub fn prism(points: &[Vec3], heights: [f64; 2]) -> Option<ColliderBuilder> {
    let furthest = |step: u32| {
        let way =
            Vec2::from_angle((f64::from(step) + 0.5) * std::f64::consts::TAU / 24.0).extend(0.0);
        points.iter().max_by(|a, b| a.dot(way).total_cmp(&b.dot(way)))
    };
    let mut outline: Vec<&Vec3> = (0..24).filter_map(furthest).collect();
    outline.dedup();
    let corners = outline.iter().flat_map(|at| heights.map(|height| single(at.with_z(height))));
    (outline.len() > 2).then(|| ColliderBuilder::convex_hull(&corners.collect::<Vec<_>>()))?
}

pub fn pose_of(world: &PhysicsWorld, body: RigidBodyHandle) -> Option<Pose> {
    let placed = world.bodies.get(body)?.position();
    let rotation = Rotation::from_array(placed.rotation.to_array().map(f64::from)).normalize();
    Some(Pose::from_parts(double(placed.translation), rotation))
}
