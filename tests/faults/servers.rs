//! Prints through OctoPrint and Moonraker: first on mocks of our own, then on the real servers.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::Stdio;

use crate::common::{Background, Ran, command, python, ran, text};
use crate::mock_server::{KEY, Mock};
use crate::{frame, scene_for};

/// Runs a job, and types each line once its cue has been said.
fn print(arguments: &[&str], key: &str, typed: &[(&str, &str)]) -> Ran {
    let mut host = command();
    host.arg("run").args(arguments).arg("--yes").env("PROVEOUT_API_KEY", key);
    let mut host = Background(
        host.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap(),
    );
    let (mut typed, mut stderr, mut stdout) =
        (typed.iter().peekable(), String::new(), String::new());
    for line in BufReader::new(host.0.stderr.take().unwrap()).lines().map_while(Result::ok) {
        if let Some((_, answer)) = typed.next_if(|(cue, _)| line.contains(cue)) {
            writeln!(host.0.stdin.as_ref().unwrap(), "{answer}").unwrap();
        }
        stderr += &(line + "\n");
    }
    host.0.stdout.take().unwrap().read_to_string(&mut stdout).unwrap();
    Ran { code: host.0.wait().unwrap().code().unwrap(), stdout, stderr }
}

fn print_on(mock: Mock, typed: &[(&str, &str)]) -> (Ran, Mock) {
    let folder = tempfile::tempdir().unwrap();
    let backend = if mock.is_moonraker { "moonraker" } else { "octoprint" };
    let ((mock, url), wire) = (mock.start(), text(folder.path().join("wire")));
    let scene = scene_for("fdm", folder.path());
    let ran = print(
        &[&scene, "--backend", backend, "--port", &url, "--transcript", &wire, "-vv"],
        KEY,
        typed,
    );
    assert!(
        ![&ran.stdout, &ran.stderr, &std::fs::read_to_string(wire).unwrap()]
            .iter()
            .any(|it| it.contains(KEY))
    );
    (ran, std::mem::take(&mut mock.lock().unwrap()))
}

fn both(test: impl Fn(Mock) + Sync) {
    std::thread::scope(|scope| {
        for is_moonraker in [false, true] {
            let test = &test;
            scope.spawn(move || test(Mock { is_moonraker, ..Mock::default() }));
        }
    });
}

#[test]
fn a_print_is_uploaded_followed_paused_and_resumed() {
    both(|mock| {
        let pause = [
            "G91\nG1 Z5 F600\nG90\nG1 X5 Y5 F6000",
            "G1 X{{ pause_position.x }} Y{{ pause_position.y }}\nG1 Z{{ pause_position.z }}\nM83",
        ];
        let (ran, mock) = print_on(
            Mock { pause, ..mock },
            &[("has started it", "pause"), ("Paused by", "resume")],
        );
        ran.exits(0).says("printed 3 layers").says("proven again").says("Resuming");
        assert_eq!((mock.file.1, mock.target), (frame().into_bytes(), 0.0));
    });
}

#[test]
fn a_stop_is_confirmed_with_the_heaters_off() {
    both(|mock| {
        let (ran, mock) = print_on(mock, &[("has started it", "stop")]);
        ran.exits(0).says("stopped at line");
        assert_eq!((mock.state, mock.target), ("cancelled", 0.0));
    });
}

#[test]
#[ignore = "waits for half a minute"]
fn a_cancel_that_is_not_taken_halts_the_printer_or_says_so_loudly() {
    both(|mock| {
        let (ran, mock) =
            print_on(Mock { is_heating: true, ..mock }, &[("has started it", "stop")]);
        match mock.is_moonraker {
            true => ran.exits(0).says("has been halted"),
            false => ran.exits(3).says("NOT confirmed").says("by hand"),
        };
    });
}

#[test]
fn nothing_is_started_with_a_bad_pause_a_spoiled_file_a_busy_printer_or_no_key() {
    both(|Mock { is_moonraker, .. }| {
        let usual = || Mock { is_moonraker, ..Mock::default() };
        for (mock, code, words) in [
            (
                Mock { pause: ["G1 X30 Y30 F6000\nG1 Z0.1\nG1 X5", ""], ..usual() },
                1,
                "own pause is refused",
            ),
            (Mock { spoils_files: true, ..usual() }, 3, "not what was proven"),
            (Mock { state: "paused", ..usual() }, 1, "is busy"),
        ] {
            let (ran, mock) = print_on(mock, &[]);
            ran.exits(code).says(words);
            assert_eq!(mock.posted, [""; 0]);
        }
    });
    let (folder, (_, url)) = (tempfile::tempdir().unwrap(), Mock::default().start());
    let scene = scene_for("fdm", folder.path());
    print(&[&scene, "--backend", "octoprint", "--port", &url], "", &[])
        .exits(3)
        .says("PROVEOUT_API_KEY");
    print(&[&scene, "--backend", "octoprint", "--port", "http://me:secret@127.0.0.1"], "", &[])
        .exits(2);
}

#[test]
fn a_moonraker_printer_is_a_machine_for_check_and_for_a_machine_file() {
    let folder = tempfile::tempdir().unwrap();
    let (_, url) = Mock { is_moonraker: true, ..Mock::default() }.start();
    let proveout = |arguments: &[&str]| {
        ran(command().args(arguments).current_dir(&folder).env("MOONRAKER_API_KEY", KEY))
    };
    std::fs::write(folder.path().join("near.gcode"), frame()).unwrap();
    std::fs::write(folder.path().join("far.gcode"), frame().replace("G1 Z10", "G1 Z120")).unwrap();
    proveout(&["machine", "--port", &url, "-o", "own.ron"]).exits(0);
    for machine in [&url, "own.ron"] {
        proveout(&["check", "near.gcode", "--machine", machine]).exits(0);
        proveout(&["check", "far.gcode", "--machine", machine]).exits(1);
    }
}

/// Prints to the end with a pause, and then again with a cancel, on a real server.
fn print_twice(backend: &str, key: &str, gcode: &str) {
    let folder = tempfile::tempdir().unwrap();
    let mut server = python("tests/faults/real_server.py");
    server.arg(backend).arg(folder.path()).arg(key).stdin(Stdio::piped()).stdout(Stdio::piped());
    let (mut server, mut url) = (server.spawn().unwrap(), String::new());
    BufReader::new(server.stdout.as_mut().unwrap()).read_line(&mut url).unwrap();
    let path = text(folder.path().join("part.gcode"));
    std::fs::write(&path, gcode).unwrap();
    let arguments = [&path, "--machine", "fdm", "--backend", backend, "--port", url.trim()];
    let paused = print(&arguments, key, &[("has started it", "pause"), ("Paused by", "resume")]);
    let cancelled = print(&arguments, key, &[("has started it", "pause"), ("Paused by", "stop")]);
    // The script ends its servers when its input ends.
    drop(server.stdin.take());
    server.wait().unwrap();
    paused.exits(0).says("Paused by the server").says("printed 3 layers");
    cancelled.exits(0).says("stopped at line");
}

#[test]
#[ignore = "needs OctoPrint"]
fn a_print_goes_through_a_real_octoprint() {
    print_twice("octoprint", KEY, &frame());
}

#[test]
#[ignore = "needs Moonraker and Kalico"]
fn a_print_goes_through_a_real_moonraker() {
    // With no board, Kalico takes no time over moves, so the pause is the file's own.
    print_twice("moonraker", "", &frame().replace(";LAYER:2", "PAUSE\n;LAYER:2"));
}
