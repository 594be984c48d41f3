//! Closed, outward-facing meshes of simple shapes.

use std::f64::consts::{FRAC_PI_2, TAU};

use super::{Convex, Mesh, Vec2, Vec3};

const SIDES: usize = 32;

/// A primitive as triangles, for drawing. Verdicts use the exact shape.
pub fn convex(shape: &Convex) -> Mesh {
    match *shape {
        Convex::Cuboid { half } => height_field(1, 1, half.truncate() * 2.0, |_| half.z * 2.0)
            .mapped(|corner| corner - half),
        Convex::Frustum { bottom, top, half_height: h } => {
            revolve(&[(0.0, -h), (bottom, -h), (top, h), (0.0, h)].map(Vec2::from))
        }
        Convex::Capsule { radius, half_height } => {
            let quarter = |step: i32| Vec2::from_angle(FRAC_PI_2 * f64::from(step) / 8.0) * radius;
            let lower = (-8..=0).map(|step| quarter(step) - Vec2::Y * half_height);
            let upper = (0..=8).map(|step| quarter(step) + Vec2::Y * half_height);
            revolve(&lower.chain(upper).collect::<Vec<_>>())
        }
    }
}

/// Turns a profile of (radius, height) points, from bottom to top, about Z.
pub fn revolve(profile: &[Vec2]) -> Mesh {
    let at = |point: Vec2, side: usize| {
        let radius = if point.x < 1e-9 { 0.0 } else { point.x };
        (Vec2::from_angle(TAU * (side % SIDES) as f64 / SIDES as f64) * radius).extend(point.y)
    };
    let quads = profile.windows(2).flat_map(|ends| {
        (0..SIDES).map(|side| {
            [at(ends[0], side), at(ends[0], side + 1), at(ends[1], side + 1), at(ends[1], side)]
        })
    });
    from_quads(quads)
}

/// A block on Z = 0, from the origin to `size`, whose top is a grid of cells at `height`.
pub fn height_field(columns: usize, rows: usize, size: Vec2, height: impl Fn(Vec2) -> f64) -> Mesh {
    let top = |(column, row): (usize, usize)| {
        let place = size * Vec2::new(column as f64 / columns as f64, row as f64 / rows as f64);
        place.extend(height(place))
    };
    let cells = (0..rows).flat_map(|row| {
        (0..columns).map(move |column| {
            [(column, row), (column + 1, row), (column + 1, row + 1), (column, row + 1)]
        })
    });
    let rim: Vec<Vec3> = (0..columns)
        .map(|column| (column, 0))
        .chain((0..rows).map(|row| (columns, row)))
        .chain((1..=columns).rev().map(|column| (column, rows)))
        .chain((0..=rows).rev().map(|row| (0, row)))
        .map(top)
        .collect();
    let middle = (size * 0.5).extend(0.0);
    let walls_and_floor = rim.windows(2).flat_map(|ends| {
        let (from, to) = (ends[0].with_z(0.0), ends[1].with_z(0.0));
        [[from, to, ends[1], ends[0]], [middle, to, from, from]]
    });
    from_quads(cells.map(|cell| cell.map(top)).chain(walls_and_floor))
}

fn from_quads(quads: impl Iterator<Item = [Vec3; 4]>) -> Mesh {
    let triangles = quads.flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]);
    Mesh::from_triangles(triangles.filter(|[a, b, c]| a != b && b != c && c != a))
}
