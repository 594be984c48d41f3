//! A closed mesh of what is left, by dual contouring: one vertex in each cell of the lattice that
//! the surface passes through, where the planes of its crossings meet. So edges stay sharp.

use std::ops::Range;

use rayon::prelude::*;

use super::dexels::Bundles;
use crate::geometry::{Mat3, Mesh, Vec3};

/// The mesh is made in strips of so many rows. Two strips have the same vertices along their seam.
const STRIP: usize = 24;
/// Draws a vertex to the middle of its crossings, where their planes do not fix it.
const PULL: f64 = 0.01;
/// Keeps the vertices of neighbouring cells apart, as a share of a cell.
const INSET: f64 = 0.002;

/// The planes through one cell, measured in cells from its lowest corner.
struct Planes {
    cell: [u32; 3],
    normals: Mat3,
    offsets: Vec3,
    sum: Vec3,
    count: f64,
}

/// The points of a row of the lattice that are inside, as runs along Z for each X.
#[derive(Default)]
struct Row {
    starts: Vec<usize>,
    runs: Vec<Range<usize>>,
}

struct Contour<'a> {
    bundles: &'a Bundles,
    /// For the cells of two rows, where each was last put among `cells`.
    known: Vec<u32>,
    cells: Vec<Planes>,
    triangles: Vec<[u32; 3]>,
}

pub fn mesh(bundles: &Bundles) -> Mesh {
    let mut whole = Mesh::default();
    for strip in each_strip(bundles, |strip| strip) {
        let first = whole.vertices.len() as u32;
        whole.triangles.extend(strip.triangles.iter().map(|corners| corners.map(|at| first + at)));
        whole.vertices.extend(strip.vertices);
    }
    whole
}

/// That of [`mesh`], which is never held whole for it.
pub fn volume(bundles: &Bundles) -> f64 {
    each_strip(bundles, |strip| strip.volume()).into_iter().sum()
}

fn each_strip<T: Send>(bundles: &Bundles, keep: impl Fn(Mesh) -> T + Sync) -> Vec<T> {
    let [columns, rows, layers] = bundles[2].lattice.counts;
    let new = || Contour {
        bundles,
        known: vec![0; 2 * columns * layers],
        cells: vec![],
        triangles: vec![],
    };
    let strip = |contour: &mut Contour<'_>, first: usize| {
        keep(contour.strip(first..(first + STRIP).min(rows - 1)))
    };
    (0..rows - 1).into_par_iter().step_by(STRIP).with_min_len(2).map_init(new, strip).collect()
}

impl Row {
    /// The upright rays alone say which points are inside, so that the mesh always closes.
    fn fill(&mut self, bundles: &Bundles, y: usize) {
        let lattice = &bundles[2].lattice;
        self.starts.clear();
        self.runs.clear();
        for x in 0..lattice.counts[0] {
            let first = self.runs.len();
            self.starts.push(first);
            for span in bundles[2].through([x, y, 0]) {
                let run = lattice.between(2, span.ends[0].into(), span.ends[1].into());
                let run = run.start.max(1)..run.end.min(lattice.counts[2] - 1);
                match self.runs[first..].last_mut() {
                    Some(last) if last.end >= run.start => last.end = last.end.max(run.end),
                    _ if run.is_empty() => {}
                    _ => self.runs.push(run),
                }
            }
        }
        self.starts.push(self.runs.len());
    }

    #[inline]
    fn at(&self, x: usize) -> &[Range<usize>] {
        &self.runs[self.starts[x]..self.starts[x + 1]]
    }
}

impl Contour<'_> {
    /// The faces of some rows. Their vertices hang on the faces of one more row on each side.
    fn strip(&mut self, own: Range<usize>) -> Mesh {
        let lattice = self.bundles[2].lattice;
        let (mut row, mut next) = (Row::default(), Row::default());
        self.cells.clear();
        next.fill(self.bundles, own.start.saturating_sub(1));
        for y in own.start.saturating_sub(1)..(own.end + 1).min(lattice.counts[1] - 1) {
            std::mem::swap(&mut row, &mut next);
            next.fill(self.bundles, y + 1);
            let before = self.triangles.len();
            for x in 0..lattice.counts[0] - 1 {
                for run in row.at(x) {
                    self.add_face([x, y, run.start - 1], 2, false);
                    self.add_face([x, y, run.end - 1], 2, true);
                }
                for (axis, beside) in [row.at(x + 1), next.at(x)].into_iter().enumerate() {
                    if row.at(x) != beside {
                        self.add_walls([x, y], axis, [row.at(x), beside], true);
                        self.add_walls([x, y], axis, [beside, row.at(x)], false);
                    }
                }
            }
            if !own.contains(&y) {
                self.triangles.truncate(before);
            }
        }
        let vertex = |planes: &Planes| {
            let system = planes.normals + Mat3::IDENTITY * PULL;
            let within = system.inverse() * (planes.offsets + planes.sum * (PULL / planes.count));
            let corner = Vec3::from_array(planes.cell.map(f64::from));
            lattice.origin
                + (corner + within.clamp(Vec3::splat(INSET), Vec3::splat(1.0 - INSET)))
                    * lattice.spacing
        };
        let vertices = self.cells.iter().map(vertex).collect();
        Mesh { vertices, triangles: std::mem::take(&mut self.triangles) }
    }

    /// Adds a face at each height that is in the first runs and not in the second.
    fn add_walls(
        &mut self,
        [x, y]: [usize; 2],
        axis: usize,
        [inside, outside]: [&[Range<usize>]; 2],
        faces_forward: bool,
    ) {
        for run in inside {
            let mut from = run.start;
            for filled in outside.iter().chain([&(run.end..run.end)]) {
                (from..filled.start.min(run.end))
                    .for_each(|z| self.add_face([x, y, z], axis, faces_forward));
                from = from.max(filled.end);
            }
        }
    }

    /// Adds the face across the edge that runs from `node` along `axis`.
    fn add_face(&mut self, node: [usize; 3], axis: usize, faces_forward: bool) {
        let (share, normal) = self.crossing(node, axis, faces_forward);
        let (u, v, layers) = ((axis + 1) % 3, (axis + 2) % 3, self.bundles[2].lattice.counts[2]);
        let squared = Mat3::from_cols(normal * normal.x, normal * normal.y, normal * normal.z);
        let mut corners = [0; 4];
        for (corner, [back_u, back_v]) in corners.iter_mut().zip([[1, 1], [0, 1], [0, 0], [1, 0]]) {
            let (mut cell, mut point) = (node.map(|index| index as u32), [share; 3]);
            (cell[u], cell[v]) = (cell[u].saturating_sub(back_u), cell[v].saturating_sub(back_v));
            (point[u], point[v]) = (back_u.into(), back_v.into());
            let [x, y, z] = cell.map(|index| index as usize);
            let index = &mut self.known[(x * layers + z) * 2 + y % 2];
            if self.cells.get(*index as usize).is_none_or(|planes| planes.cell != cell) {
                let (normals, offsets, sum) = (Mat3::ZERO, Vec3::ZERO, Vec3::ZERO);
                *index = self.cells.len() as u32;
                self.cells.push(Planes { cell, normals, offsets, sum, count: 0.0 });
            }
            let (planes, point) = (&mut self.cells[*index as usize], Vec3::from_array(point));
            planes.normals += squared;
            planes.offsets += normal * normal.dot(point);
            planes.sum += point;
            planes.count += 1.0;
            *corner = *index;
        }
        let [a, b, c, d] = corners;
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
            (-0.05..=1.05).contains(&share).then(|| (share, span.normals[end].direction()))
        });
        // The bundles can disagree where the surface grazes a point; then it has no plane to give.
        on_edge.unwrap_or((0.5, Vec3::ZERO))
    }
}
