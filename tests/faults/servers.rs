//! Prints through OctoPrint and Moonraker: first on mocks of our own, then on the real servers.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::process::Stdio;
use std::sync::{Arc, Mutex};

use serde_json::{Value, json};

use crate::common::{Background, Ran, command, python, ran, text};
use crate::{frame, scene_for};

const KEY: &str = "a-key-for-tests";

/// A printer that takes a hundred bytes of its file each time that it is asked how far it is.
#[derive(Default)]
struct Mock {
    is_moonraker: bool,
    /// The owner's pause, and what undoes it.
    pause: [&'static str; 2],
    spoils_files: bool,
    /// Whether it is too busy to cancel, as in a heat-up.
    is_heating: bool,
    file: (String, Vec<u8>),
    state: &'static str,
    position: usize,
    target: f64,
    posted: Vec<String>,
}

impl Mock {
    fn config(&self) -> Value {
        let rail = |top: u32| json!({"position_max": top.to_string(), "position_endstop": "0"});
        json!({
            "printer": {"kinematics": "corexy", "max_velocity": "300", "max_accel": "3000"},
            "stepper_x": rail(150), "stepper_y": rail(150), "stepper_z": rail(100),
            "extruder": {"nozzle_diameter": "0.4", "filament_diameter": "1.75", "max_temp": "250"},
            "pause_resume": {}, "virtual_sdcard": {"path": "gcodes"},
            "gcode_macro PAUSE": {"rename_existing": "BASE_PAUSE", "gcode": format!("\nBASE_PAUSE\n{}", self.pause[0])},
        })
    }

    fn advance(&mut self) {
        if self.state == "printing" && !self.is_heating {
            self.position = (self.position + 100).min(self.file.1.len());
            self.state = if self.position == self.file.1.len() { "complete" } else { "printing" };
        }
    }

    fn get(&mut self, path: &str) -> Value {
        if path == "/api/job" || path.contains("print_stats") {
            self.advance();
        }
        let heater = json!({"actual": 30.0, "temperature": 30.0, "target": self.target});
        let state = ["Printing", "Paused"].into_iter().find(|it| it.to_lowercase() == self.state);
        match path.split('?').next().unwrap() {
            "/printer/objects/query" if self.is_moonraker => json!({"result": {"status": {
                "configfile": {"config": self.config()},
                "webhooks": {"state": if self.state == "shutdown" { "shutdown" } else { "ready" }},
                "print_stats": {"state": self.state, "filename": self.file.0},
                "virtual_sdcard": {"file_position": self.position},
                "extruder": heater,
            }}}),
            "/api/job" => json!({
                "state": state.unwrap_or("Operational"),
                "job": {"file": {"name": self.file.0}},
                "progress": {"filepos": self.position, "completion": 100 * self.position / self.file.1.len().max(1)},
            }),
            "/api/printer" => json!({"temperature": {"tool0": heater}}),
            "/api/printerprofiles" => json!({"profiles": {"own": {
                "current": true, "volume": {"width": 150, "depth": 150, "height": 100, "origin": "lowerleft"},
            }}}),
            "/api/settings" => json!({"api": {"key": KEY}, "scripts": {"gcode": {
                "afterPrintPaused": self.pause[0], "beforePrintResumed": self.pause[1],
            }}}),
            _ => Value::Null,
        }
    }

    fn post(&mut self, path: &str, body: &str) {
        if let Some((_, rest)) = body.split_once("filename=\"") {
            let contents = rest.split_once("\r\n\r\n").unwrap().1.rsplit_once("\r\n--").unwrap().0;
            let contents =
                if self.spoils_files { contents.replace("X40", "X400") } else { contents.into() };
            self.file = (rest.split('"').next().unwrap().into(), contents.into());
            return;
        }
        let order = format!("{path} {body}");
        match ["resume", "pause", "cancel", "emergency", "start", "select"]
            .into_iter()
            .find(|it| order.contains(it))
        {
            Some("resume") => self.state = "printing",
            Some("pause") => self.state = "paused",
            Some("cancel") if !self.is_heating => self.state = "cancelled",
            Some("emergency") => (self.state, self.target) = ("shutdown", 0.0),
            Some("start" | "select") => {
                (self.state, self.position, self.target) = ("printing", 0, 205.0)
            }
            None if order.contains("M104 S0") || order.contains("TURN_OFF_HEATERS") => {
                self.target = 0.0
            }
            _ => {}
        }
        self.posted.push(order);
    }

    fn serve(&mut self, stream: TcpStream) {
        let (mut stream, mut head, mut body) =
            (BufReader::new(stream), String::new(), String::new());
        while !head.ends_with("\r\n\r\n") && stream.read_line(&mut head).unwrap() > 0 {}
        let length = head
            .lines()
            .find_map(|line| line.to_lowercase().strip_prefix("content-length: ")?.parse().ok());
        stream.by_ref().take(length.unwrap_or(0)).read_to_string(&mut body).unwrap();
        let path = head.split(' ').nth(1).unwrap();
        let (status, answer) = match () {
            () if !head.contains(KEY) => (403, Vec::new()),
            () if head.starts_with("POST") => (self.post(path, &body), (200, Vec::new())).1,
            () if path.ends_with(".gcode") => (200, self.file.1.clone()),
            () => (200, self.get(path).to_string().into()),
        };
        let head = format!(
            "HTTP/1.1 {status} \r\nConnection: close\r\nContent-Length: {}\r\n\r\n",
            answer.len()
        );
        let _ = stream.get_mut().write_all(&[head.as_bytes(), &answer].concat());
    }

    fn start(self) -> (Arc<Mutex<Self>>, String) {
        let (listener, mock) =
            (TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap(), Arc::new(Mutex::new(self)));
        let (url, served) = (format!("http://{}", listener.local_addr().unwrap()), mock.clone());
        std::thread::spawn(move || {
            listener.incoming().flatten().for_each(|stream| served.lock().unwrap().serve(stream))
        });
        (mock, url)
    }
}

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
