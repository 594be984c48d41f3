//! Choosing, adding, changing and keeping machines.

use std::fs;
use std::path::Path;

use proveout_core::scene::JobSettings;
use proveout_sim::Standing;
use proveout_sim::egui::{Key, Modifiers};

use crate::common::{command, proveout, ran, text};
use crate::user::User;

const CONFIG: &str = "[include macros/park.cfg]\n[printer]\nkinematics: corexy\nmax_velocity: 300\nmax_accel: 3000\n\
    [stepper_x]\nposition_max: 350\nposition_endstop: 0\n[stepper_y]\nposition_max: 340\nposition_endstop: 0\n\
    [stepper_z]\nposition_max: 300\nposition_endstop: 0\n[extruder]\nnozzle_diameter: 0.4\nfilament_diameter: 1.75\nmax_temp: 280\n";
const PRINT: &str = "builtin:assets/examples/column.gcode";

/// A scene of one small drawing on the usual laser.
fn laser_scene(folder: &Path) -> String {
    let tag = "<svg xmlns='http://www.w3.org/2000/svg' width='300mm' height='100mm' viewBox='0 0 300 100'>\
        <path fill='none' stroke='red' d='M10 10h250v20h-250z'/></svg>";
    fs::write(folder.join("tag.svg"), tag).unwrap();
    let scene = "Scene(format: 1, jobs: [Job(name: \"tag\", task: Sheets(model: \"tag.svg\"))])";
    fs::write(folder.join("scene.ron"), scene).unwrap();
    text(folder.join("scene.ron"))
}

fn at(mut user: User, object: &str) -> User {
    user.clicks(object);
    user
}

/// The name of the machine that the job is proven on, and its standing.
fn verdict(user: &mut User) -> (String, Standing) {
    user.waits();
    let shown = user.workshop().station().current().cloned();
    let name = shown.map(|shown| shown.outcome().report().machine.clone());
    (name.unwrap_or_else(|| user.app.text()), user.standing())
}

fn kept(user: &User, name: &str) -> String {
    fs::read_to_string(user.config.path().join("machines").join(name)).unwrap()
}

#[test]
fn a_changed_machine_is_proven_undone_kept_and_carried_along() {
    let folder = tempfile::tempdir().unwrap();
    let scene = laser_scene(folder.path());
    let mut user = at(User::opens(&scene), "Machine");
    user.fills("machine travel.0", "20 cm");
    assert_eq!(verdict(&mut user), ("My laser".into(), Standing::Refused));
    user.presses(Modifiers::COMMAND, Key::Z);
    assert_eq!(verdict(&mut user), ("laser".into(), Standing::Proven));
    user.fills("machine speed", "0");
    assert_eq!(user.standing(), Standing::Unusable);
    user.fills("machine speed", "120");
    user.fills("machine name", "Shed \"K40\"");
    user.clicks("Tool");
    user.fills("machine head.max_power", "255");
    user.clicks("machine head.has_z");
    user.clicks("Save to my machines");
    assert_eq!(verdict(&mut user), ("Shed \"K40\"".into(), Standing::Proven));
    let file = kept(&user, "Shed _K40_.ron");
    assert!(
        file.contains("max_power: 255,")
            && file.contains("has_z: true")
            && file.contains("// The S word")
    );

    let mut again = at(user.opens_again(&scene), "Machine");
    again.clicks("Choose another");
    assert!(!again.app.text().contains("Fabric cutter"));
    again.clicks("Shed _K40_");
    assert_eq!(verdict(&mut again).0, "Shed \"K40\"");
    let by_name = ["check", &scene, "--machine", "shed _k40_"];
    ran(command().env("PROVEOUT_CONFIG", user.config.path()).args(by_name))
        .exits(0)
        .says("on Shed");

    again.fills("machine acceleration", "900");
    again.presses(Modifiers::COMMAND, Key::S);
    again.waits();
    drop((user, again));
    proveout(["check", &scene]).exits(0).says("on Shed");
}

#[test]
fn a_klipper_configuration_becomes_a_machine_that_outlives_its_files() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("macros")).unwrap();
    fs::write(folder.path().join("macros/park.cfg"), "[gcode_macro PARK]\ngcode:\n  G1 X5\n")
        .unwrap();
    fs::write(folder.path().join("printer.cfg"), CONFIG).unwrap();
    let config = text(folder.path().join("printer.cfg"));
    proveout(["check", PRINT, "--machine", &config]).says("on Klipper CoreXY 350x340");
    let mut user = at(User::opens_at(PRINT, [1920, 2800]), "Machine");
    for _ in 0..2 {
        user.clicks("Choose another");
        user.clicks("From its configuration");
        user.enters(&config);
    }
    drop(folder);
    assert_eq!(verdict(&mut user).0, "Klipper CoreXY 350x340 2");
    assert!(kept(&user, "Klipper CoreXY 350x340.files/macros/park.cfg").contains("PARK"));

    // Only what is set becomes the user's word.
    user.clicks("Add one");
    user.fills("machine clips.0.height", "7");
    user.fills("machine pause.lift", "9");
    user.clicks("Replace it in my machines");
    let file = kept(&user, "Klipper CoreXY 350x340 2.ron");
    let code: String = file.lines().filter(|line| !line.trim().starts_with("//")).collect();
    assert!(
        code.contains("height: 7") && code.contains("lift: 9") && !code.contains("head:"),
        "{file}"
    );

    user.clicks("Choose another");
    user.clicks("Remove Klipper CoreXY 350x340 2");
    user.clicks("Remove it");
    assert_eq!(fs::read_dir(user.config.path().join("machines")).unwrap().count(), 2);
    assert_eq!(verdict(&mut user).0, "Klipper CoreXY 350x340 2");
}

#[cfg(unix)]
#[test]
fn a_machine_is_asked_what_it_is() {
    let folder = tempfile::tempdir().unwrap();
    let mut user = at(User::opens(&laser_scene(folder.path())), "Machine");
    let (_emulator, port) = crate::common::emulate("laser");
    user.clicks("Choose another");
    user.clicks("By asking it");
    user.fills("machine's port", &port);
    user.clicks("Ask it");
    user.waits_to_read("is one of your machines now");
    assert_eq!(verdict(&mut user), ("Grbl 1219x914".into(), Standing::Proven));
}

#[test]
fn every_built_in_machine_has_a_form_that_changes_it() {
    let cases = [
        ("Roads", "MyCobot 280", "machine full_speed", "140"),
        ("Roads", "Gantry with a 3D pen", "machine speed", "70"),
        ("Routing", "CNC router on GRBL", "machine travel.0", "600"),
        ("Milling", "FANUC R-2000iC/210F", "machine riser", "20"),
        ("Fabric", "Fabric cutter on grblHAL", "machine travel.1", "1500"),
        ("Print", "As the program describes it", "machine bed.max.0", "260"),
        ("Print", "Generic printer", "machine dynamics.cornering.0", "0.05"),
    ];
    let folder = tempfile::tempdir().unwrap();
    let mut user = User::opens_at(&laser_scene(folder.path()), [1920, 2800]);
    for (kind, machine, field, value) in cases {
        let task = serde_json::from_value(serde_json::json!({kind: {}})).unwrap();
        user.workshop().start_job(JobSettings::new("empty", None, task)).unwrap();
        user.clicks("Machine");
        user.clicks("Choose another");
        user.clicks(machine);
        user.fills(field, value);
        let station = user.workshop().station();
        assert!(station.drafts.is_empty(), "{machine}");
        let file = fs::read_to_string(station.job.settings.machine.as_ref().unwrap()).unwrap();
        assert!(file.contains("\"My ") && file.contains(value), "{file}");
    }
}
