//! The drivers on their emulators, on a virtual clock.

use std::process::Command as Process;

use proveout_backends::protocols::grbl::{self, Mishap};
use proveout_backends::protocols::servo;
use proveout_backends::transport::{Device, EmulatedLink, Link};
use proveout_backends::{Command, Ending, Fault, Script};
use proveout_core::geometry::{Lines, Vec2};
use proveout_core::verify::Proven;

use crate::common::{ran, root, run_over};
use crate::{table, tunic_on};

/// An emulator, and where its head truly is while it cuts.
pub trait Cutter: Device {
    fn cutting_at(&self) -> Option<Vec2>;
    fn is_all_off(&self) -> bool;
}

impl Cutter for grbl::Emulator {
    fn cutting_at(&self) -> Option<Vec2> {
        let [x, y, height, _] = self.position();
        (self.is_tool_on() || height < 1.0).then_some(Vec2::new(x, y))
    }

    fn is_all_off(&self) -> bool {
        !self.is_tool_on() && !self.is_vacuum_on() && !self.is_moving()
    }
}

impl Cutter for servo::Emulator {
    fn cutting_at(&self) -> Option<Vec2> {
        self.outputs().blade_down.then(|| Vec2::from_slice(&self.position()))
    }

    fn is_all_off(&self) -> bool {
        !self.outputs().blade_down && !self.outputs().vacuum
    }
}

/// Keeps the time and place of every moment of cutting.
pub struct Watched<C>(pub C, pub Vec<(f64, Vec2)>);

impl<C: Cutter> Device for Watched<C> {
    fn receive(&mut self, bytes: &[u8]) {
        self.0.receive(bytes);
    }

    fn advance(&mut self, now: f64, sent: &mut Vec<u8>) {
        self.0.advance(now, sent);
        self.1.extend(self.0.cutting_at().map(|at| (now, at)));
    }
}

fn cuts(job: &Proven) -> Vec<(u32, [Vec2; 2])> {
    let steps = job
        .commands()
        .table()
        .unwrap()
        .steps
        .iter()
        .filter(|step| step.from[2].min(step.to[2]) < 1.0);
    steps.map(|step| (step.line, [step.from, step.to].map(|end| Vec2::from_slice(&end)))).collect()
}

impl<C: Cutter> Watched<C> {
    /// The furthest that the blade has been from the job's cuts.
    pub fn worst_stray(&self, job: &Proven) -> f64 {
        let path = Lines::new(cuts(job).into_iter().map(|cut| cut.1).collect());
        self.1.iter().map(|&(_, at)| path.distance(at)).fold(0.0, f64::max)
    }

    fn assert_cut_everything(&self, job: &Proven) {
        let made = Lines::new(self.1.iter().map(|&(_, at)| [at, at]).collect());
        assert!(cuts(job).iter().all(|(_, [from, to])| made.distance(from.midpoint(*to)) < 0.6));
        assert!(self.0.is_all_off());
    }

    /// The fault must name the line that the blade was last on.
    pub fn assert_stopped_where_it_says(&self, job: &Proven, fault: &Fault, words: &str) {
        assert!(fault.message.contains(words) && fault.line.is_some(), "{fault}");
        let line: u32 = fault.message.rsplit(' ').next().unwrap().parse().unwrap();
        let said = cuts(job).into_iter().filter(|cut| cut.0.abs_diff(line) <= 3).map(|cut| cut.1);
        let (off, is_blind) =
            (Lines::new(said.collect()).distance(self.1.last().unwrap().1), words == "was reset");
        // After a reset, the last report is all that there is, and it may be 0.2 s old.
        assert!(off < if is_blind { 60.0 } else { 1.0 }, "{fault}: {off} mm");
        assert!(self.0.is_all_off(), "{fault}");
    }
}

fn run<C: Cutter>(
    job: &Proven,
    device: C,
    commands: &[(f64, Command)],
) -> (Result<Ending, Fault>, Watched<C>) {
    let mut link = EmulatedLink::new(Watched(device, Vec::new()));
    (run_over(job, &mut link, &mut Script::new(commands.to_vec())), link.device)
}

pub fn grbl_with(machine: &str, mishap: Option<Mishap>) -> grbl::Emulator {
    let mut emulator = grbl::Emulator::new(&table(machine));
    emulator.mishap = mishap.map(|mishap| (1.5, mishap));
    emulator
}

pub fn servo_with(mishap: Option<Mishap>) -> servo::Emulator {
    let mut emulator = servo::Emulator::new(&table("cutter-servo"));
    emulator.mishap = mishap.map(|mishap| (1.5, mishap));
    emulator
}

#[test]
fn grbl_cuts_the_proven_path_whatever_it_has_stored() {
    for machine in ["cutter", "cutter-hal"] {
        let (job, mut emulator) = (tunic_on(machine, &[]), grbl_with(machine, None));
        emulator.stored_offset = [300.0, -40.0, 5.0, 20.0];
        // Work coordinates, in inches.
        emulator.settings.extend([(10, 0.0), (13, 1.0)]);
        let (ending, cutter) = run(&job, emulator, &[]);
        assert!(matches!(ending, Ok(Ending::Done(_))), "{ending:?}");
        assert!(cutter.worst_stray(&job) < 1e-6 && !cutter.0.overflowed);
        cutter.assert_cut_everything(&job);
        let share = cutter.1.last().unwrap().0 / job.motion().duration();
        assert!((0.9..1.1).contains(&share), "{machine} took {share} of the predicted time");
    }
}

#[test]
fn dc_motors_stay_within_a_fifth_of_a_millimetre() {
    let job = tunic_on("cutter-servo", &[]);
    let (ending, cutter) = run(&job, servo_with(None), &[]);
    let stray = cutter.worst_stray(&job);
    println!("{ending:?}; the true stray is {stray:.3} mm");
    assert!(matches!(ending, Ok(Ending::Done(how)) if how.contains("following error of 0.")));
    assert!(stray > 0.0 && stray < 0.2);
    cutter.assert_cut_everything(&job);
}

fn pause_and_stop<C: Cutter>(job: &Proven, emulator: impl Fn() -> C) {
    let first_cut = run(job, emulator(), &[]).1.1[0].0;
    let at = |seconds: f64, command| (first_cut + seconds, command);
    // The first resume comes while the head is still braking.
    let commands = [
        at(0.6, Command::Pause),
        at(0.61, Command::Resume),
        at(3.0, Command::Pause),
        at(63.0, Command::Resume),
    ];
    let (ending, cutter) = run(job, emulator(), &commands);
    assert!(matches!(ending, Ok(Ending::Done(_))), "{ending:?}");
    let paused: Vec<_> =
        cutter.1.iter().filter(|(time, _)| (4.0..63.0).contains(&(time - first_cut))).collect();
    assert!(paused.iter().all(|(_, at)| at.distance(paused[0].1) < 0.05));
    assert!(cutter.1.last().unwrap().0 > first_cut + 63.0 && cutter.worst_stray(job) < 0.2);
    cutter.assert_cut_everything(job);

    let (ending, cutter) = run(job, emulator(), &[at(2.0, Command::Stop)]);
    assert!(matches!(ending, Ok(Ending::Stopped { line: 5.. })), "{ending:?}");
    assert!(cutter.0.is_all_off() && cutter.1.last().unwrap().0 < first_cut + 3.0);
    let (ending, cutter) = run(job, emulator(), &[(0.3, Command::Stop)]);
    assert!(ending == Ok(Ending::Stopped { line: 0 }) && cutter.1.is_empty());
}

#[test]
fn a_job_can_be_paused_and_stopped() {
    pause_and_stop(&tunic_on("cutter", &["collar"]), || grbl_with("cutter", None));
    pause_and_stop(&tunic_on("cutter-servo", &["collar"]), || servo_with(None));
}

pub const MISHAPS: [(Mishap, &str); 4] = [
    (Mishap::LimitSwitch, "limit switch"),
    (Mishap::Stall, "stalled"),
    (Mishap::Reset, "was reset"),
    (Mishap::Error, "error:"),
];

#[test]
fn each_mishap_stops_the_job_and_says_where() {
    for (mishap, words) in MISHAPS {
        // Stock GRBL cannot tell that a motor has stalled.
        for machine in
            ["cutter", "cutter-hal"].into_iter().skip(usize::from(mishap == Mishap::Stall))
        {
            let job = tunic_on(machine, &["collar"]);
            let (ending, cutter) = run(&job, grbl_with(machine, Some(mishap)), &[]);
            cutter.assert_stopped_where_it_says(&job, &ending.unwrap_err(), words);
            assert!(cutter.worst_stray(&job) < 1e-6, "a line after the fault has run");
        }
        let job = tunic_on("cutter-servo", &["collar"]);
        let (ending, cutter) = run(&job, servo_with(Some(mishap)), &[]);
        cutter.assert_stopped_where_it_says(&job, &ending.unwrap_err(), words);
        assert!(cutter.worst_stray(&job) < 0.5);
    }
}

#[test]
fn a_garbled_move_a_silent_controller_and_a_pulled_cable_are_faults() {
    let job = tunic_on("cutter", &["collar"]);
    for (mishap, words) in
        [(Mishap::WrongMove, "off the proven path"), (Mishap::Silence, "stopped answering")]
    {
        let (ending, cutter) = run(&job, grbl_with("cutter", Some(mishap)), &[]);
        assert!(ending.as_ref().is_err_and(|fault| fault.message.contains(words)), "{ending:?}");
        assert!(cutter.0.is_all_off());
    }
    let mut link = EmulatedLink::new(grbl_with("cutter", None));
    link.unplugged_at = 6.0;
    let fault = run_over(&job, &mut link, &mut Script::default()).unwrap_err();
    assert!(fault.line.is_some() && fault.hint.unwrap().contains("by hand"));
}

#[test]
fn a_controller_that_is_not_the_proven_one_is_never_moved() {
    let job = tunic_on("cutter", &["pocket"]);
    let cases = [
        ("cutter", (32, 1.0), "$32=0"),
        ("cutter", (130, 50.0), "as it answers"),
        ("cutter", (22, 0.0), "homing"),
        ("cutter-hal", (10, 1.0), "4 axes"),
    ];
    for (machine, (number, value), words) in cases {
        let mut emulator = grbl_with(machine, None);
        emulator.settings.insert(number, value);
        let before = emulator.position();
        let (ending, cutter) = run(&job, emulator, &[]);
        assert!(matches!(&ending, Ok(Ending::Refused(why)) if why.contains(words)), "{ending:?}");
        assert_eq!(cutter.0.position(), before);
    }
    assert!(matches!(run(&job, servo_with(None), &[]).0, Ok(Ending::Refused(_))));
}

/// What a device sends in the `seconds` after it is given `bytes`.
fn answer(link: &mut impl Link, bytes: &str, seconds: f64) -> String {
    let (mut sent, until) = (Vec::new(), link.now() + seconds);
    link.write(bytes.as_bytes()).unwrap();
    while link.now() < until {
        link.read(&mut sent, 0.01).unwrap();
    }
    String::from_utf8(sent).unwrap().replace("\r\n", " ").trim().to_owned()
}

#[test]
fn the_grbl_emulator_answers_as_the_firmware_does() {
    let link = &mut EmulatedLink::new(grbl_with("cutter", None));
    link.device.settings.insert(21, 1.0);
    assert!(answer(link, "G0 X1\n", 0.1).ends_with("to unlock] error:9"));
    assert_eq!(answer(link, "$H\nG21\r\nG1 A90 F100\n", 1.0), "ok ok ok error:20");
    assert_eq!(answer(link, "G0 X100\nG4 P0\n", 0.4), "ok");
    assert!(answer(link, "!~?", 1.0).starts_with("<Hold:1|"));
    assert!(answer(link, "?", 0.1).starts_with("<Hold:0|"));
    assert_eq!(answer(link, "~", 2.0), "ok");
    assert_eq!(answer(link, "G0 X-10\n", 2.0), "ok ALARM:1 [MSG:Reset to continue]");
    let link = &mut EmulatedLink::new(grbl_with("cutter-hal", None));
    assert!(
        answer(link, "$H\r\nM6\r\nG0 X1\r\n\r\nG0 X1\r\n", 1.0)
            .ends_with("] ok error:20 error:20 ok ok")
    );
}

#[test]
fn a_held_laser_is_dark() {
    let link = &mut EmulatedLink::new(grbl_with("laser", None));
    answer(link, "$H\nM3 S500\nG1 X300 F3000\n", 1.5);
    assert!(link.device.is_tool_on());
    answer(link, "!", 0.2);
    assert!(!link.device.is_tool_on());
    answer(link, "~", 0.2);
    assert!(link.device.is_tool_on());
    assert!(answer(link, "\x18", 0.1).starts_with("ALARM:3") && !link.device.is_tool_on());
}

#[test]
fn the_servo_controller_keeps_to_its_protocol() {
    let link = &mut EmulatedLink::new(servo_with(None));
    assert_eq!(answer(link, "M 1 1 1 0\n", 0.1), "Servo 1 error:9");
    assert_eq!(answer(link, "H\nM 30000 40000 -90000 0\n", 6.0), "ok ok");
    let truth = link.device.position();
    assert!(
        truth.iter().zip([30.0, 40.0, -90.0]).all(|(found, asked)| (found - asked).abs() < 0.1),
        "{truth:?}"
    );
    let long = format!("W {}\n", "0".repeat(70));
    for (line, code) in [("M -1 0 0 0\n", 15), ("M 1.5 0 0 0\n", 2), ("G1\n", 20), (&long, 11)] {
        let held = answer(link, line, 0.1) + &answer(link, "?~", 0.1);
        assert!(held.starts_with(&format!("error:{code}<Hold:0|")), "{held}");
    }
}

#[test]
fn the_servo_controller_builds_without_the_standard_library() {
    let folder = tempfile::tempdir().unwrap();
    let module = root().join("backends/src/protocols/servo/firmware/mod.rs");
    std::fs::write(
        folder.path().join("board.rs"),
        format!("#![no_std]\n#[path = {module:?}]\npub mod firmware;\n"),
    )
    .unwrap();
    let arguments = ["--edition=2024", "--crate-type=lib", "--emit=metadata", "board.rs"];
    ran(Process::new("rustc").args(arguments).current_dir(&folder)).exits(0);
}
