//! Proveout's planners and verifier: no window, no devices, no network.
//!
//! This crate is a part of `proveout` and promises no interface of its own. Its modules import
//! only from those before them in this order: geometry, formats, progress, model, machines,
//! controllers, materials, verify, jobs, scene.

pub mod controllers;
pub mod jobs;
pub mod machines;
pub mod materials;
pub mod model;
pub mod progress;
pub mod scene;
#[cfg(test)]
mod testing;
pub mod verify;

pub use model::{Finding, FindingKind, Severity};
pub use proveout_formats::{self as formats, InputError, Result, error, files, settings};
pub use proveout_geometry as geometry;
