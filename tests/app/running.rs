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
    user.workshop().station_mut().speed = 256.0;
    user.clicks("Go on from the journal");
    user.waits_to_read("was the last confirmed");
    user.waits_to_read("Drew to the end");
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
    user.clicks("Upload");
    user.fills("Address", &emulator.address().to_string());
    user.clicks("Batch 2");
    user.clicks("Send to the machine");
    user.waits_to_read("Yes, send it");
    user.clicks("Yes, send it");
    user.waits_to_read("resume PART on the pendant");
    user.reads("send the next as Batch 3");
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
    user.waits_to_read("Layer 2 of 120\n");
    // At a layer's very start, a pause at once is rightly one before that layer.
    let shown = user.workshop().station().shown.clone().unwrap();
    let ends: Vec<f64> = (0..120).map(|layer| shown.end_of_layer(layer).unwrap()).collect();
    user.workshop().station_mut().speed = 1.0;
    user.waits_until(|user| {
        let time = user.workshop().station().time;
        ends.windows(2).any(|ends| (ends[0] + 2.0..ends[0].midpoint(ends[1])).contains(&time))
    });
    user.clicks("Pause now");
    user.waits_to_read("Pausing now");
    user.workshop().station_mut().speed = 16.0;
    user.waits_to_read("Paused\n");
    user.reads("Paused in layer");
    user.reads("205 °C");
    assert!(!user.app.text().contains("Type "), "the page has buttons");
    let parked = user.workshop().station().posed.expect("the twin is parked with the head");
    // A printer's first axis is Z.
    user.clicks("Z+");
    user.waits_until(|user| {
        (user.workshop().station().pose().0[0] - parked[0] - 10.0).abs() < 0.01
    });
    user.clicks("Resume");
    user.waits_until(|user| user.workshop().station().posed.is_none());
}

#[test]
fn the_twin_and_the_figures_follow_a_print_that_is_changed_in_a_pause() {
    let mut user = User::opens("builtin:scenes/printing.ron");
    let planned = |user: &mut User| {
        let shown = user.workshop().station().shown.clone().unwrap();
        (shown.outcome().printing().unwrap().1.print.layers.len(), shown.end)
    };
    let (layers, end) = planned(&mut user);
    user.clicks("Run");
    user.clicks("Run on a simulated machine");
    user.waits_to_read(
        "Heating
",
    );
    user.workshop().station_mut().speed = 32.0;
    user.waits_to_read(&format!("Layer 1 of {layers}\n"));
    user.clicks("Pause after layer");
    user.waits_to_read(
        "Paused
",
    );
    user.reads("Paused before layer");
    user.clicks("Choose a change");
    user.clicks("Skip layers");
    user.fills("Layers", "2");
    user.clicks("Prove it, and apply it");
    user.waits_to_read(&format!(
        " of {}
",
        layers - 2
    ));
    assert!(planned(&mut user).0 == layers - 2 && planned(&mut user).1 < end);
    user.fills("Fan", "40");
    user.clicks("Set Fan");
    user.waits_to_read("goes on with M106 S102");
    user.workshop().station_mut().speed = 4096.0;
    user.clicks("Resume");
    user.waits_to_read(&format!("Printed {} layers", layers - 2));
    user.waits();
    assert_eq!(planned(&mut user), (layers, end), "the job itself is as it was");
}

#[cfg(unix)]
#[test]
fn the_question_before_a_run_has_the_verdict_the_assumptions_and_the_machines_answers() {
    let (folder, (_printer, port)) = (tempfile::tempdir().unwrap(), crate::common::emulate("fdm"));
    let path = folder.path().join("column.gcode");
    std::fs::copy(crate::common::root().join("assets/examples/column.gcode"), &path).unwrap();
    let mut user = User::opens(&text(&path));
    user.clicks("Run");
    user.clicks("Serial port");
    user.fills("Port", &port);
    user.clicks("Send to the machine");
    user.clicks("Program");
    user.waits_to_read("Yes, send it");
    let text = user.app.text();
    let question = text.split_once("Send column to the").unwrap().1;
    for words in [
        "column: proven",
        "Assumed of the machine",
        "generic",
        "The machine's answers",
        "Not checked",
    ] {
        assert!(
            question.contains(words),
            "{words:?} is not in:
{question}"
        );
    }
    assert!(!question.contains("--"), "{question}");
    user.presses(Modifiers::NONE, Key::Escape);
    user.clicks("Run");
    user.waits_to_read("Not run");

    let mut again = user.opens_again(&crate::common::text(&path));
    again.clicks("Run");
    again.reads(&port);
}

#[test]
fn a_router_runs_through_a_pause_and_two_changes_of_tool() {
    let mut user = User::opens("builtin:scenes/router.ron");
    user.clicks("Run");
    user.clicks("Run on a simulated machine");
    user.waits_to_read("Cutting from line 1.");
    user.clicks("Pause");
    user.waits_to_read("Jog the machine");
    user.reads("with the cutter up");
    let lifted = user.workshop().station().pose().0;
    // An early pause finds the head still at home, at the far end of X.
    user.clicks("X-");
    user.waits_until(|user| {
        (user.workshop().station().pose().0[0] - lifted[0] + 10.0).abs() < 0.01
    });
    user.workshop().station_mut().speed = 256.0;
    for next in ["Change the tool: T2", "Change the tool: T1", "Ran to the end"] {
        user.clicks("Resume");
        user.waits_to_read(next);
    }
}
