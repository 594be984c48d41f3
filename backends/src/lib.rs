//! Proveout's drivers and emulated devices, and the run that takes a proven job to one.
//!
//! This crate is a part of `proveout` and promises no interface of its own. Its modules import
//! only from those before them in this order: transport, protocols, run.

mod fault;
mod operator;
pub mod overpass;
pub mod protocols;
pub mod run;
pub mod transport;

pub use fault::Fault;
pub use operator::{Activity, Command, Condition, Operator, Question, Script};
pub use run::{Ending, Run};
pub use transport::Connection;
