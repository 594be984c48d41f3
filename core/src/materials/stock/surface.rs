//! A closed mesh of what is left, by dual contouring: one vertex in each cell of the lattice that
//! the surface passes through, where the planes of its crossings meet. So edges stay sharp.

use std::collections::HashMap;
use std::ops::Range;

use super::dexels::Dexels;
use crate::geometry::{Mat3, Mesh, Vec3};

/// Draws a vertex to the middle of its crossings, where their planes do not fix it.
const PULL: f64 = 0.01;
/// Keeps the vertices of neighbouring cells apart, as a share of a cell.
const INSET: f64 = 0.002;

/// The planes through one cell, measured in cells from its lowest corner.
struct Planes {
    cell: [usize; 3],
    normals: Mat3,
    offsets: Vec3,
    sum: Vec3,
    count: f64,
}

struct Contour<'a> {
    bundles: &'a [Dexels; 3],
    known: HashMap<u64, u32, foldhash::fast::RandomState>,
    cells: Vec<Planes>,
    triangles: Vec<[u32; 3]>,
}

pub fn mesh(bundles: &[Dexels; 3]) -> Mesh {
    let lattice = bundles[2].lattice;
    let [columns, rows, layers] = lattice.counts;
    let mut contour =
        Contour { bundles, known: HashMap::default(), cells: vec![], triangles: vec![] };
    // The upright rays alone say which points are inside, so that the mesh always closes.
    let filled = |x: usize, y: usize, runs: &mut Vec<Range<usize>>| {
        runs.clear();
        for span in bundles[2].through([x, y, 0]) {
            let run = lattice.between(2, span.ends[0].into(), span.ends[1].into());
            let run = run.start.max(1)..run.end.min(layers - 1);
            match runs.last_mut() {
                Some(last) if last.end >= run.start => last.end = last.end.max(run.end),
                _ if run.is_empty() => {}
                _ => runs.push(run),
            }
        }
    };
    let (mut here, mut beside) = (Vec::new(), Vec::new());
    for (x, y) in (0..rows - 1).flat_map(|y| (0..columns - 1).map(move |x| (x, y))) {
        filled(x, y, &mut here);
        for run in &here {
            contour.add_face([x, y, run.start - 1], 2, false);
            contour.add_face([x, y, run.end - 1], 2, true);
        }
        for axis in 0..2 {
            filled(x + 1 - axis, y + axis, &mut beside);
            if here == beside {
                continue;
            }
            for (inside, outside, faces_forward) in
                [(&here, &beside, true), (&beside, &here, false)]
            {
                let is_open = |z: &usize| !outside.iter().any(|run| run.contains(z));
                for z in inside.iter().cloned().flatten().filter(is_open) {
                    contour.add_face([x, y, z], axis, faces_forward);
                }
            }
        }
    }
    let vertex = |planes: &Planes| {
        let system = planes.normals + Mat3::IDENTITY * PULL;
        let within = system.inverse() * (planes.offsets + planes.sum / planes.count * PULL);
        let corner = Vec3::from_array(planes.cell.map(|index| index as f64));
        lattice.origin
            + (corner + within.clamp(Vec3::splat(INSET), Vec3::splat(1.0 - INSET)))
                * lattice.spacing
    };
    Mesh { vertices: contour.cells.iter().map(vertex).collect(), triangles: contour.triangles }
}

impl Contour<'_> {
    /// Adds the face across the edge that runs from `node` along `axis`.
    fn add_face(&mut self, node: [usize; 3], axis: usize, faces_forward: bool) {
        let (share, normal) = self.crossing(node, axis, faces_forward);
        let [u, v] = self.bundles[axis].across;
        let [a, b, c, d] = [[1, 1], [0, 1], [0, 0], [1, 0]].map(|[back_u, back_v]| {
            let (mut cell, mut point) = (node, Vec3::splat(share));
            (cell[u], cell[v]) = (node[u].saturating_sub(back_u), node[v].saturating_sub(back_v));
            (point[u], point[v]) = (back_u as f64, back_v as f64);
            let cells = &mut self.cells;
            let key = (cell[0] as u64) << 42 | (cell[1] as u64) << 21 | cell[2] as u64;
            let index = *self.known.entry(key).or_insert_with(|| {
                let (normals, offsets, sum) = (Mat3::ZERO, Vec3::ZERO, Vec3::ZERO);
                cells.push(Planes { cell, normals, offsets, sum, count: 0.0 });
                cells.len() as u32 - 1
            });
            let planes = &mut cells[index as usize];
            planes.normals +=
                Mat3::from_cols(normal * normal.x, normal * normal.y, normal * normal.z);
            planes.offsets += normal * normal.dot(point);
            planes.sum += point;
            planes.count += 1.0;
            index
        });
        self.triangles.extend(if faces_forward {
            [[a, b, c], [a, c, d]]
        } else {
            [[a, c, b], [a, d, c]]
        });
    }

    /// How far along an edge the surface crosses it, and its normal there.
    fn crossing(&self, node: [usize; 3], axis: usize, faces_forward: bool) -> (f64, Vec3) {
        let (bundle, end) = (&self.bundles[axis], usize::from(faces_forward));
        let start = bundle.lattice.coordinate(axis, node[axis]);
        let on_edge = bundle.through(node).iter().find_map(|span| {
            let share = (f64::from(span.ends[end]) - start) / bundle.lattice.spacing;
            let normal = Vec3::from_array(span.normals[end].map(f64::from)) / 127.0;
            (-0.05..=1.05).contains(&share).then_some((share, normal))
        });
        // The bundles can disagree where the surface grazes a point; then it has no plane to give.
        on_edge.unwrap_or((0.5, Vec3::ZERO))
    }
}
