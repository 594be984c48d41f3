//! The command line, and the example scenes.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use proveout_core::jobs::printing::load_printer;
use proveout_core::machines::printer::Printer;

use crate::common::{
    Background, command, emulate, errors, locked, motion_rows, proveout, ran, read_json, root, text,
};
use crate::{rig, samples};

const TABLE: &str = "assets/examples/table.gcode";

/// `proveout run`, with someone at its terminal.
pub struct Terminal {
    pub child: Background,
    notices: BufReader<std::process::ChildStderr>,
}

impl Terminal {
    pub fn run(arguments: &[&str]) -> Self {
        let mut run = command();
        run.arg("run")
            .args(arguments)
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::piped());
        let mut child = Background(run.spawn().unwrap());
        Self { notices: BufReader::new(child.0.stderr.take().unwrap()), child }
    }

    #[track_caller]
    pub fn awaits(&mut self, words: &str) -> &mut Self {
        let mut heard = String::new();
        while !heard.contains(words) {
            assert!(
                self.notices.read_line(&mut heard).unwrap() > 0,
                "{words:?} is not in:\n{heard}"
            );
        }
        self
    }

    pub fn types(&mut self, line: &str) -> &mut Self {
        writeln!(self.child.0.stdin.as_mut().unwrap(), "{line}").unwrap();
        self
    }

    #[track_caller]
    pub fn succeeds(&mut self) {
        let rest = std::io::read_to_string(&mut self.notices).unwrap();
        assert!(self.child.0.wait().unwrap().success(), "{rest}");
    }
}

#[test]
fn the_examples_are_what_their_code_makes() {
    for (name, made) in [("column", samples::twisted_column()), ("table", samples::table())] {
        let stored =
            std::fs::read_to_string(root().join(format!("assets/examples/{name}.gcode"))).unwrap();
        assert!(stored.lines().eq(made.lines()), "{name}.gcode is out of date");
    }
    assert_eq!(load_printer(&proveout::files(), "fdm").unwrap(), Printer::default());
}

#[test]
fn the_scenes_are_locked() {
    for (name, code) in [
        ("printing", 0),
        ("printing_textures", 0),
        ("printing_insert", 0),
        ("refused/printing_tall_insert", 1),
        ("refused/printing_clip", 1),
    ] {
        let scene = format!("scenes/{name}.ron");
        proveout(["check", &scene]).exits(code);
        insta::assert_snapshot!(name.replace('/', "_"), locked(&scene));
    }
}

#[test]
fn the_show_grows_by_feature() {
    let job = rig::proven(&samples::tower(3));
    let trails = job.scenery().trails;
    let labels: Vec<_> =
        trails.iter().map(|trail| (trail.label.as_str(), trail.pieces.len())).collect();
    assert_eq!(labels, [("outer wall", 12), ("inner wall", 12), ("infill", 9)]);
    assert!(trails.iter().all(|trail| trail.pieces.is_sorted_by(|a, b| a.time < b.time)));
    assert_eq!(job.printing().unwrap().1.print.layers.len(), 3);
}

#[test]
fn print_writes_a_job_that_check_and_run_take() {
    let folder = tempfile::tempdir().unwrap();
    let [out, scene, gcode] =
        ["", "scene.ron", "table.gcode"].map(|name| text(folder.path().join(name)));
    proveout(["print", TABLE, "-o", &out, "--pause-at-height", "3"])
        .exits(0)
        .says("generic Marlin");
    let [saved, given] = [gcode.as_ref(), root().join(TABLE).as_path()]
        .map(|path| std::fs::read_to_string(path).unwrap());
    let (before, after) = given.split_once(";LAYER:10\n").unwrap();
    assert!(saved.starts_with(before) && saved.ends_with(after) && saved.contains("\nM0\n"));
    assert_eq!(read_json(folder.path().join("report.json"))["jobs"][0]["stats"]["layers"], 45);
    let top =
        motion_rows(&out).iter().filter(|row| row[2] == 1.0).map(|row| row[5]).fold(0.0, f64::max);
    assert_eq!(top, 13.5);
    proveout(["check", &scene, &gcode, TABLE]).exits(0);
    let run = proveout(["run", &scene, "--pause-at-layer", "30"]).exits(0);
    run.says("Paused before layer 11")
        .says("Paused before layer 30")
        .says("resumes by itself")
        .says("printed 45 layers");
    proveout(["run", &scene, "--pause-at-layer", "46"]).exits(2).says("from 1 to 45");
    proveout(["run", "scenes/roads.ron", "--pause-at-layer", "1"]).exits(2).says("not a print");
}

#[test]
fn inspect_lists_layers_filament_and_overhangs() {
    let found = proveout(["inspect", "--json", TABLE]).exits(0).json();
    assert_eq!((&found["layers"], &found["overhangs"][0]["layer"]), (&45.into(), &41.into()));
    insta::assert_snapshot!(proveout(["inspect", TABLE]).stdout);
}

#[test]
fn a_macro_is_named_until_it_is_declared() {
    let folder = tempfile::tempdir().unwrap();
    let [input, out] = ["klipper.gcode", "out"].map(|name| text(folder.path().join(name)));
    std::fs::write(&input, samples::tower(3).replace(samples::START, "PRINT_START HOT=210\n"))
        .unwrap();
    let report = proveout(["check", "--json", &input]).exits(1).json();
    assert_eq!(errors(&report).len(), 1);
    assert!(
        errors(&report)[0]["message"].as_str().unwrap().starts_with("PRINT_START is not declared")
    );
    proveout(["run", &input]).exits(1).says("nothing was sent");
    proveout(["print", &input, "-o", &out, "--macro", "PRINT_START=G28|M109 S{HOT}"])
        .exits(0)
        .says("Klipper");
}

#[test]
fn bad_input_gets_a_clear_error() {
    let folder = tempfile::tempdir().unwrap();
    let [input, out] = ["input.gcode", "out"].map(|name| text(folder.path().join(name)));
    for (content, words) in
        [("", "no moves"), ("GCDE\u{1}", "binary G-code"), ("G28\nG1 X1,5 E1\n", "decimal comma")]
    {
        std::fs::write(&input, content).unwrap();
        proveout(["print", &input, "-o", &out]).exits(2).says(words);
    }
    proveout(["print", TABLE, "-o", &out, "--infill", "50"]).exits(2).says("no slicing flags");
    proveout(["print", TABLE, "-o", &out, "--change", "99:skip 1"])
        .exits(2)
        .says("between 1 and 45");
    proveout(["run", TABLE, "--recover"]).exits(2).says("no such file");
    ran(command().args(["print", "assets/examples/valley.stl", "-o", &out]).env("PATH", ""))
        .exits(2)
        .says("apt install cura-engine");
    assert!(!folder.path().join("out").exists());
}

#[cfg(unix)]
#[test]
fn a_host_that_is_killed_on_a_serial_port_is_recovered() {
    let folder = tempfile::tempdir().unwrap();
    let [gcode, profile] = ["small.gcode", "quick.ron"].map(|name| text(folder.path().join(name)));
    std::fs::write(
        &gcode,
        samples::sliced(3, 0.2, |_| samples::Shape::square(4.0))
            .replace("X1", "X")
            .replace("Y1", "Y"),
    )
    .unwrap();
    let quick = "hot_end: (heating_rate: 1000, bed_heating_rate: 1000), pause: (park: (25, 25), purge: 1, lift: 1)";
    std::fs::write(&profile, format!("Printer(format: 1, {quick})")).unwrap();
    let serial = |port: &str, flags: &[&str]| {
        Terminal::run(
            &[
                &[&gcode, "--machine", &profile, "--backend", "serial", "--port", port, "--yes"],
                flags,
            ]
            .concat(),
        )
    };
    let (_printer, port) = emulate(&profile);
    serial(&port, &["--pause-at-layer", "3"]).awaits("Paused before layer 3");
    assert!(folder.path().join("small.gcode.journal").exists());
    // A port that a killed host held stays locked while the emulator keeps it open.
    let (_printer, port) = emulate(&profile);
    serial(&port, &["--recover"])
        .awaits("Recovering at layer 2 of 3")
        .awaits("Paused before layer 3")
        .types("resume")
        .succeeds();
    assert!(!folder.path().join("small.gcode.journal").exists());
}
