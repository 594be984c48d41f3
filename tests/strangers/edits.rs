//! Planning again into a folder keeps what the user has put into its scene.

use proveout::settings::PrintJob;

use crate::common::{root, text};
use crate::desk::{CLAMP, Desk};

const SCENE: &str = "job/scene.ron";
const PRINT: &str = "print a.gcode --machine fdm -o job";
const SHEETS: &str = "sheets block.stl --effort 1 -o job --thickness";

fn with_clamp() -> Desk {
    let desk = Desk::new();
    desk.run(PRINT).exits(0);
    desk.edit(SCENE, "fixtures: []", &format!("fixtures: [{CLAMP}]"));
    desk
}

#[test]
fn a_clamp_is_kept_however_often_the_job_is_planned_until_it_is_taken_out() {
    let desk = with_clamp();
    for line in [PRINT, "plan job/scene.ron -o job", "print b.gcode --machine fdm -o job", PRINT] {
        desk.run(line).exits(1).says("clamp");
    }
    desk.run(PRINT).says("Kept from job/scene.ron: fixtures.");
    assert!(!desk.path("job/a.gcode").exists());

    desk.write(SCENE, r#"Scene(format: 1, jobs: [(name: "a", machine: "fdm", task: Print(gcode: "inputs/a.gcode"))])"#);
    desk.run(PRINT).exits(0);
}

#[test]
fn an_edited_setting_stays_until_its_flag_changes() {
    let desk = Desk::new();
    desk.run(&format!("{SHEETS} 3 --gap 4")).exits(0);
    desk.edit(SCENE, "kerf: 0.1", "kerf: 0.25");
    desk.edit(SCENE, "thickness: 3.0", "thickness: 3.2");
    desk.edit(SCENE, "power: 100.0", "power: 80");
    let has = |settings: &[&str]| {
        let scene = desk.read(SCENE);
        settings.iter().for_each(|it| assert!(scene.contains(it), "{it} is not in:\n{scene}"));
    };

    desk.run(&format!("{SHEETS} 3 --speed 12")).exits(0).says("cut.power");
    has(&["kerf: 0.25", "thickness: 3.2", "power: 80.0", "speed: 12.0", "gap: 2.0"]);
    desk.run(&format!("{SHEETS} 2")).exits(0);
    has(&["kerf: 0.25", "thickness: 2.0", "power: 80.0", "speed: 10.0"]);
}

#[test]
fn the_fixtures_of_another_scene_are_no_edits_but_are_added_to_them() {
    let desk = Desk::new();
    let plan = |fixtures: &str| {
        let job = format!(r#"name: "a", fixtures: [{fixtures}], task: Print(gcode: "a.gcode")"#);
        desk.write("mine.ron", &format!("Scene(format: 1, jobs: [({job})])"));
        desk.run("plan mine.ron --machine fdm -o job")
    };
    plan(CLAMP).exits(1);
    plan("").exits(0);
    desk.edit(SCENE, "fixtures: []", &format!("fixtures: [{CLAMP}]"));
    plan(r#"(name: "screw", shape: Box(from: (5, 190, 0), to: (9, 194, 2)))"#).exits(1);
    assert!(desk.read(SCENE).contains("screw"));
}

#[test]
fn a_calibration_is_kept_in_whichever_folder_it_was_made() {
    let desk = Desk::new();
    let roads = "roads slope.stl lanes.geojson --bbox 46.0,8.0,46.05,8.072 --road Mill+Lane --road Well+Lane";
    desk.run(&format!("{roads} -o job")).exits(0);
    for (folder, flag) in [("other", " -o other"), ("job", "")] {
        desk.run(&format!("calibrate job/scene.ron --touches touches.csv{flag}")).exits(0);
        desk.run(&format!("{roads} --speed 8 -o {folder}"))
            .exits(0)
            .says("its calibration has added");
    }
}

#[test]
fn the_clamps_in_a_folder_of_the_first_release_are_kept() {
    let desk = Desk::new();
    for name in ["scene.ron", "report.json", "frame.gcode", "inputs/frame.gcode", "motion.csv"] {
        let pinned = root().join("tests/release/0.1.0/printing").join(name);
        desk.write(&format!("job/{name}"), &desk.read(&text(pinned)));
    }
    desk.edit(SCENE, "fixtures: []", &format!("fixtures: [{CLAMP}]"));
    desk.run(PRINT).exits(1).says("clamp");
    assert!(!desk.path("job/frame.gcode").exists());
}

#[test]
fn edits_that_cannot_be_kept_stop_the_save() {
    let desk = with_clamp();
    let refused = |line: &str, words: &str| {
        let before = desk.files("job");
        desk.run(line).exits(2).says(words);
        assert!(desk.files("job") == before, "{line}");
    };
    refused(&format!("{SHEETS} 3"), "another kind of job");

    let mut print = PrintJob::default();
    print.gcode = Some(text(desk.path("a.gcode")));
    let outcome = proveout::Job::new("a", print).with_machine("fdm").plan().unwrap();
    assert!(outcome.save(desk.path("job")).unwrap_err().message().contains("fixtures"));

    desk.edit(SCENE, "jobs: [", r#"jobs: [(name: "other", task: Print(gcode: "../b.gcode")),"#);
    refused(PRINT, "other jobs");
    desk.edit(SCENE, "shape:", "shap:");
    refused(PRINT, "job/scene.ron:");
}
