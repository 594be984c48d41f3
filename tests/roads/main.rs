//! The road job and the MyCobot, end to end.

#![allow(clippy::unwrap_used)]

mod andorra;
mod commands;
#[path = "../common/mod.rs"]
mod common;
mod driver;
mod scenes;
mod vendor;

use proveout_core::scene::{self, Job};
use proveout_core::verify::Outcome;

/// The only job of a scene in `scenes/`.
fn job_of(name: &str) -> Job {
    scene::load(&proveout::files(), &format!("builtin:scenes/{name}"), None).unwrap().remove(0)
}

fn outcome_of(job: &Job) -> Outcome {
    job.check().unwrap().outcome
}

/// `proveout roads` on the example valley, before the roads and the folder are named.
const VALLEY: [&str; 5] = [
    "roads",
    "assets/examples/valley.stl",
    "assets/examples/valley.geojson",
    "--bbox",
    "46.05,8.0,46.0,8.072",
];
