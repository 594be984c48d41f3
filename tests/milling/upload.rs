//! `proveout run --backend ftp`, against servers on the loopback address that the tests start.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use proveout_backends::protocols::fanuc::{Controller, Emulator};

use crate::common::{self, Background, Ran, proveout, python};
use crate::{Posted, long_job};

fn short_job() -> Posted {
    Posted::file("assets/examples/milling/two_slots.cls", &[]).exits(0)
}

fn send(posted: &Posted, address: &str, flags: &[&str]) -> Ran {
    proveout(
        [&["run", &posted.path("scene.ron"), "--backend", "ftp", "--port", address], flags]
            .concat(),
    )
}

/// Starts a server whose first line is its address.
fn serving(command: &mut Command) -> (Background, String) {
    let (mut server, mut address) =
        (Background(command.stdout(Stdio::piped()).spawn().unwrap()), String::new());
    BufReader::new(server.0.stdout.as_mut().unwrap()).read_line(&mut address).unwrap();
    assert!(address.starts_with("127.0.0.1:"), "{address}");
    (server, address.trim().to_owned())
}

#[test]
fn a_program_is_stored_and_read_back_and_nothing_else_is_asked() {
    let (posted, emulator) = (short_job(), Emulator::start(Controller::default()).unwrap());
    send(&posted, &emulator.address().to_string(), &["--yes"])
        .exits(0)
        .says("start PART on the pendant");
    let controller = emulator.controller();
    assert_eq!(controller.programs["PART"].difference(&posted.listing("PART.LS")), None);
    assert_eq!(
        controller.commands,
        [
            "USER anonymous",
            "PASS",
            "TYPE I",
            "PASV",
            "STOR PART.LS",
            "PASV",
            "RETR PART.LS",
            "QUIT"
        ]
    );
}

#[test]
fn nothing_is_sent_unless_it_is_proven_and_confirmed() {
    let emulator = Emulator::start(Controller::default()).unwrap();
    let address = emulator.address().to_string();
    send(&short_job(), &address, &[]).exits(1).says("not confirmed");
    proveout([
        "run",
        "scenes/refused/milling_clamp.ron",
        "--backend",
        "ftp",
        "--port",
        &address,
        "--yes",
    ])
    .exits(1);
    assert!(emulator.controller().commands.is_empty());
}

#[test]
fn each_refusal_of_a_controller_is_explained() {
    let posted = short_job();
    type Change = fn(&mut Controller);
    let troubles: [(Change, &str); 6] = [
        (|controller| controller.selected = Some("PART".into()), "ABORT (ALL)"),
        (|controller| controller.has_ascii_upload = false, "R507"),
        (|controller| controller.password = Some("other".into()), "PROVEOUT_FTP_PASSWORD"),
        (|controller| controller.memory = 600, "--memory"),
        (|controller| controller.corrupts_by = 0.01, "is not what was proven"),
        (|controller| controller.hangs_up = true, "run nothing that was not read back"),
    ];
    for (change, advice) in troubles {
        let emulator = Emulator::start(Controller::default()).unwrap();
        change(&mut emulator.controller());
        send(&posted, &emulator.address().to_string(), &["--yes"]).exits(3).says(advice);
    }
}

#[test]
fn batches_go_one_at_a_time_and_spare_the_running_program() {
    let (posted, emulator) = (long_job(), Emulator::start(Controller::default()).unwrap());
    let address = emulator.address().to_string();
    emulator.controller().memory = 18_000;
    send(&posted, &address, &["--yes"]).exits(0).says("--batch 2");
    assert!(!emulator.controller().programs.contains_key("PART_B2"));
    emulator.controller().programs.retain(|name, _| name == "PART");
    emulator.controller().selected = Some("PART".into());
    send(&posted, &address, &["--yes", "--batch", "2"]).exits(0).says("resume PART");
    assert!(emulator.controller().programs.contains_key("PART_B2"));
    send(&posted, &address, &["--yes", "--batch", "9"]).exits(2).says("no batch 9");
    proveout(["run", &posted.path("scene.ron")])
        .exits(0)
        .says(&format!("{} programs uploaded", posted.programs().len()));
}

#[test]
fn the_emulate_command_serves_a_controller() {
    let (_server, address) = serving(common::command().args(["emulate", "r2000ic"]));
    send(&short_job(), &address, &["--yes"]).exits(0);
}

#[test]
#[ignore = "needs pyftpdlib"]
fn pyftpdlib_receives_the_proven_bytes() {
    let (posted, store) = (long_job(), tempfile::tempdir().unwrap());
    let (_server, address) = serving(python("tests/milling/ftp_server.py").arg(store.path()));
    send(&posted, &format!("reader:test@{address}"), &["--yes"])
        .exits(3)
        .says("a user that may write");
    for batch in 1..=posted.stat("batches") as u32 {
        send(&posted, &format!("writer:test@{address}"), &["--yes", "--batch", &batch.to_string()])
            .exits(0);
    }
    for name in posted.programs() {
        assert!(
            std::fs::read_to_string(store.path().join(&name)).unwrap() == posted.read(&name),
            "{name}"
        );
    }
}
