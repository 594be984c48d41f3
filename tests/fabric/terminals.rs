//! The same drivers over pseudo-terminals, in real time.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use proveout_backends::run::Options;
use proveout_backends::transport::PseudoTerminal;
use proveout_backends::{Connection, Ending, Fault, Run, Script};
use proveout_core::verify::Proven;

use crate::common::{emulate, proveout, text};
use crate::drivers::{Cutter, MISHAPS, Watched, grbl_with, servo_with};
use crate::{MACHINES, TUNIC, tunic_on};

fn over_a_terminal<C: Cutter>(job: &Proven, device: C) -> (Result<Ending, Fault>, Watched<C>) {
    let (mut terminal, mut device) = (PseudoTerminal::open().unwrap(), Watched(device, Vec::new()));
    let connection = Connection::Serial { port: terminal.path().to_owned(), baud: None };
    let run = Run::new(job, Options { connection, ..Options::default() }).unwrap();
    let is_running = AtomicBool::new(true);
    let ending = thread::scope(|scope| {
        scope.spawn(|| terminal.serve(&mut device, || is_running.load(Ordering::Relaxed)));
        let ending = run.start(&mut Script::default());
        is_running.store(false, Ordering::Relaxed);
        ending
    });
    (ending, device)
}

#[test]
fn a_job_runs_to_the_end_on_each_emulated_port() {
    let run_on = |machine: &str| {
        let folder = tempfile::tempdir().unwrap();
        proveout([
            "fabric",
            TUNIC,
            "--piece",
            "pocket",
            "--width",
            "300",
            "--speed",
            "250",
            "--machine",
            machine,
            "-o",
            &text(&folder),
        ])
        .exits(0);
        let ((_emulator, port), scene) = (emulate(machine), text(folder.path().join("scene.ron")));
        proveout(["run", &scene, "--backend", "serial", "--port", &port, "--yes"])
            .exits(0)
            .says("ran to the end");
    };
    thread::scope(|scope| {
        for machine in MACHINES {
            scope.spawn(move || run_on(machine));
        }
        let job = tunic_on("cutter-servo", &["pocket"]);
        let (ending, cutter) = over_a_terminal(&job, servo_with(None));
        assert!(matches!(ending, Ok(Ending::Done(_))), "{ending:?}");
        assert!(!cutter.1.is_empty() && cutter.worst_stray(&job) < 0.2);
    });
}

#[test]
fn each_mishap_is_reported_over_a_port() {
    fn stops<C: Cutter>(job: &Proven, device: C, words: &str) {
        let (ending, cutter) = over_a_terminal(job, device);
        let fault = ending.unwrap_err();
        assert!(fault.message.contains(words) && fault.line > Some(0), "{fault}");
        assert!(cutter.0.is_all_off(), "{fault}");
    }
    let (grbl, servo) =
        (&tunic_on("cutter-hal", &["collar"]), &tunic_on("cutter-servo", &["collar"]));
    thread::scope(|scope| {
        for (mishap, words) in MISHAPS {
            scope.spawn(move || stops(grbl, grbl_with("cutter-hal", Some(mishap)), words));
            scope.spawn(move || stops(servo, servo_with(Some(mishap)), words));
        }
    });
}
