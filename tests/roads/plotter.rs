//! Roads drawn by a gantry on GRBL.

use std::fs;
use std::path::Path;

use crate::VALLEY;
use crate::common::{Ran, command, errors, locked, motion_rows, proveout, ran, root, text};

fn plot(folder: &Path, more: &[&str]) -> Ran {
    ran(command().args(VALLEY).args(["--road", "V3"]).args(more).arg("-o").arg(folder))
}

fn planned() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    plot(folder.path(), &["--machine", "plotter"]).exits(0).says("on plotter: proven");
    folder
}

#[test]
fn the_example_is_proven_and_runs_on_the_emulator() {
    insta::assert_snapshot!(locked("scenes/roads_plotter.ron"));
    proveout(["run", "builtin:scenes/roads_plotter.ron"]).exits(0);
    proveout(["run", "builtin:scenes/roads_plotter.ron", "--rehearse"])
        .exits(0)
        .says("15 mm higher");
}

#[test]
fn it_is_refused_where_the_pen_would_have_to_lean() {
    let report =
        proveout(["check", "--json", "scenes/refused/roads_plotter_crag.ron"]).exits(1).json();
    let message = errors(&report)[0]["message"].as_str().unwrap();
    assert!(message.contains("terrain") && message.contains("cannot lean"), "{message}");
}

#[test]
fn the_saved_program_is_proven_in_its_scene_and_alone() {
    let (folder, elsewhere) = (planned(), tempfile::tempdir().unwrap());
    let (saved, alone) = (folder.path().join("roads.gcode"), elsewhere.path().join("a.gcode"));
    let report = proveout(["check", "--json", &text(&saved)]).exits(0).json();
    assert!(report["jobs"][0]["stats"]["max_plan_error_mm"].as_f64().unwrap() < 0.05);
    assert!(motion_rows(folder.path()).iter().all(|row| row[8] == 1.0), "the pen is upright");
    fs::copy(&saved, &alone).unwrap();
    proveout(["check", &text(&alone)]).exits(0).says("on plotter");
    proveout(["check", &text(alone), "--machine", "plotter"]).exits(0).says("no scene gives one");
}

#[test]
fn a_spoiled_program_is_refused() {
    let folder = planned();
    let path = folder.path().join("roads.gcode");
    let program = fs::read_to_string(&path).unwrap();
    let (before, after) = program.split_once("G4 P0.3\n").unwrap();
    for (instead, kind) in [
        ("", "undrawn"),
        ("G4 P0.3\nG91\nG1 Z-2 F600\nG90\n", "collision"),
        ("G4 P0.3\nG91\nG1 Z0.5 F600\nG90\n", "deviation"),
    ] {
        fs::write(&path, format!("{before}{instead}{after}")).unwrap();
        let report = proveout(["check", "--json", &text(&path)]).exits(1).json();
        assert!(errors(&report).iter().any(|finding| finding["kind"] == kind), "{report}");
    }
}

#[test]
fn a_machine_file_sets_the_travel() {
    let folder = tempfile::tempdir().unwrap();
    let (file, out) = (folder.path().join("low.ron"), folder.path().join("out"));
    let plotter = fs::read_to_string(root().join("assets/machines/plotter.ron")).unwrap();
    fs::write(&file, plotter.replace("height: 80", "height: 6")).unwrap();
    plot(&out, &["--machine", &text(file)]).exits(1).says("Z reaches");
    plot(&out, &["--machine", "laser"]).exits(2).says("carries no pen");
    plot(&out, &["--machine", "plotter", "--pen-tip", "0,0,90"]).exits(2).says("is not an arm");
}

#[test]
fn a_stopped_job_goes_on_from_the_very_line() {
    let job = crate::outcome_of(&crate::job_of("roads_plotter.ron")).proven().unwrap();
    let drawn =
        |job: &proveout_core::verify::Outcome| job.report().stats["drawn_mm"].as_f64().unwrap();
    let [early, late] = [20, 25]
        .map(|line| proveout_core::jobs::resume::rest_of(&job, job.program(), 0, line).unwrap());
    assert_eq!([early.first_error(), late.first_error()], [None; 2]);
    let steps = &job.commands().table().unwrap().steps;
    let between: f64 =
        steps.iter().filter(|step| (20..25).contains(&step.line)).map(|step| step.length()).sum();
    assert!(between > 1.0 && (drawn(&early) - drawn(&late) - between).abs() < 0.01);
    let before: f64 = steps
        .iter()
        .filter(|step| step.line < 20 && step.power > 0.0)
        .map(|step| step.length())
        .sum();
    assert!((drawn(&job) - drawn(&early) - before).abs() < 0.01);
}
