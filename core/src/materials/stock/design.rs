//! The part as designed, against what is cut and what is left.

use super::dexels::{RAYS, Site, Tile};
use super::spans::{Normal, overlaps, subtract};
use crate::geometry::{Surface, Vec3};

/// The design along the rays of one tile.
#[derive(Clone, Copy)]
pub struct Design<'a> {
    pub site: &'a Site,
    pub tile: &'a Tile,
    pub surface: &'a Surface,
}

/// Material that is still there and not part of the design.
#[derive(Clone, Copy, Default)]
pub struct LeftOver {
    pub thickness: f64,
    pub thickest: Vec3,
}

impl LeftOver {
    #[must_use]
    pub fn or_thicker(self, other: Self) -> Self {
        if other.thickness > self.thickness { other } else { self }
    }
}

impl Design<'_> {
    /// How far below the design's surface a removed stretch reaches, or `least` if that is more.
    pub fn gouge(&self, ray: usize, removed: [f32; 2], least: f64) -> f64 {
        let mut deepest = least;
        for span in self.tile.ray(ray) {
            for [low, high] in overlaps(std::slice::from_ref(span), removed) {
                for at in [low, (low + high) / 2.0, high] {
                    // The surface is no further away than it is along the ray.
                    if f64::from((at - span.ends[0]).min(span.ends[1] - at)) > deepest {
                        let point = self.site.point(ray, at.into());
                        deepest = self.surface.distance_beyond(point, deepest).unwrap_or(deepest);
                    }
                }
            }
        }
        deepest
    }

    pub fn left_over(&self, stock: &Tile) -> LeftOver {
        /// The thickness is wanted to this, in mm.
        const PRECISION: f64 = 0.01;
        let (mut left, mut extra) = (LeftOver::default(), Vec::new());
        let (mut measured, mut distance) = (Vec3::ZERO, f64::INFINITY);
        for ray in 0..RAYS {
            let wanted = self.tile.ray(ray);
            extra.clear();
            extra.extend_from_slice(stock.ray(ray));
            for span in wanted {
                subtract(&mut extra, span.ends, |_| Normal::default(), |_| {});
            }
            for [low, high] in extra.iter().map(|span| span.ends.map(f64::from)) {
                for at in [low, (low + high) / 2.0, high] {
                    let (point, least) = (self.site.point(ray, at), left.thickness + PRECISION);
                    let ends = wanted.iter().flat_map(|span| span.ends);
                    let along_ray = ends.map(|end| (f64::from(end) - at).abs());
                    if along_ray.fold(distance + measured.distance(point), f64::min) > least {
                        let found = self.surface.distance_beyond(point, least);
                        (measured, distance) = (point, found.unwrap_or(least));
                        left =
                            found.map_or(left, |thickness| LeftOver { thickness, thickest: point });
                    }
                }
            }
        }
        left
    }
}
