//! What the end-to-end tests share.

// Each test binary uses its own part of this, and a test may panic.
#![allow(dead_code, clippy::unwrap_used)]

use std::ffi::OsStr;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use proveout_backends::run::Options;
use proveout_backends::transport::Link;
use proveout_backends::{Ending, Fault, Operator, Run};
use proveout_core::verify::Proven;
use serde_json::Value;

/// How a command ended.
#[derive(Debug)]
pub struct Ran {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    /// Requires this exit status.
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, code, "stdout:\n{}\nstderr:\n{}", self.stdout, self.stderr);
        self
    }

    /// Requires these words on standard output or standard error.
    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        let Self { stdout, stderr, .. } = &self;
        assert!(
            stdout.contains(words) || stderr.contains(words),
            "{words:?} is not in:\n{stdout}\n{stderr}"
        );
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error} in {self:?}"))
    }
}

/// The project's folder.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The binary, ready to run in the project's folder with no display.
pub fn command() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_proveout"));
    command.current_dir(root()).env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY");
    command.env("PROVEOUT_CONFIG", concat!(env!("CARGO_TARGET_TMPDIR"), "/config"));
    command
}

/// Runs any command to its end, with no input.
#[track_caller]
pub fn ran(command: &mut Command) -> Ran {
    let output = command
        .stdin(Stdio::null())
        .output()
        .unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    Ran { code: output.status.code().unwrap_or(-1), stdout, stderr }
}

#[track_caller]
pub fn proveout(arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Ran {
    ran(command().args(arguments))
}

/// A path as an argument.
pub fn text(path: impl AsRef<Path>) -> String {
    path.as_ref().to_str().unwrap().to_owned()
}

/// A real file under `PROVEOUT_DATA`, which must be there.
#[track_caller]
pub fn data(name: &str) -> String {
    let folder =
        std::env::var_os("PROVEOUT_DATA").expect("PROVEOUT_DATA names the folder of real files");
    let path = root().join(folder).join(name);
    assert!(path.exists(), "{} is missing", path.display());
    text(path)
}

/// A script of the project's, run by the Python that has the outside judges.
pub fn python(script: &str) -> Command {
    let mut command = Command::new(std::env::var_os("PROVEOUT_PYTHON").unwrap_or("python3".into()));
    command.arg(root().join(script)).env("PYTHONDONTWRITEBYTECODE", "1");
    command
}

#[track_caller]
pub fn read_json(path: impl AsRef<Path>) -> Value {
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

/// The error findings of a report's first job.
pub fn errors(report: &Value) -> Vec<&Value> {
    report["jobs"][0]["findings"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|finding| finding["severity"] == "error")
        .collect()
}

/// The numbers of `motion.csv` in `folder`, a row each.
pub fn motion_rows(folder: impl AsRef<Path>) -> Vec<Vec<f64>> {
    let csv = std::fs::read_to_string(folder.as_ref().join("motion.csv")).unwrap();
    csv.lines()
        .skip(1)
        .map(|row| row.split(',').map(|cell| cell.parse().unwrap()).collect())
        .collect()
}

/// A child process that is killed when the test ends.
pub struct Background(pub Child);

impl Drop for Background {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// Starts `proveout emulate`, and gives the path of its pseudo-terminal.
pub fn emulate(machine: &str) -> (Background, String) {
    let child = command()
        .args(["emulate", machine])
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut emulator, mut port) = (Background(child), String::new());
    BufReader::new(emulator.0.stdout.as_mut().unwrap()).read_line(&mut port).unwrap();
    assert!(port.starts_with('/'), "{machine} gave no port");
    (emulator, port.trim().to_owned())
}

/// What a snapshot locks of a scene with one job: its report, and each program by its first lines
/// and a digest of the whole. It is planned on one thread and on three, which must agree.
#[track_caller]
pub fn locked(scene: &str) -> String {
    let [one, three] = ["1", "3"].map(|threads| {
        let folder = tempfile::tempdir().unwrap();
        let planned = ran(command()
            .args(["plan", scene, "-o"])
            .arg(folder.path())
            .env("RAYON_NUM_THREADS", threads));
        assert!(planned.code < 2, "{planned:?}");
        let mut locked = std::fs::read_to_string(folder.path().join("report.json")).unwrap();
        let programs: PathBuf = folder.path().join(if planned.code == 0 { "." } else { "refused" });
        for name in
            read_json(folder.path().join("report.json"))["jobs"][0]["programs"].as_array().unwrap()
        {
            let bytes = std::fs::read(programs.join(name.as_str().unwrap())).unwrap();
            let program = String::from_utf8_lossy(&bytes);
            locked += &format!(
                "\n{name}: {} lines, FNV-1a {:016x}\n",
                program.lines().count(),
                digest(&bytes)
            );
            locked.extend(program.lines().take(30).map(|line| format!("{}\n", line.trim_end())));
        }
        locked
    });
    assert_eq!(one, three, "the number of threads changes {scene}");
    one
}

fn digest(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0xcbf2_9ce4_8422_2325, |hash, &byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}

/// Seeded numbers, by SplitMix64.
pub struct Dice(pub u64);

impl Dice {
    pub fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ (mixed >> 31)) % limit as u64) as usize
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.below(1_000_000) as f64 / 1e6
    }
}

/// Runs a job over a link, with no journal.
pub fn run_over(
    job: &Proven,
    link: &mut dyn Link,
    operator: &mut dyn Operator,
) -> Result<Ending, Fault> {
    Run::new(job, Options::default()).unwrap().over(link, operator)
}
