//! Room that a controller keeps its machine out of.

use crate::geometry::{Solid, Vec3};

/// A safety zone. The controller stops the machine when what it watches touches the zone.
#[derive(Debug, Clone)]
pub struct Zone {
    /// As a message says it after "the".
    pub name: String,
    /// The forbidden room, in the base.
    pub solids: Vec<Solid>,
    /// Lines to draw it with, in the base.
    pub edges: Vec<[Vec3; 2]>,
    pub watches_links: bool,
    pub watches_tool: bool,
    /// Shapes that only the controller knows, in the mechanism's frame that carries the tools.
    pub envelopes: Vec<Solid>,
    /// Whether a signal can switch it off.
    pub is_switched: bool,
}
