//! The library, used as another program would use it.

use std::fs;

use proveout::run::{Ending, Options, Script};
use proveout::settings::{Fixture, FixtureShape, PrintJob, Sheets};
use proveout::{FindingKind, Job};

use crate::common::{motion_rows, proveout, root, text};

fn input(name: &str) -> Vec<u8> {
    fs::read(root().join("tests/release/0.1.0").join(name)).unwrap()
}

#[test]
fn a_job_from_bytes_in_memory_is_planned_saved_and_run() {
    let mut sheets = Sheets::default();
    (sheets.model, sheets.thickness, sheets.effort) = ("nowhere/block.stl".into(), 3.0, 1);
    let job = Job::new("block", sheets).with_machine("mine.ron");
    assert_eq!(job.plan().unwrap_err().message(), "there is no such file");

    let job = job.with_file("nowhere/block.stl", input("sheets/inputs/block.stl"));
    let outcome = job.with_file("mine.ron", input("machines/laser.ron")).plan().unwrap();
    let folder = tempfile::tempdir().unwrap();
    outcome.save(folder.path()).unwrap();
    for file in outcome.programs().chain(outcome.drawings()) {
        assert!(fs::read(folder.path().join(file.name)).unwrap() == file.bytes, "{}", file.name);
    }
    let rows = motion_rows(folder.path());
    assert_eq!(rows.len(), outcome.motion().len());
    for (row, at) in rows.iter().zip(outcome.motion()) {
        let head = [at.time_s, at.line.into(), u8::from(at.working).into()];
        let values = head.into_iter().chain(at.tip).chain(at.tool_axis).chain(at.axes);
        assert!(row.iter().zip(values).all(|(cell, value)| (cell - value).abs() < 1e-3), "{row:?}");
    }
    let program = text(folder.path().join("block-1.gcode"));
    proveout(["check", &program]).exits(0);

    let ending = outcome.proven().unwrap().run(&Options::default(), &mut Script::default());
    assert!(matches!(ending, Ok(Ending::Done(_))), "{ending:?}");
}

#[test]
fn a_refused_outcome_has_its_findings_and_no_pass() {
    let clip = FixtureShape::Box { from: [45.0, 35.0, 0.0], to: [55.0, 45.0, 10.0] };
    let job = Job::new("frame", PrintJob::default())
        .with_program("frame.gcode")
        .with_file("frame.gcode", input("printing/frame.gcode"));
    assert!(job.plan().unwrap().proven().is_some());
    let outcome = job.with_fixture(Fixture::new("clip", clip)).plan().unwrap();
    assert_eq!(outcome.report().findings[0].kind(), FindingKind::Collision);
    assert!(outcome.proven().is_none());
}

#[test]
fn the_command_line_uses_only_the_library() {
    let entries = ["cli", "cli/commands"].map(|folder| fs::read_dir(root().join(folder)).unwrap());
    let paths = entries.into_iter().flatten().map(|entry| entry.unwrap().path());
    for path in paths.filter(|path| path.is_file() && !path.ends_with("lib.rs")) {
        let source = fs::read_to_string(&path).unwrap();
        for inner in ["proveout_core", "proveout_backends", "proveout_sim", "proveout::files"] {
            assert!(!source.contains(inner), "{} uses {inner}", path.display());
        }
    }
}
