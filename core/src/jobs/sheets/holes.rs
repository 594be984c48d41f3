//! Closes the flat holes of a mesh, each of which can be closed in only one way.

use std::collections::BTreeMap;

use crate::geometry::{Mesh, Vec3, bounds_of};

/// The rim of a flat hole strays from its plane by at most this share of its size.
const FLATNESS: f64 = 1e-3;

/// Covers every flat hole of a mesh whose faces agree in their winding, and gives a point on each.
pub(super) fn close_flat(mesh: &mut Mesh) -> Vec<Vec3> {
    let edges = || mesh.triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]);
    let mut uses = BTreeMap::new();
    edges().for_each(|(a, b)| *uses.entry((a.min(b), a.max(b))).or_insert(0_usize) += 1);
    let mut onwards: BTreeMap<u32, Vec<u32>> = BTreeMap::new();
    for (from, to) in edges().filter(|&(a, b)| uses[&(a.min(b), a.max(b))] == 1) {
        onwards.entry(from).or_default().push(to);
    }
    let mut closed = Vec::new();
    for start in onwards.keys().copied().collect::<Vec<_>>() {
        let mut rim = vec![start];
        while let Some(next) = onwards.get_mut(&rim[rim.len() - 1]).and_then(Vec::pop) {
            rim.push(next);
            if next == start {
                closed.extend(cover(mesh, &rim));
                rim.truncate(1);
            }
        }
    }
    closed
}

/// Covers a rim, which repeats its first corner, if it is flat. Where the rim is not convex the
/// faces overlap, but they wind against each other there, and so cancel in every section.
fn cover(mesh: &mut Mesh, rim: &[u32]) -> Option<Vec3> {
    let corners: Vec<Vec3> = rim.iter().map(|&corner| mesh.vertices[corner as usize]).collect();
    let centre = corners[1..].iter().sum::<Vec3>() / (corners.len() - 1) as f64;
    let size = bounds_of(corners.iter().copied()).extents().max_element();
    let area: Vec3 =
        corners.windows(2).map(|edge| (edge[0] - centre).cross(edge[1] - centre)).sum();
    let normal = area.try_normalize().filter(|_| area.length() > FLATNESS * size * size)?;
    if corners.iter().any(|corner| normal.dot(corner - centre).abs() > FLATNESS * size) {
        return None;
    }
    let hub = mesh.vertices.len() as u32;
    mesh.vertices.push(centre);
    mesh.triangles.extend(rim.windows(2).map(|edge| [edge[1], edge[0], hub]));
    Some(centre)
}
