//! Printer G-code, read as Marlin, Prusa firmware and Klipper read it.

mod action;
mod arguments;
mod codes;
mod comments;
mod interpreter;
mod layers;
mod path;
pub mod planner;
mod print;
mod ramp;
mod reader;
mod recognise;
mod state;

pub use action::{Action, Heater, Remark};
pub use comments::{Feature, Header};
pub use interpreter::{Interpreter, LONGEST_COMMAND};
pub use layers::Layer;
pub use path::Path;
pub use print::{Event, Move, MoveKind, Note, Place, Print};
pub use ramp::Ramp;
pub use reader::PROBING_SECONDS;
pub use recognise::recognises;
pub use state::{ExtruderRule, State};

#[cfg(test)]
mod tests;
