//! Models for tests, made of blocks.

use crate::{Mesh, Vec3};

/// The least and the greatest corner.
pub type Block = [[f64; 3]; 2];

/// One watertight surface around the union of the blocks.
pub fn fused(blocks: &[Block]) -> Mesh {
    let stops = [0, 1, 2].map(|axis| {
        let mut stops: Vec<f64> = blocks.iter().flatten().map(|corner| corner[axis]).collect();
        stops.sort_by(f64::total_cmp);
        stops.dedup();
        stops
    });
    let is_solid = |point: Vec3| {
        let holds = |[low, high]: &Block| {
            point.cmpgt(Vec3::from(*low)).all() && point.cmplt(Vec3::from(*high)).all()
        };
        blocks.iter().any(holds)
    };
    let mut triangles = Vec::new();
    for axis in 0..3 {
        let (u, v) = ((axis + 1) % 3, (axis + 2) % 3);
        for &level in &stops[axis] {
            for (us, vs) in
                stops[u].windows(2).flat_map(|us| stops[v].windows(2).map(move |vs| (us, vs)))
            {
                let [a, b, c, d] = [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(i, j)| {
                    Vec3::AXES[axis] * level + Vec3::AXES[u] * us[i] + Vec3::AXES[v] * vs[j]
                });
                match [-1e-6, 1e-6].map(|side| is_solid((a + c) / 2.0 + Vec3::AXES[axis] * side)) {
                    [true, false] => triangles.extend([[a, b, c], [a, c, d]]),
                    [false, true] => triangles.extend([[a, c, b], [a, d, c]]),
                    _ => {}
                }
            }
        }
    }
    Mesh::from_triangles(triangles)
}

/// Each block as a body of its own.
pub fn separate(blocks: &[Block]) -> Mesh {
    let bodies: Vec<Mesh> = blocks.iter().map(|&block| fused(&[block])).collect();
    Mesh::from_triangles(bodies.iter().flat_map(Mesh::all_corners))
}
