//! One module a check; the report; the gate.

pub mod assembly;
mod cell;
pub(crate) mod collision;
pub mod drawing;
mod gate;
pub mod knife;
pub mod laser;
mod limits;
pub mod print;
mod report;
pub mod singularity;
pub mod stock;
mod stretch;

pub use cell::{Cell, Margins, Obstacle, ObstacleKind};
pub(crate) use cell::{Process, Reading};
pub use collision::{Other, Pair, clearance, pairs_of};
pub use gate::{Outcome, Plan, Proven, verify};
pub use report::{JobReport, Report, Stats, Verdict, rounded};
pub use stretch::{Fault, Locator, Stretch, stretches};

#[cfg(test)]
mod tests;
