//! The work as it is made: trails, parts that move, and stock that changes shape.

use bevy::prelude::*;
use proveout_core::model::scenery::Scenery;

use super::trail::{self, StagedTrail};
use super::{Finish, Prop, group, looks, set};
use crate::background::Cached;
use crate::space::{single, transform};
use crate::workshop::{Shown, Station};

pub struct StagedWork {
    root: Entity,
    trails: Vec<StagedTrail>,
    parts: Vec<Prop>,
    changing: Vec<(Prop, Cached<f64, Option<Mesh>>)>,
}

impl StagedWork {
    pub fn spawn(
        world: &mut World,
        parent: Entity,
        scenery: &Scenery,
        trails: Vec<Vec<Mesh>>,
        parts: Vec<Mesh>,
    ) -> Self {
        let (root, as_lines) = (group(world, Some(parent)), trail::are_lines(scenery));
        let trails = scenery
            .trails
            .iter()
            .zip(trails)
            .map(|(trail, chunks)| StagedTrail::spawn(world, root, trail, chunks, as_lines))
            .collect();
        let mut prop = |mesh, colour| Prop::new(world, root, mesh, colour, Finish::Solid);
        let parts =
            scenery.parts.iter().zip(parts).map(|(part, mesh)| prop(mesh, part.colour)).collect();
        let changing = scenery
            .changing
            .iter()
            .map(|thing| (prop(looks::of_solids(&[]), thing.colour), Cached::default()))
            .collect();
        Self { root, trails, parts, changing }
    }

    pub fn update(&mut self, world: &mut World, station: &Station, shown: &Shown) {
        let (cell, motion, time) = (shown.outcome().cell(), shown.outcome().motion(), station.time);
        set(world, self.root, transform(&(station.work_shift() * cell.work)));
        let working = motion
            .at(time)
            .map(|(waypoint, axes)| (motion.waypoints().at(waypoint), axes))
            .filter(|(waypoint, _)| waypoint.working);
        let tip = working
            .map(|(waypoint, axes)| single(cell.tip_in_work(&axes, waypoint.tool).translation));
        for (staged, trail) in self.trails.iter_mut().zip(&shown.scenery.trails) {
            staged.update(world, trail, time, tip);
        }
        for (prop, part) in self.parts.iter().zip(&shown.scenery.parts) {
            let pose = part.pose_at(time);
            prop.reveal(world, pose.is_some());
            pose.inspect(|pose| prop.place(world, pose));
        }
        for ((prop, shapes), thing) in self.changing.iter_mut().zip(&shown.scenery.changing) {
            shapes.get(time, || {
                let mesh_at = thing.mesh_at.clone();
                move || Ok(Some(looks::shaded(&mesh_at(time))))
            });
            if let Some(mesh) = shapes.latest().and_then(|latest| latest.as_mut().ok()?.take()) {
                prop.reshape(world, mesh);
            }
        }
    }
}
