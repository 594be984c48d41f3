//! When a pause begins, what it does, and what it leaves behind.

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use proveout_backends::Ending;
use proveout_backends::run::{Options, lesson::pause_lesson};
use proveout_backends::transport::EmulatedLink;
use proveout_core::machines::printer::{Firmware, Printer};
use proveout_core::materials::deposit::print::Printing;
use proveout_core::verify::Proven;

use crate::deposit::Deposit;
use crate::measure::{SPEEDS, allowed_overrun, overrun};
use crate::rig::{Hosted, Person, host, host_with, pausing_before, printer_for, proven, proven_on};
use crate::samples::{self, END, START};

/// Requires that pauses of every kind, at random moments, change nothing that is printed.
pub fn assert_pauses_leave_no_trace(
    job: &Proven,
    count: usize,
    runner: &mut TestRunner,
    name: &str,
) {
    let plain = host(job, Person::default()).done();
    let (first, last) = (plain.beads().next().unwrap().start, plain.beads().last().unwrap().end);
    let kinds = prop::sample::select(vec![
        "pause now",
        "pause now",
        "pause wall",
        "pause hurry=1",
        "pause",
    ]);
    let doings = prop::sample::select(vec!["status", "jog x=4 y=-7 z=3", "colour"]);
    let pause = (0.0..1.0, kinds, doings, prop_oneof![0.0..5.0, 0.0..5.0, 100.0..200.0]);
    let pauses = prop::collection::vec(pause, count).new_tree(runner).unwrap().current();
    let (mut person, mut time) = (Person::default(), first);
    for (share, kind, doing, stay) in pauses {
        time += share * (last - first) / count as f64;
        person = person.at(time, kind).answers(&[(0.0, doing), (stay, "resume")]);
        time += stay + 20.0;
    }
    let paused = host(job, person).done();
    assert!(
        !paused.notices.iter().any(|notice| notice.contains("Refused")),
        "{name}: {:#?}",
        paused.notices
    );
    let print = &job.printing().unwrap().1.print;
    let purge = print.printer.pause.purge * print.closing.e_per_mm;
    let [plain, paused] = [plain, paused].map(|run| Deposit::of(run.commands(), purge));
    assert!(paused.purges >= plain.purges + count / 3, "{name}: {} pauses", paused.purges);
    plain.assert_same(&paused, true, name);
}

/// When the last bead before the first pause ended, and where.
fn last_bead_before_parking(run: &Hosted) -> (f64, [f64; 3]) {
    let parked = run.record.strokes.iter().find(|stroke| stroke.to.y > 200.0).unwrap().start;
    let bead = run.beads().take_while(|bead| bead.end <= parked).last().unwrap();
    (bead.end, bead.to.to_array())
}

fn resuming() -> Person {
    Person::default().answers(&[(1.0, "resume")])
}

#[test]
fn pause_now_stops_within_a_few_millimetres() {
    for speed in SPEEDS {
        let [length, _] = overrun(speed, false).unwrap();
        assert!(length > 1.0 && length <= allowed_overrun(speed), "{length} mm at {speed} mm/s");
    }
    let [_, seconds] = overrun(30.0, true).unwrap();
    assert!(seconds > 50.0, "whole moves wait behind the queue, but for only {seconds} s");
}

#[test]
fn the_lesson_shows_a_short_drain_beside_a_long_one() {
    let [split, whole] = pause_lesson(&proven(&samples::twisted_column())).unwrap();
    assert!(
        (2.0..4.1).contains(&split.travel_mm) && whole.travel_mm > 200.0,
        "{split:?} {whole:?}"
    );
    for drain in [split, whole] {
        assert!((15..=16).contains(&drain.samples[0].1), "{drain:?}");
        assert_eq!(drain.samples.last(), Some(&(drain.seconds, 0, 0.0)));
    }
}

#[test]
fn the_pieces_lay_what_the_file_says() {
    let text = samples::tower(5);
    let sent = host(&proven(&text), Person::default()).done();
    assert!(sent.commands().len() > 10 * text.lines().count());
    Deposit::of(text.lines(), 5.0).assert_same(&Deposit::of(sent.commands(), 5.0), false, "tower");
}

#[test]
fn pauses_leave_no_trace_in_any_mode() {
    let lap = "G1 X20 E1\nG3 X0 Y20 I0 J10 E1.5\nG10\nG1 X-20\nG11\nG1 Y-20 E1\nG1 X3 E-0.8\nG1 X-3 Z0.2\nG1 E0.8\n";
    let relative =
        format!("{START}G1 X90 Y90 Z0.2 F1200\nM106 S99\nM221 S90\nG91\n{}{END}", lap.repeat(30));
    let mut runner = TestRunner::deterministic();
    for firmware in [Firmware::Marlin, Firmware::Prusa, Firmware::Klipper] {
        // Klipper takes no arc under G91.
        let relative = match firmware {
            Firmware::Klipper => relative.replace("G3 X0 Y20 I0 J10", "G1 Y20"),
            _ => relative.clone(),
        };
        for text in [&samples::tower(40), &relative] {
            let job = proven_on(Printing::new(Printer { firmware, ..Printer::default() }), text);
            assert_pauses_leave_no_trace(&job, 12, &mut runner, &format!("{firmware:?}"));
        }
    }
}

#[test]
fn the_end_of_the_layer_is_never_one_late() {
    let job = proven(&samples::tower(5));
    let plain = host(&job, Person::default()).done();
    let second: Vec<_> = plain.beads().filter(|bead| bead.to.z == 0.4).collect();
    let (start, end) = (second[0].start, second[second.len() - 1].end);
    for asked in (1..=20).map(|step| end - 0.01 * f64::from(step)).chain([start + 0.1, start + 2.0])
    {
        let run = host(&job, resuming().at(asked, "pause hurry=1")).done();
        let (stopped, _) = last_bead_before_parking(&run);
        let beyond = run.beads().filter(|bead| bead.end <= stopped && bead.to.z > 0.4);
        let beyond: f64 = beyond.map(|bead| bead.from.distance(bead.to)).sum();
        assert!(
            stopped > end - 0.01 && beyond <= 3.2,
            "asked at {asked}: {stopped}, {beyond} mm beyond"
        );
    }
}

#[test]
fn the_rest_of_the_layer_is_hurried_within_the_flow() {
    let text = samples::sliced(3, 0.3, |_| samples::Shape::square(80.0));
    let job = proven(&text);
    let start = host(&job, Person::default()).beads().find(|bead| bead.to.z == 0.6).unwrap().start;
    let [calm, hurried] =
        ["pause hurry=1", "pause"].map(|line| host(&job, resuming().at(start + 1.0, line)).done());
    let [calm_s, hurried_s] =
        [&calm, &hurried].map(|run| last_bead_before_parking(run).0 - start - 1.0);
    assert!(hurried_s < 0.45 * calm_s, "{hurried_s} s and {calm_s} s");
    let flow = hurried
        .beads()
        .map(|bead| bead.filament * 2.405 / (bead.end - bead.start))
        .fold(0.0, f64::max);
    assert!((14.0..15.1).contains(&flow), "{flow} mm³/s");
    let last_layer = |run: &Hosted| {
        run.beads().filter(|bead| bead.to.z > 0.8).map(|bead| bead.end - bead.start).sum::<f64>()
    };
    assert!((last_layer(&calm) - last_layer(&hurried)).abs() < 0.05);
}

#[test]
fn pause_wall_never_stops_on_the_outer_wall() {
    let job = proven(&samples::tower(4));
    let start = host(&job, Person::default()).beads().next().unwrap().start;
    for step in 0..25 {
        let asked = start + 0.3 * f64::from(step);
        let (stopped, [x, y, _]) =
            last_bead_before_parking(&host(&job, resuming().at(asked, "pause wall")).done());
        let from_middle = (x - samples::MIDDLE).abs().max((y - samples::MIDDLE).abs());
        assert!(
            from_middle < 4.6 && stopped < asked + 2.2,
            "asked at {asked}: X{x} Y{y} at {stopped}"
        );
    }
}

#[test]
fn a_long_pause_holds_the_motors_and_cools_the_nozzle() {
    for firmware in [Firmware::Marlin, Firmware::Prusa, Firmware::Klipper] {
        let mut printing = Printing::new(Printer { firmware, ..Printer::default() });
        printing.pauses.push(3);
        let job = proven_on(printing, &samples::tower(4).replace("M84\n", ""));
        let mut link = EmulatedLink::new(printer_for(&job));
        let person = Person::default().answers(&[(2000.0, "resume")]);
        let run = host_with(&job, &Options::default(), &mut link, person).done().told("standby");
        assert!(link.device.state().is_homed(), "{firmware:?} let go of its motors");
        assert_eq!(run.levels().len(), 4);
        let commands = run.commands();
        let pause = commands.iter().position(|command| command.starts_with("G1 E-2")).unwrap() - 1;
        let end = commands
            .iter()
            .rposition(|command| command.starts_with("M84 S") || command.contains("IDLE"))
            .unwrap();
        insta::assert_snapshot!(
            format!("long_pause_{firmware:?}"),
            commands[pause..=end].join("\n")
        );
    }
}

#[test]
fn a_pause_does_not_retract_twice() {
    for retraction in ["G10", "G1 E-1"] {
        let text = format!(
            "{START}M83\nG1 X50 Y50 Z0.2\nG1 X70 E1\n{retraction}\n@pause\nG11\nG1 X90 E2\n{END}"
        );
        let run = host(&proven(&text), resuming()).done();
        let before_parking = run.record.strokes.iter().take_while(|stroke| stroke.to.y < 200.0);
        assert_eq!(
            before_parking.filter(|stroke| stroke.filament < 0.0).count(),
            1,
            "{retraction}"
        );
        assert!(!run.commands().iter().any(|command| command.contains('@')));
    }
}

#[test]
fn a_jog_into_the_print_is_refused() {
    let lines = ["jog x=100 y=-100", "jog z=-6", "jog x=500", "resume"].map(|line| (1.0, line));
    let run = host(&pausing_before(11, &samples::tower(12)), Person::default().answers(&lines));
    let run = run
        .done()
        .told("nozzle is at X110.00 Y110.00 Z7.00")
        .told("too low to clear the print")
        .told("past its limit");
    assert_eq!(run.levels().len(), 12);
}

#[test]
fn a_second_resume_does_not_end_the_next_pause() {
    let mut printing = Printing::new(Printer::default());
    printing.pauses.extend([2, 4]);
    let person = Person::default()
        .answers(&[(0.0, "resume"), (0.0, "resume"), (1.0, "resume")])
        .answers(&[(500.0, "stop")]);
    let run = host(&proven_on(printing, &samples::tower(5)), person);
    assert!(matches!(run.ending, Ok(Ending::Stopped { .. })));
    assert_eq!(run.levels().len(), 3);
}

#[test]
fn stop_switches_off_and_lifts_whenever_it_comes() {
    let job = proven(&samples::tower(10));
    for (time, has_printed) in [(5.0, false), (100.0, true)] {
        let mut link = EmulatedLink::new(printer_for(&job));
        let run =
            host_with(&job, &Options::default(), &mut link, Person::default().at(time, "stop"));
        assert!(matches!(run.ending, Ok(Ending::Stopped { .. })), "{:?}", run.ending);
        let state = link.device.state();
        assert_eq!((state.nozzle_targets[0], state.bed_target, state.fan), (0.0, 0.0, 0.0));
        assert_eq!(
            run.beads().last().map(|bead| bead.end < time + 0.2),
            has_printed.then_some(true)
        );
        assert!(state.position.z >= 5.0 && !run.notices.concat().contains("M112"));
    }
}

/// With Z homed in the middle of the bed, pieces from the profile's home would drag the nozzle.
#[test]
fn a_move_from_where_only_the_firmware_knows_is_not_cut() {
    let text = "G28\nM109 S200\nG1 X100 Y100 F3000\nG1 Z2\nG1 X101\nG29\nG1 X20 Y20 Z1\nM104 S0\n";
    let run = host(&proven(text), Person::default()).done();
    let moves: Vec<_> =
        run.commands().into_iter().filter(|command| command.starts_with("G1")).collect();
    assert_eq!(
        (&moves[..2], moves[moves.len() - 1]),
        (&["G1 X100 Y100 F3000", "G1 Z2"][..], "G1 X20 Y20 Z1")
    );
    assert!(moves.len() > 4);
}
