//! G-code, as each firmware reads it.
//!
//! One [`Interpreter`] turns lines into [`Action`]s, whatever the [`Dialect`], and one [`planner`]
//! times the moves. [`print`] collects a printer's actions as beads and layers, and [`table`]
//! collects a gantry's as straight steps.

mod action;
mod approach;
mod arguments;
mod compensation;
pub mod dialects;
mod interpreter;
mod klipper;
mod mend;
mod moves;
mod ngc;
mod offsets;
mod outputs;
mod path;
mod pipeline;
pub mod planner;
pub mod print;
pub mod program;
mod reprap;
pub mod router;
mod script;
mod state;
pub mod table;
mod undo;
pub mod writer;

pub use action::{Action, Heater, Rejection, Remark};
pub use interpreter::{Dialect, Interpreter};
pub use klipper::Memory;
pub use path::{Arc, Path, Plane, Position, distance};
pub use reprap::LONGEST_COMMAND;
pub use state::{ExtruderRule, Spindle, State};
