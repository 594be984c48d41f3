//! Plain drawings.

use crate::common::{proveout, text};
use crate::{Made, kinds, made, sheets};

const PANEL: &str =
    r#"<rect x="10" y="10" width="100" height="60"/><circle cx="40" cy="40" r="10"/>"#;
const PANEL_LENGTH: f64 = 320.0 + 20.0 * std::f64::consts::PI;

fn saved(body: &str) -> (tempfile::TempDir, String) {
    let folder = tempfile::tempdir().unwrap();
    let path = text(folder.path().join("panel.svg"));
    let page =
        r#"xmlns="http://www.w3.org/2000/svg" width="300mm" height="100mm" viewBox="0 0 300 100""#;
    std::fs::write(&path, format!(r#"<svg {page}><g fill="none" stroke="black">{body}</g></svg>"#))
        .unwrap();
    (folder, path)
}

#[track_caller]
fn cut(body: &str, flags: &str) -> Made {
    made(&saved(body).1, flags, 0)
}

#[track_caller]
fn assert_lengths(made: &Made, cut: f64, engraved: f64) {
    let found = ["cut_length_mm", "engraved_length_mm"].map(|name| made.figure(name));
    assert!((found[0] - cut).abs() < 0.1 && (found[1] - engraved).abs() < 0.1, "{:#}", made.job);
}

#[test]
fn it_is_cut_where_it_is_drawn_hole_first_and_with_no_kerf_unless_asked() {
    let made = cut(PANEL, "");
    assert_lengths(&made, PANEL_LENGTH, 0.0);
    let code = made.read("panel-1.gcode");
    assert!(code.find("X50 Y60").unwrap() < code.find("X110 Y30").unwrap(), "{code}");
    assert_lengths(&cut(PANEL, "--kerf 1"), PANEL_LENGTH + 4.0 - std::f64::consts::PI, 0.0);
    assert_lengths(
        &cut(&format!(r#"{PANEL}<path d="M70 20V50"/>"#), "--passes 2"),
        2.0 * (PANEL_LENGTH + 30.0),
        0.0,
    );
}

#[test]
fn doubled_and_shared_lines_are_cut_once() {
    assert_lengths(
        &cut(&PANEL.repeat(2), "--kerf 1"),
        PANEL_LENGTH + 4.0 - std::f64::consts::PI,
        0.0,
    );
    let neighbour =
        r#"<rect x="110" y="20" width="30" height="30"/><circle cx="125" cy="35" r="10"/>"#;
    assert_lengths(&cut(&format!("{PANEL}{neighbour}"), ""), 2.0 * PANEL_LENGTH - 230.0, 0.0);
    let loose = cut(r#"<path d="M10 10H50M50 40V10M10 40H50M10 10V40M20 10H40"/>"#, "");
    assert_lengths(&loose, 140.0, 0.0);
    assert_eq!(loose.figure("closed_contours"), 1.0);
}

#[test]
fn colours_and_layers_choose_what_is_cut_scored_and_filled() {
    let square = r#"<rect x="70" y="20" width="10" height="10" "#;
    let blue = format!(r#"{PANEL}{square} stroke="blue"/>"#);
    let guessed = cut(&blue, "");
    assert_lengths(&guessed, PANEL_LENGTH, 40.0);
    assert_eq!(kinds(&guessed.job), ["drawing"]);
    assert_lengths(&cut(&blue, "--cut-lines black --cut-lines #0000FF"), PANEL_LENGTH + 40.0, 0.0);
    assert_lengths(&cut(&blue, "--skip-lines blue"), PANEL_LENGTH, 0.0);
    assert_lengths(&cut(&blue, "--fill-lines blue --fill-spacing 0.5"), PANEL_LENGTH, 200.0);
    assert_lengths(
        &cut(&format!(r#"{PANEL}{square} stroke="none" fill="black"/>"#), ""),
        PANEL_LENGTH,
        500.0,
    );
    assert_lengths(
        &cut(&format!(r#"{PANEL}<g id="Engraving">{square}/></g>"#), ""),
        PANEL_LENGTH,
        40.0,
    );
    sheets(&saved(&blue).1, "--cut-lines red").0.exits(2).says("it has black, blue");
}

#[test]
fn a_drawing_larger_than_its_sheet_is_refused_or_nested() {
    let two = format!(r#"{PANEL}<g transform="translate(170)">{PANEL}</g>"#);
    sheets(&saved(&two).1, "--sheet 140x140").0.exits(1).says("--nest");
    let nested = cut(&two, "--sheet 140x140 --nest --effort 0");
    assert_lengths(&nested, 2.0 * PANEL_LENGTH, 0.0);
    assert_eq!([nested.figure("sheets"), nested.figure("parts")], [1.0, 2.0]);
}

#[test]
fn a_cut_that_stops_short_is_refused() {
    let made = cut(r#"<path d="M10 50H90"/>"#, "");
    let path = made.path("panel-1.gcode");
    std::fs::write(&path, made.read("panel-1.gcode").replace("X90 ", "X70 ")).unwrap();
    let job = proveout(["check", "--json", &text(path)]).exits(1).json()["jobs"][0].take();
    assert_eq!(kinds(&job), ["uncut"]);
    assert!((job["stats"]["missing_share"].as_f64().unwrap() - 0.25).abs() < 0.01);
}

#[test]
fn the_drawings_of_a_job_are_cut_as_that_job_is() {
    let job = made(crate::TABLE, "--thickness 3 --mode interlock --grid", 0);
    for name in ["table-1.svg", "table-1.dxf"] {
        let again = made(&text(job.path(name)), "", 0);
        assert_lengths(&again, job.figure("cut_length_mm"), job.figure("engraved_length_mm"));
    }
}
