//! FANUC's controller: LS programs to the motion that they make, and moves to LS programs.

mod blend;
mod calls;
mod controller;
mod curve;
mod logic;
mod memory;
mod moves;
mod player;
mod read;
mod run;
pub(crate) mod split;
mod system;
#[cfg(test)]
mod tests;
mod track;
mod write;

pub(crate) use calls::{batches, called_by};
pub(crate) use controller::FASTEST;
pub use controller::{Controller, Stored};
pub use read::Loaded;
pub use system::System;
pub(crate) use write::Writer;
