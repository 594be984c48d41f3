//! The line along which two sheets run through each other, and the strip that it takes from each.

use crate::geometry::polygon::{Fill, Polygon, Region, Ring, ring};
use crate::geometry::{Pose, Vec2, Vec3};

/// A stretch of the line, as two rising distances along it.
pub(super) type Span = [f64; 2];

/// Sheets that meet at a smaller angle than this, in radians, count as parallel.
const SHALLOWEST: f64 = 0.02;

/// The space between the two faces of a sheet or a wall, without end.
#[derive(Debug, Clone, Copy)]
pub(super) struct Slab {
    /// Its XY plane is the middle.
    pub pose: Pose,
    pub thickness: f64,
}

/// A crossing as one of the two sheets sees it. Distances along it are the same in both.
#[derive(Debug, Clone, Copy)]
pub(super) struct Strip {
    origin: Vec2,
    along: Vec2,
    /// Half the width that has to be cut away for the other sheet to pass.
    pub half_width: f64,
}

/// The strips in the two sheets. Distances grow towards `up`, or else along X or Y.
pub(super) fn crossing(slabs: [Slab; 2], up: Vec3) -> Option<[Strip; 2]> {
    let sheets = slabs.map(|slab| slab.pose);
    let [a, b] = sheets.map(|pose| pose.rotation * Vec3::Z);
    let (line, sine) = a.cross(b).normalize_and_length();
    if sine < SHALLOWEST {
        return None;
    }
    let line = line * line.dot(up + Vec3::new(0.013, 0.0017, 0.0)).signum();
    let towards = line.cross(a);
    let reach = b.dot(sheets[1].translation - sheets[0].translation) / b.dot(towards);
    let origin = sheets[0].translation + towards * reach;
    let [first, second] = slabs;
    Some([(first, second), (second, first)].map(|(Slab { pose, thickness }, other)| Strip {
        origin: pose.inverse_transform_point(origin).truncate(),
        along: (pose.rotation.inverse() * line).truncate(),
        half_width: other.thickness / 2.0 * (1.0 + thickness / other.thickness * a.dot(b).abs())
            / sine,
    }))
}

impl Strip {
    /// The point of the line at a distance along it.
    pub fn at(&self, distance: f64) -> Vec2 {
        self.origin + self.along * distance
    }

    /// The part of the strip that lies along `span`, grown all round by `extra`.
    pub fn ring(&self, [from, to]: Span, extra: f64) -> Ring {
        let (from, to, half) = (from - extra, to + extra, self.half_width + extra);
        let corners = [(from, -half), (to, -half), (to, half), (from, half)];
        corners.map(|corner| self.origin + self.along.rotate(corner.into())).to_vec()
    }

    pub fn region(&self, spans: impl IntoIterator<Item = Span>) -> Region {
        let rings: Vec<Ring> = spans.into_iter().map(|span| self.ring(span, 0.0)).collect();
        match <[Ring; 1]>::try_from(rings) {
            Ok([ring]) => Polygon::new(ring, Vec::new()).into(),
            Err(rings) => Region::from_rings(&rings, Fill::Positive),
        }
    }

    /// Where a region is solid on the line that runs `aside` of the middle.
    pub fn solid(&self, region: &Region, aside: f64) -> Vec<Span> {
        region.stretches(self.origin + self.along.perp() * aside, self.along)
    }

    /// Where a region has any material in the strip.
    pub fn occupied(&self, region: &Region) -> Vec<Span> {
        // What only touches the strip's side is not in it.
        let half = self.half_width - 0.005;
        let local = |at: Vec2| {
            Vec2::new(self.along.dot(at - self.origin), self.along.perp_dot(at - self.origin))
        };
        let within = |(from, to): (Vec2, Vec2)| {
            let (from, to) = (local(from), local(to));
            if from.y.min(to.y) > half || from.y.max(to.y) < -half {
                return None;
            }
            let clipped = |end: Vec2| match end.y.abs() > half {
                true => {
                    from.x + (to.x - from.x) * (half.copysign(end.y) - from.y) / (to.y - from.y)
                }
                false => end.x,
            };
            Some([clipped(from).min(clipped(to)), clipped(from).max(clipped(to))])
        };
        let edges = region.rings().flat_map(|ring| ring::edges(ring)).filter_map(within);
        merged(edges.chain(self.solid(region, 0.0)).collect())
    }
}

pub(super) fn merged(mut spans: Vec<Span>) -> Vec<Span> {
    spans.sort_by(|a, b| a[0].total_cmp(&b[0]));
    spans.dedup_by(|later, earlier| {
        let joins = later[0] <= earlier[1] + 1e-3;
        if joins {
            earlier[1] = earlier[1].max(later[1]);
        }
        joins
    });
    spans
}

/// The stretches that are in both lists.
pub(super) fn common(ours: &[Span], theirs: &[Span]) -> Vec<Span> {
    let pairs = ours.iter().flat_map(|a| theirs.iter().map(|b| [a[0].max(b[0]), a[1].min(b[1])]));
    pairs.filter(|[from, to]| to - from > 1e-3).collect()
}

/// What a shape that fills one slab takes out of the slab `onto`.
pub(super) fn shadow(slab: Slab, shape: &Region, onto: Slab) -> Region {
    if let Some([ours, theirs]) = crossing([slab, onto], Vec3::Z) {
        return theirs.region(ours.occupied(shape));
    }
    let relative = onto.pose.inv_mul(&slab.pose);
    let middle = relative.transform_point(shape.bounds().centre().extend(0.0));
    match middle.z.abs() < (slab.thickness + onto.thickness) / 2.0 - 0.01 {
        true => shape.mapped(|at| relative.transform_point(at.extend(0.0)).truncate()),
        false => Region::default(),
    }
}

/// What some shapes, each in its own slab, take out of the slab `onto` together.
pub(super) fn shadows<'a>(shapes: impl Iterator<Item = (Slab, &'a Region)>, onto: Slab) -> Region {
    let shapes = shapes.filter(|(_, shape)| !shape.is_empty());
    Region::union_of(&shapes.map(|(slab, shape)| shadow(slab, shape, onto)).collect::<Vec<_>>())
}
