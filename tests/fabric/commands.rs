//! `proveout fabric` as a user meets it, on the project's own examples.

use std::fs;

use serde_json::Value;

use crate::common::{errors, proveout, read_json, text};
use crate::{MACHINES, MITTEN, TUNIC};

#[test]
fn a_pattern_becomes_a_folder_that_checks_and_runs_on_every_cutter() {
    for machine in MACHINES {
        let folder = tempfile::tempdir().unwrap();
        let (out, path) = (text(&folder), |name: &str| text(folder.path().join(name)));
        proveout([
            "fabric",
            TUNIC,
            "--piece",
            "sleeve",
            "--piece",
            "back",
            "--effort",
            "0.1",
            "--machine",
            machine,
            "-o",
            &out,
        ])
        .exits(0);
        let job = read_json(path("report.json"))["jobs"][0].clone();
        assert_eq!(job["stats"]["parts"], 3);
        for name in
            ["fabric-layout.svg", "fabric-layout.dxf", "fabric.hpgl", "preview.svg", "motion.csv"]
        {
            assert!(fs::metadata(path(name)).unwrap().len() > 1000, "{name}");
        }
        let program = path(job["programs"][0].as_str().unwrap());
        proveout(["run", &program]).exits(0).says("ran to the end");

        // Away from its scene, the program itself tells which machine it is for.
        let elsewhere = tempfile::tempdir().unwrap();
        let copy = text(elsewhere.path().join("job.nc"));
        fs::copy(&program, &copy).unwrap();
        assert_eq!(
            proveout(["check", &copy, "--json"]).exits(0).json()["jobs"][0]["machine"],
            machine
        );
    }
}

#[test]
fn an_edited_program_is_judged_by_its_bytes() {
    let folder = tempfile::tempdir().unwrap();
    proveout(["fabric", TUNIC, "--piece", "pocket", "-o", &text(&folder)]).exits(0);
    let path = text(folder.path().join("fabric.gcode"));
    let program = fs::read_to_string(&path).unwrap();
    let edits = [
        ("\nM8\n", "\n", "no_hold_down"),
        ("\nM5\n", "\n", "rapid_in_cloth"),
        ("\nM8\n", "\nM8\nG92 X-3\n", "cut_into_piece"),
    ];
    for (from, to, kind) in edits {
        fs::write(&path, program.replace(from, to)).unwrap();
        let report = proveout(["check", &path, "--json"]).exits(1).json();
        assert!(errors(&report).iter().any(|error| error["kind"] == kind), "{kind}: {report}");
        proveout(["run", &path]).exits(1).says("nothing was sent");
    }
}

#[test]
fn the_seed_and_the_effort_decide_the_layout() {
    let program = |seed: &str| {
        let folder = tempfile::tempdir().unwrap();
        proveout(["fabric", TUNIC, "--effort", "0.2", "--seed", seed, "-o", &text(&folder)])
            .exits(0);
        fs::read(folder.path().join("fabric.gcode")).unwrap()
    };
    assert!(program("7") == program("7"));
    assert!(program("7") != program("8"));
}

#[test]
fn a_photo_gives_its_pieces_at_their_true_size() {
    let found = proveout(["inspect", MITTEN, "--square", "100", "--json"]).exits(0).json();
    let [mitten, cuff] = &found["pieces"].as_array().unwrap()[..] else { panic!("{found}") };
    let is_near =
        |value: &Value, truth: f64, within: f64| (value.as_f64().unwrap() - truth).abs() < within;
    // The figures are those of example_photo.py.
    assert!(is_near(&mitten["extents"][1], 242.0, 1.0), "{}", mitten["extents"]);
    assert!(is_near(&cuff["perimeter_mm"], 589.96, 3.0), "{}", cuff["perimeter_mm"]);
    assert_eq!([&mitten["cut_outs"], &cuff["cut_outs"]], [0, 1]);
}

#[test]
fn a_photo_with_no_scale_gets_a_message_and_a_picture_but_no_program() {
    let folder = tempfile::tempdir().unwrap();
    proveout(["fabric", MITTEN, "-o", &text(&folder)])
        .exits(2)
        .says("--square")
        .says("trace-failed.png");
    let mut written: Vec<_> =
        fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().file_name()).collect();
    written.sort();
    assert_eq!(written, ["trace-failed.png", "written.json"]);
    proveout(["fabric", MITTEN, "--square", "100", "-o", &text(&folder)]).exits(0);
    assert!(fs::read(folder.path().join("trace.png")).unwrap().starts_with(b"\x89PNG"));
}

#[test]
fn bad_input_is_named_and_nothing_is_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    let (out, file) = (text(folder.path().join("out")), text(folder.path().join("mine.svg")));
    let cases: [(&[&str], &str); 4] = [
        (&["--piece", "hood"], "\"pocket\""),
        (&["--allowance", "NaN"], "allowance"),
        (&["--copies", "0"], "copies"),
        (&["--machine", "laser"], "no knife"),
    ];
    for (flags, words) in cases {
        proveout([&["fabric", TUNIC, "-o", &out], flags].concat()).exits(2).says(words);
    }
    let photo = fs::read(crate::common::root().join(MITTEN)).unwrap();
    fs::write(&file, &photo[..photo.len() / 2]).unwrap();
    proveout(["fabric", &file, "--square", "100", "-o", &out]).exits(2).says("cut short");
    proveout(["fabric", "--marker-sheet", &file]).exits(2).says("already there");
    assert!(!fs::exists(&out).unwrap() && fs::read(&file).unwrap().len() == photo.len() / 2);
}
