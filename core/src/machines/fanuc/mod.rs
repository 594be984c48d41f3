//! FANUC six-axis arms, the file that describes one, and the spindle that it carries.

mod bodies;
mod kinematics;
mod pendant;
mod robot;
mod spindle;
#[cfg(test)]
mod tests;

pub use self::kinematics::Geometry;
pub use self::pendant::{as_entered, from_pendant, pose_of, to_pendant, values_of};
pub use self::robot::{DEFAULT_MACHINE, Robot};
pub use self::spindle::{Spindle, bare_tool};
