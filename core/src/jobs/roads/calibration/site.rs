//! What is measured: the arm and the model as the scene has them.

use crate::geometry::{Vec2, Vec3};
use crate::jobs::roads::terrain::Terrain;
use crate::materials::deposit::pen::Line;
use crate::model::{Cell, Joints};

pub(super) struct Site {
    /// With the upright terrain as its work.
    pub cell: Cell,
    pub terrain: Terrain,
    pub lines: Vec<Line>,
    /// Postures that the job passes through.
    pub postures: Vec<Joints>,
}

impl Site {
    /// A mark that is measured to the nearest tenth may be that far beyond an edge.
    pub fn mark_at(&self, mark: [f64; 2]) -> Option<Vec3> {
        let inside = Vec2::from(mark).clamp(Vec2::splat(1e-6), self.terrain.size() - 1e-6);
        let point = self.terrain.point_at(self.terrain.corner() + inside);
        point.filter(|_| inside.distance(mark.into()) < 0.15)
    }
}
