//! Laser programs from other software, with no flag.

use serde_json::Value;

use crate::common::{Ran, data, proveout, text};

const FROM_THE_HEAD: &str = "; LightBurn 1.4|; GRBL device profile, current position|G21 G91|M4|\
    ; Cut @ 600 mm/min, 80% power|G0 X-30 Y-20|G1 X20 S204 F600|Y-10|M5|G0 X10 Y30|M2";

fn with(command: &str, lines: &str, flags: &str) -> Ran {
    let folder = tempfile::tempdir().unwrap();
    let path = text(folder.path().join("other.nc"));
    std::fs::write(&path, lines.replace('|', "\n")).unwrap();
    proveout([command, &path].into_iter().chain(flags.split_whitespace()))
}

#[test]
fn a_job_from_the_heads_place_gets_an_origin_and_runs_from_there() {
    with("check", FROM_THE_HEAD, "").exits(0).says("from (30, 30)").says("S255 is taken as full");
    let user_origin =
        FROM_THE_HEAD.replace("current position|G21 G91", "user origin|G90|G0 X0 Y0|G91");
    with("check", &user_origin, "--machine laser").exits(0).says("written for S255");
    with("run", &user_origin, "").exits(0);
    with("check", &user_origin.replace("user origin", "absolute coords"), "")
        .exits(1)
        .says("travel");
    with("check", &FROM_THE_HEAD.replace("X20", "X2000"), "").exits(1).says("travel");
    with("check", &FROM_THE_HEAD.replace("S204", "S800"), "--machine fdm-laser")
        .exits(1)
        .says("written for S1000");
}

#[test]
fn z_steps_may_not_drive_the_nozzle_into_the_sheet() {
    let passes = |depth: f64| format!("; laser|M3 S900|G1 X20 F600|G0 Z-{depth}|G1 X0|M5|M2");
    with("check", &passes(2.0), "").exits(0);
    let plunge = "G1 Z-1 F600|M3 S900 ; laser on|G1 X20|M5|M2";
    with("check", plunge, "").exits(0).says("on laser: proven");
    with("check", &passes(9.0), "").exits(1).says("travel");
    with("check", &passes(2.0), "--machine laser").exits(1).says("has_z");
}

#[test]
fn the_controller_is_told_from_the_program() {
    with("check", "G21|M3 I S0|G0 X5 F3000|G1 X20 S255 F600|M5 I", "")
        .exits(0)
        .says("as Marlin reads it");
    with("check", "$H|M3 S0|F600|G0 X5|S300|G1 X20|S0|M5|$H", "").exits(0);
    with("check", "M3 S300|G1 X20 F600|M5|$H|G0 X5", "").exits(1).says("$H");
}

#[test]
fn marlin_takes_power_from_a_move_with_i_and_leaves_it_on_in_a_pause() {
    let cut = "G21|M5|G0 X5 F3000|G1 X20 I S255 F600";
    with("check", &format!("{cut}|M5 I"), "").exits(0);
    with("check", &format!("{cut}|M0|M5 I"), "").exits(1).says("as long as this pause lasts");
    with("check", "M3 S900|G1 X20 F600|M0|M5|M2", "").exits(0);
}

#[test]
#[ignore = "needs the real laser files"]
fn real_files_burn_what_was_measured() {
    let files = [
        ("lightburn_current_position.nc", 5457.0),
        ("lightburn_user_origin.nc", 14213.0),
        ("lightburn_marlin_absolute.gc", 649.0),
        ("lightburn_linuxcnc_inch.ngc", 8212.0),
        ("lasergrbl_vector_m3.nc", 712.0),
        ("lasergrbl_raster_m3.nc", 18364.0),
        ("laserweb_cut_m4.gcode", 834.0),
        ("homing_20_passes.gcode", 1200.0),
        ("box_with_z_moves.gcode", 7080.0),
    ];
    for (name, length) in files {
        let job: Value =
            proveout(["check", "--json", &data(&format!("laser/{name}"))]).json()["jobs"][0].take();
        // LaserWeb's file cuts five holes of 5 mm after the parts around them are free.
        let expected = name.starts_with("laserweb").then_some("cut_after_loose");
        let error = job["findings"].as_array().unwrap().iter().find(|f| f["severity"] == "error");
        assert_eq!(error.and_then(|error| error["kind"].as_str()), expected, "{name}: {job:#}");
        let burnt: f64 = ["cut_length_mm", "engraved_length_mm"]
            .iter()
            .map(|stat| job["stats"][stat].as_f64().unwrap())
            .sum();
        assert!((burnt - length).abs() < 1.0, "{name}: {burnt}");
    }
}
