//! Long work tells a person at a terminal what it is doing, and ends when they say.

use std::io::Read;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};
use std::time::Duration;

use serialport::{SerialPort, TTYPort};

use crate::common::{Background, command, ran, text};

#[test]
fn a_long_search_shows_its_stage_and_an_interrupt_ends_it_with_nothing_written() {
    let (folder, (mut screen, mut terminal)) =
        (tempfile::tempdir().unwrap(), TTYPort::pair().unwrap());
    terminal.set_exclusive(false).unwrap();
    // Only so that a fault ends the test.
    screen.set_timeout(Duration::from_secs(120)).unwrap();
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
    ran(Command::new("sh").args(["-c", &format!("kill -INT {}", nesting.0.id())])).exits(0);
    assert_eq!(nesting.0.wait().unwrap().signal(), Some(2));
    assert!(!out.exists());
}
