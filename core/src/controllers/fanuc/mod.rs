//! FANUC's controller: LS programs to the motion that they make, and moves to LS programs.

mod blend;
mod brackets;
mod branches;
mod calls;
mod corners;
mod curve;
mod goals;
mod logic;
mod memory;
mod moves;
mod playback;
mod player;
mod read;
mod run;
mod settings;
mod signal;
pub(crate) mod split;
mod state;
mod syntax;
mod system;
#[cfg(test)]
mod tests;
mod track;
mod tune;
mod write;

pub(crate) use calls::{add_from_backup, batches, called_by, needed_by};
pub(crate) use curve::Curve;
pub use read::Loaded;
pub(crate) use settings::FASTEST;
pub use settings::{ControllerSettings, Stored};
pub use system::System;
pub(crate) use tune::feed_speed;
pub(crate) use write::Writer;
