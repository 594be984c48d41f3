//! A machine as the verifier sees it: a mechanism that carries bodies and tools.

use std::sync::Arc;

use super::{Mechanism, Solver};
use crate::geometry::{Pose, Solid, Vec3};

/// Red, green and blue, in sRGB.
pub type Colour = [u8; 3];

/// What a body is for, which decides the margin that it keeps.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// A part of the machine itself.
    Link,
    /// A mount, holder or head.
    Tool,
    /// The pen, cutter or nozzle, which works close to the material.
    Tip,
    /// Drawn, but never checked: a frame or cover that nothing can reach.
    Trim,
}

/// One body of a cell. Names are for messages: two bodies may share one, and a user chooses some.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum BodyId {
    /// By its place among the machine's links.
    Link(usize),
    /// By the tool's number, and its place among that tool's bodies.
    Tool(u8, usize),
    /// By its place among the cell's obstacles.
    Obstacle(usize),
}

impl BodyId {
    /// The tool that must be mounted for it to be there.
    pub fn tool(self) -> Option<u8> {
        match self {
            Self::Tool(tool, _) => Some(tool),
            Self::Link(_) | Self::Obstacle(_) => None,
        }
    }
}

/// A named group of solids that moves with one frame.
#[derive(Debug, Clone)]
pub struct Body {
    /// As a message says it after "the", such as `upper arm`.
    pub name: String,
    pub role: Role,
    /// The index of its frame in [`super::Frames`]. The solids are given in that frame.
    pub frame: usize,
    pub solids: Vec<Solid>,
    pub colour: Colour,
}

#[derive(Debug, Clone)]
pub struct Tool {
    /// The working point on the flange. Its Z axis runs from the tip towards the holder.
    pub tip: Pose,
    /// Where the mount grips the tool, in the flange's frame, if that is worth drawing.
    pub grip: Option<Vec3>,
    pub bodies: Vec<Body>,
}

#[derive(Clone)]
pub struct Machine {
    pub name: String,
    pub mechanism: Mechanism,
    pub links: Vec<Body>,
    /// At least one. A motion's waypoints say which is mounted.
    pub tools: Vec<Tool>,
    /// Inverse kinematics, for a six-axis arm.
    pub solver: Option<Arc<dyn Solver>>,
}

impl Machine {
    /// The pose of a tool's tip in the base.
    pub fn tip_at(&self, axes: &[f64], tool: u8) -> Pose {
        self.mechanism.flange_at(axes) * self.tools[usize::from(tool)].tip
    }

    /// The axes in degrees or mm, in a controller's order: an arm comes before the rail under it.
    pub fn listed_axes(&self, axes: &[f64]) -> Vec<f64> {
        let mut shown: Vec<f64> = self.mechanism.shown(axes).collect();
        if self.solver.is_some() {
            let arm = self.mechanism.arm();
            shown[..arm.end].rotate_left(arm.start);
        }
        shown
    }

    /// Every body, the links first.
    pub fn bodies_by_id(&self) -> impl Iterator<Item = (BodyId, &Body)> {
        let of_tools = self.tools.iter().zip(0..=u8::MAX).flat_map(|(tool, number)| {
            (0..).map(move |index| BodyId::Tool(number, index)).zip(&tool.bodies)
        });
        (0..).map(BodyId::Link).zip(&self.links).chain(of_tools)
    }

    /// Every body, with the tool that it belongs to, if any.
    pub fn bodies(&self) -> impl Iterator<Item = (&Body, Option<u8>)> {
        self.bodies_by_id().map(|(id, body)| (body, id.tool()))
    }

    pub fn ids_where(&self, is_meant: impl Fn(&Body) -> bool) -> Vec<BodyId> {
        self.bodies_by_id().filter(|(_, body)| is_meant(body)).map(|(id, _)| id).collect()
    }
}
