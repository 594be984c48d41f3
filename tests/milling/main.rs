//! The milling job and the FANUC, end to end.

#![allow(clippy::unwrap_used)]

mod backups;
mod cell;
#[path = "../common/mod.rs"]
mod common;
mod design;
mod examples;
mod posting;
mod real_files;
mod scenes;
mod stock;
mod upload;

use common::{Ran, errors, proveout, read_json, text};
use proveout_core::formats::ls::{self, Listing};
use serde_json::Value;
use tempfile::TempDir;

/// A folder that `proveout post` has written into.
struct Posted {
    folder: TempDir,
    ran: Ran,
}

impl Posted {
    /// Posts a file as the program PART.
    fn file(file: &str, flags: &[&str]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let ran = proveout(
            [&["post", file, "--name", "part", "-o", &text(folder.path())], flags].concat(),
        );
        Self { folder, ran }
    }

    fn text(tool_path: &str, flags: &[&str]) -> Self {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, tool_path).unwrap();
        Self::file(&text(file.path()), flags)
    }

    #[track_caller]
    fn exits(self, code: i32) -> Self {
        Self { ran: self.ran.exits(code), ..self }
    }

    fn path(&self, name: &str) -> String {
        text(self.folder.path().join(name))
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn listing(&self, name: &str) -> Listing {
        ls::read(self.read(name).as_bytes()).unwrap()
    }

    fn job(&self) -> Value {
        read_json(self.path("report.json"))["jobs"][0].take()
    }

    fn stat(&self, key: &str) -> f64 {
        self.job()["stats"][key].as_f64().unwrap()
    }

    fn programs(&self) -> Vec<String> {
        serde_json::from_value(self.job()["programs"].take()).unwrap()
    }

    /// The kind and the message of the first error.
    #[track_caller]
    fn refusal(self) -> String {
        let posted = self.exits(1);
        let report = read_json(posted.path("report.json"));
        let first = errors(&report)[0];
        format!("{}: {}", first["kind"].as_str().unwrap(), first["message"].as_str().unwrap())
    }
}

/// Sixty slots with a retract after each, and flags that make several programs and batches of it.
fn long_job() -> Posted {
    let mut path = examples::Path::new([10.0, 0.0, 60.0], 3000.0);
    for x in (0..60).map(|slot| f64::from(slot) * 5.0) {
        path.rapid()
            .cut(x, 0.0, 5.0)
            .cut(x, 0.0, -3.0)
            .cut(x, 20.0, -4.0)
            .cut(x, 40.0, -3.0)
            .rapid()
            .cut(x, 40.0, 5.0);
    }
    Posted::text(&path.finish(), &["--program-lines", "100", "--memory", "18"]).exits(0)
}
