//! A real terrain and its real roads.

use std::fs;
use std::path::Path;

use crate::common::{Ran, command, data, errors, proveout, python, ran, read_json, text};

pub const ROADS: [&str; 4] = [
    "Carretera de Montaup",
    "Carretera de Beixalis",
    "Carretera de Vila-Beixalis",
    "Carretera Coll d'Ordino",
];

pub fn andorra(map: &str, folder: &Path, more: &[&str]) -> Ran {
    let mut command = command();
    command.args(["roads", &data("maps/andorra_terrain.stl"), &data(&format!("maps/{map}"))]);
    command.args([
        "--bbox",
        "42.515,1.515,42.585,1.610",
        "--pen-diameter",
        "30",
        "--pen-cone",
        "12",
    ]);
    command.args(ROADS.iter().flat_map(|road| ["--road", road]));
    ran(command.args(more).arg("-o").arg(folder))
}

#[test]
#[ignore = "needs the real files, and trimesh"]
fn four_roads_are_proven_and_drawn_where_trimesh_says_they_are() {
    let folder = tempfile::tempdir().unwrap();
    andorra("andorra_roads.osm", folder.path(), &[]).exits(0);
    let mut judge = python("tests/roads/judge_andorra.py");
    let found = ran(judge.arg(data("maps")).arg(folder.path()).args(ROADS)).exits(0).json();
    println!("{found}");
    let figure = |name: &str| found[name].as_f64().unwrap();
    assert!(figure("off_road_mm") <= 0.2 && figure("undrawn_mm") <= 0.2, "{found}");
    assert!(figure("least_gap_mm") >= 1.35 && figure("most_gap_mm") <= 1.65, "{found}");
    assert!(figure("pen_clearance_mm") >= 0.3, "{found}");
}

#[test]
#[ignore = "needs the real files"]
fn all_five_road_files_give_the_same_program() {
    let program = |extension: &str| {
        let folder = tempfile::tempdir().unwrap();
        andorra(&format!("andorra_roads.{extension}"), folder.path(), &[]).exits(0);
        fs::read(folder.path().join("roads.mycobot")).unwrap()
    };
    let from_xml = program("osm");
    for other in ["osm.pbf", "overpass.json", "overpass_nodes.json", "geojson"] {
        assert!(program(other) == from_xml, "{other}");
    }
}

#[cfg(unix)]
#[test]
#[ignore = "needs the real files"]
fn with_no_tilt_it_is_refused_marked_and_never_sent() {
    use serialport::SerialPort;
    let folder = tempfile::tempdir().unwrap();
    andorra("andorra_roads.osm", folder.path(), &["--no-tilt"]).exits(1);
    let report = read_json(folder.path().join("report.json"));
    assert!(errors(&report).iter().all(|finding| finding["kind"] == "collision"));
    let preview = fs::read_to_string(folder.path().join("preview.svg")).unwrap();
    assert_eq!(preview.matches("<circle").count(), crate::kinds(&report).len());

    let (near, far) = serialport::TTYPort::pair().unwrap();
    let scene = text(folder.path().join("scene.ron"));
    proveout(["run", &scene, "--yes", "--backend", "serial", "--port", &far.name().unwrap()])
        .exits(1);
    assert_eq!(near.bytes_to_read().unwrap(), 0);
}

#[cfg(unix)]
#[test]
#[ignore = "needs the real files, and runs in real time"]
fn it_runs_to_its_end_over_a_pseudo_terminal() {
    let folder = tempfile::tempdir().unwrap();
    andorra("andorra_roads.osm", folder.path(), &[]).exits(0);
    let (_emulator, port) = crate::common::emulate("mycobot280");
    let scene = text(folder.path().join("scene.ron"));
    let run = proveout(["run", &scene, "--yes", "--backend", "serial", "--port", &port]);
    run.exits(0).says("drew to the end");
}
