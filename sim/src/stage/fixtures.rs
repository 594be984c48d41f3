//! The scene's fixtures. They are drawn from the settings, so an edit shows before it is proven.

use bevy::prelude::{Entity, Handle, StandardMaterial, World};
use proveout_core::geometry::Solid;
use proveout_core::model::{BodyId, Colour};
use proveout_core::scene::FixtureShape;

use super::looks::dressed;
use super::prop::{Finish, Prop, alarm};
use crate::session::Session;
use crate::workshop::Station;

const PAINTED: Colour = [72, 112, 164];
const BRIGHT: Colour = [178, 184, 192];

pub struct StagedFixtures {
    /// For each: the shape that its props were made for, and how many solids that had.
    staged: Vec<((FixtureShape, usize), [Prop; 2])>,
    alarm: Handle<StandardMaterial>,
}

impl StagedFixtures {
    pub fn new(world: &mut World) -> Self {
        Self { staged: Vec::new(), alarm: alarm(world) }
    }

    pub fn update(
        &mut self,
        world: &mut World,
        parent: Entity,
        station: &Station,
        session: Option<&Session>,
    ) {
        let alarmed = session.map(Session::alarmed_bodies).unwrap_or_default();
        let mut earlier = std::mem::take(&mut self.staged);
        for fixture in &station.job.settings.fixtures {
            let solids = station.solids_of(fixture);
            let key = (fixture.shape.clone(), solids.len());
            let props = match earlier.iter().position(|(known, _)| *known == key) {
                Some(index) => earlier.swap_remove(index).1,
                None => spawn(world, parent, &fixture.shape, &solids),
            };
            let is_alarmed = station.shown.as_ref().is_some_and(|shown| {
                let is_own =
                    |index: usize| shown.outcome().cell().obstacles[index].name == fixture.name;
                alarmed.iter().any(|id| matches!(*id, BodyId::Obstacle(index) if is_own(index)))
            });
            let pose = station.frame_of(fixture) * fixture.place.pose();
            for prop in &props {
                prop.place(world, &pose);
                prop.paint(world, is_alarmed.then_some(&self.alarm));
            }
            self.staged.push((key, props));
        }
        for prop in earlier.into_iter().flat_map(|(_, props)| props) {
            world.despawn(prop.entity);
        }
    }
}

/// The painted parts of a fixture, and its bright ones.
fn spawn(world: &mut World, parent: Entity, shape: &FixtureShape, solids: &[Solid]) -> [Prop; 2] {
    let painted = match shape {
        FixtureShape::Screw(_) => 0,
        FixtureShape::Clamp(_) => 2,
        _ => 3,
    };
    let (painted, bright) = solids.split_at(solids.len().min(painted));
    [(painted, PAINTED), (bright, BRIGHT)]
        .map(|(solids, colour)| Prop::new(world, parent, dressed(solids), colour, Finish::Glossy))
}
