//! An indexed triangle mesh, as plain data.

use std::hash::BuildHasher;

use hashbrown::HashTable;

use super::{Aabb, Pose, Vec3};

/// Triangles that share their vertices. It may be open, and its faces may point either way.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Mesh {
    pub vertices: Vec<Vec3>,
    pub triangles: Vec<[u32; 3]>,
}

impl Mesh {
    /// Joins loose triangles at the corners that are exactly equal.
    pub fn from_triangles(loose: impl IntoIterator<Item = [Vec3; 3]>) -> Self {
        let loose = loose.into_iter();
        let expected = loose.size_hint().0;
        // The table holds only indices, so that that of a large mesh still fits a cache.
        let mut known = HashTable::<u32>::with_capacity(expected / 2);
        let mut vertices: Vec<Vec3> = Vec::with_capacity(expected / 2);
        let hasher = foldhash::fast::RandomState::default();
        let hash = |corner: Vec3| {
            // Adding zero makes -0.0 and 0.0 the same key.
            let [x, y, z] = (corner + Vec3::ZERO).to_array().map(f64::to_bits);
            hasher.hash_one((x, y, z))
        };
        let mut index_of = |corner: Vec3| {
            let at = |index: &u32| vertices[*index as usize];
            let entry = known.entry(hash(corner), |it| at(it) == corner, |it| hash(at(it)));
            let index = *entry.or_insert(vertices.len() as u32).get();
            if index as usize == vertices.len() {
                vertices.push(corner);
            }
            index
        };
        let triangles = loose.map(|corners| corners.map(&mut index_of)).collect();
        Self { vertices, triangles }
    }

    /// The corners of one triangle.
    #[inline]
    pub fn corners(&self, triangle: usize) -> [Vec3; 3] {
        let [a, b, c] = self.triangles[triangle];
        [self.vertices[a as usize], self.vertices[b as usize], self.vertices[c as usize]]
    }

    /// The corners of every triangle, in order.
    pub fn all_corners(&self) -> impl ExactSizeIterator<Item = [Vec3; 3]> + '_ {
        (0..self.triangles.len()).map(|triangle| self.corners(triangle))
    }

    /// The box around all vertices.
    pub fn bounds(&self) -> Aabb {
        super::bounds_of(self.vertices.iter().copied())
    }

    /// The enclosed volume. It means something only for a closed mesh that faces outwards.
    pub fn volume(&self) -> f64 {
        self.all_corners().map(|[a, b, c]| a.dot(b.cross(c))).sum::<f64>() / 6.0
    }

    /// The same triangles with every vertex mapped.
    #[must_use]
    pub fn mapped(mut self, map: impl Fn(Vec3) -> Vec3) -> Self {
        self.vertices.iter_mut().for_each(|vertex| *vertex = map(*vertex));
        self
    }

    /// The same mesh moved to `pose`.
    #[must_use]
    pub fn placed(self, pose: &Pose) -> Self {
        self.mapped(|vertex| pose.transform_point(vertex))
    }

    /// One vertex from each group of connected triangles.
    pub fn one_vertex_per_shell(&self) -> Vec<Vec3> {
        fn root(parents: &mut [u32], mut vertex: u32) -> u32 {
            while parents[vertex as usize] != vertex {
                parents[vertex as usize] = parents[parents[vertex as usize] as usize];
                vertex = parents[vertex as usize];
            }
            vertex
        }
        let mut parents: Vec<u32> = (0..self.vertices.len() as u32).collect();
        for &[a, b, c] in &self.triangles {
            for other in [b, c] {
                let (first, second) = (root(&mut parents, a), root(&mut parents, other));
                parents[first.max(second) as usize] = first.min(second);
            }
        }
        let roots =
            parents.iter().enumerate().filter(|&(vertex, &parent)| vertex == parent as usize);
        roots.map(|(vertex, _)| self.vertices[vertex]).collect()
    }
}
