//! A region given a thickness.

use super::{Region, ring};
use crate::Mesh;

impl Region {
    /// The surface of the plate that has this outline, between two heights. It is for pictures:
    /// the edges of its flat faces do not all meet at vertices.
    pub fn extruded(&self, low: f64, high: f64) -> Mesh {
        let flats = self.trapezoids().into_iter().flat_map(|[a, b, c, d]| {
            [[a, b, c, d].map(|at| at.extend(high)), [d, c, b, a].map(|at| at.extend(low))]
        });
        let walls = self.rings().flat_map(|ring| ring::edges(ring)).map(|(from, to)| {
            [from.extend(low), to.extend(low), to.extend(high), from.extend(high)]
        });
        let triangles = flats.chain(walls).flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]);
        Mesh::from_triangles(triangles.filter(|[a, b, c]| a != b && b != c && c != a))
    }
}
