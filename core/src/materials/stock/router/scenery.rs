//! The stock as it is cut, coloured by its distance from the design.

use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;

use super::on_bed::OnBed;
use crate::controllers::Interpretation;
use crate::geometry::{Mesh, Pose, Solid, Surface, Vec3};
use crate::materials::stock::StockLimits;
use crate::model::scenery::{Changing, Scenery};
use crate::model::{Cell, Colour};

/// For a surface that is the design's, for material left on it, and for a gouge.
const COLOURS: [Colour; 3] = [[222, 184, 135], [90, 140, 215], [215, 60, 50]];

impl OnBed {
    /// Once the job has ended, the stock is `machined`, which is finer than what can be replayed.
    pub(crate) fn scenery(
        &self,
        cell: &Arc<Cell>,
        played: &Arc<Interpretation>,
        machined: &Mesh,
    ) -> Scenery {
        let mut scenery = self.milled.scenery(cell, played);
        let (Some(replay), Some(stock)) = (scenery.changing.pop(), self.milled.stock.clone())
        else {
            return scenery;
        };
        let last_cut = played.motion.waypoints().iter().rfind(|waypoint| waypoint.working);
        let (end, machined) = (last_cut.map_or(0.0, |waypoint| waypoint.time), machined.clone());
        let colours = &COLOURS[..if stock.design.is_some() { 3 } else { 1 }];
        let latest: Mutex<Option<(f64, [Mesh; 3])>> = Mutex::default();
        let part_at = Arc::new(move |time: f64, part: usize| {
            let (mut latest, time) =
                (latest.lock().unwrap_or_else(PoisonError::into_inner), time.min(end));
            latest.take_if(|(when, _)| *when != time);
            let (_, parts) = latest.get_or_insert_with(|| {
                let whole = if time < end { (replay.mesh_at)(time) } else { machined.clone() };
                match &stock.design {
                    Some(design) => (time, by_distance(&whole, design, &stock.limits)),
                    None => (time, [whole, Mesh::default(), Mesh::default()]),
                }
            });
            parts[part].clone()
        });
        let changing = |(part, &colour): (usize, &Colour)| {
            let part_at = part_at.clone();
            Changing { colour, mesh_at: Arc::new(move |time| part_at(time, part)) }
        };
        scenery.changing.extend(colours.iter().enumerate().map(changing));
        scenery
    }
}

/// The triangles of each of the [`COLOURS`].
fn by_distance(stock: &Mesh, design: &Arc<Surface>, limits: &StockLimits) -> [Mesh; 3] {
    let solid = Solid::surface(design.clone());
    let part = |triangle: usize| {
        let middle = stock.corners(triangle).iter().sum::<Vec3>() / 3.0;
        // The exact test of what is inside visits every triangle of the design for each point.
        let (point, is_inside) =
            (Solid::capsule(middle, middle, 0.0), design.seems_to_contain(middle));
        let allowed = if is_inside { limits.gouge } else { limits.gouge.min(limits.left_over) };
        let is_near = solid.gap(&point, &Pose::IDENTITY, 2.0 * allowed).distance <= allowed;
        if is_near { 0 } else { 1 + usize::from(is_inside) }
    };
    let parts: Vec<usize> = (0..stock.triangles.len()).into_par_iter().map(part).collect();
    [0, 1, 2].map(|wanted| {
        let own = stock.all_corners().zip(&parts).filter(|(_, part)| **part == wanted);
        Mesh::from_triangles(own.map(|(corners, _)| corners))
    })
}
