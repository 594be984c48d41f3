//! An upload whose controller is cut off, or begins to talk nonsense, at any of its answers.

use std::io::{BufRead, BufReader, Write};
use std::net::{Ipv4Addr, Shutdown, SocketAddr, TcpListener, TcpStream};

use proveout_backends::protocols::fanuc::{Controller, Emulator};
use proveout_backends::run::Options;
use proveout_backends::{Connection, Ending, Run, Script};
use proveout_core::formats::ls;

use crate::common::Dice;
use crate::proven;

/// The greeting, two to log in, the type, and three each to store and to fetch.
const ANSWERS: usize = 10;

/// Passes on so many answers of `controller`, then `noise`, and hangs up.
fn cable(controller: SocketAddr, answers: usize, noise: Vec<u8>) -> SocketAddr {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let address = listener.local_addr().unwrap();
    std::thread::spawn(move || -> std::io::Result<()> {
        let (mut host, far) = (listener.accept()?.0, TcpStream::connect(controller)?);
        host.set_nodelay(true)?;
        let (mut commands, mut onwards) = (host.try_clone()?, far.try_clone()?);
        std::thread::spawn(move || std::io::copy(&mut commands, &mut onwards));
        for answer in BufReader::new(&far).lines().take(answers) {
            host.write_all(format!("{}\r\n", answer?).as_bytes())?;
        }
        host.write_all(&noise)?;
        far.shutdown(Shutdown::Both).and(host.shutdown(Shutdown::Both))
    });
    address
}

fn try_seeds(seeds: std::ops::Range<u64>) {
    let folder = tempfile::tempdir().unwrap();
    let out = crate::common::text(folder.path());
    crate::common::proveout(["post", "assets/examples/milling/two_slots.cls", "-o", &out]).exits(0);
    let job = proven(&format!("{out}/scene.ron"), None);
    let listing = ls::read(job.program().main()).unwrap();
    for seed in seeds {
        let (mut dice, emulator) = (Dice(seed), Emulator::start(Controller::default()).unwrap());
        let answers = seed as usize % (ANSWERS + 1);
        // With no digits, so that noise cannot name a port.
        let noise = (0..dice.below(2) * dice.below(100)).map(|_| dice.below(256) as u8);
        let noise = noise.filter(|byte| !byte.is_ascii_digit()).collect();
        let address = cable(emulator.address(), answers, noise).to_string();
        let options = Options { connection: Connection::Ftp { address }, ..Options::default() };
        let ending = Run::new(&job, options).unwrap().start(&mut Script::default());
        let is_done = matches!(ending, Ok(Ending::Done(_)));
        assert!(
            is_done == (answers == ANSWERS) && is_done != ending.is_err(),
            "{seed}: {ending:?}"
        );
        let controller = emulator.controller();
        assert!(!is_done || controller.programs.len() == 1, "{seed}");
        assert!(
            controller.programs.values().all(|held| listing.difference(held).is_none()),
            "{seed}"
        );
    }
}

#[test]
fn an_upload_is_done_only_when_it_was_read_back() {
    try_seeds(0..33);
}

#[test]
#[ignore = "takes a minute"]
fn an_upload_comes_through_a_thousand_troubles() {
    try_seeds(33..1033);
}
