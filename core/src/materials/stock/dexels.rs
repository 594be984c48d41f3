//! Material as stretches along parallel rays. Three such bundles, square to each other, hold a
//! stock that can be cut from any side.

use super::sweep::{ConvexBody, Crossing, Sweep};
use crate::geometry::{Aabb, Mesh, Vec2, Vec3};
use crate::{InputError, Result};

/// The smallest tiles are this many rays wide, as a power of two.
const TILE_BITS: usize = 2;
/// Material thinner than this, in mm, is rounding.
const SLIVER: f32 = 0.004;
const EMPTY: [f32; 2] = [f32::MAX, f32::MIN];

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

    pub fn coordinate(&self, axis: usize, index: usize) -> f64 {
        self.origin[axis] + index as f64 * self.spacing
    }

    /// The indices of the points from `low` up to `high`.
    pub fn between(&self, axis: usize, low: f64, high: f64) -> std::ops::Range<usize> {
        let index = |value: f64| {
            (((value - self.origin[axis]) / self.spacing).ceil() as usize).min(self.counts[axis])
        };
        index(low)..index(high)
    }
}

/// Material between two places on a ray, with the outward normal at each.
#[derive(Debug, Clone, Copy)]
pub struct Span {
    pub ends: [f32; 2],
    pub normals: [[i8; 3]; 2],
}

fn packed(normal: Vec3) -> [i8; 3] {
    (normal.normalize_or_zero() * 127.0).round().to_array().map(|part| part as i8)
}

/// All the rays along one axis.
#[derive(Clone)]
pub struct Dexels {
    pub axis: usize,
    /// The other two axes.
    pub across: [usize; 2],
    pub lattice: Lattice,
    rays: Vec<Vec<Span>>,
    /// For tiles of each size, the lowest and highest place that holds material.
    tiles: Vec<Vec<[f32; 2]>>,
}

impl Dexels {
    pub fn of(mesh: &Mesh, lattice: Lattice, axis: usize) -> Result<Self> {
        let across = [(axis + 1) % 3, (axis + 2) % 3];
        let mut dexels = Self { axis, across, lattice, rays: Vec::new(), tiles: Vec::new() };
        let [columns, rows] = dexels.counts();
        dexels.rays = vec![Vec::new(); columns * rows];
        let mut hits = dexels.hits(mesh);
        hits.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        for ray in hits.chunk_by(|a, b| a.0 == b.0) {
            dexels.rays[ray[0].0] = spans_of(ray, axis).ok_or_else(|| {
                let place = dexels.point(ray[0].0, f64::from(ray[0].1));
                InputError::new(format!(
                    "the mesh is not closed near {place:.1}, so it has no inside"
                ))
                .with_hint("export it as a solid, or close its holes")
            })?;
        }
        for level in 0.. {
            let [across, down] = dexels.tile_counts(level);
            let tile = |index| dexels.extent_of(level, [index % across, index / across]);
            let extents = (0..across * down).map(tile).collect();
            dexels.tiles.push(extents);
            if across * down == 1 {
                break;
            }
        }
        Ok(dexels)
    }

    /// Every ray, place and normal at which a triangle is crossed.
    fn hits(&self, mesh: &Mesh) -> Vec<(usize, f32, Vec3)> {
        let ([u, v], lattice, columns) = (self.across, &self.lattice, self.counts()[0]);
        let mut hits = Vec::new();
        for corners in mesh.all_corners() {
            let normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]);
            let [a, b, c] = corners.map(|corner| Vec2::new(corner[u], corner[v]));
            let (low, high) = (a.min(b).min(c), a.max(b).max(c));
            for row in lattice.between(v, low.y, high.y) {
                for column in lattice.between(u, low.x, high.x) {
                    let place =
                        Vec2::new(lattice.coordinate(u, column), lattice.coordinate(v, row));
                    let [a, b, c] = [a - place, b - place, c - place];
                    let weights = Vec3::new(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b));
                    if weights.min_element() > 0.0 || weights.max_element() < 0.0 {
                        let heights = Vec3::from_array(corners.map(|corner| corner[self.axis]));
                        let at = weights.dot(heights) / weights.element_sum();
                        hits.push((row * columns + column, at as f32, normal));
                    }
                }
            }
        }
        hits
    }

    pub fn counts(&self) -> [usize; 2] {
        self.across.map(|axis| self.lattice.counts[axis])
    }

    pub fn rays(&self) -> &[Vec<Span>] {
        &self.rays
    }

    /// The ray through a point of the lattice.
    pub fn through(&self, node: [usize; 3]) -> &[Span] {
        &self.rays[node[self.across[1]] * self.counts()[0] + node[self.across[0]]]
    }

    pub fn point(&self, ray: usize, at: f64) -> Vec3 {
        let ([u, v], columns) = (self.across, self.counts()[0]);
        let mut point = Vec3::splat(at);
        point[u] = self.lattice.coordinate(u, ray % columns);
        point[v] = self.lattice.coordinate(v, ray / columns);
        point
    }

    /// The volume of its material, as far as its rays tell.
    pub fn volume(&self) -> f64 {
        let length: f64 =
            self.rays.iter().flatten().map(|span| f64::from(span.ends[1] - span.ends[0])).sum();
        length * self.lattice.spacing.powi(2)
    }

    /// The material that is in `other` too, which lies on the same rays.
    pub fn shared_with(&self, other: &Self) -> Self {
        let common = |own: &Span, theirs: &Span| {
            let low = if own.ends[0] > theirs.ends[0] { own } else { theirs };
            let high = if own.ends[1] < theirs.ends[1] { own } else { theirs };
            let span = Span {
                ends: [low.ends[0], high.ends[1]],
                normals: [low.normals[0], high.normals[1]],
            };
            (span.ends[1] - span.ends[0] > SLIVER).then_some(span)
        };
        let shared = |(own, theirs): (&Vec<Span>, &Vec<Span>)| {
            own.iter()
                .flat_map(|own| theirs.iter().filter_map(move |theirs| common(own, theirs)))
                .collect()
        };
        Self {
            rays: self.rays.iter().zip(&other.rays).map(shared).collect(),
            tiles: self.tiles.clone(),
            ..*self
        }
    }

    /// Removes what lies in the sweep, and tells `removed` each ray and stretch.
    pub fn cut<B: ConvexBody>(
        &mut self,
        sweep: &Sweep<'_, B>,
        mut removed: impl FnMut(usize, [f32; 2]),
    ) {
        let mut cuts = Vec::new();
        self.search(sweep, &mut |ray, crossings| {
            cuts.push((ray, crossings));
            true
        });
        let columns = self.counts()[0];
        let tile_of = |ray: usize| [(ray % columns) >> TILE_BITS, (ray / columns) >> TILE_BITS];
        for in_tile in cuts.chunk_by(|a, b| tile_of(a.0) == tile_of(b.0)) {
            for &(ray, crossings) in in_tile {
                subtract(&mut self.rays[ray], crossings, |stretch| removed(ray, stretch));
            }
            self.refresh(tile_of(in_tile[0].0));
        }
    }

    /// The least clearance among the first places at which material lies in the sweep.
    pub fn touches<B: ConvexBody>(&self, sweep: &Sweep<'_, B>) -> Option<f64> {
        let (mut least, mut count) = (None::<f64>, 0);
        self.search(sweep, &mut |ray, crossings| {
            for [low, high] in overlaps(&self.rays[ray], crossings.map(|end| end.at as f32)) {
                for at in [low, (low + high) / 2.0, high] {
                    let clearance = sweep.clearance(self.point(ray, f64::from(at)));
                    least = Some(least.map_or(clearance, |least| least.min(clearance)));
                }
            }
            count += 1;
            count < 200
        });
        least
    }

    /// Tells `found` of each ray with material in the sweep, tile by tile, while it returns true.
    fn search<B: ConvexBody>(
        &self,
        sweep: &Sweep<'_, B>,
        found: &mut dyn FnMut(usize, [Crossing; 2]) -> bool,
    ) {
        let (mins, maxs) = (sweep.bounds.mins, sweep.bounds.maxs);
        let window = self.across.map(|axis| self.lattice.between(axis, mins[axis], maxs[axis]));
        self.search_tile(sweep, &window, self.tiles.len() - 1, [0, 0], found);
    }

    fn search_tile<B: ConvexBody>(
        &self,
        sweep: &Sweep<'_, B>,
        window: &[std::ops::Range<usize>; 2],
        level: usize,
        tile: [usize; 2],
        found: &mut dyn FnMut(usize, [Crossing; 2]) -> bool,
    ) -> bool {
        let bits = level + TILE_BITS;
        let part = |side: usize| {
            (tile[side] << bits).max(window[side].start)
                ..((tile[side] + 1) << bits).min(window[side].end)
        };
        let (columns, rows) = (part(0), part(1));
        if columns.is_empty() || rows.is_empty() {
            return true;
        }
        let clip = |[low, high]: [f32; 2]| {
            let low = f64::from(low).max(sweep.bounds.mins[self.axis]);
            Some((low, f64::from(high).min(sweep.bounds.maxs[self.axis])))
                .filter(|(low, high)| low < high)
        };
        let Some((low, high)) =
            clip(self.tiles[level][tile[1] * self.tile_counts(level)[0] + tile[0]])
        else {
            return true;
        };
        let width = self.counts()[0];
        let near = self.point(rows.start * width + columns.start, low);
        let far = self.point((rows.end - 1) * width + columns.end - 1, high);
        if sweep.misses(near.midpoint(far), (far - near) / 2.0) {
            return true;
        }
        if level > 0 {
            return (0..4).all(|quarter| {
                let inner = [tile[0] * 2 + quarter % 2, tile[1] * 2 + quarter / 2];
                self.search_tile(sweep, window, level - 1, inner, found)
            });
        }
        for row in rows {
            for ray in row * width + columns.start..row * width + columns.end {
                let spans = &self.rays[ray];
                let Some((low, high)) = clip(extent(spans)) else { continue };
                let Some(ends) = sweep.crossings(self.point(ray, 0.0), self.axis, low, high) else {
                    continue;
                };
                let holds = overlaps(spans, ends.map(|end| end.at as f32)).next().is_some();
                if holds && !found(ray, ends) {
                    return false;
                }
            }
        }
        true
    }

    fn tile_counts(&self, level: usize) -> [usize; 2] {
        self.counts().map(|count| ((count - 1) >> (level + TILE_BITS)) + 1)
    }

    fn extent_of(&self, level: usize, [x, y]: [usize; 2]) -> [f32; 2] {
        let (size, [columns, rows]) = if level == 0 {
            (1 << TILE_BITS, self.counts())
        } else {
            (2, self.tile_counts(level - 1))
        };
        let mut whole = EMPTY;
        for row in y * size..rows.min((y + 1) * size) {
            for index in row * columns + x * size..row * columns + columns.min((x + 1) * size) {
                let part = if level == 0 {
                    extent(&self.rays[index])
                } else {
                    self.tiles[level - 1][index]
                };
                whole = [whole[0].min(part[0]), whole[1].max(part[1])];
            }
        }
        whole
    }

    fn refresh(&mut self, mut tile: [usize; 2]) {
        for level in 0..self.tiles.len() {
            let (extent, columns) = (self.extent_of(level, tile), self.tile_counts(level)[0]);
            if std::mem::replace(&mut self.tiles[level][tile[1] * columns + tile[0]], extent)
                == extent
            {
                return;
            }
            tile = tile.map(|index| index / 2);
        }
    }
}

fn extent(spans: &[Span]) -> [f32; 2] {
    match spans {
        [] => EMPTY,
        [only] => only.ends,
        [first, .., last] => [first.ends[0], last.ends[1]],
    }
}

/// The parts of a stretch that hold material.
pub fn overlaps(spans: &[Span], [low, high]: [f32; 2]) -> impl Iterator<Item = [f32; 2]> + '_ {
    let shared = spans.iter().map(move |span| [span.ends[0].max(low), span.ends[1].min(high)]);
    shared.filter(|[low, high]| high - low > SLIVER)
}

pub fn subtract(
    spans: &mut Vec<Span>,
    [entry, exit]: [Crossing; 2],
    mut removed: impl FnMut([f32; 2]),
) {
    let (low, high) = (entry.at as f32, exit.at as f32);
    for index in (0..spans.len()).rev() {
        let Span { ends, normals } = spans[index];
        let shared = [ends[0].max(low), ends[1].min(high)];
        if shared[1] - shared[0] <= SLIVER {
            continue;
        }
        removed(shared);
        let below = Span { ends: [ends[0], low], normals: [normals[0], packed(-entry.normal)] };
        let above = Span { ends: [high, ends[1]], normals: [packed(-exit.normal), normals[1]] };
        match (low - ends[0] > SLIVER, ends[1] - high > SLIVER) {
            (true, true) => {
                spans[index] = below;
                spans.insert(index + 1, above);
            }
            (true, false) => spans[index] = below,
            (false, true) => spans[index] = above,
            (false, false) => drop(spans.remove(index)),
        }
    }
}

/// Counting entries against exits joins shells that overlap. Where faces point both ways they do
/// not add up, and every second crossing is taken as an exit.
fn spans_of(hits: &[(usize, f32, Vec3)], axis: usize) -> Option<Vec<Span>> {
    let sense = |normal: Vec3| if normal[axis] < 0.0 { 1 } else { -1 };
    let adds_up = hits.iter().map(|hit| sense(hit.2)).sum::<i32>() == 0;
    let (mut spans, mut depth) = (Vec::<Span>::with_capacity(1), 0);
    for &(_, at, normal) in hits {
        let was_outside = depth == 0;
        depth = if adds_up { depth + sense(normal) } else { 1 - depth };
        let entering = normal * f64::from(sense(normal));
        if was_outside && spans.last().is_none_or(|last| at - last.ends[1] > SLIVER) {
            spans.push(Span { ends: [at; 2], normals: [packed(entering); 2] });
        } else if let (0, Some(open)) = (depth, spans.last_mut()) {
            (open.ends[1], open.normals[1]) = (at, packed(-entering));
        }
    }
    (depth == 0).then_some(spans)
}
