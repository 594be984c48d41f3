//! The protocol: noise, faults, and what a printer says of its own accord.

use proveout_backends::protocols::marlin::EmulatedPrinter;
use proveout_backends::run::Options;
use proveout_backends::transport::{Device, EmulatedLink};
use proveout_backends::{Ending, Fault};
use proveout_core::machines::printer::{Firmware, Printer};
use proveout_core::materials::deposit::print::Printing;
use proveout_core::verify::Proven;

use crate::common::run_over;
use crate::rig::{Hosted, Person, host, host_with, pausing_before, printer_for, proven, proven_on};
use crate::samples::{self, END, START};

/// Requires the same commands with 1% of the lines lost or spoiled, in each direction.
pub fn assert_noise_changes_nothing(job: &Proven, seeds: u64) {
    let person = || Person::default().answers(&[(1.0, "resume")]);
    let clean = host(job, person()).done();
    for seed in 0..seeds {
        let mut link = EmulatedLink::new(printer_for(job).with_noise(0.01, seed));
        let noisy = host_with(job, &Options::default(), &mut link, person()).done();
        // A line whose `N` is spoiled is answered as unknown, and does nothing.
        let known = |run: &'_ Hosted| -> Vec<String> {
            let commands = run
                .commands()
                .into_iter()
                .filter(|command| !command.contains('*') && *command != "M110 N0");
            commands.map(String::from).collect()
        };
        let (clean_commands, noisy_commands) = (known(&clean), known(&noisy));
        let differing =
            clean_commands.iter().zip(&noisy_commands).find(|(clean, noisy)| clean != noisy);
        assert_eq!((differing, clean_commands.len()), (None, noisy_commands.len()), "seed {seed}");
        assert!(
            noisy.beads().last().unwrap().end > clean.beads().last().unwrap().end + 10.0,
            "no noise"
        );
    }
}

type Mishap = fn(&mut EmulatedPrinter);

/// A printer to which things happen at set times.
pub struct Eventful {
    pub printer: EmulatedPrinter,
    pub events: Vec<(f64, Mishap)>,
}

impl Device for Eventful {
    fn receive(&mut self, bytes: &[u8]) {
        self.printer.receive(bytes);
    }

    fn advance(&mut self, now: f64, sent: &mut Vec<u8>) {
        self.printer.advance(now, sent);
        self.events
            .extract_if(.., |(time, _)| *time <= now)
            .for_each(|(_, happen)| happen(&mut self.printer));
    }

    fn next_event(&self) -> Option<f64> {
        self.printer.next_event()
    }
}

fn with_events(events: &[(f64, Mishap)]) -> Hosted {
    let job = proven(&samples::tower(10));
    let mut link =
        EmulatedLink::new(Eventful { printer: printer_for(&job), events: events.to_vec() });
    let mut person = Person::default();
    let ending = run_over(&job, &mut link, &mut person);
    Hosted {
        ending,
        record: link.device.printer.record().unwrap().clone(),
        notices: person.notices,
    }
}

#[track_caller]
fn fault_of(run: Hosted) -> Fault {
    run.ending.unwrap_err()
}

#[test]
fn each_command_is_executed_once_and_in_order_over_a_noisy_link() {
    assert_noise_changes_nothing(&pausing_before(4, &samples::tower(8)), 20);
}

#[test]
fn a_reset_or_a_fatal_error_is_a_fault_with_its_line() {
    let reset = fault_of(with_events(&[(100.0, EmulatedPrinter::reset)]));
    assert!(reset.message.contains("restarted") && reset.line > Some(20), "{reset}");
    assert!(fault_of(with_events(&[(100.0, EmulatedPrinter::halt)])).message.contains("halted"));
    let skipped = with_events(&[(100.0, |printer| printer.say("echo: cold extrusion prevented"))]);
    assert!(fault_of(skipped).message.contains("cold extrusion"));
}

#[test]
fn a_printer_that_falls_silent_or_never_answers_is_a_fault() {
    struct Mute(EmulatedPrinter, f64);
    impl Device for Mute {
        fn receive(&mut self, bytes: &[u8]) {
            self.0.receive(bytes);
        }

        fn advance(&mut self, now: f64, sent: &mut Vec<u8>) {
            self.0.advance(now, sent);
            sent.retain(|_| now < self.1);
        }
    }
    let job = proven(&samples::tower(10));
    let fault = |from| {
        let mut link = EmulatedLink::new(Mute(printer_for(&job), from));
        let fault = run_over(&job, &mut link, &mut Person::default()).unwrap_err();
        assert_eq!(link.device.0.state().nozzle_targets[0], 0.0);
        fault
    };
    assert!(fault(0.0).message.contains("nothing on this port"));
    assert!(fault(100.0).message.contains("not answered for 30 s"));
}

#[test]
fn the_printer_can_pause_resume_and_cancel() {
    let asked = with_events(&[
        (100.0, |printer| printer.say("//action:pause")),
        (130.0, |printer| printer.say("//action:resume")),
    ]);
    let asked = asked.done().told("Paused in layer");
    assert!(asked.record.strokes.iter().any(|stroke| stroke.to.y > 200.0));
    let own = with_events(&[
        (100.0, |printer| printer.say("// action:paused")),
        (130.0, |printer| printer.say("//action:resumed")),
    ]);
    let own = own.done();
    assert!(
        own.record
            .strokes
            .iter()
            .all(|stroke| stroke.to.y < 200.0 && !(100.5..130.0).contains(&stroke.start))
    );
    let cancelled = with_events(&[(100.0, |printer| printer.say("//action:cancel"))]);
    assert!(matches!(cancelled.ending, Ok(Ending::Stopped { .. })));
}

#[test]
fn every_firmware_feeds_the_filament_that_the_file_means() {
    let text = format!(
        "{START}M83\nG90\nG1 X50 Y50 Z0.2\nG1 X70 E1\nG1 X50 E1.1\nG1 X70 E1\nG1 X50 E0.9\nM82\nG91\nG1 Z1 E-1\nG90\n{END}"
    );
    for firmware in [Firmware::Marlin, Firmware::Prusa, Firmware::Klipper] {
        // The profile is wrong for two of them, and the host finds that out.
        let actual = proven_on(Printing::new(Printer { firmware, ..Printer::default() }), &text);
        let mut link = EmulatedLink::new(printer_for(&actual));
        let run =
            host_with(&proven(&text), &Options::default(), &mut link, Person::default()).done();
        let fed: f64 = run.record.strokes.iter().map(|stroke| stroke.filament).sum();
        assert!((fed - 3.0).abs() < 1e-3, "{firmware:?} fed {fed} mm");
        assert_eq!(run.notices.concat().contains("proven again"), firmware != Firmware::Marlin);
    }
}

#[test]
fn a_message_cannot_break_its_frame() {
    let text = format!("g28\nN7 m104 s200*3\nM117 Grüße * {} ; note\nM104 S0\n", "x".repeat(200));
    let run = host(&proven(&text), Person::default()).done();
    let commands = run.commands();
    let home = commands.iter().position(|&command| command == "G28").unwrap();
    assert_eq!(commands[home + 1], "M104 S200");
    assert!(commands[home + 2].starts_with("M117 Gr??e ? xxx") && commands[home + 2].len() == 80);
}
