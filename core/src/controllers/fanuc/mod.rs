//! FANUC's controller: LS programs to the motion that they make, and moves to LS programs.

mod blend;
mod brackets;
mod calls;
mod curve;
mod logic;
mod memory;
mod moves;
mod player;
mod read;
mod run;
mod settings;
pub(crate) mod split;
mod system;
#[cfg(test)]
mod tests;
mod track;
mod write;

pub(crate) use calls::{batches, called_by};
pub use read::Loaded;
pub(crate) use settings::FASTEST;
pub use settings::{ControllerSettings, Stored};
pub use system::System;
pub(crate) use write::Writer;
