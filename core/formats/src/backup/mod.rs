//! A FANUC controller's backup, as a folder or a zip, and the status pages that it also holds.

mod archive;
mod cell;
mod dcs;
mod packed;
pub mod status;
#[cfg(test)]
mod tests;
mod variables;

pub use archive::recognises;
pub use cell::{Axis, Backup, Lengths};
pub use dcs::{Capsule, CartesianZone, Dcs, JointZone};
pub use packed::read_packed;
pub use variables::{SavedPosition, Variables, read_text};
