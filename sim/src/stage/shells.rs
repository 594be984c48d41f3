//! A machine's visible shapes on the stage: those modelled here, and those of a user's URDF.

use bevy::prelude::{Assets, Entity, Handle, Mesh, StandardMaterial, World};
use proveout_core::InputError;
use proveout_core::controllers::Controller;
use proveout_core::geometry::{Aabb, Pose};
use proveout_core::machines::fanuc::Robot;
use proveout_core::machines::mycobot;
use proveout_core::model::scenery::Shaded;
use proveout_core::model::{Frames, Mechanism};

use super::looks::Modelled;
use super::prop::{Finish, Prop, material};
use crate::background::Cached;
use crate::shapes::{Kit, Linkage, Owner, Paint, Sheen};
use crate::workshop::Station;

pub struct StagedShell {
    pub owner: Owner,
    pub bounds: Aabb,
    pub prop: Prop,
    pub casts_shadow: bool,
    linkage: Option<Linkage>,
}

impl StagedShell {
    /// Their colours are in their corners, so they share a few white materials.
    pub fn spawn_all(world: &mut World, parent: Entity, shells: Vec<Modelled>) -> Vec<Self> {
        let finishes = [
            (Sheen::Gloss, Finish::Glossy),
            (Sheen::Matt, Finish::Solid),
            (Sheen::Glass, Finish::Ghost),
        ];
        let whites: [Handle<StandardMaterial>; 3] =
            finishes.map(|(_, finish)| material(world, [u8::MAX; 3], finish));
        let spawn = |Modelled { owner, linkage, sheen, bounds, mesh }| {
            let kind = finishes.iter().position(|(own, _)| *own == sheen).unwrap_or_default();
            let mesh = world.resource_mut::<Assets<Mesh>>().add(mesh);
            let prop = Prop::sharing(world, parent, mesh, whites[kind].clone(), finishes[kind].1);
            Self { owner, bounds, prop, casts_shadow: sheen != Sheen::Glass, linkage }
        };
        shells.into_iter().map(spawn).collect()
    }

    pub fn pose(&self, frames: &Frames) -> Pose {
        let carried = || frames.get(self.owner.frame).copied().unwrap_or_default();
        self.linkage.as_ref().map_or_else(carried, |linkage| linkage(frames))
    }
}

/// A machine's file, and the mechanism that it gave when it was read.
type Source = Option<(String, Mechanism)>;

/// The `<visual>` shapes of a URDF. They are large, so they outlast the proofs of one machine.
#[derive(Default)]
pub struct Visuals {
    pub shells: Vec<StagedShell>,
    /// Why they cannot be shown, until the user has been told.
    pub error: Option<InputError>,
    shown_for: Source,
    loading: Cached<Source, Vec<Modelled>>,
}

impl Visuals {
    pub fn load(&mut self, world: &mut World, parent: Entity, station: &Station) {
        let arm =
            station.shown.as_ref().filter(|shown| shown.outcome().cell().machine.solver.is_some());
        let source: Source = arm.and_then(|shown| {
            let file = station.job.files.machine_file(shown.settings.machine.as_ref()?).ok()?;
            Some((
                station.job.files.absolute(&file),
                shown.outcome().cell().machine.mechanism.clone(),
            ))
        });
        if source == self.shown_for {
            return;
        }
        for shell in self.shells.drain(..) {
            world.despawn(shell.prop.entity);
        }
        self.shown_for = None;
        let Some((shown, (file, _))) = arm.zip(source.clone()) else { return };
        let is_fanuc = matches!(shown.outcome().controller(), Controller::Fanuc(_));
        let files = station.job.files.clone();
        let read = move || {
            let visuals = match is_fanuc {
                true => Robot::visuals(&files, Some(&file))?.unwrap_or_default(),
                false => mycobot::visuals(&files, Some(&file))?,
            };
            let mut kit = Kit::default();
            for visual in visuals {
                kit.on(visual.frame);
                kit.add(&Shaded::of(&visual.mesh), Paint(visual.colour, Sheen::Gloss));
            }
            Ok(kit.shells.into_iter().map(Modelled::from).collect())
        };
        let Some(loaded) = self.loading.get(source.clone(), || read) else { return };
        match loaded {
            Ok(shells) => {
                self.shells = StagedShell::spawn_all(world, parent, std::mem::take(shells))
            }
            Err(error) => self.error = Some(error.clone()),
        }
        (self.shown_for, self.loading) = (source, Cached::default());
    }
}
