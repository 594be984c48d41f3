//! Material as stretches along parallel rays. Three such bundles, square to each other, hold a
//! stock that can be cut from any side.
//!
//! No ray knows of another, so a bundle is kept in tiles. Each is cut by itself, on any thread,
//! and only those that an edit reaches are cut again.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::spans::{Span, between_crossings};
use crate::geometry::{Aabb, Mesh, Vec2, Vec3, bounds_of};
use crate::{InputError, Result};

/// A tile is this many rays wide, and counts them row by row.
pub const SIDE: usize = 32;
pub const RAYS: usize = SIDE * SIDE;

/// The points through which the rays run. The outermost lie outside the stock.
#[derive(Debug, Clone, Copy)]
pub struct Lattice {
    pub origin: Vec3,
    pub spacing: f64,
    pub counts: [usize; 3],
}

impl Lattice {
    pub fn around(bounds: &Aabb, spacing: f64) -> Self {
        // Odd shares keep the rays off faces at round numbers, and off their diagonals.
        let origin = bounds.mins - Vec3::new(0.5137, 0.4709, 0.4873) * spacing;
        let counts = ((bounds.maxs - origin) / spacing).to_array().map(|cells| cells as usize + 2);
        Self { origin, spacing, counts }
    }

    #[inline]
    pub fn coordinate(&self, axis: usize, index: usize) -> f64 {
        self.origin[axis] + f64::from(index as u32) * self.spacing
    }

    /// The indices of the points from `low` up to `high`.
    #[inline]
    pub fn between(&self, axis: usize, low: f64, high: f64) -> Range<usize> {
        let index = |value: f64| {
            rounded_up((value - self.origin[axis]) / self.spacing).min(self.counts[axis])
        };
        index(low)..index(high)
    }

    /// The tiles of the rays along `axis`, row by row.
    pub fn sites(self, axis: usize) -> Vec<Site> {
        let across = [(axis + 1) % 3, (axis + 2) % 3];
        let [columns, rows] = across.map(|side| (0..self.counts[side]).step_by(SIDE));
        let row = |row| {
            columns.clone().map(move |column| Site {
                lattice: self,
                axis,
                across,
                first: [column, row],
            })
        };
        rows.flat_map(row).collect()
    }
}

/// Zero for what is negative. Where the processor cannot round, `ceil` is a call.
#[inline]
pub fn rounded_up(value: f64) -> usize {
    let whole = value as u32;
    whole as usize + usize::from(f64::from(whole) < value)
}

/// Where a tile lies.
#[derive(Debug, Clone, Copy)]
pub struct Site {
    pub lattice: Lattice,
    /// That of its rays, and the other two.
    pub axis: usize,
    pub across: [usize; 2],
    /// The lattice's indices of its first ray.
    pub first: [usize; 2],
}

impl Site {
    #[inline]
    pub fn point(&self, ray: usize, at: f64) -> Vec3 {
        let [u, v] = self.across;
        let mut point = [at; 3];
        point[u] = self.lattice.coordinate(u, self.first[0] + ray % SIDE);
        point[v] = self.lattice.coordinate(v, self.first[1] + ray / SIDE);
        Vec3::from_array(point)
    }

    /// The box around its rays, from end to end of the lattice.
    pub fn bounds(&self) -> Aabb {
        let along =
            [0, self.lattice.counts[self.axis]].map(|at| self.lattice.coordinate(self.axis, at));
        Aabb::new(self.point(0, along[0]), self.point(RAYS - 1, along[1]))
    }

    /// Its columns and its rows that run through a box.
    #[inline]
    pub fn window(&self, bounds: &Aabb) -> [Range<usize>; 2] {
        [0, 1].map(|side| {
            let (axis, first) = (self.across[side], self.first[side]);
            let all = self.lattice.between(axis, bounds.mins[axis], bounds.maxs[axis]);
            all.start.saturating_sub(first)..all.end.saturating_sub(first).min(SIDE)
        })
    }
}

/// The rays of a tile, at rest.
pub struct Tile {
    /// Where each ray's spans start, and where the last one's end.
    starts: Vec<u32>,
    spans: Vec<Span>,
}

impl Tile {
    /// `fill` puts the spans of a ray into an empty list.
    pub fn of(mut fill: impl FnMut(usize, &mut Vec<Span>)) -> Self {
        let (mut starts, mut spans) = (Vec::with_capacity(RAYS + 1), Vec::with_capacity(RAYS));
        let mut own = Vec::new();
        for ray in 0..RAYS {
            starts.push(spans.len() as u32);
            fill(ray, &mut own);
            spans.append(&mut own);
        }
        starts.push(spans.len() as u32);
        spans.shrink_to_fit();
        Self { starts, spans }
    }

    #[inline]
    pub fn ray(&self, ray: usize) -> &[Span] {
        &self.spans[self.starts[ray] as usize..self.starts[ray + 1] as usize]
    }

    pub fn is_empty(&self) -> bool {
        self.spans.is_empty()
    }

    /// The inside of a mesh, of which only `triangles` can be in the way.
    fn inside(
        mesh: &Mesh,
        triangles: &[u32],
        site: &Site,
        hits: &mut [Vec<(f32, Vec3)>],
    ) -> Result<Self> {
        let ([u, v], axis) = (site.across, site.axis);
        for corners in triangles.iter().map(|&triangle| mesh.corners(triangle as usize)) {
            let normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]);
            let [a, b, c] = corners.map(|corner| Vec2::new(corner[u], corner[v]));
            let heights = Vec3::from_array(corners.map(|corner| corner[axis]));
            let [columns, rows] = site.window(&bounds_of(corners));
            for row in rows {
                let y = site.lattice.coordinate(v, site.first[1] + row);
                for column in columns.clone() {
                    let place = Vec2::new(site.lattice.coordinate(u, site.first[0] + column), y);
                    let [a, b, c] = [a - place, b - place, c - place];
                    let weights = Vec3::new(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b));
                    if weights.cmpgt(Vec3::ZERO).all() || weights.cmplt(Vec3::ZERO).all() {
                        let at = weights.dot(heights) / weights.element_sum();
                        hits[row * SIDE + column].push((at as f32, normal));
                    }
                }
            }
        }
        let mut leak = None;
        let tile = Self::of(|ray, spans| {
            hits[ray].sort_by(|a, b| a.0.total_cmp(&b.0));
            if !between_crossings(&hits[ray], axis, spans) {
                leak.get_or_insert(site.point(ray, hits[ray][0].0.into()));
            }
            hits[ray].clear();
        });
        leak.map_or(Ok(tile), |place| {
            let message = format!("the mesh is not closed near {place:.1}, so it has no inside");
            Err(InputError::new(message).with_hint("export it as a solid, or close its holes"))
        })
    }
}

/// All the rays along one axis.
#[derive(Clone)]
pub struct Dexels {
    pub axis: usize,
    pub lattice: Lattice,
    /// In the order of [`Lattice::sites`].
    pub tiles: Vec<Arc<Tile>>,
}

/// The rays along X, Y and Z.
pub type Bundles = [Dexels; 3];

/// The inside of a closed mesh.
pub fn bundles_of(mesh: &Mesh, lattice: Lattice) -> Result<Bundles> {
    let along = |axis| Dexels::of(mesh, lattice, axis);
    let ((x, y), z) = rayon::join(|| rayon::join(|| along(0), || along(1)), || along(2));
    Ok([x?, y?, z?])
}

impl Dexels {
    fn of(mesh: &Mesh, lattice: Lattice, axis: usize) -> Result<Self> {
        let sites = lattice.sites(axis);
        let (across, mut near) = (sites[0].across, vec![Vec::new(); sites.len()]);
        for (triangle, bounds) in (0..).zip(mesh.all_corners().map(bounds_of)) {
            let [columns, rows] = across.map(|side| {
                let rays = lattice.between(side, bounds.mins[side], bounds.maxs[side]);
                if rays.is_empty() { 0..0 } else { rays.start / SIDE..rays.end.div_ceil(SIDE) }
            });
            for row in rows.map(|row| row * lattice.counts[across[0]].div_ceil(SIDE)) {
                near[row..][columns.clone()].iter_mut().for_each(|tile| tile.push(triangle));
            }
        }
        let tiles: Vec<Result<Tile>> = (sites.par_iter().zip(&near))
            .map_init(
                || vec![Vec::new(); RAYS],
                |hits, (site, near)| Tile::inside(mesh, near, site, hits),
            )
            .collect();
        let tiles = tiles.into_iter().map(|tile| tile.map(Arc::new)).collect::<Result<_>>()?;
        Ok(Self { axis, lattice, tiles })
    }

    pub fn sites(&self) -> Vec<Site> {
        self.lattice.sites(self.axis)
    }

    /// The ray through a point of the lattice.
    #[inline]
    pub fn through(&self, node: [usize; 3]) -> &[Span] {
        const ACROSS: [[usize; 2]; 3] = [[1, 2], [2, 0], [0, 1]];
        let [u, v] = ACROSS[self.axis];
        let tile = node[v] / SIDE * self.lattice.counts[u].div_ceil(SIDE) + node[u] / SIDE;
        self.tiles[tile].ray(node[v] % SIDE * SIDE + node[u] % SIDE)
    }

    /// The volume of its material, as far as its rays tell.
    pub fn volume(&self) -> f64 {
        let spans = self.tiles.iter().flat_map(|tile| &tile.spans);
        let length: f64 = spans.map(|span| f64::from(span.ends[1] - span.ends[0])).sum();
        length * self.lattice.spacing.powi(2)
    }

    /// Only every so many of its rays, each way.
    pub fn thinned(&self, stride: usize) -> Self {
        if stride == 1 {
            return self.clone();
        }
        let Lattice { origin, spacing, counts: old } = self.lattice;
        let counts = old.map(|count| (count - 1).div_ceil(stride) + 1);
        let lattice = Lattice { origin, spacing: spacing * stride as f64, counts };
        let tile = |site: &Site| {
            Arc::new(Tile::of(|ray, spans| {
                let (mut node, [u, v]) = ([0; 3], site.across);
                node[u] = (site.first[0] + ray % SIDE) * stride;
                node[v] = (site.first[1] + ray / SIDE) * stride;
                if node[u] < old[u] && node[v] < old[v] {
                    spans.extend_from_slice(self.through(node));
                }
            }))
        };
        Self {
            axis: self.axis,
            lattice,
            tiles: lattice.sites(self.axis).par_iter().map(tile).collect(),
        }
    }
}
