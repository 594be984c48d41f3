//! Arms and gantries: kinematics, limits, bodies.

mod chain;
pub mod fanuc;
mod machine;
pub mod mycobot;
mod offset_wrist;
pub mod pen;
pub mod printer;
mod solver;
pub mod table;
pub mod urdf;

pub use chain::{Chain, Frames, Joint, JointKind, MOST_AXES};
pub use machine::{Body, Colour, Machine, Role, Tool};
pub use solver::{Joints, Singularity, Solutions, Solver, between, largest_change, nearest_turn};
