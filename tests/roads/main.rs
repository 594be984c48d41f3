//! The road job and the MyCobot, end to end.

#![allow(clippy::unwrap_used)]

mod andorra;
mod calibration;
mod commands;
#[path = "../common/mod.rs"]
mod common;
mod driver;
mod flawed_arm;
mod models;
mod overpass;
mod place;
mod plotter;
mod result;
mod scenes;
mod touch;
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

/// The kinds of the warnings and errors of a report's first job.
fn kinds(report: &serde_json::Value) -> Vec<String> {
    let findings = report["jobs"][0]["findings"].as_array().unwrap().iter();
    let serious = findings.filter(|finding| finding["severity"] != "note");
    serious.map(|finding| finding["kind"].as_str().unwrap().to_owned()).collect()
}

/// `proveout roads` on the example valley, before the roads and the folder are named.
const VALLEY: [&str; 5] = [
    "roads",
    "assets/examples/valley.stl",
    "assets/examples/valley.geojson",
    "--bbox",
    "46.05,8.0,46.0,8.072",
];
