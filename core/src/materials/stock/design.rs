//! The part as designed, against what is cut and what is left.

use std::sync::Arc;

use super::dexels::{Dexels, overlaps, subtract};
use super::sweep::Crossing;
use crate::geometry::{Pose, Solid, Surface, Vec3};

/// The design along the rays of one bundle.
pub struct Design {
    pub dexels: Dexels,
    surface: Solid,
}

/// Material that is still there and not part of the design.
#[derive(Clone, Copy, Default)]
pub struct LeftOver {
    pub thickness: f64,
    pub thickest: Vec3,
}

impl Design {
    pub fn new(dexels: Dexels, surface: Arc<Surface>) -> Self {
        Self { dexels, surface: Solid::surface(surface) }
    }

    fn distance(&self, point: Vec3) -> f64 {
        self.surface
            .gap(&Solid::capsule(point, point, 0.0), &Pose::IDENTITY, f64::INFINITY)
            .distance
    }

    /// How far below the design's surface a removed stretch reaches, if that is more than `least`.
    pub fn gouge(&self, ray: usize, removed: [f32; 2], least: f64) -> Option<f64> {
        let mut deepest = least;
        for span in &self.dexels.rays()[ray] {
            for [low, high] in overlaps(std::slice::from_ref(span), removed) {
                for at in [low, (low + high) / 2.0, high] {
                    // The surface is no further away than it is along the ray.
                    if f64::from((at - span.ends[0]).min(span.ends[1] - at)) > deepest {
                        deepest = deepest.max(self.distance(self.dexels.point(ray, at.into())));
                    }
                }
            }
        }
        (deepest > least).then_some(deepest)
    }

    pub fn left_over(&self, stock: &Dexels) -> LeftOver {
        let mut left = LeftOver::default();
        let (mut measured, mut distance) = (Vec3::ZERO, f64::INFINITY);
        for (ray, (spans, wanted)) in stock.rays().iter().zip(self.dexels.rays()).enumerate() {
            let mut extra = spans.clone();
            for span in wanted {
                let ends = span.ends.map(|at| Crossing { at: at.into(), normal: Vec3::ZERO });
                subtract(&mut extra, ends, |_| {});
            }
            for [low, high] in extra.iter().map(|span| span.ends.map(f64::from)) {
                for point in [low, (low + high) / 2.0, high].map(|at| stock.point(ray, at)) {
                    let along_ray = wanted.iter().flat_map(|span| span.ends);
                    let along_ray = along_ray.map(|end| (f64::from(end) - point[stock.axis]).abs());
                    let at_most = along_ray.fold(distance + measured.distance(point), f64::min);
                    if at_most > left.thickness + 0.01 {
                        (measured, distance) = (point, self.distance(point));
                        if distance > left.thickness {
                            (left.thickness, left.thickest) = (distance, point);
                        }
                    }
                }
            }
        }
        left
    }
}
