//! Lines that can be read by touch: warnings, generalising, styles and the legend.

use std::fs;

use crate::common::{command, data, errors, motion_rows, proveout, ran, read_json, text};
use crate::{VALLEY, kinds};

#[test]
fn a_small_model_is_warned_of_crowded_and_short_lines() {
    let folder = tempfile::tempdir().unwrap();
    let kinds_at = |more: &[&str]| {
        let roads = ["--road", "V2", "--road", "V4", "-o"];
        ran(command().args(VALLEY).args(more).args(roads).arg(folder.path())).exits(0);
        kinds(&read_json(folder.path().join("report.json")))
    };
    assert_eq!(kinds_at(&[]), [""; 0]);
    assert_eq!(kinds_at(&["--size", "12"]), ["close_lines", "short_line"]);
}

#[test]
fn styles_are_drawn_checked_and_told_in_the_legend() {
    let folder = tempfile::tempdir().unwrap();
    let draw = |more: &[&str]| {
        ran(command()
            .args(VALLEY)
            .args(["--road", "V3", "--road", "V4"])
            .args(more)
            .arg("-o")
            .arg(folder.path()))
    };
    draw(&["--style", "V1=dashed"]).exits(2).says("not among the roads");
    draw(&["--style", "V3=passes:9"]).exits(2).says("between 2 and 4");
    draw(&["--style", "cami del llac=dashed", "--style", "V4=passes:3"]).exits(0);
    assert_eq!(read_json(folder.path().join("report.json"))["jobs"][0]["stats"]["strokes"], 3 + 3);
    let legend = fs::read_to_string(folder.path().join("legend.txt")).unwrap();
    assert!(legend.contains("V3 is a dashed line, 38 millimetres"), "{legend}");
    assert!(
        legend.contains("V4 is a high solid line of 3 layers") && !legend.contains("OpenStreetMap")
    );

    let rows = motion_rows(folder.path());
    let strokes =
        rows.chunk_by(|a, b| a[2] == b[2]).filter(|rows| rows[0][2] == 1.0 && rows[0][4] > 60.0);
    let tops: Vec<f64> =
        strokes.map(|rows| rows.iter().map(|row| row[5]).fold(0.0, f64::max)).collect();
    assert!(
        tops.len() == 3 && tops.windows(2).all(|pair| (pair[1] - pair[0] - 0.6).abs() < 0.06),
        "{tops:?}"
    );

    // The first two passes must not pass for the third.
    let path = folder.path().join("roads.mycobot");
    let program = fs::read_to_string(&path).unwrap();
    let (before, after) = program.rsplit_once("FEED ON").unwrap();
    fs::write(&path, format!("{before}{after}")).unwrap();
    assert_eq!(
        errors(&proveout(["check", "--json", &text(path)]).exits(1).json())[0]["kind"],
        "undrawn"
    );
}

#[test]
#[ignore = "needs the real files"]
fn vila_beixalis_has_hairpins_until_it_is_generalised() {
    let report = |more: &[&str]| {
        let folder = tempfile::tempdir().unwrap();
        let mut command = command();
        command.args([
            "roads",
            &data("maps/andorra_terrain.stl"),
            &data("maps/andorra_roads.osm.pbf"),
        ]);
        command.args([
            "--bbox",
            "42.515,1.515,42.585,1.610",
            "--road",
            "Carretera de Vila-Beixalis",
        ]);
        ran(command.args(more).arg("-o").arg(folder.path())).exits(0);
        read_json(folder.path().join("report.json"))
    };
    assert_eq!(kinds(&report(&[])), ["hairpin"]);
    let generalised = report(&["--generalise"]);
    assert_eq!(kinds(&generalised), [""; 0]);
    let moved = generalised["jobs"][0]["stats"]["max_displacement_mm"].as_f64().unwrap();
    assert!((1.0..8.0).contains(&moved), "{moved}");
}
