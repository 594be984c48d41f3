//! A job, the host and an emulated printer, put together.

use std::collections::VecDeque;

use proveout_backends::protocols::marlin::{EmulatedPrinter, Record, Stroke};
use proveout_backends::run::Options;
use proveout_backends::transport::EmulatedLink;
use proveout_backends::{Command, Ending, Fault, Operator, Run};
use proveout_core::machines::printer::Printer;
use proveout_core::materials::deposit::print::Printing;
use proveout_core::model::Program;
use proveout_core::verify::{Outcome, Plan, Proven, verify};

/// A run that is still going after this many emulated seconds never ends.
const FOR_EVER: f64 = 100_000.0;

pub fn verified(printing: Printing, text: &str) -> Outcome {
    verify(Plan::of_print("test", printing, Program::single("test.gcode", text))).unwrap()
}

#[track_caller]
pub fn proven_on(printing: Printing, text: &str) -> Proven {
    let outcome = verified(printing, text);
    outcome.proven().unwrap_or_else(|| panic!("{:?}", outcome.first_error()))
}

#[track_caller]
pub fn proven(text: &str) -> Proven {
    proven_on(Printing::new(Printer::default()), text)
}

/// A job that pauses before `layer`.
#[track_caller]
pub fn pausing_before(layer: usize, text: &str) -> Proven {
    let mut printing = Printing::new(Printer::default());
    printing.pauses.push(layer);
    proven_on(printing, text)
}

/// Types lines at set times, and an answer to each pause: lines, each some seconds after the last.
#[derive(Default)]
pub struct Person {
    timed: VecDeque<(f64, String)>,
    answers: VecDeque<Vec<(f64, String)>>,
    answering: VecDeque<(f64, String)>,
    now: f64,
    since: f64,
    pub notices: Vec<String>,
}

impl Person {
    pub fn at(mut self, time: f64, line: &str) -> Self {
        self.timed.push_back((time, line.into()));
        self
    }

    pub fn answers(mut self, lines: &[(f64, &str)]) -> Self {
        self.answers.push_back(lines.iter().map(|&(delay, line)| (delay, line.into())).collect());
        self
    }
}

impl Operator for Person {
    fn command(&mut self, now: f64) -> Option<Command> {
        assert!(now < FOR_EVER, "{:#?}", self.notices);
        self.now = now;
        if let Some((_, line)) =
            self.answering.pop_front_if(|(delay, _)| self.since + *delay <= now)
        {
            self.since = now;
            return Command::parse(&line);
        }
        Command::parse(&self.timed.pop_front_if(|(time, _)| *time <= now)?.1)
    }

    fn notice(&mut self, message: &str) {
        if message.starts_with("Paused") && message.contains("Type resume") {
            (self.answering, self.since) =
                (self.answers.pop_front().unwrap_or_default().into(), self.now);
        }
        self.notices.push(message.into());
    }
}

pub fn printer_for(job: &Proven) -> EmulatedPrinter {
    EmulatedPrinter::new(job.printing().unwrap().0.printer.clone()).recording()
}

/// What came of a run.
pub struct Hosted {
    pub ending: Result<Ending, Fault>,
    pub record: Record,
    pub notices: Vec<String>,
}

impl Hosted {
    #[track_caller]
    pub fn done(self) -> Self {
        assert!(
            matches!(self.ending, Ok(Ending::Done(_))),
            "{:?} {:#?}",
            self.ending,
            self.notices
        );
        self
    }

    #[track_caller]
    pub fn told(self, words: &str) -> Self {
        assert!(
            self.notices.iter().any(|notice| notice.contains(words)),
            "{words:?}: {:#?}",
            self.notices
        );
        self
    }

    /// The commands, without the questions.
    pub fn commands(&self) -> Vec<&str> {
        self.record
            .commands
            .iter()
            .map(String::as_str)
            .filter(|command| !["M105", "M114", "M115", "M211", "M503"].contains(command))
            .collect()
    }

    pub fn beads(&self) -> impl Iterator<Item = &Stroke> {
        let strokes = self.record.strokes.iter();
        strokes.filter(|stroke| {
            stroke.filament > 0.0 && stroke.from.truncate().distance(stroke.to.truncate()) > 0.08
        })
    }

    /// Each height at which beads were laid, in order, and the filament there.
    pub fn levels(&self) -> Vec<(f64, f64)> {
        let beads: Vec<_> = self.beads().collect();
        let levels = beads.chunk_by(|a, b| (a.to.z - b.to.z).abs() < 1e-4);
        levels.map(|level| (level[0].to.z, level.iter().map(|bead| bead.filament).sum())).collect()
    }
}

pub fn host_with(
    job: &Proven,
    options: &Options,
    link: &mut EmulatedLink<EmulatedPrinter>,
    mut person: Person,
) -> Hosted {
    let ending = Run::new(job, options.clone()).unwrap().over(link, &mut person);
    Hosted { ending, record: link.device.record().unwrap().clone(), notices: person.notices }
}

pub fn host(job: &Proven, person: Person) -> Hosted {
    host_with(job, &Options::default(), &mut EmulatedLink::new(printer_for(job)), person)
}
