//! Raises lines on the top of a model, which stays one closed surface.

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::geometry::{Lines, Mesh, Surface, Vec2, Vec3};

/// A ridge is flat to the first of these distances from its line, and falls to the ground at the
/// second, in mm. A braille dot is 1.5 mm across.
const TOP: f64 = 0.45;
const FOOT: f64 = 0.8;
/// The edges of the mesh are halved beside a ridge until they are this short, in mm.
const FINEST: f64 = 0.35;

/// Lines that are raised by one height. A segment of no length is a dot.
pub struct Ridge {
    pub segments: Vec<[Vec2; 2]>,
    pub height: f64,
}

pub(super) fn embossed(surface: &Surface, ridges: Vec<Ridge>) -> Mesh {
    let all = Lines::new(ridges.iter().flat_map(|ridge| ridge.segments.clone()).collect());
    let ridges: Vec<(Lines, f64)> =
        ridges.into_iter().map(|ridge| (Lines::new(ridge.segments), ridge.height)).collect();
    let floor = surface.bounds().mins.z;
    let Mesh { mut vertices, triangles } = surface.mesh().clone();
    // Only the top is refined, but each triangle that shares a halved edge is split too.
    let (mut open, mut done) = (triangles, Vec::new());
    while !open.is_empty() {
        let is_coarse = |&[a, b]: &[u32; 2]| {
            let [a, b] = [a, b].map(|index| vertices[index as usize]);
            let length = a.truncate().distance(b.truncate());
            length > FINEST
                && a.z.min(b.z) > floor
                && all.distance(a.midpoint(b).truncate()) < FOOT + length
        };
        let edges = open.par_iter().flat_map_iter(|&triangle| edges_of(triangle)).filter(is_coarse);
        let mut middles = BTreeMap::new();
        for [a, b] in edges.collect::<Vec<_>>() {
            middles.entry([a, b]).or_insert_with(|| {
                vertices.push(vertices[a as usize].midpoint(vertices[b as usize]));
                vertices.len() as u32 - 1
            });
        }
        for triangle in std::mem::take(&mut open) {
            let is_split = edges_of(triangle).iter().any(|edge| middles.contains_key(edge));
            if is_split {
                split(triangle, &middles, &vertices, &mut open)
            } else {
                done.push(triangle)
            }
        }
    }
    vertices.par_iter_mut().filter(|vertex| vertex.z > floor).for_each(|vertex| {
        let place = vertex.truncate();
        if all.distance(place) < FOOT
            && surface.top_at(place).is_none_or(|top| vertex.z > top.height - 0.01)
        {
            let rise = |(lines, height): &(Lines, f64)| {
                height * ((FOOT - lines.distance(place)) / (FOOT - TOP)).clamp(0.0, 1.0)
            };
            vertex.z += ridges.iter().map(rise).fold(0.0, f64::max);
        }
    });
    // Rounded as the STL file will have it, so that a job is proven on what is printed.
    Mesh { vertices, triangles: done }.mapped(|vertex| vertex.as_vec3().as_dvec3())
}

/// Each with its lesser end first.
fn edges_of([a, b, c]: [u32; 3]) -> [[u32; 2]; 3] {
    [[a, b], [b, c], [c, a]].map(|[from, to]| [from.min(to), from.max(to)])
}

/// Splits a triangle at each of its edges that has a middle, the longest first.
fn split(
    triangle: [u32; 3],
    middles: &BTreeMap<[u32; 2], u32>,
    vertices: &[Vec3],
    parts: &mut Vec<[u32; 3]>,
) {
    let edges = edges_of(triangle);
    let length =
        |side: usize| vertices[edges[side][0] as usize].distance(vertices[edges[side][1] as usize]);
    let halved = (0..3).filter(|&side| middles.contains_key(&edges[side]));
    let Some(side) = halved.max_by(|&a, &b| length(a).total_cmp(&length(b))) else {
        return parts.push(triangle);
    };
    let ([from, to, apex], middle) =
        ([0, 1, 2].map(|step| triangle[(side + step) % 3]), middles[&edges[side]]);
    split([from, middle, apex], middles, vertices, parts);
    split([middle, to, apex], middles, vertices, parts);
}
