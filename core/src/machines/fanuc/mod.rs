//! FANUC six-axis arms, the file that describes one, and the spindle that it carries.

mod bodies;
mod build;
mod description;
mod kinematics;
mod pendant;
mod robot;
mod spindle;
#[cfg(test)]
mod tests;
mod zones;

pub use self::description::DEFAULT_MACHINE;
pub use self::kinematics::Geometry;
pub use self::pendant::{as_entered, from_pendant, pose_of, to_pendant, values_of};
pub use self::robot::Robot;
pub use self::spindle::{Spindle, ToolMeshes, bare_tool};
