//! The CNC router, end to end.

#![allow(clippy::unwrap_used)]

mod commands;
#[path = "../common/mod.rs"]
mod common;
mod judges;
mod mistakes;
mod running;

use common::{Ran, command, ran};
use serde_json::Value;
use tempfile::TempDir;

/// A square of 30 mm, cut out of a board of 6 mm in two passes, with a tab on one side.
const PLATE: &str = "(T1 D=6 CR=0 - flat end mill)|G21 G90 G17|T1 M6|S12000 M3|G0 X7 Y7|G0 Z5|\
    G1 Z-3 F300|G1 X43 F900|G1 Y43|G1 X7|G1 Y7|\
    G1 Z-6.1 F300|G1 X20 F900|G1 Z-4|G1 X30|G1 Z-6.1 F300|G1 X43 F900|G1 Y43|G1 X7|G1 Y7|\
    G0 Z6|G0 X25 Y25|G1 Z-2 F300|G0 Z7|M5|M30";
const BOARD: &str = "--stock-block=0,0,-6,50,50,0";

/// A folder with a program in it, in which commands run.
struct Bench(TempDir);

impl Bench {
    /// With `|` for the end of a line.
    fn with(program: &str) -> Self {
        let bench = Self(tempfile::tempdir().unwrap());
        bench.write("part.nc", program.replace('|', "\n"));
        bench
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.0.path().join(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn run(&self, arguments: &[&str]) -> Ran {
        ran(command().args(arguments).current_dir(&self.0))
    }

    /// The report of the program's job. The rays are few, for speed.
    fn check(&self, flags: &[&str]) -> Value {
        let ran = self.run(&[&["check", "part.nc", "--json", "--stock-spacing=1"], flags].concat());
        assert!(ran.code < 2, "{ran:?}");
        ran.json()["jobs"][0].take()
    }
}

/// The kind and line of each finding of one severity.
fn found(job: &Value, severity: &str) -> Vec<(String, u64)> {
    let own = job["findings"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|finding| finding["severity"] == severity);
    own.map(|finding| {
        (finding["kind"].as_str().unwrap().to_owned(), finding["line"].as_u64().unwrap())
    })
    .collect()
}
