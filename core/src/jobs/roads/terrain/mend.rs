//! Makes a generator's mesh into the solid that a slicer would print from it.

use std::collections::BTreeMap;

use crate::geometry::{Mesh, Vec3, bounds_of};
use crate::{Finding, FindingKind};

/// A hole up to this share of the model's width is covered. A wider one may be meant.
const WIDEST_HOLE: f64 = 0.1;
/// An open edge that runs around this share of the model's width is its rim.
const RIM: f64 = 0.9;

/// Turns the faces outwards, covers holes in the top, and gives a bare surface its walls.
pub(super) fn mend(mesh: &mut Mesh) -> Vec<Finding> {
    let bounds = mesh.bounds();
    let (floor, size) = (bounds.mins.z, bounds.extents().truncate());
    let (mut volume, mut uncovered) = (0.0, 0.0);
    for [a, b, c] in mesh.all_corners() {
        let area = (b - a).truncate().perp_dot((c - a).truncate()) / 2.0;
        volume += area * ((a.z + b.z + c.z) / 3.0 - floor + 1.0);
        uncovered += area;
    }
    if volume < 0.0 {
        mesh.triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
    }
    // Seen from above, the top and the floor of a closed model cancel out.
    if uncovered.abs() < 1e-7 * size.element_product() {
        return Vec::new();
    }

    let (mut findings, mut holes, mut widest) = (Vec::new(), 0, 0.0_f64);
    for edges in open_loops(mesh) {
        let corners: Vec<Vec3> =
            edges.iter().map(|&[from, _]| mesh.vertices[from as usize]).collect();
        let around = bounds_of(corners.iter().copied());
        let width = around.extents().truncate();
        if around.maxs.z <= floor + 1e-6 {
            continue;
        } else if width.cmpge(size * RIM).all() {
            add_walls(mesh, &edges, floor);
            let message = "the model is a bare surface, so it is taken to have walls and its lowest point to lie on the \
                           table; if it was printed on a base, give its height in --place, or calibrate";
            findings.push(Finding::warning(FindingKind::OpenModel, message));
        } else if width.max_element() <= WIDEST_HOLE * size.max_element() {
            let middle = mesh.vertices.len() as u32;
            mesh.vertices.push(corners.iter().sum::<Vec3>() / corners.len() as f64);
            mesh.triangles.extend(edges.iter().map(|&[from, to]| [to, from, middle]));
            (holes, widest) = (holes + 1, widest.max(width.max_element()));
        }
    }
    if holes > 0 {
        let message = format!(
            "holes in the model's surface are taken as covered, as a slicer would print them: {holes}, the widest {widest:.1} mm"
        );
        findings.push(Finding::note(FindingKind::Model, message));
    }
    findings
}

/// The edges that only one triangle has, in groups that hang together.
fn open_loops(mesh: &Mesh) -> Vec<Vec<[u32; 2]>> {
    let key = |&[a, b]: &[u32; 2]| (a.min(b), a.max(b));
    let mut edges: Vec<[u32; 2]> =
        mesh.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]).collect();
    edges.sort_unstable_by_key(key);
    let mut onward: BTreeMap<u32, Vec<u32>> = BTreeMap::new();
    for same in edges.chunk_by(|a, b| key(a) == key(b)) {
        if let [[from, to]] = same {
            onward.entry(*from).or_default().push(*to);
        }
    }
    let mut loops = Vec::new();
    while let Some(&start) = onward.keys().next() {
        let (mut edges, mut ahead) = (Vec::new(), vec![start]);
        while let Some(from) = ahead.pop() {
            for to in onward.remove(&from).unwrap_or_default() {
                edges.push([from, to]);
                ahead.push(to);
            }
        }
        loops.push(edges);
    }
    loops
}

fn add_walls(mesh: &mut Mesh, rim: &[[u32; 2]], floor: f64) {
    for &[from, to] in rim {
        let below = mesh.vertices.len() as u32;
        let feet = [from, to].map(|top| mesh.vertices[top as usize].with_z(floor));
        mesh.vertices.extend(feet);
        mesh.triangles.extend([[to, from, below], [to, below, below + 1]]);
    }
}
