//! What an earlier release wrote and promised still works. See the README beside this file.

#![allow(clippy::unwrap_used)]

#[path = "../common/mod.rs"]
mod common;
mod interface;
mod library;
mod stored;

use std::fs;
use std::path::{Path, PathBuf};

/// Each job's folder, and the machine file that it was planned for.
const JOBS: [(&str, &str); 7] = [
    ("roads", "mycobot280"),
    ("calibrated", "mycobot280"),
    ("milling", "r2000ic"),
    ("printing", "fdm"),
    ("fabric", "cutter"),
    ("servo", "cutter-servo"),
    ("sheets", "laser"),
];

fn pinned(name: &str) -> PathBuf {
    common::root().join("tests/release/0.1.0").join(name)
}

/// A copy of a job's folder, for a test that may write into it.
fn copy_of(job: &str) -> tempfile::TempDir {
    fn copy(from: &Path, to: &Path) {
        fs::create_dir_all(to).unwrap();
        for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
            match entry.path() {
                folder if folder.is_dir() => copy(&folder, &to.join(entry.file_name())),
                file => drop(fs::copy(file, to.join(entry.file_name())).unwrap()),
            }
        }
    }
    let folder = tempfile::tempdir().unwrap();
    copy(&pinned(job), folder.path());
    folder
}

/// The name of the program that a job starts with.
fn program_of(job: &str) -> String {
    let report = common::read_json(pinned(job).join("report.json"));
    report["jobs"][0]["programs"][0].as_str().unwrap().to_owned()
}
