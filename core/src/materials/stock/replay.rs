//! The stock at any moment, for a viewer.

use rayon::prelude::*;

use super::dexels::Dexels;
use super::machining::Machining;
use super::raw::Job;
use super::surface;
use crate::geometry::Mesh;

const RAYS_FOR_VIEWING: f64 = 40_000.0;

/// A coarse stock for the viewer, which can be taken to any moment.
#[derive(Default)]
pub struct Replay {
    /// States to start from, each with the number of moves that it has seen. The last is the latest.
    saved: Vec<(usize, [Dexels; 3])>,
}

impl Replay {
    const SAVED_STATES: usize = 8;

    pub fn mesh_at(&mut self, job: &Job<'_>, time: f64) -> Mesh {
        let wanted = job.motion.waypoints().partition_point(|waypoint| waypoint.time <= time);
        self.saved.retain(|(seen, _)| *seen <= wanted);
        let fresh = || {
            let spacing = job.spacing().max(job.stock.spacing_for(RAYS_FOR_VIEWING));
            job.stock.bundles(spacing).ok().map(|bundles| (0, bundles))
        };
        let Some((mut seen, mut bundles)) = self.saved.pop().or_else(fresh) else {
            return job.stock.mesh().clone();
        };
        let interval = job.motion.waypoints().len() / Self::SAVED_STATES + 1;
        while seen < wanted {
            if seen % interval == 0 {
                self.saved.push((seen, bundles.clone()));
            }
            let next = wanted.min((seen / interval + 1) * interval);
            bundles.par_iter_mut().for_each(|dexels| {
                Machining { job, dexels, design: None, faults: None, removed: &mut [] }
                    .run(seen..next);
            });
            seen = next;
        }
        let mesh = surface::mesh(&bundles);
        self.saved.push((seen, bundles));
        mesh
    }
}
