//! Clamps and other things that a scene puts around a job.

use serde::{Deserialize, Serialize};

use super::holding::{Clamp, Screw, Vice};
use crate::error::require_within;
use crate::files::Files;
use crate::formats::{stl, text};
use crate::geometry::{Solid, Vec3};
use crate::jobs::Place;
use crate::model::{Obstacle, ObstacleKind};
use crate::{InputError, Result};

/// A clamp, or anything else that the machine must keep clear of.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Fixture {
    pub name: String,
    pub shape: FixtureShape,
    /// Moves the shape.
    #[serde(default)]
    pub place: Place,
    /// Whether it is given in the frame of the input file, and so moves with the work. Otherwise
    /// it is in the machine's base.
    #[serde(default)]
    pub on_work: bool,
}

/// The shape of a fixture, in mm.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub enum FixtureShape {
    /// Between two opposite corners.
    Box { from: [f64; 3], to: [f64; 3] },
    /// Between the centres of its two ends.
    Cylinder { from: [f64; 3], to: [f64; 3], diameter: f64 },
    /// An STL file in mm.
    Mesh { file: String },
    /// A step clamp on the work's edge.
    Clamp(Clamp),
    /// A machine vice around the work.
    Vice(Vice),
    /// A screw through the work.
    Screw(Screw),
}

impl Fixture {
    /// A fixture whose shape is given in the machine's base.
    pub fn new(name: impl Into<String>, shape: FixtureShape) -> Self {
        Self { name: name.into(), shape, place: Place::default(), on_work: false }
    }

    /// One for each of its solids, so that the room between a vice's jaws stays free.
    #[doc(hidden)]
    pub fn obstacles(&self, files: &Files) -> Result<Vec<Obstacle>> {
        let point =
            |at: [f64; 3]| Place { at, turn: [0.0; 3] }.validate().map(|()| Vec3::from_array(at));
        let solids = match &self.shape {
            FixtureShape::Box { from, to } => vec![Solid::cuboid(point(*from)?, point(*to)?)],
            FixtureShape::Cylinder { from, to, .. } if from == to => {
                return Err(InputError::new(format!(
                    "the two ends of {} are one point",
                    text::quoted(&self.name)
                )));
            }
            FixtureShape::Cylinder { from, to, diameter } => {
                require_within("a cylinder's diameter", *diameter, 1e-3..=1e6)?;
                vec![Solid::cylinder(point(*from)?, point(*to)?, diameter / 2.0)]
            }
            FixtureShape::Mesh { file } => vec![Solid::mesh(files.parse(file, stl::read)?)],
            FixtureShape::Clamp(clamp) => clamp.solids()?,
            FixtureShape::Vice(vice) => vice.solids()?,
            FixtureShape::Screw(screw) => screw.solids()?,
        };
        self.place.validate()?;
        let (name, pose) = (text::one_line(&self.name), self.place.pose());
        let obstacle =
            |solid: Solid| Obstacle::new(&name, ObstacleKind::Fixture, solid.placed(&pose));
        Ok(solids.into_iter().map(obstacle).collect())
    }

    pub(super) fn file(&mut self) -> Option<&mut String> {
        match &mut self.shape {
            FixtureShape::Mesh { file } => Some(file),
            _ => None,
        }
    }
}
