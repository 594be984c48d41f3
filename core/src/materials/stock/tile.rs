//! One tile of rays while it is being cut.

use std::ops::Range;

use super::dexels::{RAYS, SIDE, Site, Tile, rounded_up};
use super::spans::{EMPTY, Normal, Span, extent, overlaps, subtract};
use super::sweep::{ConvexBody, Crossing, Sweep};
use crate::geometry::{Aabb, SweptCapsule, Vec2, Vec3};

/// The tile is searched in squares, of which the smallest are 4 rays wide and the largest is all.
const LEVELS: usize = 4;
const BLOCKS: usize = SIDE / 4;
/// A touch is measured on so many rays of a tile at most.
const MEASURED_RAYS: usize = 200;

/// It keeps its memory from one tile to the next.
pub struct OpenTile {
    pub site: Site,
    rays: Vec<Vec<Span>>,
    /// For squares of each size, the lowest and highest place that holds material.
    extents: [[[f32; 2]; BLOCKS * BLOCKS]; LEVELS],
    /// A bit for each of the smallest squares that has been cut since it was measured.
    stale: u64,
    /// The cuts that normals have been put off to.
    capsules: Vec<SweptCapsule>,
    near: Vec<usize>,
    places: Vec<[f32; 2]>,
    crossings: Vec<[f32; 2]>,
}

#[inline]
fn block_of(ray: usize) -> u64 {
    1 << (ray / SIDE / 4 * BLOCKS + ray % SIDE / 4)
}

impl OpenTile {
    /// An empty one.
    pub fn new(site: Site) -> Self {
        let (capsules, near, places, crossings) = Default::default();
        let (rays, extents) = (vec![Vec::new(); RAYS], [[EMPTY; BLOCKS * BLOCKS]; LEVELS]);
        Self { site, rays, extents, stale: 0, capsules, near, places, crossings }
    }

    pub fn open(&mut self, site: Site, tile: &Tile) {
        for (ray, spans) in self.rays.iter_mut().enumerate() {
            spans.clear();
            spans.extend_from_slice(tile.ray(ray));
        }
        (self.site, self.stale) = (site, u64::MAX);
        self.capsules.clear();
        self.measure();
    }

    pub fn closed(&self) -> Tile {
        let settled = |ray: usize, mut span: Span| {
            for (&at, normal) in span.ends.iter().zip(&mut span.normals) {
                if let Some(cut) = normal.cut() {
                    *normal =
                        Normal::of(-self.capsules[cut].normal_at(self.site.point(ray, at.into())));
                }
            }
            span
        };
        Tile::of(|ray, spans| spans.extend(self.rays[ray].iter().map(|&span| settled(ray, span))))
    }

    /// Whether there can be material in a box.
    #[inline]
    pub fn reaches(&self, bounds: &Aabb) -> bool {
        let ([low, high], axis) = (self.extents[LEVELS - 1][0], self.site.axis);
        bounds.mins[axis] < f64::from(high)
            && bounds.maxs[axis] > f64::from(low)
            && self.site.window(bounds).iter().all(|rays| !rays.is_empty())
    }

    /// Removes what lies in a swept capsule, and tells `removed` each ray and stretch.
    pub fn cut_capsule(&mut self, swept: &SweptCapsule, mut removed: impl FnMut(usize, [f32; 2])) {
        // From here on the rays run along Z, through whole multiples of the spacing.
        let (Site { axis, across: [u, v], .. }, corner) = (self.site, self.site.point(0, 0.0));
        let seen = |at: Vec3| Vec3::new(at[u] - corner[u], at[v] - corner[v], at[axis]);
        let local = SweptCapsule { corners: swept.corners.map(seen), ..*swept };
        self.gather(&local);
        if self.near.is_empty() {
            return;
        }
        local.crossings(&self.places, &mut self.crossings);
        let (normal, mut cut) = (Normal::of_cut(self.capsules.len()), 0);
        for (&ray, &inside) in self.near.iter().zip(&self.crossings) {
            subtract(
                &mut self.rays[ray],
                inside,
                |_| normal,
                |stretch| {
                    cut |= block_of(ray);
                    removed(ray, stretch);
                },
            );
        }
        if cut != 0 {
            self.stale |= cut;
            self.capsules.push(*swept);
        }
    }

    /// Lists the rays that have material both in the capsule's box and in a square bar around it.
    fn gather(&mut self, local: &SweptCapsule) {
        let (bounds, spacing) = (local.bounds(), self.site.lattice.spacing);
        let density = spacing.recip();
        let between =
            |low: f64, high: f64| rounded_up(low * density)..rounded_up(high * density).min(SIDE);
        let ([from, to], reach) = local.envelope();
        let (along, seen) = (to - from, (to - from).truncate().length());
        let is_long = seen > reach;
        let heading = if is_long { along.truncate() / seen } else { Vec2::X };
        let (slope, height) =
            if is_long { (along.z / seen, reach * along.length() / seen) } else { (0.0, 1e9) };
        let (lowest, highest) = (bounds.mins.z as f32, bounds.maxs.z as f32);
        let (step, rise, height) =
            (spacing as f32, (slope * heading.x * spacing) as f32, height as f32 + 0.01);
        // Where the bar crosses a row: how that place moves with the row, and half its width.
        let slant =
            (heading.y.abs() > 0.05).then(|| (heading.x / heading.y, reach / heading.y.abs()));
        self.near.clear();
        self.places.clear();
        for row in between(bounds.mins.y, bounds.maxs.y) {
            let y = row as f64 * spacing;
            let (mut left, mut right) = (bounds.mins.x, bounds.maxs.x);
            if let Some((lean, half)) = slant {
                let middle = from.x + (y - from.y) * lean;
                (left, right) = (left.max(middle - half), right.min(middle + half));
            }
            let first = (from.z + slope * heading.dot(Vec2::new(-from.x, y - from.y))) as f32;
            for column in between(left, right) {
                let (ray, across) = (row * SIDE + column, f32::from(column as u8));
                let (low, high) = (first + rise * across - height, first + rise * across + height);
                let within = [
                    if low > lowest { low } else { lowest },
                    if high < highest { high } else { highest },
                ];
                if overlaps(&self.rays[ray], within).next().is_some() {
                    self.near.push(ray);
                    self.places.push([across * step, y as f32]);
                }
            }
        }
    }

    /// Removes what lies in the sweep, and tells `removed` each ray and stretch.
    pub fn cut<B: ConvexBody>(
        &mut self,
        sweep: &Sweep<'_, B>,
        mut removed: impl FnMut(usize, [f32; 2]),
    ) {
        let mut cuts = Vec::new();
        self.measure();
        self.search(sweep, &mut |ray, crossings| {
            cuts.push((ray, crossings));
            true
        });
        for (ray, crossings) in cuts {
            let (ends, normal) = (crossings.map(|end| end.at as f32), |end: usize| {
                Normal::of(-crossings[end].normal)
            });
            subtract(&mut self.rays[ray], ends, normal, |stretch| removed(ray, stretch));
            self.stale |= block_of(ray);
        }
    }

    /// The least clearance among the first places at which material lies in the sweep.
    pub fn touches<B: ConvexBody>(&mut self, sweep: &Sweep<'_, B>) -> Option<f64> {
        if !self.reaches(&sweep.bounds) {
            return None;
        }
        self.measure();
        let (mut least, mut count) = (None::<f64>, 0);
        self.search(sweep, &mut |ray, crossings| {
            for [low, high] in overlaps(&self.rays[ray], crossings.map(|end| end.at as f32)) {
                for at in [low, (low + high) / 2.0, high] {
                    let clearance = sweep.clearance(self.site.point(ray, f64::from(at)));
                    least = Some(least.map_or(clearance, |least| least.min(clearance)));
                }
            }
            count += 1;
            count < MEASURED_RAYS
        });
        least
    }

    /// Tells `found` of each ray with material in the sweep, while it returns true.
    fn search<B: ConvexBody>(
        &self,
        sweep: &Sweep<'_, B>,
        found: &mut dyn FnMut(usize, [Crossing; 2]) -> bool,
    ) {
        self.search_square(sweep, &self.site.window(&sweep.bounds), LEVELS - 1, [0, 0], found);
    }

    fn search_square<B: ConvexBody>(
        &self,
        sweep: &Sweep<'_, B>,
        window: &[Range<usize>; 2],
        level: usize,
        square: [usize; 2],
        found: &mut dyn FnMut(usize, [Crossing; 2]) -> bool,
    ) -> bool {
        let (width, axis) = (4 << level, self.site.axis);
        let part = |side: usize| {
            (square[side] * width).max(window[side].start)
                ..((square[side] + 1) * width).min(window[side].end)
        };
        let (columns, rows) = (part(0), part(1));
        let reach = [sweep.bounds.mins[axis] as f32, sweep.bounds.maxs[axis] as f32];
        let [low, high] = self.extents[level][square[1] * BLOCKS + square[0]];
        let (low, high) = (low.max(reach[0]), high.min(reach[1]));
        if columns.is_empty() || rows.is_empty() || low >= high {
            return true;
        }
        let near = self.site.point(rows.start * SIDE + columns.start, low.into());
        let far = self.site.point((rows.end - 1) * SIDE + columns.end - 1, high.into());
        if sweep.misses(near.midpoint(far), (far - near) / 2.0) {
            return true;
        }
        if level > 0 {
            return (0..4).all(|quarter| {
                let inner = [square[0] * 2 + quarter % 2, square[1] * 2 + quarter / 2];
                self.search_square(sweep, window, level - 1, inner, found)
            });
        }
        for row in rows {
            for ray in row * SIDE + columns.start..row * SIDE + columns.end {
                let spans = &self.rays[ray];
                let held = overlaps(spans, reach).reduce(|first, last| [first[0], last[1]]);
                let crossings = |[low, high]: [f32; 2]| {
                    sweep.crossings(self.site.point(ray, 0.0), axis, low.into(), high.into())
                };
                let Some(ends) = held.and_then(crossings) else { continue };
                let holds = overlaps(spans, ends.map(|end| end.at as f32)).next().is_some();
                if holds && !found(ray, ends) {
                    return false;
                }
            }
        }
        true
    }

    /// Brings the extents up to date. Until then they are too wide, which does no harm.
    fn measure(&mut self) {
        let around =
            |whole: [f32; 2], part: [f32; 2]| [whole[0].min(part[0]), whole[1].max(part[1])];
        while self.stale != 0 {
            let block = self.stale.trailing_zeros() as usize;
            self.stale &= self.stale - 1;
            let (mut x, mut y) = (block % BLOCKS, block / BLOCKS);
            let rays = (4 * y..4 * y + 4).flat_map(|row| &self.rays[row * SIDE + 4 * x..][..4]);
            let mut whole = rays.map(|spans| extent(spans)).fold(EMPTY, around);
            for level in &mut self.extents {
                if std::mem::replace(&mut level[y * BLOCKS + x], whole) == whole {
                    break;
                }
                (x, y) = (x / 2, y / 2);
                let quarters =
                    [0, 1, BLOCKS, BLOCKS + 1].map(|at| level[2 * (y * BLOCKS + x) + at]);
                whole = quarters.into_iter().fold(EMPTY, around);
            }
        }
    }
}
