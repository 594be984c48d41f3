//! Programs that are taught point by point, and written for a FANUC or a MyCobot.

mod arm;
pub(crate) mod fanuc;
pub(crate) mod mycobot;
mod steps;

pub use self::arm::Arm;
pub use self::steps::{BLENDS, PERCENTS, Point, SPEEDS, Step, WAITS, lines_of_steps};
