//! The checks that every job gets, and the gate that only a proven job passes.

mod carried;
pub(crate) mod collision;
mod gate;
mod limits;
mod plan;
#[cfg(test)]
mod tests;
mod usable;
mod verdict;
mod zones;

pub use collision::{Other, Pair, clearance, pairs_of};
pub(crate) use gate::{Earlier, verify_after};
pub use gate::{Outcome, Proven, verify};
pub use plan::Plan;
