//! From the start screen, dropped files or the lesson to a job.

use std::fs;

use proveout_core::scene;
use proveout_sim::egui::{Key, Modifiers};
use proveout_sim::{Standing, Tab};

use crate::common::{root, text};
use crate::forms::example;
use crate::panels::{ROADS, own_scene};
use crate::user::User;

const CABLE: &str = "builtin:scenes/refused/router_cable.ron";
const PRINTER_CFG: &str = "[printer]\nkinematics: cartesian\nmax_velocity: 300\nmax_accel: 3000\n\
    [stepper_x]\nposition_max: 200\n[stepper_y]\nposition_max: 200\n[stepper_z]\nposition_max: 200\n\
    [extruder]\nnozzle_diameter: 0.4\n[gcode_macro PARK]\ngcode:\n  G28\n  M104 S200\n  G1 X10 Y10 E1\n";

#[test]
fn the_start_screen_opens_examples_and_recent_jobs() {
    let folder = tempfile::Builder::new().prefix("valley").tempdir().unwrap();
    let mut user = User::opens(&own_scene(&folder)).opens_again(CABLE);
    user.clicks("Start screen");
    user.clicks("What goes wrong");
    user.clicks("Upright pen");
    user.waits();
    user.reads("upright pen: refused");
    user.clicks("Start screen");
    user.clicks(folder.path().file_name().unwrap().to_str().unwrap());
    user.waits();
    user.reads("roads: proven");
}

#[test]
fn an_error_names_only_the_input_that_is_missing() {
    let mut user = User::opens(CABLE);
    user.makes(&example("valley.stl"), "Draw roads on it");
    user.waits();
    user.reads("A road job needs “Map”.");
    user.drops(&example("valley.geojson"));
    user.clicks("Use it as the map");
    user.waits();
    user.reads("A road job needs “Ground corners”, the ground that its terrain shows.");
}

#[test]
fn a_model_that_is_dropped_with_a_machine_starts_that_machines_job() {
    let mut user = User::opens(CABLE);
    let folder = tempfile::tempdir().unwrap();
    let config = text(folder.path().join("printer.cfg"));
    fs::write(&config, PRINTER_CFG).unwrap();
    user.app.drop_file(&config);
    user.drops(&example("divided_box.stl"));
    let settings = &user.workshop().station().job.settings;
    assert_eq!(settings.machine, Some(config));
    assert_eq!(settings.task.settings().1["model"], example("divided_box.stl"));
}

#[test]
fn a_program_that_is_dropped_with_a_machine_is_proven_on_it() {
    let mut user = User::opens(ROADS);
    let machine = text(root().join("assets/machines/router.ron"));
    user.app.drop_file(&example("router/two_holes.nc"));
    user.drops(&machine);
    user.waits();
    assert_eq!(user.workshop().station().job.settings.machine, Some(machine));
    user.reads("two_holes: ");
}

#[test]
#[ignore = "needs real files"]
fn real_configurations_answers_and_backups_become_the_machine() {
    let mut user = User::opens("builtin:scenes/refused/sheets_hole_last.ron");
    for (job, file) in [
        ("3D print", "klipper/voron_trident/config/printer.cfg"),
        ("3D print", "klipper/ender3_v2"),
        ("CNC router", "transcripts/grbl-1.1h-factory.txt"),
        ("Robot milling", "fanuc/backups/r2000ic_125l_if"),
    ] {
        user.clicks("Start screen");
        user.clicks(job);
        if user.app.find("Discard them").is_some() {
            user.clicks("Discard them");
        }
        let path = crate::common::data(file);
        user.drops(&path);
        let machine = user.workshop().station().job.settings.machine.clone();
        assert_eq!(machine, Some(path), "{}", user.app.text());
    }
}

#[test]
fn a_proof_shows_its_stage_and_is_cancelled() {
    let mut user = User::opens(CABLE);
    user.workshop().open("builtin:scenes/milling_impeller.ron", None).unwrap();
    user.waits_until(|user| user.workshop().station().stage().is_some());
    user.waits_to_read("s so far");
    user.clicks("Cancel");
    user.reads("not proven");
    assert!(user.workshop().station().proven().is_err());
    assert_eq!(user.workshop().station().proving_for(), None);
    user.clicks("Prove again");
    assert_eq!(user.standing(), Standing::Proving);
}

#[test]
fn no_line_of_the_lessons_program_ends_near_the_cable_that_it_hits() {
    let job = scene::load(&proveout::files(), CABLE, None).unwrap().remove(0);
    let outcome = job.check().unwrap().outcome;
    assert!(outcome.first_error().unwrap().message.contains("hits the cable"));
    let (motion, waypoints) = (outcome.motion(), outcome.motion().waypoints());
    let ends = (0..waypoints.len()).filter(|&index| {
        waypoints.get(index + 1).is_none_or(|next| next.line != waypoints.get(index).unwrap().line)
    });
    let from_cable = |index| {
        (outcome.cell().tip_in_work(&motion.axes(index)[..], 0).translation.x - 100.0).abs()
    };
    assert!(ends.map(from_cable).reduce(f64::min).unwrap() > 80.0);
}

#[test]
fn the_lesson_opens_each_steps_job_and_sees_it_done() {
    let mut user = User::opens(CABLE);
    user.clicks("Learn");
    user.clicks("Follow the lesson");
    user.reads("Open this step's job");
    user.clicks("Next step");
    user.clicks("Next step");
    user.waits();
    user.reads("upright pen: refused");
    assert!(!user.app.text().contains("You have done it"));
    user.clicks("Plots");
    user.reads("You have done it");
    user.clicks("Next step");
    user.clicks("Findings");
    user.clicks("Go to Max tilt");
    user.enters("45");
    user.waits_to_read("You have done it");
    user.clicks("Next step");
    user.clicks("Discard them");
    user.waits();
    user.reads("cable between two holes: refused");
    user.presses(Modifiers::NONE, Key::F4);
    assert_eq!(user.app.session().tab, Tab::Program);
    user.reads("You have done it");
    user.clicks("Leave the lesson");
    assert!(!user.app.text().contains("Lesson, step"));
}

#[test]
fn a_workshop_with_one_refused_job_is_not_shown_as_proven() {
    let folder = tempfile::tempdir().unwrap();
    let scene = text(folder.path().join("two.ron"));
    let both = r#"[(scene: "builtin:scenes/sheets_fdm_laser.ron"), (scene: "builtin:scenes/refused/sheets_hole_last.ron")]"#;
    fs::write(&scene, format!("Scene(format: 1, include: {both})")).unwrap();
    let mut user = User::opens(&scene);
    assert_eq!(user.standing(), Standing::Proven);
    user.clicks("Start screen");
    user.reads(" refused\n");
    // The picture still labels each job with its own verdict.
    let shown = user.app.text().replace("table: proven", "");
    assert!(!shown.contains(" proven"), "{shown}");
}
