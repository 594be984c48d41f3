//! What the app can do because it has the command line's run.

use proveout_backends::protocols::fanuc::{Controller, Emulator};
use proveout_backends::run::Options;
use proveout_backends::{Command, Ending, Run, Script};
use proveout_core::scene;
use proveout_sim::egui::{Key, Modifiers};

use crate::common::{proveout, text};
use crate::user::User;

#[test]
fn a_stopped_run_is_resumed_from_its_journal() {
    let folder = tempfile::tempdir().unwrap();
    let scene = text(folder.path().join("scene.ron"));
    proveout(["new", "-o", &scene]).exits(0);
    let job = scene::load(&proveout::files(), &scene, None).unwrap().remove(0);
    let proven = job.check().unwrap().outcome.proven().unwrap();
    let run =
        Run::of(&job, &proven, Options { journal: Some(job.journal()), ..Options::default() });
    let ending = run.unwrap().start(&mut Script::new([(20.0, Command::Stop)]));
    assert!(matches!(ending, Ok(Ending::Stopped { line: 10.. })), "{ending:?}");

    let mut user = User::opens(&scene);
    user.clicks("Run");
    (0..8).for_each(|_| user.clicks("Faster"));
    user.clicks("Go on from the journal");
    user.clicks("Run on a simulated machine");
    user.waits_to_read("was the last confirmed");
    user.waits_to_read("Done: drew to the end");
}

#[test]
fn the_second_batch_is_uploaded() {
    let folder = tempfile::tempdir().unwrap();
    let slots = (0..60).map(|slot| {
        let x = 5 * slot;
        format!("RAPID\nGOTO/{x},0,5\nGOTO/{x},0,-3\nGOTO/{x},20,-4\nGOTO/{x},40,-3\nRAPID\nGOTO/{x},40,5\n")
    });
    let head = "UNITS/MM\nCUTTER/10\nSPINDL/RPM,3000,CLW\nFEDRAT/MMPM,3000\n";
    let path = text(folder.path().join("part.cls"));
    std::fs::write(&path, format!("{head}{}FINI\n", slots.collect::<String>())).unwrap();
    let out = text(folder.path().join("out"));
    proveout(["post", &path, "--program-lines", "100", "--memory", "18", "-o", &out]).exits(0);

    let emulator = Emulator::start(Controller::default()).unwrap();
    let mut user = User::opens(&format!("{out}/scene.ron"));
    user.clicks("Run");
    user.clicks("Its address");
    user.enters(&emulator.address().to_string());
    user.clicks("Batch 2");
    user.clicks("Send to the machine");
    user.clicks("Yes, send it");
    user.waits_to_read("resume PART on the pendant");
    let programs = &emulator.controller().programs;
    assert!(programs.contains_key("PART_B2") && !programs.contains_key("PART"));
}

#[test]
fn escape_closes_a_dialog_before_it_stops_a_machine_and_closing_asks_first() {
    let mut user = User::opens(crate::panels::ROADS);
    user.clicks("Run");
    user.clicks("Run on a simulated machine");
    user.clicks("Keys");
    user.presses(Modifiers::NONE, Key::Escape);
    assert!(!user.app.text().contains("step by a line"));
    user.app.ask_to_close();
    user.waits_to_read("Stop it, and close");
    assert!(user.workshop().running().is_some() && !user.app.text().contains("Stopped"));
    user.clicks("Stop it, and close");
    user.waits_until(|user| user.app.session().may_close());
    user.reads("Stopped at line");
}

#[test]
fn a_print_is_paused_at_once_and_the_twin_follows_it_again() {
    let mut user = User::opens("builtin:scenes/printing.ron");
    user.clicks("Run");
    user.clicks("Run on a simulated machine");
    user.waits_to_read("Layer 2 of");
    user.clicks("Pause now");
    user.waits_to_read("Type resume");
    user.waits_to_read("Paused: ");
    user.reads("Nozzle at ");
    assert!(user.workshop().station().posed.is_some(), "the twin is parked with the head");
    user.clicks("Resume");
    user.waits_until(|user| user.workshop().station().posed.is_none());
}

#[test]
fn the_question_before_a_run_says_what_was_assumed() {
    let mut user = User::opens(crate::panels::ROADS);
    user.clicks("Run");
    user.clicks("Port");
    user.enters("no-such-port");
    user.clicks("Send to the machine");
    assert_eq!(user.app.text().matches("Assumed of the machine: travel").count(), 2);
}

#[test]
fn a_router_runs_through_a_pause_and_two_changes_of_tool() {
    let mut user = User::opens("builtin:scenes/router.ron");
    user.clicks("Run");
    user.clicks("Run on a simulated machine");
    user.waits_to_read("Cutting from line 1.");
    user.clicks("Pause");
    user.waits_to_read("with the cutter up");
    (0..8).for_each(|_| user.clicks("Faster"));
    for next in ["Change the tool: T2", "Change the tool: T1", "ran to the end"] {
        user.clicks("Resume");
        user.waits_to_read(next);
    }
}
