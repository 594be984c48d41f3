//! A machine as the verifier sees it: a chain that carries bodies and tools.

use std::sync::Arc;

use super::{Chain, Solver};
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
    pub chain: Chain,
    pub links: Vec<Body>,
    /// At least one. A motion's knots say which is mounted.
    pub tools: Vec<Tool>,
    /// Inverse kinematics, for a six-axis arm.
    pub solver: Option<Arc<dyn Solver>>,
}

impl Machine {
    /// The pose of a tool's tip in the base.
    pub fn tip_at(&self, axes: &[f64], tool: u8) -> Pose {
        self.chain.flange_at(axes) * self.tools[usize::from(tool)].tip
    }

    /// Every body, with the tool that it belongs to, if any.
    pub fn bodies(&self) -> impl Iterator<Item = (&Body, Option<u8>)> {
        let tools = self.tools.iter().zip(0..=u8::MAX);
        let of_tools =
            tools.flat_map(|(tool, index)| tool.bodies.iter().map(move |body| (body, Some(index))));
        self.links.iter().map(|link| (link, None)).chain(of_tools)
    }
}
