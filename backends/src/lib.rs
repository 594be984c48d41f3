//! Proveout's drivers and emulated devices.
//!
//! This crate is a part of `proveout` and promises no interface of its own.

mod backend;
pub mod overpass;
pub mod protocols;
mod run;
pub mod transport;

pub use backend::{Backend, Command, Ending, Fault, Operator, Script};
pub use run::journal::Journal;
pub use run::{Connection, Driver, RunOptions, backend, driver_for, emulator};
