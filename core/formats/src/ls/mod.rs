//! FANUC teach pendant programs as text (`.LS`).

mod instruction;
mod listing;
mod position;
mod read;
#[cfg(test)]
mod tests;
mod write;

pub use instruction::{Instruction, Move, Path, Speed, Target};
pub use listing::{Line, Listing};
pub use position::{Config, Location, OtherAxis, PendantJoints, Position, Xyzwpr};
pub use read::{read, recognises};
pub use write::{program_name, remark, write};
