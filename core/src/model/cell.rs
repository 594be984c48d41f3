//! The rigid things that a program is proven against.

use serde::{Deserialize, Serialize};

use super::{Bases, Basis, BodyId, Colour, Fact, Machine, Role, Zone};
use crate::geometry::{Pose, Solid};

/// A machine and what stands around it.
#[derive(Clone)]
pub struct Cell {
    pub machine: Machine,
    pub obstacles: Vec<Obstacle>,
    pub margins: Margins,
    /// Where the frame of the input file is, in the mechanism's frame that carries the work.
    pub work: Pose,
    /// Pairs that are meant to touch, and so are not kept apart.
    pub may_touch: Vec<[BodyId; 2]>,
    pub zones: Vec<Zone>,
    /// Where the facts about the machine came from.
    pub basis: Bases,
}

impl Cell {
    /// A cell with no obstacles yet.
    pub fn new(machine: Machine, margins: Margins) -> Self {
        let (obstacles, may_touch) = (Vec::new(), Vec::new());
        Self {
            machine,
            obstacles,
            margins,
            work: Pose::IDENTITY,
            may_touch,
            zones: Vec::new(),
            basis: Bases::new(),
        }
    }

    /// Says where some facts about the machine came from, for the report.
    pub fn rests_on(&mut self, basis: Basis, facts: &[Fact]) {
        self.basis.extend(facts.iter().map(|&fact| (fact, basis)));
    }

    pub fn add(&mut self, obstacle: Obstacle) -> BodyId {
        self.obstacles.push(obstacle);
        BodyId::Obstacle(self.obstacles.len() - 1)
    }

    pub fn obstacles_by_id(&self) -> impl Iterator<Item = (BodyId, &Obstacle)> {
        (0..).map(BodyId::Obstacle).zip(&self.obstacles)
    }

    /// The same cell for whatever does not mind fixtures. Nothing may touch in it.
    pub fn without_fixtures(&self) -> Self {
        let mut cell = Self { may_touch: Vec::new(), ..self.clone() };
        cell.obstacles.retain(|obstacle| obstacle.kind != ObstacleKind::Fixture);
        cell
    }

    /// Lets each of `these` touch each of `those`.
    pub fn allow_contact(&mut self, these: &[BodyId], those: &[BodyId]) {
        let pairs = these.iter().flat_map(|&this| those.iter().map(move |&that| [this, that]));
        self.may_touch.extend(pairs);
    }

    /// Lets two parts of the machine touch, by the names that its description gives them. An
    /// obstacle is never meant, whatever its name.
    pub fn allow_parts_to_touch(&mut self, names: [&str; 2]) {
        let [these, those] = names.map(|name| self.machine.ids_where(|body| body.name == name));
        self.allow_contact(&these, &those);
    }

    /// Where the frame of the input file is in the base.
    pub fn work_at(&self, axes: &[f64]) -> Pose {
        match self.machine.mechanism.work_frame {
            0 => self.work,
            frame => self.machine.mechanism.frames(axes)[frame] * self.work,
        }
    }

    /// The tip of `tool` in the frame of the input file.
    pub fn tip_in_work(&self, axes: &[f64], tool: u8) -> Pose {
        self.work_at(axes).inv_mul(&self.machine.tip_at(axes, tool))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ObstacleKind {
    /// The workpiece.
    Work,
    /// A clamp, or anything else that stands about.
    Fixture,
    /// The table or stand under the work. The machine's base may stand on it.
    Table,
    /// The floor that the machine stands on.
    Floor,
}

impl ObstacleKind {
    /// Whether other things stand on it.
    pub fn is_ground(self) -> bool {
        matches!(self, Self::Table | Self::Floor)
    }
}

/// Something that is no part of the machine.
#[derive(Debug, Clone)]
pub struct Obstacle {
    /// As a message says it after "the".
    pub name: String,
    pub kind: ObstacleKind,
    /// The mechanism's frame that carries it and that its solid is given in; 0 is the base.
    pub frame: usize,
    pub solid: Solid,
    pub colour: Colour,
}

impl Obstacle {
    pub fn new(name: impl Into<String>, kind: ObstacleKind, solid: Solid) -> Self {
        let colour = match kind {
            ObstacleKind::Work => [200, 190, 165],
            ObstacleKind::Fixture => [95, 115, 140],
            ObstacleKind::Table | ObstacleKind::Floor => [120, 104, 88],
        };
        Self { name: name.into(), kind, frame: 0, solid, colour }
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
