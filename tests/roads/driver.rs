//! The real driver on an emulated arm that misbehaves.

use std::sync::LazyLock;

use proveout_backends::protocols::mycobot::frame::code;
use proveout_backends::protocols::mycobot::{Emulator, Quirks};
use proveout_backends::run::Options;
use proveout_backends::transport::EmulatedLink;
use proveout_backends::{Command, Ending, Fault, Run, Script};
use proveout_core::controllers::mycobot::{Action, Angles};
use proveout_core::machines::mycobot;
use proveout_core::machines::pen::Pen;
use proveout_core::model::largest_change;
use proveout_core::verify::Proven;

use crate::common::run_over;
use crate::{job_of, outcome_of};

static JOB: LazyLock<Proven> = LazyLock::new(|| outcome_of(&job_of("roads.ron")).proven().unwrap());
/// A time on the link's clock at which the pen is drawing.
const DRAWING: f64 = 16.0;

type Arm = EmulatedLink<Emulator>;

fn arm(quirks: Quirks) -> Arm {
    let mut arm = Emulator::load(&proveout::files(), "mycobot280").unwrap();
    (arm.quirks, arm.log) = (quirks, Some(Vec::new()));
    EmulatedLink::new(arm)
}

fn run(arm: &mut Arm, commands: &[(f64, Command)]) -> Result<Ending, Fault> {
    run_over(&JOB, arm, &mut Script::new(commands.to_vec()))
}

fn sent(
    arm: &Arm,
    code: u8,
) -> impl Iterator<Item = &(f64, proveout_backends::protocols::mycobot::frame::Frame)> {
    arm.device.log.iter().flatten().filter(move |(_, frame)| frame.code == code)
}

fn targets(arm: &Arm) -> Vec<(f64, Angles)> {
    sent(arm, code::SEND_ANGLES)
        .map(|(time, frame)| (*time, Angles(frame.numbers().unwrap())))
        .collect()
}

fn proven_targets() -> Vec<Angles> {
    let cues = JOB.commands().mycobot().unwrap().cues.iter();
    let target =
        |action| if let Action::Move { target, .. } = action { Some(target) } else { None };
    cues.filter_map(|cue| target(cue.action)).collect()
}

/// The button is pressed by a low level.
fn is_feeding_at(arm: &Arm, time: f64) -> bool {
    let earlier = sent(arm, code::SET_BASE_OUTPUT).filter(|(when, _)| *when <= time);
    earlier.last().is_some_and(|(_, frame)| frame.data[1] == 0)
}

#[track_caller]
fn assert_halted(arm: &Arm, by: f64) {
    assert!(is_feeding_at(arm, DRAWING), "the test must interrupt a stroke");
    assert!(sent(arm, code::STOP).next().is_some_and(|(time, _)| *time <= by));
    assert!(!is_feeding_at(arm, by));
    assert!(targets(arm).iter().all(|(time, _)| *time <= by));
    assert_eq!(sent(arm, code::RELEASE_SERVOS).chain(sent(arm, code::POWER_OFF)).count(), 0);
}

#[test]
fn every_proven_target_is_sent_in_order_and_on_time_through_noise() {
    let noisy = Quirks {
        loses_every: Some(7),
        stray_byte_every: Some(3),
        nonsense_every: Some(5),
        ..Quirks::default()
    };
    for quirks in
        [Quirks::default(), noisy, Quirks { never_acknowledges: true, ..Quirks::default() }]
    {
        let mut arm = arm(quirks);
        assert!(matches!(run(&mut arm, &[]), Ok(Ending::Done(_))));
        let (targets, proven) = (targets(&arm), proven_targets());
        let job = &targets[targets.len() - proven.len()..];
        assert!(job.iter().map(|(_, target)| target).eq(&proven));
        let seconds = job[job.len() - 1].0 - job[0].0;
        assert!((seconds / JOB.motion().duration() - 1.0).abs() < 0.01, "{seconds} s");
        assert!(!is_feeding_at(&arm, f64::INFINITY));
        let log = arm.device.log.unwrap();
        assert!(log.windows(2).all(|pair| pair[1].0 - pair[0].0 > 0.0119));
    }
}

#[test]
fn an_arm_that_fails_is_stopped_with_its_feed_off() {
    let (from, none) = (Some(DRAWING), Quirks::default);
    for (quirks, words, within) in [
        (Quirks { stuck_from: from, ..none() }, "not following", 2.0),
        (Quirks { silent_from: from, ..none() }, "not answered", 1.2),
        (Quirks { nonsense_from: from, ..none() }, "impossible angles", 1.2),
        (Quirks { error_from: Some((DRAWING, 17)), ..none() }, "collision", 1.2),
        (Quirks { error_from: Some((DRAWING, 17)), wide_errors: true, ..none() }, "collision", 1.2),
        (Quirks { sags_from: Some((DRAWING, -2.0)), ..none() }, "mm below", 0.8),
    ] {
        let mut arm = arm(quirks);
        let fault = run(&mut arm, &[]).unwrap_err();
        assert!(fault.message.contains(words) && fault.line.is_some(), "{fault}");
        assert_halted(&arm, DRAWING + within);
    }
}

#[test]
fn a_sag_that_the_gap_can_take_does_not_stop_the_arm() {
    let mut arm = arm(Quirks { sags_from: Some((DRAWING, -0.1)), ..Quirks::default() });
    assert!(matches!(run(&mut arm, &[]), Ok(Ending::Done(_))));
}

#[test]
fn a_lost_feed_frame_is_sent_again_at_once() {
    let first_off = |quirks: Quirks| {
        let mut arm = arm(quirks);
        assert!(matches!(run(&mut arm, &[]), Ok(Ending::Done(_))));
        let mut levels = sent(&arm, code::SET_BASE_OUTPUT)
            .enumerate()
            .skip_while(|(_, (_, frame))| frame.data[1] == 1);
        levels
            .find(|(_, (_, frame))| frame.data[1] == 1)
            .map(|(count, (time, _))| (count as u32, *time))
            .unwrap()
    };
    for never_acknowledges in [false, true] {
        let quirks = Quirks { never_acknowledges, ..Quirks::default() };
        let (count, on_time) = first_off(quirks.clone());
        let (_, late) = first_off(Quirks {
            loses_commands: Some((code::SET_BASE_OUTPUT, count..count + 1)),
            ..quirks
        });
        assert!(late > on_time && late < on_time + 0.12, "{on_time} {late}");
    }
}

#[test]
fn an_arm_that_cannot_be_readied_is_sent_no_target() {
    let losing = |command: u8, count: u32| {
        arm(Quirks { loses_commands: Some((command, 0..count)), ..Quirks::default() })
    };
    for (command, words) in
        [(code::SET_FRESH_MODE, "fresh mode"), (code::SET_BASE_OUTPUT, "pen's feed")]
    {
        let mut arm = losing(command, u32::MAX);
        assert!(
            run(&mut arm, &[]).unwrap_err().message.contains(words) && targets(&arm).is_empty()
        );
    }
    for mut arm in
        [losing(code::SET_FRESH_MODE, 1), arm(Quirks { boots_until: 12.0, ..Quirks::default() })]
    {
        assert!(matches!(run(&mut arm, &[(20.0, Command::Stop)]), Ok(Ending::Stopped { .. })));
    }
}

#[test]
fn a_stop_that_the_arm_does_not_confirm_is_a_fault() {
    let mut arm = arm(Quirks { silent_from: Some(DRAWING), ..Quirks::default() });
    let fault = run(&mut arm, &[(DRAWING, Command::Stop)]).unwrap_err();
    assert!(
        fault.message.contains("not confirmed")
            && fault.hint.unwrap().contains("MAY STILL BE MOVING")
    );
}

#[test]
fn a_pulled_cable_ends_the_run_and_says_where() {
    let mut arm = arm(Quirks::default());
    arm.unplugged_at = DRAWING;
    let fault = run(&mut arm, &[]).unwrap_err();
    assert!(fault.message.contains("link") && fault.line.is_some(), "{fault}");
}

#[test]
fn stop_is_prompt_and_never_releases_the_servos() {
    let mut arm = arm(Quirks::default());
    assert!(matches!(run(&mut arm, &[(DRAWING, Command::Stop)]), Ok(Ending::Stopped { .. })));
    assert_halted(&arm, DRAWING + 0.1);
}

#[test]
fn a_pause_lifts_the_pen_with_its_feed_off_and_resume_draws_the_rest() {
    let mut arm = arm(Quirks::default());
    let resume = DRAWING + 30.0;
    let ending = run(&mut arm, &[(DRAWING, Command::Pause), (resume, Command::Resume)]);
    assert!(matches!(ending, Ok(Ending::Done(_))));
    assert!(is_feeding_at(&arm, DRAWING) && !is_feeding_at(&arm, DRAWING + 0.2));
    let targets = targets(&arm);
    let height_at = |time: f64| {
        let (_, target) = targets.iter().rfind(|(when, _)| *when <= time).unwrap();
        JOB.cell().tip_in_work(&target.radians(), 0).translation.z
    };
    assert!(height_at(resume) > height_at(DRAWING) + 15.0);
    assert!(!is_feeding_at(&arm, resume + 0.2) && is_feeding_at(&arm, resume + 3.0));
    let mut sent = targets.iter();
    assert!(proven_targets().iter().all(|proven| sent.any(|(_, target)| target == proven)));
}

#[test]
fn the_move_from_where_the_arm_stands_is_proven_first() {
    let mut bent = arm(Quirks::default());
    bent.device.joints = [100.0, -30.0, -60.0, 10.0, 20.0, 90.0].map(f64::to_radians);
    let start = bent.device.joints;
    assert!(matches!(run(&mut bent, &[]), Ok(Ending::Done(_))));
    assert!(largest_change(&targets(&bent)[0].1.radians(), &start).to_degrees() < 1.1);

    let mut in_the_table = arm(Quirks::default());
    in_the_table.device.joints = [90.0, -100.0, -20.0, 30.0, 0.0, 0.0].map(f64::to_radians);
    assert!(matches!(run(&mut in_the_table, &[]), Ok(Ending::Refused(_))));
    assert!(targets(&in_the_table).is_empty());
}

#[test]
fn an_arm_with_the_taller_base_is_told_apart_before_it_moves() {
    let files = proveout::files();
    let mount = |chain: &_| Pen::default().mounted(&files, chain);
    let (machine, settings) = mycobot::load(&files, None, Some(139.43), mount).unwrap();
    let mut arm = EmulatedLink::new(Emulator::new(machine, &settings));
    assert!(matches!(run(&mut arm, &[]), Ok(Ending::Refused(why)) if why.contains("base height")));
    assert_eq!(arm.device.joints, [0.0; 6]);

    let again = Run::of(&job_of("roads.ron"), &JOB, Options::default()).unwrap();
    let mut script = Script::default();
    assert!(matches!(again.over(&mut arm, &mut script), Ok(Ending::Done(_))));
    assert!(script.notices[0].contains("139.43") && script.notices[1].contains("proven again"));
}

/// A link whose host loses three seconds once, as a busy computer may.
struct Stalling(Arm);

impl proveout_backends::transport::Link for Stalling {
    fn write(&mut self, bytes: &[u8]) -> Result<(), Fault> {
        self.0.write(bytes)
    }

    fn read(&mut self, into: &mut Vec<u8>, seconds: f64) -> Result<(), Fault> {
        while (DRAWING..DRAWING + 3.0).contains(&self.0.now()) {
            self.0.read(into, 3.0)?;
        }
        self.0.read(into, seconds)
    }

    fn now(&self) -> f64 {
        self.0.now()
    }
}

#[test]
fn a_host_that_stalls_does_not_blame_the_arm() {
    let mut link = Stalling(arm(Quirks { loses_every: Some(3), ..Quirks::default() }));
    let ending = run_over(&JOB, &mut link, &mut Script::default());
    assert!(matches!(ending, Ok(Ending::Done(_))), "{ending:?}");
}
