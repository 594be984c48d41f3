//! Faults in mid-run, the same ones for every driver.

#![allow(clippy::unwrap_used)]

#[cfg(unix)]
mod commands;
#[path = "../common/mod.rs"]
mod common;
mod firmware;
mod machines;
mod resume;
mod seeded;
mod servers;
mod upload;

use std::path::Path;

use proveout_core::scene;
use proveout_core::verify::Proven;

/// A small job for each machine that takes a byte stream.
const JOBS: [(&str, &str); 8] = [
    (
        "mycobot280",
        r#"Roads(terrain: "builtin:assets/examples/valley.stl", map: "builtin:assets/examples/valley.geojson",
            bbox: (46.0, 8.0, 46.05, 8.072), roads: ["Camí del Llac"], styles: {"Camí del Llac": Dashed})"#,
    ),
    ("cutter", POCKET),
    ("cutter-hal", POCKET),
    ("cutter-servo", POCKET),
    ("laser", PEAR),
    ("fdm-laser", PEAR),
    ("fdm", r#"Print(gcode: "frame.gcode")"#),
    (
        "plotter",
        r#"Roads(terrain: "builtin:assets/examples/valley.stl", map: "builtin:assets/examples/valley.geojson",
            bbox: (46.0, 8.0, 46.05, 8.072), roads: ["Camí del Llac"])"#,
    ),
];
const PEAR: &str = r#"Sheets(model: "builtin:assets/examples/pear.stl", size: 30, thickness: 6,
    sheet: (70, 40), labels: false, effort: 1, passes: 2, cut: (power: 100, speed: 80, colour: (255, 0, 0)))"#;
const POCKET: &str = r#"Fabric(patterns: ["builtin:assets/examples/tunic.svg"], pieces: ["pocket"],
    effort: 0, speed: 250)"#;

/// A print of three layers, each one square.
fn frame() -> String {
    let mut gcode = "M104 S205\nG28\nG1 Z5 F600\nM109 S205\nM83\n".to_owned();
    for layer in 1..=3 {
        gcode += &format!(";LAYER:{layer}\nG0 Z0.{} F600\nG0 X20 Y20 F6000\n", 2 * layer);
        gcode += "G1 X40 E0.7 F1800\nG1 Y40 E0.7\nG1 X20 E0.7\nG1 Y20 E0.7\n";
    }
    gcode + "G1 Z10 F600\nM104 S0\nM84\n"
}

/// Writes the scene of a machine's job into `folder`, and gives its path.
fn scene_for(machine: &str, folder: &Path) -> String {
    std::fs::write(folder.join("frame.gcode"), frame()).unwrap();
    let (_, task) = JOBS.iter().find(|(name, _)| *name == machine).unwrap();
    let scene =
        format!("Scene(format: 1, jobs: [(name: \"job\", machine: {machine:?}, task: {task})])");
    std::fs::write(folder.join("scene.ron"), scene).unwrap();
    common::text(folder.join("scene.ron"))
}

#[track_caller]
fn proven(target: &str, machine: Option<&str>) -> Proven {
    let outcome =
        scene::load(&proveout::files(), target, machine).unwrap()[0].check().unwrap().outcome;
    outcome.proven().unwrap_or_else(|| panic!("{:?}", outcome.first_error()))
}

fn job_for(machine: &str) -> Proven {
    proven(&scene_for(machine, tempfile::tempdir().unwrap().path()), None)
}
