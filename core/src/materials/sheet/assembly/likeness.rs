//! How closely the finished thing matches the model, by sections through both.

use rayon::prelude::*;

use super::plate::{Assembly, Plate};
use crate::geometry::slice::{Slicer, frame_along};
use crate::geometry::{Aabb, Vec2, Vec3, bounds_of};

/// Sections through the thickness of each part.
const DEPTHS: usize = 4;
/// Sections through the whole model.
const LEVELS: usize = 400;
/// Points on the model's surface that are looked for on the parts.
const SURFACE_POINTS: usize = 4000;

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
            (relative.rotation * Vec3::Z).z > 1.0 - 1e-12
                && relative.translation.z.abs() < 1e-6
                && a.thickness == b.thickness
        };
        let planes: Vec<&[Plate]> = plates.chunk_by(same_plane).collect();
        let shared_volume = |plane: &&[Plate]| -> f64 {
            let step = plane[0].thickness / DEPTHS as f64;
            let depths: [f64; DEPTHS] =
                std::array::from_fn(|depth| (depth as f64 + 0.5 - DEPTHS as f64 / 2.0) * step);
            let sections = model.slice(&plane[0].pose, &depths);
            let shared = |plate: &Plate| -> f64 {
                let relative = plane[0].pose.inv_mul(&plate.pose);
                let shape =
                    plate.shape.mapped(|at| relative.transform_point(at.extend(0.0)).truncate());
                sections.iter().map(|section| section.region.intersection(&shape).area()).sum()
            };
            plane.iter().map(shared).sum::<f64>() * step
        };
        let shared: Vec<f64> = planes.par_iter().map(shared_volume).collect();
        Likeness {
            model: volume(model),
            parts: plates.iter().map(Plate::volume).sum(),
            shared: shared.iter().sum(),
        }
    }

    /// The model's surface that no part comes near: the box around it, and its share of the whole.
    pub fn uncovered(&self, model: &Slicer) -> Option<(Aabb, f64)> {
        let is_near = |plate: &Plate, point: Vec3| {
            let local = plate.pose.inverse_transform_point(point);
            let (flat, reach) = (local.truncate(), plate.thickness / 2.0);
            let mut pieces = plate.shape.polygons.iter();
            local.z.abs() < reach * 1.5
                && pieces.any(|piece| piece.contains(flat) || piece.distance_to_edge(flat) < reach)
        };
        let is_bare = |point: &Vec3| !self.plates.iter().any(|plate| is_near(plate, *point));
        let bare: Vec<Vec3> = spread_over(model).into_par_iter().filter(is_bare).collect();
        let share = bare.len() as f64 / SURFACE_POINTS as f64;
        (!bare.is_empty()).then(|| (bounds_of(bare), share))
    }
}

/// Points on the model's faces, each of which stands for the same area.
fn spread_over(model: &Slicer) -> Vec<Vec3> {
    let area = |[a, b, c]: [Vec3; 3]| (b - a).cross(c - a).length();
    let each = model.faces().map(area).sum::<f64>() / SURFACE_POINTS as f64;
    let (mut points, mut passed) = (Vec::new(), 0.0);
    for [a, b, c] in model.faces() {
        passed += area([a, b, c]);
        while (points.len() as f64 + 0.5) * each < passed {
            // Steps by the plastic ratio fill a square evenly, and the square is folded in half.
            let at = (Vec2::new(0.754_877_666, 0.569_840_291) * points.len() as f64 + 0.5).fract();
            let at = if at.element_sum() > 1.0 { 1.0 - at } else { at };
            points.push(a + (b - a) * at.x + (c - a) * at.y);
        }
    }
    points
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
