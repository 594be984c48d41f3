//! Faults in mid-run, the same ones for every driver.

#![allow(clippy::unwrap_used)]

#[cfg(unix)]
mod commands;
#[path = "../common/mod.rs"]
mod common;
mod firmware;
mod machines;
mod mock_server;
mod network;
mod resume;
mod seeded;
mod seeded_servers;
mod servers;
mod upload;

use std::path::Path;

use proveout_core::scene;
use proveout_core::verify::Proven;

/// A small job for each machine that takes a byte stream.
const JOBS: [(&str, &str); 10] = [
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
    ("fdm", FRAME),
    ("klipper", FRAME),
    ("router", r#"Routing(file: "slots.nc", stock_limits: (spacing: 1))"#),
    (
        "plotter",
        r#"Roads(terrain: "builtin:assets/examples/valley.stl", map: "builtin:assets/examples/valley.geojson",
            bbox: (46.0, 8.0, 46.05, 8.072), roads: ["Camí del Llac"])"#,
    ),
];
const FRAME: &str = r#"Print(gcode: "frame.gcode")"#;
const PEAR: &str = r#"Sheets(model: "builtin:assets/examples/pear.stl", size: 30, thickness: 6,
    sheet: (70, 40), labels: false, effort: 1, passes: 2, cut: (power: 100, speed: 80, colour: (255, 0, 0)))"#;
const POCKET: &str = r#"Fabric(patterns: ["builtin:assets/examples/tunic.svg"], pieces: ["pocket"],
    effort: 0, speed: 250)"#;

const KLIPPER: &str = r#"Printer(format: 1, name: "klipper", firmware: Klipper)"#;
/// Two slots that a half circle joins, and then a groove with a second tool.
const SLOTS: &str = "(stockMin:0, 0, -6)\n(stockMax:50, 50, 0)\n(T1 D=6 CR=0 - flat)\n(T2 D=4 CR=0 - flat)\n\
    G21 G90\nT1 M6\nS9000 M3\nG0 X10 Y10\nG0 Z5\nG1 Z-2 F300\nG1 X40 F900\nG3 Y20 J5\nG1 X10\nG0 Z5\n\
    T2 M6\nS9000 M3\nG0 X10 Y35\nG0 Z5\nG1 Z-1 F300\nG1 X40 F900\nG0 Z5\nM5\nM30\n";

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
    std::fs::write(folder.join("slots.nc"), SLOTS).unwrap();
    std::fs::write(folder.join("klipper.ron"), KLIPPER).unwrap();
    let machine = if machine == "klipper" { "klipper.ron" } else { machine };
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
