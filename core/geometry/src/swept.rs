//! The room that a capsule passes through, and where parallel rays meet it, in closed form.

use wide::f32x4;

use super::{Aabb, Vec2, Vec3, bounds_of};

const EDGES: [[usize; 2]; 5] = [[0, 1], [2, 3], [0, 2], [1, 3], [0, 3]];
const FACES: [[usize; 3]; 2] = [[0, 1, 3], [0, 3, 2]];
/// An edge that lies along the rays is leant by this much, in mm, so that it has a slope.
const LEAST_LEAN: f64 = 1e-4;

/// All within a radius of the four-sided patch between two places of a capsule's spine.
#[derive(Debug, Clone, Copy)]
pub struct SweptCapsule {
    /// The spine's two ends at the start, and then at the end.
    pub corners: [Vec3; 4],
    pub radius: f64,
}

/// The stretches of four rays that are known to lie inside.
struct Inside {
    low: f32x4,
    high: f32x4,
}

/// An edge as the rays see it. A ray runs along Z.
struct Edge {
    start: [f32x4; 3],
    heading: [f32x4; 2],
    length: f32x4,
    slope: f32x4,
    /// The sine of its climb.
    climb: f32x4,
}

struct Face {
    corner: [f32x4; 3],
    /// Each turns a place into the share of one of the two sides at that corner.
    shares: [[f32x4; 2]; 2],
    rises: [f32x4; 2],
    /// The upward normal, as long as the radius.
    offset: [f32x4; 3],
}

impl SweptCapsule {
    pub fn bounds(&self) -> Aabb {
        let bounds = bounds_of(self.corners);
        Aabb::new(bounds.mins - self.radius, bounds.maxs + self.radius)
    }

    /// How far it may reach beyond a capsule whose every point goes straight from start to end.
    /// That one sweeps a twisted patch, where this has two flat faces.
    pub fn excess(&self) -> f64 {
        let [foot, head] = [0, 1].map(|end| self.corners[end + 2] - self.corners[end]);
        let (a, b) = (foot.length(), head.length());
        if foot.dot(head) < 0.0 {
            return a * b / (a + b);
        }
        foot.cross(head).length() / a.max(b).max((8.0 * a * b).sqrt()).max(1e-12)
    }

    /// The ends and the radius of one capsule that holds it.
    pub fn envelope(&self) -> ([Vec3; 2], f64) {
        let around = |pairs: [[usize; 2]; 2]| {
            let [first, second] = pairs.map(|pair| pair.map(|corner| self.corners[corner]));
            let width = first[0].distance(first[1]).max(second[0].distance(second[1]));
            ([first, second].map(|[a, b]| a.midpoint(b)), self.radius + width / 2.0)
        };
        let (upright, lying) = (around([[0, 2], [1, 3]]), around([[0, 1], [2, 3]]));
        if upright.1 <= lying.1 { upright } else { lying }
    }

    /// The direction out of it at a point of its surface, of any length.
    pub fn normal_at(&self, point: Vec3) -> Vec3 {
        let [first, second] =
            FACES.map(|face| point - nearest_on_triangle(face.map(|at| self.corners[at]), point));
        if first.length_squared() < second.length_squared() { first } else { second }
    }

    /// Where rays along Z enter and leave, for each of `places` in X and Y. For one that misses,
    /// the entry comes after the exit. It works in single precision, so keep the origin near.
    pub fn crossings(&self, places: &[[f32; 2]], crossings: &mut Vec<[f32; 2]>) {
        let edges = EDGES.map(|ends| Edge::new(ends.map(|at| self.corners[at])));
        let faces = FACES.map(|face| Face::new(face.map(|at| self.corners[at]), self.radius));
        let squared = lanes(self.radius * self.radius);
        crossings.clear();
        for four in places.chunks(4) {
            let place = |lane: usize| four[lane.min(four.len() - 1)];
            let [a, b, c, d] = [place(0), place(1), place(2), place(3)];
            let (x, y) = (
                f32x4::from_array([a[0], b[0], c[0], d[0]]),
                f32x4::from_array([a[1], b[1], c[1], d[1]]),
            );
            let mut inside = Inside { low: f32x4::splat(f32::MAX), high: f32x4::splat(f32::MIN) };
            for edge in &edges {
                edge.widen(&mut inside, x, y, squared);
            }
            for face in faces.iter().flatten() {
                face.widen(&mut inside, x, y);
            }
            let (low, high) = (inside.low.to_array(), inside.high.to_array());
            crossings.extend([0, 1, 2, 3].map(|lane| [low[lane], high[lane]]));
        }
        crossings.truncate(places.len());
    }
}

#[inline]
fn lanes(value: f64) -> f32x4 {
    f32x4::splat(value as f32)
}

impl Edge {
    #[inline]
    fn new([start, end]: [Vec3; 2]) -> Self {
        let (across, rise) = ((end - start).truncate(), end.z - start.z);
        let seen = across.length();
        let (heading, length) =
            if seen > LEAST_LEAN { (across / seen, seen) } else { (Vec2::X, LEAST_LEAN) };
        Self {
            start: start.to_array().map(lanes),
            heading: heading.to_array().map(lanes),
            length: lanes(length),
            slope: lanes(rise / length),
            climb: lanes(rise / (rise * rise + length * length).sqrt()),
        }
    }

    /// Of the balls along the edge, the one that reaches highest on a ray lies a little uphill
    /// from it, and the one that reaches lowest as far downhill.
    #[inline(always)]
    fn widen(&self, inside: &mut Inside, x: f32x4, y: f32x4, radius_squared: f32x4) {
        let (x, y) = (x - self.start[0], y - self.start[1]);
        let along = x * self.heading[0] + y * self.heading[1];
        let aside = y * self.heading[0] - x * self.heading[1];
        let room = radius_squared - aside * aside;
        let uphill = room.fast_max(f32x4::ZERO).sqrt() * self.climb;
        let ball = |best: f32x4| {
            let at = best.fast_max(f32x4::ZERO).fast_min(self.length);
            let left = room - (at - along) * (at - along);
            (left.simd_gt(f32x4::ZERO), self.start[2] + at * self.slope, left.abs().sqrt())
        };
        let (meets, centre, half) = ball(along + uphill);
        inside.high = meets.select(inside.high.fast_max(centre + half), inside.high);
        let (meets, centre, half) = ball(along - uphill);
        inside.low = meets.select(inside.low.fast_min(centre - half), inside.low);
    }
}

impl Face {
    /// None for one that is seen edge on, which its edges stand for.
    #[inline]
    fn new([corner, second, third]: [Vec3; 3], radius: f64) -> Option<Self> {
        let (a, b) = (second - corner, third - corner);
        let normal = a.cross(b);
        let (area, seen) = (normal.length(), normal.z);
        (seen.abs() > 1e-5 * area + 1e-9).then(|| Self {
            corner: corner.to_array().map(lanes),
            shares: [[b.y, -b.x], [-a.y, a.x]].map(|row| row.map(|part| lanes(part / seen))),
            rises: [a.z, b.z].map(lanes),
            offset: (normal * (radius / area).copysign(seen)).to_array().map(lanes),
        })
    }

    #[inline(always)]
    fn widen(&self, inside: &mut Inside, x: f32x4, y: f32x4) {
        let (x, y, [aside_x, aside_y, up]) = (x - self.corner[0], y - self.corner[1], self.offset);
        let on_face = |x: f32x4, y: f32x4| {
            let a = x * self.shares[0][0] + y * self.shares[0][1];
            let b = x * self.shares[1][0] + y * self.shares[1][1];
            let meets = a.fast_min(b).fast_min(f32x4::ONE - a - b).simd_ge(f32x4::ZERO);
            (meets, self.corner[2] + a * self.rises[0] + b * self.rises[1])
        };
        let (meets, height) = on_face(x - aside_x, y - aside_y);
        inside.high = meets.select(inside.high.fast_max(height + up), inside.high);
        let (meets, height) = on_face(x + aside_x, y + aside_y);
        inside.low = meets.select(inside.low.fast_min(height - up), inside.low);
    }
}

/// It also serves a triangle that has no area.
#[inline]
pub(super) fn nearest_on_triangle([a, b, c]: [Vec3; 3], point: Vec3) -> Vec3 {
    let normal = (b - a).cross(c - a);
    let is_within = |from: Vec3, to: Vec3| (to - from).cross(point - from).dot(normal) > 0.0;
    if normal.length_squared() > 1e-18 && is_within(a, b) && is_within(b, c) && is_within(c, a) {
        return point - normal * (normal.dot(point - a) / normal.length_squared());
    }
    let on_edge = |from: Vec3, to: Vec3| {
        let along = to - from;
        from + along
            * ((point - from).dot(along) / along.length_squared().max(1e-30)).clamp(0.0, 1.0)
    };
    let nearer = |one: Vec3, other: Vec3| {
        if one.distance_squared(point) <= other.distance_squared(point) { one } else { other }
    };
    nearer(nearer(on_edge(a, b), on_edge(b, c)), on_edge(c, a))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    /// Often zero, so that edges lie along the rays, across them, and on each other.
    fn way(size: f64) -> impl Strategy<Value = Vec3> {
        prop::array::uniform3(prop_oneof![Just(0.0), -size..size]).prop_map(Vec3::from_array)
    }

    proptest! {
        #![proptest_config(Config {
            rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::with_cases(1500)
        })]

        /// The judge stands the capsule at 300 places along its way.
        #[test]
        fn a_ray_is_inside_where_dense_sampling_says(
            spine in way(40.0),
            travel in way(12.0),
            twist in prop_oneof![way(0.3), way(8.0)],
            place in prop::array::uniform2(-9.0..9.0_f32),
        ) {
            let foot = spine * -0.3;
            let corners = [foot, foot + spine, foot + travel, foot + spine + travel + twist];
            let (swept, mut found) = (SweptCapsule { corners, radius: 5.0 }, Vec::new());
            swept.crossings(&[place], &mut found);
            for height in (-100..100).map(|step| step as f32 / 2.0) {
                let point = Vec3::new(place[0].into(), place[1].into(), height.into());
                let distance = |step: i32| {
                    let [a, b] = [0, 1].map(|end| corners[end].lerp(corners[end + 2], f64::from(step) / 300.0));
                    nearest_on_triangle([a, b, b], point).distance(point) - 5.0
                };
                let least = (0..=300).map(distance).fold(f64::MAX, f64::min);
                match (found[0][0]..=found[0][1]).contains(&height) {
                    true => prop_assert!(least < swept.excess() + 0.002, "{height}: {least}"),
                    false => prop_assert!(least > -swept.excess() - 0.002, "{height}: {least}"),
                }
            }
        }
    }
}
