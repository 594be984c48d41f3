//! How long the host keeps a printer waiting while it obeys the operator.

use std::path::Path;
use std::time::Instant;

use proveout_backends::protocols::marlin::EmulatedPrinter;
use proveout_backends::run::Options;
use proveout_backends::transport::EmulatedLink;
use proveout_backends::{Command, Operator, Run};
use proveout_core::verify::Proven;

/// The commands come once the print is past this line.
const UNDER_WAY: u32 = 200;

/// Types a command, waits for its answer, and stops the print a little later.
struct Timer<'a> {
    command: Option<&'a str>,
    line: u32,
    answer: Option<(String, u32)>,
    /// When the host last turned to the printer, since the command.
    polled: Option<Instant>,
    longest: f64,
}

impl Operator for Timer<'_> {
    fn command(&mut self, _: f64) -> Option<Command> {
        if let Some(polled) = &mut self.polled {
            self.longest =
                self.longest.max(std::mem::replace(polled, Instant::now()).elapsed().as_secs_f64());
        }
        if self.answer.as_ref().is_some_and(|(_, line)| self.line > line + UNDER_WAY) {
            self.polled = None;
            return Some(Command::Stop);
        }
        let command = self.command.take_if(|_| self.line > UNDER_WAY)?;
        self.polled = Some(Instant::now());
        Command::parse(command)
    }

    fn progress(&mut self, line: u32, _: f64) {
        self.line = line;
    }

    fn notice(&mut self, message: &str) {
        if self.polled.is_some() {
            self.answer.get_or_insert((message.to_owned(), self.line));
        }
    }
}

/// The longest that the host stands still after `command`, in seconds, and its answer.
pub fn stall(job: &Proven, journal: &Path, command: &str) -> crate::Result<(f64, String)> {
    let printer = EmulatedPrinter::new(job.printing()?.0.printer.clone());
    let mut timer =
        Timer { command: Some(command), line: 0, answer: None, polled: None, longest: 0.0 };
    let options = Options { journal: Some(journal.into()), ..Options::default() };
    Run::new(job, options)?.over(&mut EmulatedLink::new(printer), &mut timer)?;
    std::fs::remove_file(journal)?;
    Ok((timer.longest, timer.answer.ok_or("the command got no answer")?.0))
}
