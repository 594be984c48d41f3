//! Meshes, solids, and surface and distance queries. Millimetres, Z up, right-handed.

mod arc;
mod convex;
mod fingerprint;
mod gap;
mod hull;
mod lines;
mod mesh;
pub mod polygon;
pub mod slice;
mod solid;
mod surface;
mod swept;
pub mod tessellate;
mod tree;

pub use arc::CircularArc;
pub use convex::{Convex, Probe};
pub use fingerprint::{Fingerprint, Fingerprinted};
pub use gap::Gap;
pub use lines::{Lines, distance_to_segment, simplified};
pub use mesh::Mesh;
pub use parry3d_f64::bounding_volume::Aabb;
pub use parry3d_f64::math::{Mat3, Pose, Rot3 as Rotation, Vec2, Vec3};
pub use solid::{Shape, Solid};
pub use surface::{Surface, Top};
pub use swept::SweptCapsule;

/// The box around some points.
pub fn bounds_of(points: impl IntoIterator<Item = Vec3>) -> Aabb {
    points.into_iter().fold(Aabb::new_invalid(), |bounds, point| {
        Aabb::new(bounds.mins.min(point), bounds.maxs.max(point))
    })
}

/// The pose at `position`, turned by `degrees` about the fixed X, Y and Z axes in that order.
pub fn pose_from_degrees(position: [f64; 3], degrees: [f64; 3]) -> Pose {
    let [x, y, z] = degrees.map(f64::to_radians);
    let rotation =
        Rotation::from_rotation_z(z) * Rotation::from_rotation_y(y) * Rotation::from_rotation_x(x);
    Pose::from_parts(Vec3::from_array(position), rotation)
}

/// The angles that [`pose_from_degrees`] turns into this rotation.
pub fn degrees_of(rotation: Rotation) -> [f64; 3] {
    let matrix = Mat3::from_quat(rotation);
    let level = matrix.x_axis.truncate().length();
    let about_y = (-matrix.x_axis.z).atan2(level);
    // At a quarter turn about Y the other two turns share an axis; X takes all of it.
    let (about_x, about_z) = if level < 1e-9 {
        ((-matrix.z_axis.y).atan2(matrix.y_axis.y), 0.0)
    } else {
        (matrix.y_axis.z.atan2(matrix.z_axis.z), matrix.x_axis.y.atan2(matrix.x_axis.x))
    };
    [about_x, about_y, about_z].map(f64::to_degrees)
}
