//! The work as it is made, as plain data for a viewer. Places are in the frame of the input file.

use std::sync::Arc;

use super::BodyId;
use crate::geometry::{Mesh, Pose, Vec3};
use crate::model::Colour;

/// Everything that a job adds to the picture of its machine and obstacles.
#[derive(Clone, Default)]
pub struct Scenery {
    pub trails: Vec<Trail>,
    pub parts: Vec<Part>,
    pub changing: Vec<Changing>,
    /// Obstacles that something here stands in for.
    pub hidden: Vec<BodyId>,
    /// When the last thing has happened, if that is after the motion's end.
    pub end_time: f64,
}

/// Loose triangles with a normal at each corner, as a graphics card takes them.
#[derive(Debug, Clone, Default)]
pub struct Shaded {
    pub positions: Vec<[f32; 3]>,
    pub normals: Vec<[f32; 3]>,
}

impl Shaded {
    /// Smooth across gentle edges, and sharp across the others.
    pub fn of(mesh: &Mesh) -> Self {
        /// The cosine of the sharpest edge that is smoothed.
        const CREASE: f64 = 0.8;
        /// The hub of a wider fan is left flat, or it would cost the square of its triangles.
        const WIDEST_FAN: usize = 40;
        let facing: Vec<Vec3> = mesh
            .all_corners()
            .map(|[a, b, c]| (b - a).cross(c - a).normalize_or(Vec3::Z))
            .collect();
        let mut corners: Vec<(u32, u32)> =
            mesh.triangles.as_flattened().iter().copied().zip(0..).collect();
        corners.sort_unstable();
        let mut normals = vec![[0.0; 3]; corners.len()];
        for fan in corners.chunk_by(|a, b| a.0 == b.0) {
            for &(_, corner) in fan {
                let own = facing[corner as usize / 3];
                let others = fan
                    .iter()
                    .filter(|_| fan.len() <= WIDEST_FAN)
                    .map(|(_, other)| facing[*other as usize / 3]);
                let sum: Vec3 = others.filter(|other| other.dot(own) > CREASE).sum();
                normals[corner as usize] = sum.normalize_or(own).as_vec3().to_array();
            }
        }
        Self {
            positions: mesh
                .all_corners()
                .flatten()
                .map(|corner| corner.as_vec3().to_array())
                .collect(),
            normals,
        }
    }
}

/// Material that is laid down or cut, piece by piece.
#[derive(Debug, Clone)]
pub struct Trail {
    /// For the legend.
    pub label: String,
    pub colour: Colour,
    /// In mm.
    pub width: f64,
    /// In order of time.
    pub pieces: Vec<Piece>,
}

/// A straight piece of a trail, which is there from `time` on.
#[derive(Debug, Clone, Copy)]
pub struct Piece {
    pub from: [f32; 3],
    pub to: [f32; 3],
    pub time: f32,
}

impl Piece {
    pub fn new(from: Vec3, to: Vec3, time: f64) -> Self {
        Self { from: from.as_vec3().to_array(), to: to.as_vec3().to_array(), time: time as f32 }
    }
}

/// A rigid thing that may move. It is not there before its first pose.
#[derive(Debug, Clone)]
pub struct Part {
    pub mesh: Mesh,
    pub colour: Colour,
    /// Times and poses, in order. It moves steadily from each to the next.
    pub poses: Vec<(f64, Pose)>,
}

impl Part {
    pub fn pose_at(&self, time: f64) -> Option<Pose> {
        let next = self.poses.partition_point(|(when, _)| *when <= time);
        let (start, from) = self.poses[next.checked_sub(1)?];
        Some(
            self.poses
                .get(next)
                .map_or(from, |(end, to)| from.lerp(to, (time - start) / (end - start))),
        )
    }
}

/// A thing whose shape changes, such as stock that is being cut.
#[derive(Clone)]
pub struct Changing {
    pub colour: Colour,
    /// Its shape at any time. It is called off the viewer's main thread, one call at a time.
    pub mesh_at: Arc<dyn Fn(f64) -> Mesh + Send + Sync>,
}
