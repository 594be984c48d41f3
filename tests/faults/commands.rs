//! `proveout run` on a pseudo-terminal, and what only a whole process can meet.

use std::cell::Cell;
use std::fs;
use std::io::{Read, Write};
use std::net::TcpListener;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use proveout_backends::transport::{Device, PseudoTerminal, SerialLink};

use crate::common::{Background, command, emulate, proveout, ran, root, text};
use crate::machines::{Machine, machine_for};
use crate::{job_for, scene_for};

const BINARY: &str = env!("CARGO_BIN_EXE_proveout");

/// A machine that outlives its hosts, and shows whether its tool is on.
struct Plugged {
    machine: Box<dyn Machine>,
    is_on: Arc<AtomicBool>,
    /// On the machine's clock: when the present host came, and now.
    since: f64,
    now: f64,
}

impl Device for Plugged {
    fn receive(&mut self, bytes: &[u8]) {
        self.machine.receive(bytes);
    }

    fn advance(&mut self, now: f64, sent: &mut Vec<u8>) {
        self.now = self.since + now;
        self.machine.advance(self.now, sent);
        self.is_on.store(self.machine.is_on(), Ordering::SeqCst);
    }
}

struct Shop {
    folder: tempfile::TempDir,
    scene: String,
    terminal: PseudoTerminal,
    plugged: Plugged,
}

impl Shop {
    fn with(machine: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let (scene, machine) = (scene_for(machine, folder.path()), machine_for(&job_for(machine)));
        let plugged = Plugged { machine, is_on: Arc::default(), since: 0.0, now: 0.0 };
        Self { folder, scene, terminal: PseudoTerminal::open().unwrap(), plugged }
    }

    fn arguments(&self) -> [&str; 7] {
        ["run", &self.scene, "--backend", "serial", "--port", self.terminal.path(), "--yes"]
    }

    /// Serves a host until it ends, and gives its exit status. It gets `signal` once the tool is on
    /// and the journal is there.
    fn serve(&mut self, host: &mut Command, signal: Option<&str>) -> Option<i32> {
        let mut host = Background(host.stdin(Stdio::null()).stdout(Stdio::null()).spawn().unwrap());
        let (is_on, signal) = (self.plugged.is_on.clone(), Cell::new(signal));
        let journal = self.folder.path().join("scene.ron.journal");
        self.plugged.since = self.plugged.now;
        self.terminal.serve(&mut self.plugged, || {
            if is_on.load(Ordering::SeqCst)
                && journal.exists()
                && let Some(signal) = signal.take()
            {
                ran(Command::new("sh").args(["-c", &format!("kill -{signal} {}", host.0.id())]))
                    .exits(0);
            }
            host.0.try_wait().unwrap().is_none()
        });
        assert_eq!(signal.get(), None, "the run ended before its signal");
        host.0.wait().unwrap().code()
    }
}

/// The binary, on a disk that takes no byte.
fn on_a_full_disk() -> Command {
    let mut shell = Command::new("sh");
    shell.args(["-c", "trap '' XFSZ; ulimit -f 0; exec \"$0\" \"$@\"", BINARY]);
    shell
}

#[test]
fn a_signal_stops_each_machine_with_its_tool_off() {
    let machines = ["mycobot280", "cutter", "cutter-servo", "laser", "fdm-laser", "fdm"];
    std::thread::scope(|scope| {
        for (machine, signal) in machines.into_iter().flat_map(|it| [(it, "INT"), (it, "TERM")]) {
            scope.spawn(move || {
                let (mut shop, mut host) = (Shop::with(machine), command());
                host.args(shop.arguments());
                assert_eq!(shop.serve(&mut host, Some(signal)), Some(0), "{machine}");
                assert!(!shop.plugged.machine.is_on(), "{machine}");
            });
        }
    });
}

#[test]
fn every_signal_that_would_end_or_suspend_the_host_stops_the_laser_first() {
    std::thread::scope(|scope| {
        for signal in ["QUIT", "TSTP", "HUP", "USR1", "ALRM"] {
            scope.spawn(move || {
                let (mut shop, mut host) = (Shop::with("laser"), Command::new("env"));
                // The tests themselves may have been started with some signals ignored.
                host.args(["--default-signal", BINARY]).args(shop.arguments());
                assert_eq!(shop.serve(&mut host, Some(signal)), Some(0), "{signal}");
                assert!(
                    !shop.plugged.machine.is_on()
                        && shop.folder.path().join("scene.ron.journal").exists()
                );
            });
        }
    });
}

#[test]
fn under_nohup_a_hang_up_does_not_stop_the_job() {
    let (mut shop, mut host) = (Shop::with("cutter"), Command::new("nohup"));
    host.arg(BINARY).args(shop.arguments()).stderr(Stdio::null());
    assert_eq!(shop.serve(&mut host, Some("HUP")), Some(0));
    assert!(!shop.folder.path().join("scene.ron.journal").exists(), "it did not finish");
}

#[test]
fn a_journal_and_the_machine_s_differences_come_before_the_question() {
    let folder = tempfile::tempdir().unwrap();
    let (scene, shorter) =
        (scene_for("laser", folder.path()), text(folder.path().join("shorter.ron")));
    let file = fs::read_to_string(root().join("assets/machines/laser.ron")).unwrap();
    fs::write(&shorter, file.replace("(1219,", "(700,")).unwrap();
    fs::write(format!("{scene}.journal"), "{\"journal\":1}").unwrap();
    let (_emulator, port) = emulate(&shorter);
    let arguments = ["run", &scene, "--backend", "serial", "--port", &port];
    let asked =
        ran(Command::new("sh").args(["-c", "echo n | \"$0\" \"$@\"", BINARY]).args(arguments))
            .exits(1);
    let places =
        ["An unfinished job", "700 mm of travel", "[y/N]"].map(|words| asked.stderr.find(words));
    assert!(places.is_sorted() && places[0].is_some(), "{}", asked.stderr);

    let saved = text(folder.path().join("asked.ron"));
    proveout(["machine", "--port", &port, "-o", &saved]).exits(0);
    assert!(fs::read_to_string(saved).unwrap().contains("travel: (700"));
}

#[test]
fn a_controller_is_reached_over_tcp() {
    let (folder, listener) =
        (tempfile::tempdir().unwrap(), TcpListener::bind("127.0.0.1:0").unwrap());
    let (scene, port) = (
        scene_for("cutter-hal", folder.path()),
        format!("tcp://{}", listener.local_addr().unwrap()),
    );
    let mut machine = machine_for(&job_for("cutter-hal"));
    let server = std::thread::spawn(move || {
        let (mut stream, started) = (listener.accept().unwrap().0, Instant::now());
        stream.set_read_timeout(Some(Duration::from_millis(2))).unwrap();
        let (mut buffer, mut work) = ([0; 1024], 0);
        while let count @ (Ok(1..) | Err(_)) = stream.read(&mut buffer) {
            let mut sent = Vec::new();
            machine.advance(3.0 * started.elapsed().as_secs_f64(), &mut sent);
            machine.receive(&buffer[..count.unwrap_or(0)]);
            work += machine.work().len();
            let _ = stream.write_all(&sent);
        }
        work
    });
    let arguments = ["run", &scene, "--backend", "serial", "--port", &port, "--yes"];
    proveout(arguments).exits(0).says("ran to the end");
    assert!(server.join().unwrap() > 0);
    proveout(arguments).exits(3).says("cannot reach");
}

#[test]
fn a_run_is_resumed_from_its_journal_unless_the_job_has_changed() {
    let (mut shop, mut host) = (Shop::with("cutter"), command());
    let (scene, journal) = (shop.scene.clone(), shop.folder.path().join("scene.ron.journal"));
    proveout(["run", &scene, "--resume"]).exits(2).says("no such file");
    host.args(shop.arguments());
    assert_eq!(shop.serve(&mut host, Some("TERM")), Some(0));

    let (kept, settings) = (fs::read(&journal).unwrap(), fs::read_to_string(&scene).unwrap());
    fs::write(&scene, settings.replace("speed: 250", "speed: 240")).unwrap();
    proveout(["run", &scene, "--resume"]).exits(2).says("has changed");
    fs::write(&scene, settings).unwrap();
    proveout(["run", &scene, "--resume"]).exits(0).says("was the last confirmed");
    assert_eq!(fs::read(&journal).unwrap(), kept, "a simulation must leave it");

    assert_eq!(shop.serve(host.arg("--resume"), None), Some(0));
    assert!(!journal.exists());
}

#[test]
fn a_full_disk_spoils_neither_a_run_nor_a_saved_job() {
    let (mut shop, mut host) = (Shop::with("cutter"), on_a_full_disk());
    host.args(shop.arguments()).stderr(Stdio::null());
    assert_eq!(shop.serve(&mut host, None), Some(0));

    let out = text(shop.folder.path().join("out"));
    proveout(["plan", &shop.scene, "-o", &out]).exits(0);
    let files = || {
        let paths = fs::read_dir(&out).unwrap().map(|entry| entry.unwrap().path());
        paths
            .map(|path| (path.clone(), fs::read(path).ok()))
            .collect::<std::collections::BTreeMap<_, _>>()
    };
    let (before, other) = (files(), ["plan", &shop.scene, "--machine", "cutter-hal", "-o", &out]);
    ran(on_a_full_disk().args(other)).exits(2).says("cannot be written");
    assert!(files() == before);

    // Here the write itself kills the process.
    let killing = ["-c", "ulimit -c 0; ulimit -f 1; exec \"$0\" \"$@\"", BINARY];
    ran(Command::new("sh").args(killing).args(other)).exits(-1);
    assert!(before.iter().all(|(path, bytes)| fs::read(path).ok() == *bytes));
}

#[test]
fn a_port_that_is_busy_or_forbidden_gets_its_cure() {
    let shop = Shop::with("cutter");
    let other_program = SerialLink::open(shop.terminal.path(), 115_200).unwrap();
    proveout(shop.arguments()).exits(3).says("close any other program");
    drop(other_program);

    fs::set_permissions(shop.terminal.path(), fs::Permissions::from_mode(0o000)).unwrap();
    let mut host = command();
    if fs::metadata(&shop.scene).unwrap().uid() == 0 {
        // Nothing is forbidden to root, so another user runs a copy that it can reach.
        let copy = shop.folder.path().join("proveout");
        fs::hard_link(BINARY, &copy).or_else(|_| fs::copy(BINARY, &copy).map(drop)).unwrap();
        fs::set_permissions(shop.folder.path(), fs::Permissions::from_mode(0o755)).unwrap();
        host = Command::new(copy);
        host.uid(65_534).current_dir(shop.folder.path());
    }
    ran(host.args(shop.arguments())).exits(3).says("dialout");
}

#[test]
fn a_transcript_has_every_byte_and_replaces_only_a_transcript() {
    let folder = tempfile::tempdir().unwrap();
    let (scene, path) = (scene_for("cutter", folder.path()), text(folder.path().join("wire.txt")));
    for _ in 0..2 {
        proveout(["run", &scene, "--transcript", &path, "-v"]).exits(0).says("asking the machine");
    }
    let transcript = fs::read_to_string(&path).unwrap();
    let rows: Vec<Vec<&str>> =
        transcript.lines().skip(1).map(|row| row.splitn(3, ' ').collect()).collect();
    assert!(rows.is_sorted_by_key(|row| row[0].parse::<f64>().unwrap()));
    assert!(
        rows.iter().any(|row| row[1..] == [">", "\\x18"])
            && rows.iter().any(|row| row[1..] == ["<", "ok\\r\\n"])
    );
    let job = job_for("cutter");
    let mut sent = rows.iter().filter(|row| row[1] == ">").map(|row| row[2]);
    for line in job.commands().table().unwrap().lines.iter() {
        assert!(sent.any(|bytes| bytes == format!("{}\\n", line.text)), "{line:?}");
    }
    proveout(["run", &scene, "--transcript", &scene]).exits(2).says("not a transcript");
}

#[test]
fn a_journal_is_resumed_on_the_saved_program_when_the_scene_plans_another() {
    let (mut shop, mut host) = (Shop::with("cutter"), command());
    let folder = text(shop.folder.path());
    proveout(["plan", &shop.scene, "-o", &folder]).exits(0);
    host.args(shop.arguments());
    assert_eq!(shop.serve(&mut host, Some("TERM")), Some(0));
    let settings = fs::read_to_string(&shop.scene).unwrap();
    fs::write(&shop.scene, settings.replace("speed: 250", "speed: 100")).unwrap();
    let wire = format!("{folder}/wire.txt");
    proveout(["run", &shop.scene, "--resume", "--transcript", &wire])
        .exits(0)
        .says("stale_program");
    let (sent, saved) = (
        fs::read_to_string(wire).unwrap(),
        fs::read_to_string(format!("{folder}/job.gcode")).unwrap(),
    );
    let feed = saved.split_whitespace().rfind(|word| word.starts_with('F')).unwrap();
    assert!(sent.contains(feed), "{feed}");
}
