//! Proveout's drivers and emulated devices.
//!
//! This crate is a part of `proveout` and promises no interface of its own.

mod backend;
pub mod ftp;
pub mod grbl;
mod journal;
pub mod links;
pub mod marlin;
pub mod mycobot;
pub mod overpass;
mod registry;
pub mod servo;

pub use backend::{Backend, Command, Ending, Fault, Operator, Script};
pub use journal::Journal;
pub use registry::{Connection, Driver, RunOptions, backend, driver_for, emulator};
