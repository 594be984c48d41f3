//! Proveout's planners and verifier: no window, no devices, no network.
//!
//! This crate is a part of `proveout` and promises no interface of its own. Its modules import
//! only from those before them in this order: geometry, formats, machines, programs, verify, jobs,
//! scene.

pub mod error;
pub mod files;
mod finding;
pub mod formats;
pub mod geometry;
pub mod jobs;
pub mod machines;
pub mod programs;
pub mod scene;
pub mod show;
#[cfg(test)]
mod testing;
pub mod verify;

pub use error::{InputError, Result};
pub use finding::{Finding, Severity};
