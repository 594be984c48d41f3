//! Each of our parsers and reply decoders, on any bytes. None may panic, hang or fill the memory.

use std::hint::black_box;
use std::path::Path;
use std::sync::{Arc, LazyLock};

use proveout_backends::protocols::emulator;
use proveout_backends::run::{Options, ask};
use proveout_backends::transport::{Device, Link};
use proveout_backends::{Fault, Run, Script};
use proveout_core::controllers::gcode::router;
use proveout_core::files::Files;
use proveout_core::formats::ron::Document;
use proveout_core::formats::{apt, backup, maps, model, packed, pattern};
use proveout_core::jobs::printing::{Change, load_printer};
use proveout_core::jobs::roads::calibration::{Calibration, read_touches};
use proveout_core::machines::table::Table;
use proveout_core::machines::urdf::Arm;
use proveout_core::scene::{self, Scene};
use proveout_core::verify::Proven;

#[path = "servers.rs"]
mod servers;

const INPUT: &str = "builtin:input";
/// A short program for each protocol.
const PROGRAMS: [(&str, &str); 4] = [
    (
        "mycobot280",
        "PROVEOUT MYCOBOT 1\nSTART 0 0 0 0 0 0\nMOVE 1 0 0 0 0 0 SPEED 50 MS 200\nEND\n",
    ),
    ("laser", "G0 X10 Y10\nM4 S900\nG1 X20 F600\nM5\nG0 X0 Y0\nM2\n"),
    (
        "cutter-servo",
        "; proveout servo 1\nV 1\nW 2000\nK 1\nW 150\nM 10000 0 0 50000\nK 0\nW 150\nE\n",
    ),
    ("fdm", "G28\nG1 Z1\nM109 S200\nM83\nG1 X20 Y20 Z0.2\nG1 X22 E0.1 F900\nM104 S0\n"),
];

static JOBS: LazyLock<[Proven; 4]> = LazyLock::new(|| {
    PROGRAMS.map(|(machine, program)| check(machine, program.as_bytes()).expect(machine))
});

pub fn run(target: &str, bytes: &[u8]) {
    match target {
        "models" => used(model::read(bytes)),
        "collada" => used(model::collada::read(bytes)),
        "maps" => used(maps::read(bytes)),
        "elevation" => used(["N42E001.hgt", "grid"].map(|name| maps::elevation::read(name, bytes))),
        "tool_paths" => used(apt::read(bytes, &apt::Reading::default())),
        "patterns" => used((
            pattern::read(bytes, &pattern::ReadSettings::default()),
            pattern::read_lines(bytes, None),
            pattern::scans(bytes, &pattern::ReadSettings::default()),
        )),
        "backups" => used((
            [backup::read_text, backup::read_packed]
                .map(|read| read(bytes, &["$POSREG", "$MNUTOOL", "$DCSS_CPC", "$SCR_GRP"])),
            backup::status::joints(bytes),
            backup::status::tasks(bytes),
        )),
        "ls" => used(check("r2000ic", bytes)),
        "printer_gcode" => used(check("fdm", bytes)),
        "programs" => {
            used(["laser", "cutter-hal", "cutter-servo", "mycobot280"].map(|it| check(it, bytes)))
        }
        "packed" => used(
            packed::plates(bytes)
                .into_iter()
                .map(|plate| packed::unpack(bytes, Some(plate)))
                .collect::<Vec<_>>(),
        ),
        "router" => {
            // Its own dialect, which may be LinuxCNC's with expressions, and then as a whole job.
            let text = String::from_utf8_lossy(bytes);
            used((router::read(&text, &router::Given::default()), router::tool_table(bytes)));
            used(check("router", bytes));
        }
        "own_machines" => own_machine(bytes),
        "settings" => settings(bytes),
        "replies" => JOBS.iter().for_each(|job| replies(job, bytes)),
        "servers" => used(served(bytes)),
        "emulators" => PROGRAMS.iter().for_each(|(machine, _)| commands(machine, bytes)),
        _ => panic!("there is no target {target}"),
    }
}

fn used<T>(result: T) {
    black_box(result);
}

/// The machine files and `bytes`, with nothing beside them.
fn files(bytes: &[u8]) -> Files {
    let bytes = Arc::<[u8]>::from(bytes);
    let root =
        Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().find(|it| it.join("assets").is_dir());
    let root = root.expect("the project's folder");
    let files = Files::new(move |name| match name {
        "input" | "input.ron" => Some(bytes.to_vec()),
        _ if name.starts_with("assets/machines/") => std::fs::read(root.join(name)).ok(),
        _ => None,
    });
    files.beside("builtin:assets/input")
}

/// Reads a program as its controller would, and verifies it.
fn check(machine: &str, bytes: &[u8]) -> Option<Proven> {
    // A scene could name any file, and a slicer.
    let is_program = !Scene::recognises(INPUT, bytes);
    let jobs = is_program.then(|| scene::load(&files(bytes), INPUT, Some(machine)))?.ok()?;
    jobs[0].check().ok()?.outcome.proven()
}

fn settings(bytes: &[u8]) {
    let files = files(bytes);
    used((Scene::read(bytes), Table::read(bytes), Calibration::read(bytes), read_touches(bytes)));
    used((load_printer(&files, "builtin:input.ron"), Arm::load(&files, INPUT, None)));
    used(Change::parse(&String::from_utf8_lossy(bytes)));
    used([&JOBS[1], &JOBS[3]].map(|job| Run::rest_in(bytes, job)));
    let document = Document::new(String::from_utf8_lossy(bytes));
    for path in ["name", "travel.0", "head.lift.time"] {
        used((document.string(path), document.entries(path), document.with(path, "1", &document)));
    }
}

/// A `printer.cfg`, saved answers or a slicer's profile, under a print that calls macros.
fn own_machine(bytes: &[u8]) {
    let print =
        "PRINT_START EXTRUDER=200\nG28\nG1 X20 Y20 Z0.2\nG1 X22 E0.1 F900\nPAUSE\nPRINT_END\n";
    // An include could name any file.
    if !String::from_utf8_lossy(bytes).contains("include") {
        let files = files(bytes).with_file("print.gcode", print.into());
        used(
            scene::load(&files, "print.gcode", Some("builtin:input.ron"))
                .map(|jobs| jobs[0].check().is_ok()),
        );
    }
}

/// A device that says one piece of the input at each read, and is then unplugged.
struct Recording<'a> {
    pieces: std::slice::Split<'a, u8, fn(&u8) -> bool>,
    now: f64,
}

impl Link for Recording<'_> {
    fn write(&mut self, _: &[u8]) -> Result<(), Fault> {
        Ok(())
    }

    fn read(&mut self, into: &mut Vec<u8>, seconds: f64) -> Result<(), Fault> {
        let piece = self.pieces.next().ok_or_else(|| Fault::new("unplugged"))?;
        self.now += if piece.is_empty() { seconds.max(0.4) } else { 0.02 };
        into.extend(piece);
        Ok(())
    }

    fn now(&self) -> f64 {
        self.now
    }
}

fn replies(job: &Proven, bytes: &[u8]) {
    used(ask::answers(&mut Recording { pieces: bytes.split(|&byte| byte == b'`'), now: 0.0 }));
    let mut link = Recording { pieces: bytes.split(|&byte| byte == b'`'), now: 0.0 };
    used(Run::new(job, Options::default()).expect("a run").over(&mut link, &mut Script::default()));
}

pub fn served(bytes: &[u8]) -> [Result<proveout_backends::Ending, Fault>; 2] {
    servers::endings(&JOBS[3], bytes)
}

fn commands(machine: &str, bytes: &[u8]) {
    let mut device = emulator(&files(&[]), machine).expect(machine);
    for (line, count) in bytes.split_inclusive(|&byte| byte == b'\n').zip(1..50) {
        device.receive(line);
        device.advance(f64::from(count) * 0.02, &mut Vec::new());
    }
}
