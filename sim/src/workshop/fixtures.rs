//! Which of a cell's obstacles are the scene's fixtures, and which frame the planner gave each.

use std::ops::Range;

use proveout_core::files::Files;
use proveout_core::formats::text::one_line;
use proveout_core::geometry::{Pose, Solid};
use proveout_core::jobs::Place;
use proveout_core::model::{Cell, ObstacleKind};
use proveout_core::scene::{Fixture, FixtureShape, JobSettings};

pub struct Placed {
    pub fixture: Fixture,
    /// Among the cell's obstacles.
    pub obstacles: Range<usize>,
    /// The mechanism's frame that carries it, and where in that the frame of its place is.
    pub carrier: usize,
    pub frame: Pose,
}

pub struct Fixtures(pub Vec<Placed>);

/// A fixture's solids in its own frame, unless they are in a file or its sizes are unusable.
pub fn plain_solids(fixture: &Fixture) -> Option<Vec<Solid>> {
    if matches!(fixture.shape, FixtureShape::Mesh { .. }) {
        return None;
    }
    let mut unplaced = fixture.clone();
    unplaced.place = Place::default();
    let obstacles = unplaced.obstacles(&Files::new(|_| None)).ok()?;
    Some(obstacles.into_iter().map(|obstacle| obstacle.solid).collect())
}

impl Fixtures {
    pub fn of(cell: &Cell, settings: &JobSettings) -> Self {
        // They come in the scene's order, after any clips that a printer has of its own.
        let (mut end, mut found) = (cell.obstacles.len(), Vec::new());
        for fixture in settings.fixtures.iter().rev() {
            let name = one_line(&fixture.name);
            let is_own = |index: &usize| {
                cell.obstacles[*index].kind == ObstacleKind::Fixture
                    && cell.obstacles[*index].name == name
            };
            let Some(last) = (0..end).rfind(is_own) else { continue };
            let own = plain_solids(fixture).unwrap_or_default();
            end = last.saturating_sub(own.len().saturating_sub(1));
            let (first, origin) =
                (&cell.obstacles[end], own.first().map_or(Pose::IDENTITY, |it| it.pose));
            let frame = first.solid.pose * (fixture.place.pose() * origin).inverse();
            found.push(Placed {
                fixture: fixture.clone(),
                obstacles: end..last + 1,
                carrier: first.frame,
                frame,
            });
        }
        Self(found)
    }

    /// The fixture that an obstacle is a part of.
    pub fn owner_of(&self, obstacle: usize) -> Option<&Fixture> {
        self.0.iter().find(|it| it.obstacles.contains(&obstacle)).map(|it| &it.fixture)
    }
}
