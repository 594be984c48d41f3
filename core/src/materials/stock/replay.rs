//! The stock at any moment, for a viewer.

use super::dexels::Bundles;
use super::path::Segment;
use super::raw::Job;
use super::slide::TURN_TOLERANCE;
use super::surface;
use crate::geometry::Mesh;

const RAYS_FOR_VIEWING: f64 = 40_000.0;

/// A coarse stock for the viewer, which can be taken to any moment.
#[derive(Default)]
pub struct Replay {
    /// States to start from, each with the number of moves that it has seen. The last is the latest.
    saved: Vec<(usize, Bundles)>,
}

impl Replay {
    const SAVED_STATES: usize = 8;

    pub fn mesh_at(&mut self, job: &Job<'_>, time: f64) -> Mesh {
        let wanted = job.motion.waypoints().partition_point(|waypoint| waypoint.time <= time);
        self.saved.retain(|(seen, _)| *seen <= wanted);
        let spacing = job.spacing().max(job.stock.spacing_for(RAYS_FOR_VIEWING));
        let fresh = || job.stock.bundles(spacing).ok().map(|bundles| (0, bundles));
        let Some((mut seen, mut bundles)) = self.saved.pop().or_else(fresh) else {
            return job.stock.mesh().clone();
        };
        let interval = job.motion.waypoints().len() / Self::SAVED_STATES + 1;
        while seen < wanted {
            if seen % interval == 0 {
                self.saved.push((seen, bundles.clone()));
            }
            let next = wanted.min((seen / interval + 1) * interval);
            let moves: Vec<_> =
                (seen..next).map(|at| Segment::of_move(job.cell, job.motion, at)).collect();
            bundles =
                job.cut_along(&bundles, &moves, (spacing / TURN_TOLERANCE / 2.0).max(1.0), |_| {
                    true
                });
            seen = next;
        }
        let mesh = surface::mesh(&bundles);
        self.saved.push((seen, bundles));
        mesh
    }
}
