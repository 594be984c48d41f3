//! The work as it is made: plans, trails, parts that move, and stock that changes shape.

use std::ops::Range;

use bevy::prelude::*;
use proveout_core::model::Colour;
use proveout_core::model::scenery::Scenery;

use super::looks::{self, WorkLooks};
use super::prop::{Finish, Prop, group, material, set};
use super::trail::{self, StagedTrail};
use crate::background::Cached;
use crate::session::{Object, Session};
use crate::space::{single, transform};
use crate::workshop::{Shown, Station};

pub const PLANNED: Colour = [24, 156, 140];
pub const MODEL: Colour = [238, 138, 48];

pub struct StagedWork {
    root: Entity,
    /// Carries the trails, which a model that is being moved takes the place of.
    laid: Entity,
    trails: Vec<StagedTrail>,
    parts: Vec<Prop>,
    plans: Vec<(Range<f64>, Prop)>,
    /// With the material in which it is seen through.
    model: Option<(Prop, Handle<StandardMaterial>)>,
    changing: Vec<Prop>,
    /// Those of all that changes come together, since they are parts of one stock.
    shapes: Cached<f64, Vec<Mesh>>,
    has_shape: bool,
}

impl StagedWork {
    pub fn spawn(world: &mut World, parent: Entity, scenery: &Scenery, looks: WorkLooks) -> Self {
        let (root, as_lines) = (group(world, Some(parent)), trail::are_lines(scenery));
        let (laid, faint) = (group(world, Some(root)), material(world, MODEL, Finish::Ghost));
        let trails = (scenery.trails.iter().zip(looks.trails))
            .map(|(trail, chunks)| StagedTrail::spawn(world, laid, trail, chunks, as_lines))
            .collect();
        let plans = (looks.plans.into_iter())
            .map(|(during, mesh)| (during, Prop::new(world, laid, mesh, PLANNED, Finish::Line)))
            .collect();
        let mut prop = |mesh, colour| Prop::new(world, root, mesh, colour, Finish::Solid);
        let parts = scenery
            .parts
            .iter()
            .zip(looks.parts)
            .map(|(part, mesh)| prop(mesh, part.colour))
            .collect();
        let changing = scenery
            .changing
            .iter()
            .map(|thing| prop(looks::of_solids(&[]), thing.colour))
            .collect();
        let model = looks.model.map(|mesh| (prop(mesh, MODEL), faint));
        Self {
            root,
            laid,
            trails,
            parts,
            plans,
            model,
            changing,
            shapes: Cached::default(),
            has_shape: false,
        }
    }

    /// Whether what changes has been drawn yet. Until then, the raw stock stands for it.
    pub fn has_shape(&self) -> bool {
        self.has_shape || self.changing.is_empty()
    }

    pub fn update(
        &mut self,
        world: &mut World,
        station: &Station,
        shown: &Shown,
        session: Option<&Session>,
        is_there: bool,
    ) {
        let (cell, motion, time) = (shown.outcome().cell(), shown.outcome().motion(), station.time);
        let visibility =
            |is_visible| if is_visible { Visibility::Inherited } else { Visibility::Hidden };
        set(world, self.root, transform(&station.work_pose()));
        set(world, self.root, visibility(is_there));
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
        self.plans.iter().for_each(|(during, prop)| prop.reveal(world, during.contains(&time)));
        if let Some(((prop, faint), model)) = self.model.as_ref().zip(station.model_on_bed()) {
            let is_chosen =
                session.is_some_and(|it| it.is_setting_up() && it.chosen == Object::Work);
            let is_solid = model.has_moved || is_chosen;
            prop.place(world, &model.pose);
            prop.reveal(
                world,
                is_solid || self.plans.iter().any(|(during, _)| during.contains(&time)),
            );
            prop.paint(world, (!is_solid).then_some(faint));
            prop.cast_shadow(world, is_solid);
            set(world, self.laid, visibility(!is_solid));
        }
        if !self.changing.is_empty() {
            self.reshape(world, &shown.scenery, time);
        }
    }

    fn reshape(&mut self, world: &mut World, scenery: &Scenery, time: f64) {
        self.shapes.get(time, || {
            let things = scenery.changing.clone();
            move || Ok(things.iter().map(|thing| looks::shaded(&(thing.mesh_at)(time))).collect())
        });
        let latest = self.shapes.latest().and_then(|latest| latest.as_mut().ok());
        for (prop, mesh) in
            self.changing.iter_mut().zip(latest.map(std::mem::take).unwrap_or_default())
        {
            prop.reshape(world, mesh);
            self.has_shape = true;
        }
    }
}
