//! Each seed picks a trouble between Proveout and a print server, and its moment.

use std::cell::RefCell;
use std::ops::Range;
use std::path::Path;
use std::rc::Rc;

use proveout_backends::run::Options;
use proveout_backends::transport::EmulatedLink;
use proveout_backends::transport::network::{Network, Request};
use proveout_backends::{Command, Connection, Ending, Fault, Run, Script};
use proveout_core::verify::Proven;

use crate::common::Dice;
use crate::machines::machine_for;
use crate::mock_server::Mock;
use crate::{frame, job_for};

/// In seconds: for an answer, and for each byte of the print.
const ROUND_TRIP: f64 = 0.1;
const BYTE_TIME: f64 = 0.25;
/// The print has begun, and has not ended, at these times.
const PRINTING: Range<f64> = 2.0..70.0;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Trouble {
    /// For a while no request arrives.
    Outage,
    /// For a while each request is carried out, but its answer is lost.
    LostAnswers,
    /// For a while a proxy answers in the server's place, with an error or with nonsense.
    Nonsense,
    /// Out of reach for longer than it is waited for, while the print is held up.
    Gone,
    Stop,
    /// A stop in the middle of an outage.
    StopInOutage,
    /// A stop, when the server tells its state but no order arrives.
    UnheardStop,
    Shutdown,
    /// It is cancelled on the server's own page, and perhaps another print is started there.
    Cancelled,
    Replaced,
    FullDisk,
    /// The server has printed this file before, and is slow to start it again.
    Reprint,
}
use Trouble::*;

const TROUBLES: [Trouble; 12] = [
    Outage,
    LostAnswers,
    Nonsense,
    Gone,
    Stop,
    StopInOutage,
    UnheardStop,
    Shutdown,
    Cancelled,
    Replaced,
    FullDisk,
    Reprint,
];

struct Bench {
    mock: Mock,
    trouble: Option<(Trouble, Range<f64>)>,
    /// An order that has been accepted and not yet carried out, and when it will be.
    late: Option<(f64, String, String)>,
    dice: Dice,
    now: f64,
}

impl Bench {
    fn trouble_now(&self) -> Option<Trouble> {
        self.trouble.as_ref().filter(|(_, span)| span.contains(&self.now)).map(|(it, _)| *it)
    }

    fn pass(&mut self, seconds: f64) {
        assert!(self.now < 5000.0, "the run never ends");
        let [before, after] =
            [self.now, self.now + seconds].map(|time| (time / BYTE_TIME) as usize);
        self.now += seconds;
        if let Some((_, path, body)) = self.late.take_if(|(time, ..)| self.now >= *time) {
            self.mock.answer(&path, Some(&body));
        }
        match self.trouble_now() {
            Some(Gone) => {}
            Some(Shutdown) => (self.mock.state, self.mock.target) = ("shutdown", 0.0),
            Some(Cancelled) => self.mock.state = "cancelled",
            Some(Replaced) => {
                (self.mock.state, self.mock.file.0) = ("printing", "other.gcode".into())
            }
            _ => self.mock.advance(after - before),
        }
    }

    fn nonsense(&mut self, path: &str) -> (u16, Vec<u8>) {
        let mut real = self.mock.answer(path, None);
        real.truncate(self.dice.below(real.len().max(1)));
        match self.dice.below(5) {
            0 => (502, b"<html>Bad Gateway</html>".into()),
            1 => (200, b"{}".into()),
            2 => (200, br#"{"result": {"status": {}}}"#.into()),
            3 => (200, real),
            _ => (200, real.iter().map(|_| self.dice.below(256) as u8).collect()),
        }
    }

    fn starts(&self) -> usize {
        self.mock.posted.iter().filter(|order| is_start(order)).count()
    }

    fn is_safe(&self) -> bool {
        !self.mock.is_active() && self.mock.target == 0.0
    }
}

fn is_start(order: &str) -> bool {
    order.contains("print/start") || order.contains("select")
}

struct Wire(RefCell<Bench>);

impl Network for Wire {
    fn exchange(
        &self,
        request: Request<'_>,
        seconds: f64,
        _: u64,
    ) -> Result<(u16, Vec<u8>), String> {
        let bench = &mut *self.0.borrow_mut();
        let (path, body) = (request.uri().path_and_query().unwrap().as_str(), request.body());
        let body = (request.method() == "POST").then(|| std::str::from_utf8(body).unwrap());
        bench.pass(ROUND_TRIP);
        match (bench.trouble_now(), body) {
            (Some(Outage | Gone | StopInOutage), _) | (Some(UnheardStop), Some(_)) => {}
            (Some(LostAnswers), _) => drop(bench.mock.answer(path, body)),
            (Some(Nonsense), None) => return Ok(bench.nonsense(path)),
            (Some(Nonsense), Some(_)) => return Ok((502, Vec::new())),
            (Some(Reprint), Some(body)) if is_start(&format!("{path} {body}")) => {
                bench.late =
                    Some((bench.now + bench.dice.between(0.5, 10.0), path.into(), body.into()));
                return Ok((204, Vec::new()));
            }
            _ => return Ok((200, bench.mock.answer(path, body))),
        }
        bench.pass(seconds);
        Err("timed out".into())
    }

    fn wait(&self, seconds: f64) {
        self.0.borrow_mut().pass(seconds);
    }

    fn now(&self) -> f64 {
        self.0.borrow().now
    }
}

fn wire(is_moonraker: bool, seed: u64) -> Rc<Wire> {
    let mock = Mock { is_moonraker, is_paced: true, ..Mock::default() };
    Rc::new(Wire(RefCell::new(Bench {
        mock,
        trouble: None,
        late: None,
        dice: Dice(!seed),
        now: 0.0,
    })))
}

fn run(
    job: &Proven,
    wire: &Rc<Wire>,
    (journal, resume): (&Path, bool),
    script: &mut Script,
) -> Result<Ending, Fault> {
    let url = "http://127.0.0.1".to_owned();
    let connection = match wire.0.borrow().mock.is_moonraker {
        true => Connection::Moonraker { url },
        false => Connection::OctoPrint { url },
    };
    let options =
        Options { connection, journal: Some(journal.into()), resume, ..Options::default() };
    Run::new(job, options).unwrap().through(wire.clone(), script)
}

fn try_seed(job: &Proven, is_moonraker: bool, seed: u64) {
    let (mut dice, folder, wire) =
        (Dice(seed), tempfile::tempdir().unwrap(), wire(is_moonraker, seed));
    let (trouble, mut journal) =
        (TROUBLES[seed as usize % TROUBLES.len()], folder.path().join("journal"));
    let is_brief = matches!(trouble, Outage | LostAnswers | Nonsense | StopInOutage);
    let is_early = (is_brief || trouble == Stop) && dice.below(3) == 0;
    let time = if is_early {
        dice.between(0.0, PRINTING.start)
    } else {
        dice.between(PRINTING.start, PRINTING.end)
    };
    let span = time..if is_brief { time + dice.between(0.5, 4.0).powi(3) } else { f64::INFINITY };
    let stops = matches!(trouble, Stop | StopInOutage | UnheardStop);
    let mut script = Script::new(stops.then_some((time + 0.1, Command::Stop)));
    if trouble == FullDisk {
        std::fs::write(&journal, "").unwrap();
        journal.push("no room");
    } else if trouble == Reprint {
        run(job, &wire, (&journal, false), &mut Script::default()).unwrap();
        wire.0.borrow_mut().mock.posted.clear();
    }
    wire.0.borrow_mut().trouble = Some((trouble, span));
    let ending = run(job, &wire, (&journal, false), &mut script);

    let case = format!("seed {seed}, {trouble:?} at {time:.3} s: {ending:?}");
    let hint = ending.as_ref().err().and_then(|fault| fault.hint.as_deref());
    let warns = hint.is_some_and(|hint| hint.contains("by hand"));
    let mut bench = wire.0.borrow_mut();
    assert!(bench.starts() == 0 || bench.mock.file.1 == frame().as_bytes(), "{case}");
    assert!(warns || bench.is_safe() || trouble == Replaced, "it is left hot; {case}");
    assert_eq!(journal.exists(), warns, "{case}");
    match (trouble, &ending) {
        (Outage | LostAnswers | Nonsense | FullDisk | Reprint, Ok(Ending::Done(_))) => {
            assert_eq!((bench.mock.state, bench.starts()), ("complete", 1), "{case}");
            assert_eq!(trouble == FullDisk, script.notices.concat().contains("--journal"));
        }
        (Outage | LostAnswers | Nonsense, Err(_)) if is_early => {}
        (Replaced, Ok(Ending::Stopped { .. })) => {
            assert!(is_start(bench.mock.posted.last().unwrap()), "{case}")
        }
        (Stop | StopInOutage | Cancelled, Ok(Ending::Stopped { .. }))
        | (Shutdown | StopInOutage, Err(_)) => {}
        (Gone | UnheardStop, Err(_)) if warns => {}
        _ => panic!("the wrong ending; {case}"),
    }
    if warns {
        let goes_on = bench.mock.is_active() || bench.mock.state == "complete";
        bench.trouble = None;
        drop(bench);
        let resumed = run(job, &wire, (&journal, true), &mut Script::default());
        let bench = wire.0.borrow();
        match resumed {
            Ok(Ending::Done(_)) if goes_on => {
                assert!(bench.is_safe() && !journal.exists(), "{case}")
            }
            Ok(Ending::Refused(_)) if !goes_on => {}
            other => panic!("resumed, {other:?}; {case}"),
        }
        assert!(bench.starts() <= 1, "it was started over the first print; {case}");
    }
}

fn try_seeds(seeds: Range<u64>) {
    let job = job_for("fdm");
    seeds
        .for_each(|seed| [false, true].into_iter().for_each(|server| try_seed(&job, server, seed)));
}

#[test]
fn each_print_server_comes_through_each_trouble() {
    try_seeds(0..48);
}

#[test]
#[ignore = "the long run of the same test"]
fn each_print_server_comes_through_a_thousand_troubles() {
    try_seeds(48..1048);
}

#[test]
fn a_print_on_a_server_is_taken_up_only_there_and_keeps_its_changed_settings() {
    let (job, folder, wire) = (job_for("fdm"), tempfile::tempdir().unwrap(), wire(true, 0));
    let journal = folder.path().join("journal");
    wire.0.borrow_mut().trouble = Some((Gone, 40.0..f64::INFINITY));
    let mut script = Script::new([(30.0, Command::Other("fan 50".into()))]);
    run(&job, &wire, (&journal, false), &mut script).unwrap_err();
    assert!(std::fs::read_to_string(&journal).unwrap().contains("M106"), "{:?}", script.notices);

    let options = Options { journal: Some(journal.clone()), resume: true, ..Options::default() };
    let mut link = EmulatedLink::new(machine_for(&job));
    let direct = Run::new(&job, options).unwrap().over(&mut link, &mut Script::default());
    assert!(
        matches!(&direct, Ok(Ending::Refused(why)) if why.contains("print server")),
        "{direct:?}"
    );
    assert!(link.device.work().is_empty() && !link.device.is_on());

    wire.0.borrow_mut().trouble = None;
    let stop = (wire.now() + 5.0, Command::Stop);
    let ending = run(&job, &wire, (&journal, true), &mut Script::new([stop]));
    assert!(matches!(ending, Ok(Ending::Stopped { line: 10.. })), "{ending:?}");
    assert!(wire.0.borrow().is_safe() && !journal.exists());
}
