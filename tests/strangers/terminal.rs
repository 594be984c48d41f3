//! Long work tells a person at a terminal what it is doing, and ends when they say.

use std::io::Read;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};
use std::time::Duration;

use proveout::Progress;
use proveout_core::scene::{self, TaskSettings};
use serialport::{SerialPort, TTYPort};

use crate::common::{Background, command, ran, text};

/// Only so that a fault ends a test. It is no measure of speed.
const PATIENCE: Duration = Duration::from_secs(120);

#[test]
fn a_long_search_shows_its_stage_and_a_signal_ends_it_with_nothing_written() {
    let (folder, (mut screen, mut terminal)) =
        (tempfile::tempdir().unwrap(), TTYPort::pair().unwrap());
    terminal.set_exclusive(false).unwrap();
    screen.set_timeout(PATIENCE).unwrap();
    let (out, stderr) = (folder.path().join("out"), terminal.name().unwrap());
    let mut nesting = command();
    nesting.args(["fabric", "assets/examples/tunic.svg", "--copies", "3", "--effort", "10000"]);
    nesting.args(["-o", &text(&out)]);
    let stderr = std::fs::File::options().write(true).open(stderr).unwrap();
    let mut nesting = Background(
        nesting.env("TERM", "xterm").stdout(Stdio::null()).stderr(stderr).spawn().unwrap(),
    );
    let (mut shown, mut piece) = (Vec::new(), [0; 256]);
    while !String::from_utf8_lossy(&shown).contains("Nesting") {
        let length = screen.read(&mut piece).unwrap();
        shown.extend(&piece[..length]);
        assert!(shown.len() < 200_000, "{}", String::from_utf8_lossy(&shown));
    }
    // Not SIGINT, which a shell makes its background jobs ignore.
    ran(Command::new("sh").args(["-c", &format!("kill -TERM {}", nesting.0.id())])).exits(0);
    assert_eq!(nesting.0.wait().unwrap().signal(), Some(15));
    assert!(!out.exists());
}

#[test]
fn a_search_that_would_take_hours_is_cancelled() {
    let mut job =
        scene::load(&proveout::files(), "builtin:scenes/fabric.ron", None).unwrap().remove(0);
    let TaskSettings::Fabric(fabric) = &mut job.settings.task else {
        panic!("it is no fabric job")
    };
    (fabric.copies, fabric.effort) = (3, 10_000.0);
    let (progress, (sender, ending)) = (Progress::default(), std::sync::mpsc::channel());
    let watcher = progress.clone();
    std::thread::spawn(move || sender.send(watcher.watch(|| job.check()).map(drop)));
    while progress.stage().is_none_or(|(name, _)| name != "Nesting") {
        assert!(ending.recv_timeout(Duration::from_millis(10)).is_err(), "it ended by itself");
    }
    progress.cancel();
    assert!(ending.recv_timeout(PATIENCE).unwrap().unwrap_err().to_string().contains("cancelled"));
}
