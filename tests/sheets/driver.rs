//! A job of two sheets through the GRBL driver in laser mode, on a virtual clock.

use proveout_backends::protocols::grbl::{Emulator, Mishap};
use proveout_backends::transport::{Device, EmulatedLink};
use proveout_backends::{Command, Ending, Fault, Script};
use proveout_core::geometry::{Lines, Vec2};
use proveout_core::scene;
use proveout_core::verify::Proven;

use crate::common::{proveout, run_over, text};
use crate::{Made, made_of};

/// Keeps the time and place of every moment with the beam on.
struct Watched {
    laser: Emulator,
    burns: Vec<(f64, Vec2)>,
}

impl Device for Watched {
    fn receive(&mut self, bytes: &[u8]) {
        self.laser.receive(bytes);
    }

    fn advance(&mut self, now: f64, sent: &mut Vec<u8>) {
        self.laser.advance(now, sent);
        if self.laser.is_tool_on() {
            self.burns.push((now, Vec2::from_slice(&self.laser.position())));
        }
    }
}

fn two_sheets() -> (Made, Proven) {
    let layers = [[[0.0; 3], [40.0, 40.0, 3.0]], [[2.0, 2.0, 3.0], [38.0, 38.0, 6.0]]];
    let made = made_of(&layers, "--thickness 3 --sheet 60x60 --grid --speed 20", 0);
    let jobs = scene::load(&proveout::files(), &text(made.path("scene.ron")), None).unwrap();
    (made, jobs[0].check().unwrap().outcome.proven().unwrap())
}

fn run(
    job: &Proven,
    commands: &[(f64, Command)],
    prepare: impl Fn(&mut Emulator),
) -> (Result<Ending, Fault>, Watched) {
    let mut laser = Emulator::new(&job.commands().table().unwrap().table);
    laser.is_attended = true;
    prepare(&mut laser);
    let mut link = EmulatedLink::new(Watched { laser, burns: Vec::new() });
    let ending = run_over(job, &mut link, &mut Script::new(commands.to_vec()));
    (ending, link.device)
}

fn assert_burnt_all_and_only_the_job(job: &Proven, watched: &Watched) {
    let lit = job.commands().table().unwrap().steps.iter().filter(|step| step.power > 0.0);
    let lines: Vec<[Vec2; 2]> =
        lit.map(|step| [step.from, step.to].map(|end| Vec2::from_slice(&end))).collect();
    let burnt = Lines::new(watched.burns.iter().map(|&(_, at)| [at, at]).collect());
    assert!(lines.iter().all(|[from, to]| burnt.distance(from.midpoint(*to)) < 0.5));
    let lines = Lines::new(lines);
    assert!(watched.burns.iter().all(|&(_, at)| lines.distance(at) < 1e-3));
    assert!(!watched.laser.is_tool_on());
}

#[test]
fn both_sheets_are_cut_and_the_beam_is_off_in_travel() {
    let (made, job) = two_sheets();
    let (ending, watched) = run(&job, &[], |_| {});
    assert!(matches!(ending, Ok(Ending::Done(_))), "{ending:?}");
    assert_burnt_all_and_only_the_job(&job, &watched);
    proveout(["run", &text(made.path("scene.ron"))]).exits(0);
}

#[test]
fn the_machine_waits_between_sheets() {
    let (_, job) = two_sheets();
    let (ending, watched) =
        run(&job, &[(100.0, Command::Resume)], |laser| laser.is_attended = false);
    assert!(matches!(ending, Ok(Ending::Done(_))), "{ending:?}");
    let reach = |times: std::ops::Range<f64>| {
        watched
            .burns
            .iter()
            .filter(|burn| times.contains(&burn.0))
            .map(|burn| burn.1.x)
            .fold(0.0, f64::max)
            .round()
    };
    assert_eq!([0.0..50.0, 50.0..100.0, 100.0..200.0].map(reach), [45.0, 0.0, 41.0]);
}

#[test]
fn a_pause_a_stop_or_a_fault_turns_the_beam_off() {
    let (_, job) = two_sheets();
    let during = run(&job, &[], |_| {}).1.burns[0].0 + 6.0;
    let burns_in = |watched: &Watched, from: f64, to: f64| {
        watched.burns.iter().any(|burn| (from..to).contains(&burn.0))
    };
    let (ending, paused) =
        run(&job, &[(during, Command::Pause), (during + 20.0, Command::Resume)], |_| {});
    assert!(matches!(ending, Ok(Ending::Done(_))), "{ending:?}");
    assert!(
        burns_in(&paused, during - 0.1, during) && !burns_in(&paused, during + 0.3, during + 20.0)
    );
    assert_burnt_all_and_only_the_job(&job, &paused);

    let (ending, stopped) = run(&job, &[(during, Command::Stop)], |_| {});
    assert!(matches!(ending, Ok(Ending::Stopped { .. })), "{ending:?}");
    assert!(!burns_in(&stopped, during + 0.3, f64::INFINITY) && !stopped.laser.is_tool_on());

    for mishap in [Mishap::LimitSwitch, Mishap::Reset, Mishap::Error, Mishap::Silence] {
        let (ending, failed) = run(&job, &[], |laser| laser.mishap = Some((1.0, mishap)));
        assert!(ending.is_err() && !failed.burns.is_empty(), "{mishap:?}: {ending:?}");
        assert!(!failed.laser.is_tool_on() && !failed.laser.is_moving(), "{mishap:?}");
    }
}

#[test]
fn a_controller_outside_laser_mode_burns_nothing() {
    let (ending, watched) = run(&two_sheets().1, &[], |laser| laser.settings.extend([(32, 0.0)]));
    assert!(format!("{ending:?}").contains("$32=1") && watched.burns.is_empty(), "{ending:?}");
}
