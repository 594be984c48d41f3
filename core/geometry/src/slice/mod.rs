//! Cross-sections of a mesh that may be open, overlapping or wrongly wound.

pub mod blocks;
mod gaps;
mod shells;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

use super::polygon::{Fill, Region, Ring};
use super::{Mat3, Mesh, Pose, Rotation, Vec2, Vec3};
use shells::{NO_TWIN, Shells};

/// A vertex this near a plane, as a share of the largest coordinate, lies in it. Files hold single
/// precision, so a face that is meant to lie in a plane strays by about a tenth of this.
const IN_PLANE: f64 = 1e-6;

/// The corners of the edge that leads past a plane, by a bit for each corner that is past it. No
/// processor can foretell which it is, so a table is quicker than a branch.
const LEAVES_BY: [[usize; 2]; 8] = [[2, 0], [2, 0], [0, 1], [2, 0], [1, 2], [1, 2], [0, 1], [2, 0]];

/// A mesh made ready for slicing in any direction.
pub struct Slicer {
    vertices: Vec<Vec3>,
    shells: Shells,
    /// What is taken away from every section.
    hollow: Option<Box<Slicer>>,
}

/// What one plane cuts, in the X and Y of the frame that was sliced.
#[derive(Debug, Clone, Default)]
pub struct Section {
    pub region: Region,
    /// The widest gap that had to be bridged to close the outlines. The caller judges it.
    pub gap: Option<Gap>,
}

/// A place where the surface is missing.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Gap {
    /// In the frame of the mesh.
    pub ends: [Vec3; 2],
}

impl Gap {
    pub fn width(&self) -> f64 {
        self.ends[0].distance(self.ends[1])
    }
}

/// A frame at the origin whose Z is `direction`, and whose X is level.
pub fn frame_along(direction: Vec3) -> Pose {
    let z = direction.normalize();
    let level = Vec3::Z.cross(z);
    let x = if level.length() < 1e-6 { Vec3::X.reject_from(z) } else { level }.normalize();
    Pose::from_parts(Vec3::ZERO, Rotation::from_mat3(&Mat3::from_cols(x, z.cross(x), z)))
}

impl Slicer {
    pub fn new(mesh: &Mesh) -> Self {
        Self { vertices: mesh.vertices.clone(), shells: Shells::of(mesh), hollow: None }
    }

    /// Takes another mesh away from the sections. The faces and bodies stay whole.
    #[must_use]
    pub fn without(self, hollow: &Mesh) -> Self {
        Self { hollow: (!hollow.triangles.is_empty()).then(|| Box::new(Self::new(hollow))), ..self }
    }

    /// How many edges have a face on one side only.
    pub fn open_edges(&self) -> usize {
        self.shells.open_edges
    }

    /// How many faces pointed inwards and were turned.
    pub fn turned_faces(&self) -> usize {
        self.shells.turned_faces
    }

    /// The corners of every face, anticlockwise as seen from outside.
    pub fn faces(&self) -> impl Iterator<Item = [Vec3; 3]> + '_ {
        let corners = |face: &[u32; 3]| face.map(|vertex| self.vertices[vertex as usize]);
        self.shells.faces.iter().map(corners)
    }

    /// Each connected surface as a mesh of its own.
    pub fn bodies(&self) -> Vec<Mesh> {
        let faces: Vec<[Vec3; 3]> = self.faces().collect();
        let body =
            |shell: &Vec<u32>| Mesh::from_triangles(shell.iter().map(|&f| faces[f as usize]));
        self.shells.members.iter().map(body).collect()
    }

    /// The least and the greatest height of a face along `direction`.
    pub fn span(&self, direction: Vec3) -> (f64, f64) {
        let heights = self.faces().flatten().map(|corner| corner.dot(direction));
        heights.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), h| (low.min(h), high.max(h)))
    }

    /// The sections at rising `levels` of the frame's Z. A face that lies in a plane counts as
    /// just below it.
    pub fn slice(&self, frame: &Pose, levels: &[f64]) -> Vec<Section> {
        let points: Vec<Vec3> =
            self.vertices.iter().map(|&vertex| frame.inverse_transform_point(vertex)).collect();
        let reach = self.vertices.iter().fold(0.0, |far: f64, v| far.max(v.abs().max_element()));
        let margin = reach * IN_PLANE;
        // How many planes pass below each vertex.
        let ranks: Vec<u32> = points
            .iter()
            .map(|point| levels.partition_point(|level| level + margin < point.z) as u32)
            .collect();
        let mut crossing = vec![Vec::new(); levels.len()];
        for (face, corners) in self.shells.faces.iter().enumerate() {
            let [a, b, c] = corners.map(|vertex| ranks[vertex as usize] as usize);
            for faces in &mut crossing[a.min(b).min(c)..a.max(b).max(c)] {
                faces.push(face as u32);
            }
        }
        let new_walk = || Walk {
            shells: &self.shells,
            points: &points,
            ranks: &ranks,
            seen: vec![u32::MAX; self.shells.faces.len()],
            plane: 0,
            level: 0.0,
        };
        let section = |walk: &mut Walk, (plane, faces): (usize, &Vec<u32>)| {
            (walk.plane, walk.level) = (plane as u32, levels[plane]);
            let (mut rings, chains) = walk.outlines(faces);
            let widest = gaps::close(chains, margin, &mut rings);
            let in_mesh = |end: Vec2| frame.transform_point(end.extend(levels[plane]));
            Section {
                region: Region::from_mostly_separate_rings(rings, Fill::NonZero),
                gap: widest.map(|ends| Gap { ends: ends.map(in_mesh) }),
            }
        };
        let mut sections: Vec<Section> =
            crossing.par_iter().enumerate().map_init(new_walk, section).collect();
        for (section, hollow) in sections
            .iter_mut()
            .zip(self.hollow.iter().flat_map(|hollow| hollow.slice(frame, levels)))
        {
            section.region = section.region.difference(&hollow.region);
        }
        sections
    }
}

/// Follows a plane's outlines from face to face, through the edges that they share.
struct Walk<'a> {
    shells: &'a Shells,
    points: &'a [Vec3],
    ranks: &'a [u32],
    /// The last plane for which each face was visited.
    seen: Vec<u32>,
    plane: u32,
    level: f64,
}

impl Walk<'_> {
    /// The closed outlines, and those that end at an open edge.
    fn outlines(&mut self, faces: &[u32]) -> (Vec<Ring>, Vec<Vec<Vec2>>) {
        let (mut rings, mut chains) = (Vec::new(), Vec::new());
        let mut line = Vec::new();
        for &start in faces {
            if self.seen[start as usize] == self.plane {
                continue;
            }
            line.clear();
            if self.follow(start as usize, true, &mut line) {
                rings.push(line.clone());
            } else {
                let mut chain = Vec::new();
                self.follow(start as usize, false, &mut chain);
                chain.reverse();
                chain.extend(&line);
                chains.push(chain);
            }
        }
        (rings, chains)
    }

    /// Adds the points at which the outline leaves each face, and tells whether it came round.
    /// Going forwards it leaves by the edge that rises, which keeps the solid on its left.
    fn follow(&mut self, start: usize, forwards: bool, line: &mut Vec<Vec2>) -> bool {
        let mut face = start;
        loop {
            self.seen[face] = self.plane;
            let corners = self.shells.faces[face];
            let past = |corner: usize| {
                usize::from((self.ranks[corners[corner] as usize] > self.plane) == forwards)
                    << corner
            };
            let [edge, next] = LEAVES_BY[past(0) | past(1) | past(2)];
            let (from, to) = (corners[edge] as usize, corners[next] as usize);
            let (low, high) = if forwards { (from, to) } else { (to, from) };
            let (low, high) = (self.points[low], self.points[high]);
            let share = ((self.level - low.z) / (high.z - low.z)).max(0.0);
            extend_straight(line, low.truncate() + (high - low).truncate() * share);
            match self.shells.twins[face][edge] {
                NO_TWIN => return false,
                twin if self.seen[twin as usize] == self.plane => return twin as usize == start,
                twin => face = twin as usize,
            }
        }
    }
}

/// Adds a point, in place of the last one if that lies on the way. The two triangles of a flat
/// wall would otherwise double the points.
#[inline]
fn extend_straight(line: &mut Vec<Vec2>, point: Vec2) {
    match &mut line[..] {
        [.., last] if *last == point => {}
        [.., before, last]
            if (*last - *before).perp_dot(point - *last).abs()
                < 1e-9 * (*last - *before).dot(point - *last) =>
        {
            *last = point;
        }
        _ => line.push(point),
    }
}
