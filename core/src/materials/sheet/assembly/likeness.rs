//! How closely the finished thing matches the model, by sections through both.

use rayon::prelude::*;

use super::plate::{Assembly, Plate};
use crate::geometry::slice::{Slicer, frame_along};
use crate::geometry::{Aabb, Vec3, bounds_of};

/// Sections through the thickness of each part.
const DEPTHS: usize = 4;
/// Sections through the whole model.
const LEVELS: usize = 400;

/// Volumes in mm³.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Likeness {
    /// Of the model, with overlapping bodies counted once.
    pub model: f64,
    pub parts: f64,
    /// Inside both.
    pub shared: f64,
}

impl Assembly {
    pub fn likeness(&self, model: &Slicer) -> Likeness {
        let plates = self.without_jig().plates;
        let same_plane = |a: &Plate, b: &Plate| {
            let relative = a.pose.inv_mul(&b.pose);
            (relative.rotation * Vec3::Z).z > 1.0 - 1e-12 && relative.translation.z.abs() < 1e-6
        };
        let planes: Vec<&[Plate]> = plates.chunk_by(same_plane).collect();
        let depths: [f64; DEPTHS] = std::array::from_fn(|step| {
            ((step as f64 + 0.5) / DEPTHS as f64 - 0.5) * self.thickness
        });
        let shared_area = |plane: &&[Plate]| -> f64 {
            let sections = model.slice(&plane[0].pose, &depths);
            let shared = |plate: &Plate| -> f64 {
                let relative = plane[0].pose.inv_mul(&plate.pose);
                let shape =
                    plate.shape.mapped(|at| relative.transform_point(at.extend(0.0)).truncate());
                sections.iter().map(|section| section.region.intersection(&shape).area()).sum()
            };
            plane.iter().map(shared).sum()
        };
        let areas: Vec<f64> = planes.par_iter().map(shared_area).collect();
        Likeness {
            model: volume(model),
            parts: plates.iter().map(|plate| plate.shape.area()).sum::<f64>() * self.thickness,
            shared: areas.iter().sum::<f64>() * self.thickness / DEPTHS as f64,
        }
    }

    /// The box around the model's faces that no part comes near.
    pub fn uncovered(&self, model: &Slicer) -> Option<Aabb> {
        let is_near = |plate: &Plate, point: Vec3| {
            let local = plate.pose.inverse_transform_point(point);
            let (flat, reach) = (local.truncate(), self.thickness / 2.0);
            let mut pieces = plate.shape.polygons.iter();
            local.z.abs() < reach * 1.5
                && pieces.any(|piece| piece.contains(flat) || piece.distance_to_edge(flat) < reach)
        };
        let faces: Vec<[Vec3; 3]> = model.faces().collect();
        let is_bare = |[a, b, c]: &&[Vec3; 3]| {
            !self.plates.iter().any(|plate| is_near(plate, (a + b + c) / 3.0))
        };
        let sampled = faces.iter().step_by(faces.len().div_ceil(5000).max(1));
        let bare: Vec<Vec3> = sampled.filter(is_bare).flatten().copied().collect();
        (!bare.is_empty()).then(|| bounds_of(bare))
    }
}

fn volume(model: &Slicer) -> f64 {
    // Along a skew direction the area has no steps, so the middle of each slab stands for it well.
    let direction = Vec3::new(0.48, 0.6, 0.64);
    let (low, high) = model.span(direction);
    let step = (high - low) / LEVELS as f64;
    let levels: Vec<f64> = (0..LEVELS).map(|level| low + (level as f64 + 0.5) * step).collect();
    let sections = model.slice(&frame_along(direction), &levels);
    sections.iter().map(|section| section.region.area()).sum::<f64>() * step
}
