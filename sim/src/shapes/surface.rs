//! Closed, smoothly shaded surfaces over a series of rings.

use std::f64::consts::TAU;

use proveout_core::geometry::{Vec2, Vec3};
use proveout_core::model::scenery::Shaded;

/// The cosine of the sharpest edge that is smoothed. A chamfer is within it, and so looks round.
const CREASE: f64 = 0.62;

/// The surface through `rings`, which have equally many corners, with both ends closed.
///
/// A corner's normal is weighted by the areas around it, so that wide faces stay flat.
pub fn over(mut rings: Vec<Vec<Vec3>>) -> Shaded {
    let count = rings.first().map_or(0, Vec::len);
    let hub = |ring: &Vec<Vec3>| vec![ring.iter().sum::<Vec3>() / count as f64; count];
    let (Some(first), Some(last)) = (rings.first().map(hub), rings.last().map(hub)) else {
        return Shaded::default();
    };
    rings.insert(0, first);
    rings.push(last);
    let quads = || (0..rings.len() - 1).flat_map(|row| (0..count).map(move |at| (row, at)));
    let corners = |row: usize, at: usize| {
        [(row, at), (row, at + 1), (row + 1, at + 1), (row + 1, at)]
            .map(|(row, at)| (row, at % count))
    };
    let points = |(row, at)| corners(row, at).map(|(row, at)| rings[row][at]);
    let areas: Vec<Vec3> = quads().map(points).map(|[a, b, c, d]| (c - a).cross(d - b)).collect();
    let volume: f64 = quads().zip(&areas).map(|(quad, area)| points(quad)[0].dot(*area)).sum();
    let order = if volume < 0.0 { [0, 2, 1, 0, 3, 2] } else { [0, 1, 2, 0, 2, 3] };
    let mut shaded = Shaded::default();
    for ((row, at), area) in quads().zip(&areas) {
        let Some(own) = area.try_normalize() else { continue };
        let normal = |(row, at): (usize, usize)| {
            let rows = row.saturating_sub(1)..(row + 1).min(rings.len() - 1);
            let around =
                rows.flat_map(|row| [at + count - 1, at].map(|at| row * count + at % count));
            let gentle =
                around.map(|quad| areas[quad]).filter(|it| it.dot(own) > CREASE * it.length());
            gentle.sum::<Vec3>().normalize_or(own) * 1.0_f64.copysign(volume)
        };
        let (points, normals) = (points((row, at)), corners(row, at).map(normal));
        shaded.positions.extend(order.map(|corner| points[corner].as_vec3().to_array()));
        shaded.normals.extend(order.map(|corner| normals[corner].as_vec3().to_array()));
    }
    shaded
}

/// The outline that a band takes around some circles, each a centre and a radius.
pub fn band(circles: &[(Vec2, f64)], corners: u32) -> Vec<Vec2> {
    let furthest = |corner: u32| {
        let way = Vec2::from_angle(TAU * (f64::from(corner) + 0.5) / f64::from(corners));
        let ends = circles.iter().map(|(centre, radius)| centre + way * *radius);
        ends.max_by(|a, b| a.dot(way).total_cmp(&b.dot(way))).unwrap_or_default()
    };
    (0..corners).map(furthest).collect()
}

/// A rectangle about the origin whose corners are rounded in so many `steps`.
pub fn rounded_rectangle(half: Vec2, radius: f64, steps: u32) -> Vec<Vec2> {
    let corner = |quarter: u32| {
        let turn = move |share: f64| Vec2::from_angle(TAU * (f64::from(quarter) + share) / 4.0);
        let centre = (half - radius) * turn(0.5).signum();
        (0..=steps).map(move |step| centre + turn(f64::from(step) / f64::from(steps)) * radius)
    };
    (0..4).flat_map(corner).collect()
}
