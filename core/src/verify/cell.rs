//! Everything that a program is proven against.

use std::any::Any;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Outcome, Stats};
use crate::geometry::{Pose, Solid};
use crate::machines::{Body, Colour, Machine, Role};
use crate::programs::{Motion, OutputFile, Program};
use crate::show::Show;
use crate::{Finding, Result};

/// A machine, what stands around it, and the kind of work that it does. Places are in the frame of
/// the machine's base.
#[derive(Clone)]
pub struct Cell {
    pub machine: Machine,
    pub obstacles: Vec<Obstacle>,
    pub margins: Margins,
    /// Where the frame of the input file is.
    pub work: Pose,
    /// Pairs of bodies or obstacles, by name, that are meant to touch.
    pub may_touch: Vec<[String; 2]>,
    pub(crate) process: Arc<dyn Process>,
}

impl Cell {
    /// A cell with no obstacles yet.
    pub(crate) fn new(machine: Machine, margins: Margins, process: impl Process) -> Self {
        let (obstacles, may_touch) = (Vec::new(), Vec::new());
        Self {
            machine,
            obstacles,
            margins,
            work: Pose::IDENTITY,
            may_touch,
            process: Arc::new(process),
        }
    }

    /// The process, if it is a `T`. A backend finds its machine's settings there.
    pub fn process<T: Any>(&self) -> Option<&T> {
        (self.process.as_ref() as &dyn Any).downcast_ref()
    }

    /// The tip of `tool` in the frame of the input file.
    pub fn tip_in_work(&self, axes: &[f64], tool: u8) -> Pose {
        self.work.inv_mul(&self.machine.tip_at(axes, tool))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ObstacleKind {
    /// The workpiece.
    Work,
    /// A clamp, or anything else that stands about.
    Fixture,
    /// The table, bed or floor. The machine's base may stand on it.
    Ground,
}

/// Something that stands still.
#[derive(Debug, Clone)]
pub struct Obstacle {
    /// As a message says it after "the".
    pub name: String,
    pub kind: ObstacleKind,
    pub solid: Solid,
    pub colour: Colour,
}

impl Obstacle {
    pub fn new(name: impl Into<String>, kind: ObstacleKind, solid: Solid) -> Self {
        let colour = match kind {
            ObstacleKind::Work => [200, 190, 165],
            ObstacleKind::Fixture => [95, 115, 140],
            ObstacleKind::Ground => [120, 104, 88],
        };
        Self { name: name.into(), kind, solid, colour }
    }
}

/// The least clearances that a job must keep, in mm.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Margins {
    /// From the pen, cutter or nozzle to any obstacle.
    pub tip: f64,
    /// From its mount, holder or head to any obstacle.
    pub tool: f64,
    /// From the machine's links to any obstacle.
    pub links: f64,
    /// Between the machine's own parts, its tool included.
    pub itself: f64,
}

impl Margins {
    pub fn of(&self, role: Role) -> f64 {
        match role {
            Role::Tip => self.tip,
            Role::Tool => self.tool,
            Role::Link | Role::Trim => self.links,
        }
    }
}

/// What is particular to one kind of work: how its controller reads a program, and what it checks
/// beyond the limits, speeds and collisions that the verifier checks for every machine.
///
/// It is private to this crate, so that no other code can tell the verifier what a program does.
pub(crate) trait Process: Any + Send + Sync {
    /// Reads `program` as the controller would. An implementer promises that the motion comes from
    /// the program's bytes alone, and that whatever it could not follow is an error finding.
    fn examine(&self, cell: &Cell, program: &Program) -> Result<Reading>;

    /// What to try when `body` comes too near `obstacle`, where there is better advice than to
    /// move things apart.
    fn advice(&self, _body: &Body, _obstacle: &Obstacle) -> Option<&'static str> {
        None
    }

    /// Files that come of verifying, such as the machined stock. They are saved like drawings.
    fn exports(&self, _outcome: &Outcome) -> Vec<OutputFile> {
        Vec::new()
    }

    /// The work as it is made. It is asked for only when someone watches.
    fn show(&self, outcome: &Outcome) -> Show;
}

/// What a [`Process`] made of a program.
#[derive(Default)]
pub(crate) struct Reading {
    pub motion: Motion,
    pub findings: Vec<Finding>,
    /// What could not be modelled.
    pub unchecked: Vec<String>,
    pub stats: Stats,
    /// The least clearance that the process's own checks saw, in mm.
    pub least_clearance: Option<f64>,
    /// Anything that its backend or its show will need again: see [`Outcome::details`].
    pub details: Option<Arc<dyn Any + Send + Sync>>,
}
