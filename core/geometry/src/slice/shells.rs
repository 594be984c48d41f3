//! Which faces are neighbours, and which way each should point.

use parry3d_f64::bounding_volume::BoundingVolume;

use crate::polygon::ring;
use crate::{Aabb, Mesh, Vec3, bounds_of};

/// Beyond an edge that is open, or that more than two faces share.
pub const NO_TWIN: u32 = u32::MAX;

pub struct Shells {
    /// Wound so that neighbours agree and bodies face outwards.
    pub faces: Vec<[u32; 3]>,
    /// The face beyond the edge that starts at each corner.
    pub twins: Vec<[u32; 3]>,
    /// The faces of each connected surface.
    pub members: Vec<Vec<u32>>,
    pub open_edges: usize,
    pub turned_faces: usize,
}

/// What decides which way a connected surface points.
struct Shell {
    bounds: Aabb,
    volume: f64,
    is_closed: bool,
    /// Whether its faces agreed with each other in the file.
    is_trusted: bool,
}

impl Shells {
    pub fn of(mesh: &Mesh) -> Self {
        let distinct = |[a, b, c]: &[u32; 3]| a != b && b != c && c != a;
        let faces: Vec<[u32; 3]> = mesh.triangles.iter().copied().filter(distinct).collect();
        let (twins, open_edges) = twins_of(&faces, mesh.vertices.len());
        let mut shells = Self { faces, twins, members: Vec::new(), open_edges, turned_faces: 0 };
        let mut turned = vec![false; shells.faces.len()];
        let mut reached = vec![false; shells.faces.len()];
        let mut found = Vec::new();
        for seed in 0..shells.faces.len() {
            if !reached[seed] {
                found.push(shells.grow(seed, &mesh.vertices, &mut reached, &mut turned));
            }
        }
        shells.face_outwards(&found, &mesh.vertices, &mut turned);
        shells.turned_faces = turned.iter().filter(|&&turned| turned).count();
        shells
    }

    fn turn(&mut self, face: usize, turned: &mut [bool]) {
        self.faces[face].swap(1, 2);
        self.twins[face].swap(0, 2);
        turned[face] ^= true;
    }

    fn turn_shell(&mut self, shell: usize, turned: &mut [bool]) {
        for member in 0..self.members[shell].len() {
            self.turn(self.members[shell][member] as usize, turned);
        }
    }

    fn corners(&self, face: u32, vertices: &[Vec3]) -> [Vec3; 3] {
        self.faces[face as usize].map(|vertex| vertices[vertex as usize])
    }

    /// Gathers the surface around `seed`, and winds all of it as most of it was wound.
    fn grow(
        &mut self,
        seed: usize,
        vertices: &[Vec3],
        reached: &mut [bool],
        turned: &mut [bool],
    ) -> Shell {
        let mut members = vec![seed as u32];
        reached[seed] = true;
        let origin = vertices[self.faces[seed][0] as usize];
        let mut shell =
            Shell { bounds: bounds_of([origin]), volume: 0.0, is_closed: true, is_trusted: true };
        let (mut next, mut against) = (0, 0);
        while let Some(&face) = members.get(next) {
            next += 1;
            let [a, b, c] = self.corners(face, vertices);
            shell.volume += (a - origin).dot((b - origin).cross(c - origin));
            shell.bounds.mins = shell.bounds.mins.min(a.min(b).min(c));
            shell.bounds.maxs = shell.bounds.maxs.max(a.max(b).max(c));
            let corners = self.faces[face as usize];
            for (edge, twin) in self.twins[face as usize].into_iter().enumerate() {
                if twin == NO_TWIN {
                    shell.is_closed = false;
                } else if !std::mem::replace(&mut reached[twin as usize], true) {
                    let (ours, [p, q, r]) =
                        ((corners[edge], corners[(edge + 1) % 3]), self.faces[twin as usize]);
                    if [(p, q), (q, r), (r, p)].contains(&ours) {
                        self.turn(twin as usize, turned);
                        against += 1;
                    }
                    members.push(twin);
                }
            }
        }
        let count = members.len();
        self.members.push(members);
        if against * 2 > count {
            self.turn_shell(self.members.len() - 1, turned);
            shell.volume = -shell.volume;
        }
        shell.is_trusted = against.min(count - against) * 4 < count;
        shell
    }

    /// Turns closed bodies that are inside out. One that lies inside another and points the other
    /// way is a cavity, and stays one.
    fn face_outwards(&mut self, shells: &[Shell], vertices: &[Vec3], turned: &mut [bool]) {
        if shells.iter().all(|shell| shell.volume >= 0.0 && shell.is_trusted) {
            return;
        }
        let mut by_size: Vec<usize> = (0..shells.len()).collect();
        by_size.sort_by(|&a, &b| shells[b].volume.abs().total_cmp(&shells[a].volume.abs()));
        let mut is_cavity = vec![false; shells.len()];
        for (rank, &index) in by_size.iter().enumerate().filter(|(_, i)| shells[**i].is_closed) {
            let shell = &shells[index];
            let around = by_size[..rank].iter().rev().find(|&&outer| {
                shells[outer].bounds.contains(&shell.bounds)
                    && self.encloses(outer, index, vertices)
            });
            is_cavity[index] = around.is_some_and(|&outer| {
                let agree = (shells[outer].volume < 0.0) == (shell.volume < 0.0);
                let is_united = agree && shell.is_trusted && shells[outer].is_trusted;
                !is_cavity[outer] && !is_united
            });
            let around_is_open_and_inside_out =
                around.is_some_and(|&outer| !shells[outer].is_closed && shells[outer].volume < 0.0);
            if is_cavity[index] != (shell.volume < 0.0) && !around_is_open_and_inside_out {
                self.turn_shell(index, turned);
            }
        }
    }

    /// Whether some points spread over one surface are all inside another.
    fn encloses(&self, outer: usize, inner: usize, vertices: &[Vec3]) -> bool {
        const RAY: Vec3 = Vec3::new(0.1371, 0.2917, 1.0);
        let along_ray = |at: Vec3| (at - RAY * at.z).truncate();
        let samples = self.members[inner].iter().step_by(self.members[inner].len().div_ceil(12));
        samples.into_iter().all(|&face| {
            // Uneven weights and a slanted ray keep off the edges of a regular model.
            let [a, b, c] = self.corners(face, vertices);
            let point = a * 0.3137 + b * 0.2719 + c * 0.4144;
            let is_above = |&&face: &&u32| {
                let [a, b, c] = self.corners(face, vertices);
                let normal = (b - a).cross(c - a);
                normal.dot(a - point) * normal.dot(RAY) > 0.0
                    && ring::contains(&[a, b, c].map(along_ray), along_ray(point))
            };
            self.members[outer].iter().filter(is_above).count() % 2 == 1
        })
    }
}

/// Each face's neighbours, and the number of open edges.
fn twins_of(faces: &[[u32; 3]], vertex_count: usize) -> (Vec<[u32; 3]>, usize) {
    let edges_of = |&[a, b, c]: &[u32; 3]| [(a, b), (b, c), (c, a)];
    // A counting sort by the lower vertex brings the sides of each edge together without hashing.
    let mut starts = vec![0_u32; vertex_count + 1];
    for (from, to) in faces.iter().flat_map(edges_of) {
        starts[from.min(to) as usize] += 1;
    }
    for vertex in 0..vertex_count {
        starts[vertex + 1] += starts[vertex];
    }
    let mut sides = vec![(0_u32, 0_u32); faces.len() * 3];
    for (side, (from, to)) in faces.iter().flat_map(edges_of).enumerate() {
        let slot = &mut starts[from.min(to) as usize];
        *slot -= 1;
        sides[*slot as usize] = (from.max(to), side as u32);
    }
    let mut twins = vec![[NO_TWIN; 3]; faces.len()];
    let mut open_edges = 0;
    for range in starts.windows(2) {
        let around = &mut sides[range[0] as usize..range[1] as usize];
        around.sort_unstable_by_key(|side| side.0);
        for edge in around.chunk_by(|a, b| a.0 == b.0) {
            if let [(_, first), (_, second)] = *edge {
                twins[first as usize / 3][first as usize % 3] = second / 3;
                twins[second as usize / 3][second as usize % 3] = first / 3;
            }
            open_edges += usize::from(edge.len() == 1);
        }
    }
    (twins, open_edges)
}
