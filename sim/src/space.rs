//! Between the verifier's numbers and the graphics card's. Both have Z up; the card has metres.

use bevy::math::{Quat, Vec3};
use bevy::prelude::Transform;
use proveout_core::geometry::{self, Pose};

pub const METRES_PER_MM: f32 = 0.001;

pub fn single(point: geometry::Vec3) -> Vec3 {
    Vec3::from_array(point.to_array().map(|value| value as f32))
}

pub fn double(point: Vec3) -> geometry::Vec3 {
    geometry::Vec3::from_array(point.to_array().map(f64::from))
}

/// A pose, still in mm.
pub fn transform(pose: &Pose) -> Transform {
    let rotation = Quat::from_array(pose.rotation.to_array().map(|value| value as f32));
    Transform::from_translation(single(pose.translation)).with_rotation(rotation)
}

/// From mm at `pose` to the world.
pub fn in_metres(pose: &Pose) -> Transform {
    Transform::from_scale(Vec3::splat(METRES_PER_MM)) * transform(pose)
}
