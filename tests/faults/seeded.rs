//! Each seed picks a trouble and its moment. The job is then resumed, and must come out whole.

use std::collections::HashSet;
use std::path::Path;

use proveout_backends::run::Options;
use proveout_backends::transport::{Device, EmulatedLink, Link};
use proveout_backends::{Command, Ending, Fault, Operator, Run, Script};
use proveout_core::geometry::Vec3;
use proveout_core::verify::Proven;

use crate::common::{Dice, run_over};
use crate::machines::{Machine, machine_for};
use crate::network::{Delay, Socket};
use crate::{JOBS, job_for};

/// A run that is still going after this many emulated seconds never ends.
const FOR_EVER: f64 = 5000.0;
/// A journal may be this many seconds behind: a poll, or a printer's queue.
const JOURNAL_LAG: f64 = 2.0;
/// The seconds of an arm's work that a stalled link may spoil.
const RUSH: f64 = 0.4;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Trouble {
    PulledCable,
    Silence,
    /// Noise among the replies, once.
    Burst,
    /// Noise in place of every reply.
    Garbage,
    Reset,
    /// As Ctrl-C and SIGTERM reach a driver.
    Stop,
    FullDisk,
    /// A stop that does not reach the machine.
    UnheardStop,
    /// A network that is slow throughout, and cuts the stream anywhere.
    Lag,
    /// A network that holds everything back for some seconds, and then delivers it.
    Stall,
    /// A connection that takes bytes as before, but carries none either way.
    HalfOpen,
    /// A real socket that the controller closes.
    HangUp,
}
use Trouble::*;

const TROUBLES: [Trouble; 12] = [
    PulledCable,
    Silence,
    Burst,
    Garbage,
    Reset,
    Stop,
    FullDisk,
    UnheardStop,
    Lag,
    Stall,
    HalfOpen,
    HangUp,
];

struct Bench {
    machine: Box<dyn Machine>,
    trouble: Option<(f64, Trouble)>,
    now: f64,
    dice: Dice,
    /// The ways to the machine and from it.
    ways: [Delay; 2],
    heard: Vec<u8>,
    work: Vec<(f64, Vec3)>,
    /// The times at which the tool was on.
    lit: Vec<f64>,
}

impl Bench {
    fn trouble_now(&self) -> Option<Trouble> {
        self.trouble.filter(|(time, _)| self.now >= *time).map(|(_, trouble)| trouble)
    }
}

impl Device for Bench {
    fn receive(&mut self, bytes: &[u8]) {
        self.heard.extend(bytes);
        if !matches!(self.trouble_now(), Some(UnheardStop | HalfOpen)) {
            self.ways[0].put(bytes, self.now, &mut self.dice);
        }
        self.machine.receive(&self.ways[0].take(self.now));
    }

    fn advance(&mut self, now: f64, sent: &mut Vec<u8>) {
        self.now = now;
        let mut said = Vec::new();
        self.machine.advance(now, &mut said);
        self.work.extend(self.machine.work().into_iter().map(|at| (now, at)));
        self.lit.extend(self.machine.is_on().then_some(now));
        self.machine.receive(&self.ways[0].take(now));
        match self.trouble_now() {
            Some(Silence | HalfOpen) => said.clear(),
            Some(Garbage) => said.iter_mut().for_each(|byte| *byte = self.dice.below(256) as u8),
            Some(Burst) if !said.is_empty() => {
                let (at, count) = (self.dice.below(said.len()), 1 + self.dice.below(200));
                said.splice(at..at, (0..count).map(|_| self.dice.below(256) as u8));
                self.trouble = None;
            }
            Some(Reset) => {
                self.machine.restart();
                self.trouble = None;
            }
            _ => {}
        }
        self.ways[1].put(&said, now, &mut self.dice);
        sent.extend(self.ways[1].take(now));
    }

    fn next_event(&self) -> Option<f64> {
        let own = self.machine.next_event()?;
        Some(self.ways.iter().filter_map(Delay::next_arrival).fold(own, f64::min))
    }
}

fn bench(machine: Box<dyn Machine>, seed: u64) -> EmulatedLink<Bench> {
    let (heard, work) = (Vec::new(), Vec::new());
    EmulatedLink::new(Bench {
        machine,
        trouble: None,
        now: 0.0,
        dice: Dice(!seed),
        ways: Default::default(),
        heard,
        work,
        lit: Vec::new(),
    })
}

#[derive(Default)]
struct Watcher {
    stops_at: Option<f64>,
    now: f64,
    lines: Vec<(f64, u32)>,
    notices: String,
    changes_sheet: bool,
}

impl Operator for Watcher {
    fn command(&mut self, now: f64) -> Option<Command> {
        assert!(now < FOR_EVER, "{}", self.notices);
        self.now = now;
        let stop = self.stops_at.take_if(|time| now >= *time).map(|_| Command::Stop);
        stop.or_else(|| std::mem::take(&mut self.changes_sheet).then_some(Command::Resume))
    }

    fn progress(&mut self, line: u32, _: f64) {
        self.lines.push((self.now, line));
    }

    fn notice(&mut self, message: &str) {
        self.changes_sheet |= message.to_lowercase().contains("type resume");
        self.notices += message;
    }
}

/// Runs a job as `proveout run` does, and then leaves the machine to itself for a while.
fn run(
    job: &Proven,
    (path, resume): (&Path, bool),
    link: &mut EmulatedLink<Bench>,
    watcher: &mut Watcher,
) -> Result<Ending, Fault> {
    let options = Options { journal: Some(path.into()), resume, ..Options::default() };
    let run = Run::new(job, options).unwrap();
    let ending = match link.device.trouble {
        Some((time, HangUp)) => run.over(&mut Socket::to(link, time), watcher),
        _ => run.over(link, watcher),
    };
    link.unplugged_at = f64::INFINITY;
    // Long enough for a controller with no host to work off its buffer.
    let later = link.now() + 20.0;
    while link.now() < later {
        link.read(&mut Vec::new(), 0.05).unwrap();
    }
    ending
}

/// The first point of `work` that is more than a millimetre or so from all of `other`.
fn apart(work: &[(f64, Vec3)], other: &[(f64, Vec3)]) -> Option<(f64, Vec3)> {
    let cell = |point: Vec3| (point / 0.7).to_array().map(|value| value.floor() as i32);
    let cells: HashSet<_> = other.iter().map(|&(_, point)| cell(point)).collect();
    let is_near = |[x, y, z]: [i32; 3]| {
        let around = (0..27).map(|n| [x + n % 3 - 1, y + n / 3 % 3 - 1, z + n / 9 - 1]);
        std::iter::once([x, y, z]).chain(around).any(|cell| cells.contains(&cell))
    };
    work.iter().copied().find(|&(_, point)| !is_near(cell(point)))
}

/// The job, and a run of it with no trouble.
struct Reference {
    job: Proven,
    clean: Bench,
    watcher: Watcher,
}

impl Reference {
    fn of(machine: &str) -> Self {
        let (job, folder) = (job_for(machine), tempfile::tempdir().unwrap());
        let (mut link, mut watcher) = (bench(machine_for(&job), 0), Watcher::default());
        let journal = folder.path().join("journal");
        let ending = run(&job, (&journal, false), &mut link, &mut watcher);
        assert!(matches!(ending, Ok(Ending::Done(_))) && !journal.exists(), "{ending:?}");
        assert!(link.device.work.len() > 100);
        assert!(link.device.machine.moves(&link.device.heard).len() > 10);
        Self { job, clean: link.device, watcher }
    }

    fn try_seed(&self, seed: u64) {
        let (mut dice, work) = (Dice(seed), &self.clean.work);
        let trouble = TROUBLES[seed as usize % TROUBLES.len()];
        let earliest = if dice.below(3) == 0 { 0.0 } else { work[0].0 };
        let time = dice.between(earliest, work[work.len() - 1].0 - 1.0);
        let folder = tempfile::tempdir().unwrap();
        let mut journal = folder.path().join("journal");
        let (mut link, mut watcher) = (bench(machine_for(&self.job), seed), Watcher::default());
        let stall = time..time + dice.between(0.5, 3.5).powi(3);
        match trouble {
            PulledCable => link.unplugged_at = time,
            Stop => watcher.stops_at = Some(time),
            UnheardStop => {
                (link.device.trouble, watcher.stops_at) = (Some((time, trouble)), Some(time + 0.1))
            }
            Lag => link.device.ways = [(); 2].map(|()| Delay::slow(dice.between(0.002, 0.04))),
            Stall => link.device.ways = [(); 2].map(|()| Delay::stalled(stall.clone())),
            FullDisk => {
                std::fs::write(&journal, "").unwrap();
                journal.push("no room");
            }
            _ => link.device.trouble = Some((time, trouble)),
        }
        let ending = run(&self.job, (&journal, false), &mut link, &mut watcher);
        let case = format!("seed {seed}, {trouble:?} at {time:.3} s: {ending:?}");

        let hint = ending.as_ref().err().and_then(|fault| fault.hint.as_deref());
        let warns = hint.is_some_and(|hint| hint.contains("by hand"));
        if matches!(trouble, UnheardStop | HalfOpen) {
            return assert!(warns || link.device.lit.is_empty(), "{case}");
        }
        let [sent, proven] = [&link.device, &self.clean].map(|it| it.machine.moves(&it.heard));
        assert!(proven.starts_with(&sent), "an unproven move was sent; {case}");
        let is_cut_off = matches!(trouble, PulledCable | HangUp) || (trouble == Stall && warns);
        assert!(is_cut_off || !link.device.machine.is_on(), "the tool is on; {case}");
        match (trouble, &ending) {
            (PulledCable | HangUp, Err(_)) => assert!(warns, "{case}"),
            (FullDisk, Ok(Ending::Done(_))) => assert!(watcher.notices.contains("--journal")),
            (Stop, Ok(Ending::Stopped { .. })) | (Silence | Garbage, Err(_)) => {}
            (Burst | Reset | Stall, Err(_) | Ok(Ending::Done(_))) | (Lag, Ok(Ending::Done(_))) => {}
            // Noise in the answers about its settings can make it seem unfit.
            (Burst, Ok(Ending::Refused(_))) if sent.is_empty() => {}
            _ => panic!("the wrong ending; {case}"),
        }
        if !matches!(ending, Ok(Ending::Done(_))) {
            self.assert_journal_is_recent(&journal, time, &case);
            (link.device.trouble, link.device.ways) = (None, Default::default());
            let is_halted = link.device.heard.windows(4).any(|bytes| bytes == b"M112");
            if is_halted {
                link.device.machine.restart();
            }
            match run(&self.job, (&journal, journal.exists()), &mut link, &mut Watcher::default()) {
                Ok(Ending::Done(_)) => assert!(!journal.exists() && !link.device.machine.is_on()),
                // A printer that is reset while Z moves no longer knows its height.
                Ok(Ending::Refused(why)) if trouble == Reset && why.contains("Z was moving") => {
                    return;
                }
                // Klipper moves no axis after a restart until it is homed, and Z cannot be.
                Err(fault)
                    if (is_halted || trouble == Reset) && fault.message.contains("Must home") =>
                {
                    assert!(!link.device.machine.is_on(), "{case}");
                    return assert_eq!(apart(&link.device.work, work), None, "{case}");
                }
                other => panic!("resumed, {other:?}; {case}"),
            }
        }
        // An arm has no queue, so what was sent before a stall could be noticed is made in a rush.
        let is_rushed = trouble == Stall && self.job.commands().mycobot().is_some();
        let without = |work: &[(f64, Vec3)], span: std::ops::Range<f64>| {
            Vec::from_iter(work.iter().copied().filter(|(at, _)| !(is_rushed && span.contains(at))))
        };
        let made = &link.device.work;
        let (due, kept) =
            (without(work, time..time + RUSH), without(made, stall.end..stall.end + RUSH));
        assert_eq!(apart(&due, made), None, "work is missing; {case}");
        assert_eq!(apart(&kept, work), None, "work is out of place; {case}");
    }

    /// A journal that is ahead of the machine shows as missing work.
    fn assert_journal_is_recent(&self, journal: &Path, time: f64, case: &str) {
        let earlier = time - JOURNAL_LAG;
        if earlier > self.clean.work[0].0 {
            let text = std::fs::read_to_string(journal).unwrap_or_else(|_| panic!("{case}"));
            let noted: serde_json::Value =
                serde_json::from_str(text.lines().next().unwrap()).unwrap();
            let told = self.watcher.lines.iter().filter(|(when, _)| *when >= earlier);
            let least = told.map(|(_, line)| u64::from(*line)).min().unwrap();
            assert!(
                noted["line"].as_u64().unwrap() + 3 >= least,
                "{noted} is behind {least}; {case}"
            );
        }
    }
}

fn try_seeds(seeds: std::ops::Range<u64>) {
    std::thread::scope(|scope| {
        for (machine, _) in JOBS {
            let seeds = seeds.clone();
            let thread = std::thread::Builder::new().name(machine.into());
            let suite = move || {
                let reference = Reference::of(machine);
                seeds.for_each(|seed| reference.try_seed(seed));
            };
            thread.spawn_scoped(scope, suite).unwrap();
        }
    });
}

#[test]
fn every_driver_comes_through_each_trouble() {
    try_seeds(0..24);
}

#[test]
#[ignore = "takes minutes"]
fn every_driver_comes_through_a_thousand_troubles() {
    try_seeds(24..1024);
}

#[test]
fn a_beam_or_a_feed_is_off_in_every_pause_and_nothing_is_left_out() {
    for machine in ["mycobot280", "laser", "fdm-laser", "plotter"] {
        let Reference { job, clean, .. } = Reference::of(machine);
        for share in [0.1, 0.3] {
            let asked = clean.work[(clean.work.len() as f64 * share) as usize].0;
            let mut link = bench(machine_for(&job), 0);
            let commands = [
                (asked, Command::Pause),
                (asked + 300.0, Command::Resume),
                (asked + 600.0, Command::Resume),
            ];
            let ending = run_over(&job, &mut link, &mut Script::new(commands));
            assert!(matches!(ending, Ok(Ending::Done(_))), "{machine}: {ending:?}");
            let Bench { work, lit, .. } = &link.device;
            assert!(!lit.iter().any(|time| (30.0..299.0).contains(&(time - asked))), "{machine}");
            assert!(work.last().unwrap().0 > asked + 300.0, "{machine} did not pause");
            assert_eq!(
                (apart(&clean.work, work), apart(work, &clean.work)),
                (None, None),
                "{machine}"
            );
        }
    }
}

#[test]
fn another_kind_of_device_on_the_port_is_never_put_to_work() {
    let jobs = JOBS.map(|(machine, _)| job_for(machine));
    let folder = tempfile::tempdir().unwrap();
    for (job, other) in jobs.iter().flat_map(|job| jobs.iter().map(move |other| (job, other))) {
        let names = [job, other].map(|job| &job.report().machine);
        // Nothing in GRBL's answers tells a pen, a knife and a spindle apart.
        let is_plain =
            |name: &&String| ["plotter", "router", "cutter", "cutter-hal"].contains(&name.as_str());
        let is_alike = (names.iter().all(is_plain)
            && !names.iter().all(|it| it.starts_with("cutter")))
            || (job.printing().is_ok() && other.printing().is_ok());
        if names[0] != names[1] && !is_alike {
            let (mut link, journal) = (bench(machine_for(other), 0), folder.path().join("journal"));
            let ending = run(job, (&journal, false), &mut link, &mut Watcher::default());
            assert!(matches!(ending, Err(_) | Ok(Ending::Refused(_))), "{names:?}: {ending:?}");
            let Bench { machine, heard, work, .. } = &link.device;
            assert!(work.is_empty() && !machine.is_on() && !journal.exists(), "{names:?}");
            assert_eq!(machine_for(job).moves(heard), [""; 0], "{names:?}");
        }
    }
}
