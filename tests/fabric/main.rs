//! The fabric job and the cutting tables, end to end.

#![allow(clippy::unwrap_used)]

mod commands;
#[path = "../common/mod.rs"]
mod common;
mod drivers;
mod judges;
mod orders;
mod pins;
mod real_files;
mod scenes;
#[cfg(unix)]
mod terminals;

use proveout_core::jobs::fabric::Fabric;
use proveout_core::machines::table::Table;
use proveout_core::scene::{Job, JobSettings};
use proveout_core::verify::Proven;

const TUNIC: &str = "assets/examples/tunic.svg";
const MITTEN: &str = "assets/examples/mitten.jpg";
const MACHINES: [&str; 3] = ["cutter", "cutter-hal", "cutter-servo"];

fn table(machine: &str) -> Table {
    Table::load(&proveout::files(), machine).unwrap()
}

/// These pieces of the example tunic, or all of them, at the machine's top speed.
fn tunic_on(machine: &str, pieces: &[&str]) -> Proven {
    let mut task = Fabric::default();
    task.patterns = vec![format!("builtin:{TUNIC}")];
    task.pieces = pieces.iter().map(|&name| name.to_owned()).collect();
    (task.effort, task.speed) = (0.0, 250.0);
    let settings = JobSettings::new("tunic", Some(machine.to_owned()), task.into());
    Job::new(settings, proveout::files()).check().unwrap().outcome.proven().unwrap()
}
