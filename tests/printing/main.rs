//! The FDM printer, from a file to an emulated machine.

#![allow(clippy::unwrap_used)]

mod changes;
mod checks;
mod commands;
#[path = "../common/mod.rs"]
mod common;
mod deposit;
mod link;
#[path = "../../examples/printing/measure.rs"]
mod measure;
mod own_machine;
mod pauses;
mod plastic;
mod real;
mod recovery;
mod rig;
mod samples;
mod slicers;
