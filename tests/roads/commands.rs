//! The command line, on the example valley.

use std::fs;
use std::path::Path;

use crate::VALLEY;
use crate::common::{Ran, command, errors, motion_rows, proveout, ran, read_json, text};

fn roads(folder: &Path, more: &[&str]) -> Ran {
    ran(command().args(VALLEY).args(more).arg("-o").arg(folder))
}

#[test]
fn a_job_folder_holds_everything_and_can_be_moved() {
    let top = tempfile::tempdir().unwrap();
    let (made, moved) = (top.path().join("made"), top.path().join("地図 moved"));
    roads(&made, &["--road", "cami del llac"]).exits(0).says("proven");
    fs::rename(&made, &moved).unwrap();
    for target in ["scene.ron", "roads.mycobot"] {
        let again = ran(command().current_dir(&moved).args(["check", "--json", target])).exits(0);
        assert_eq!(again.json(), read_json(moved.join("report.json")), "{target}");
    }
    let header = "time_s,line,working,x,y,z,i,j,k,q1,q2,q3,q4,q5,q6\n";
    assert!(fs::read_to_string(moved.join("motion.csv")).unwrap().starts_with(header));
    assert!(motion_rows(&moved).iter().any(|row| row[2] == 1.0));
    assert!(fs::read_to_string(moved.join("preview.svg")).unwrap().contains("proven"));
    proveout(["run", &text(moved.join("scene.ron"))]).exits(0).says("drew to the end");
}

#[test]
fn a_program_that_is_edited_afterwards_is_refused_at_that_line() {
    let folder = tempfile::tempdir().unwrap();
    roads(folder.path(), &["--road", "V3"]).exits(0);
    let path = folder.path().join("roads.mycobot");
    let mut lines: Vec<String> =
        fs::read_to_string(&path).unwrap().lines().map(Into::into).collect();
    let edited = lines.iter().position(|line| line == "FEED ON").unwrap() + 20;
    let mut words: Vec<String> = lines[edited].split(' ').map(Into::into).collect();
    words[2] = (words[2].parse::<f64>().unwrap() - 2.0).to_string();
    lines[edited] = words.join(" ");
    fs::write(&path, lines.join("\n")).unwrap();

    let report = proveout(["check", "--json", &text(&path)]).exits(1).json();
    let at_the_edit = |finding: &&serde_json::Value| finding["line"] == edited + 1;
    assert!(
        errors(&report).into_iter().filter(at_the_edit).any(|found| found["kind"] == "collision")
    );
    proveout(["check", &text(folder.path().join("scene.ron"))]).exits(0).says("stale_program");
}

#[test]
fn a_refusal_takes_the_earlier_program_away() {
    let folder = tempfile::tempdir().unwrap();
    let wide = ["--road", "Valley Road", "--pen-diameter", "30", "--pen-cone", "12"];
    roads(folder.path(), &wide).exits(0);
    roads(folder.path(), &[&wide[..], &["--no-tilt"]].concat()).exits(1);
    assert!(folder.path().join("refused/roads.mycobot").exists());
    assert!(!folder.path().join("roads.mycobot").exists());
    assert!(folder.path().join("scene.ron.bak").exists());
}

#[cfg(unix)]
#[test]
fn a_refused_or_unconfirmed_job_writes_no_byte_to_the_port() {
    use serialport::SerialPort;
    let (near, far) = serialport::TTYPort::pair().unwrap();
    let port = ["--backend", "serial", "--port", &far.name().unwrap()];
    ran(command().args(["run", "scenes/refused/roads_upright_pen.ron", "--yes"]).args(port))
        .exits(1);
    let unconfirmed = ran(command().args(["run", "scenes/roads.ron"]).args(port));
    unconfirmed.exits(1).says("not confirmed").says("the hot pen may be driven into the model");
    assert_eq!(near.bytes_to_read().unwrap(), 0);
}

#[test]
fn roads_are_listed_and_a_miss_suggests_a_name() {
    ran(command().args(VALLEY).arg("--list")).exits(0).says("Pass Road (V2)").says("峠道");
    let folder = tempfile::tempdir().unwrap();
    roads(&folder.path().join("out"), &["--road", "Valey Road"]).exits(2).says("Valley Road");
    assert!(!folder.path().join("out").exists());
}

#[test]
fn a_pin_that_the_arm_lacks_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    roads(folder.path(), &["--road", "V3", "--pen-feed-pin", "base:200"])
        .exits(2)
        .says("base_pins");
}

#[test]
fn a_mistake_in_a_scene_is_located() {
    let folder = tempfile::tempdir().unwrap();
    let scene = folder.path().join("scene.ron");
    fs::write(&scene, "Scene(\n format: 1,\n jobs: [(name: \"a\",\n task: Roads(gapp: 2))])")
        .unwrap();
    proveout(["check", &text(&scene)]).exits(2).says("scene.ron:4:").says("gapp");
}

#[test]
fn inspect_tells_a_mesh_from_a_map() {
    let mesh = proveout(["inspect", "--json", VALLEY[1]]).exits(0).json();
    assert_eq!(mesh["triangles"], 2 * 48 * 48 + 3 * 4 * 48);
    assert_eq!(mesh["extents"][0], 120.0);
    let map = proveout(["inspect", "--json", VALLEY[2]]).exits(0).json();
    assert_eq!(map["roads"].as_array().unwrap().len(), 4);
    proveout(["inspect", "LICENSE-MIT"]).exits(2);
}

#[test]
fn with_no_display_the_workshop_is_checked_from_any_folder() {
    let empty = tempfile::tempdir().unwrap();
    ran(command().current_dir(empty.path())).exits(0).says("proven").says("not shown");
}
