//! The laser job, end to end.

#![allow(clippy::unwrap_used)]

mod commands;
#[path = "../common/mod.rs"]
mod common;
mod drawings;
mod driver;
mod foreign;
mod marlin;
mod pins;
mod programs;
mod real_files;
mod scenes;
mod walls;

use std::path::PathBuf;

use serde_json::Value;
use tempfile::TempDir;

use self::common::{Ran, proveout, read_json, text};

const TABLE: &str = "assets/examples/table.stl";
const PEAR: &str = "assets/examples/pear.stl";

/// What `proveout sheets` wrote.
struct Made {
    folder: TempDir,
    job: Value,
}

fn sheets(model: &str, flags: &str) -> (Ran, TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let start = ["sheets", model, "-o", &text(folder.path())];
    (proveout(start.into_iter().chain(flags.split_whitespace())), folder)
}

#[track_caller]
fn made(model: &str, flags: &str, code: i32) -> Made {
    let (ran, folder) = sheets(model, flags);
    ran.exits(code);
    Made { job: read_json(folder.path().join("report.json"))["jobs"][0].take(), folder }
}

impl Made {
    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn figure(&self, name: &str) -> f64 {
        self.job["stats"][name].as_f64().unwrap()
    }

    #[track_caller]
    fn assert_has_parts_in_order(&self, parts: usize) {
        assert_eq!(self.job["stats"]["parts"], parts, "{:#}", self.job);
        assert_eq!(self.job["stats"]["assembly_order"].as_array().unwrap().len(), parts);
    }
}

/// The kinds of a job's errors and warnings, without repeats.
fn kinds(job: &Value) -> Vec<&str> {
    let findings =
        job["findings"].as_array().unwrap().iter().filter(|finding| finding["severity"] != "note");
    let mut kinds: Vec<&str> = findings.map(|finding| finding["kind"].as_str().unwrap()).collect();
    kinds.sort_unstable();
    kinds.dedup();
    kinds
}

/// An OBJ file of separate blocks, each given by its least and greatest corner.
fn blocks(folder: &TempDir, blocks: &[[[f64; 3]; 2]]) -> String {
    let mut obj = String::new();
    for ends in blocks {
        for corner in 0..8 {
            let [x, y, z] = [0, 1, 2].map(|axis| ends[corner >> axis & 1][axis]);
            obj += &format!("v {x} {y} {z}\n");
        }
        obj += "f -8 -6 -5 -7\nf -4 -3 -1 -2\nf -8 -7 -3 -4\nf -6 -2 -1 -5\nf -8 -4 -2 -6\nf -7 -5 -1 -3\n";
    }
    let path = folder.path().join("blocks.obj");
    std::fs::write(&path, obj).unwrap();
    text(path)
}

fn made_of(parts: &[[[f64; 3]; 2]], flags: &str, code: i32) -> Made {
    made(&blocks(&tempfile::tempdir().unwrap(), parts), flags, code)
}
