//! The terminal: results, progress, and the operator during a run.

use std::cell::Cell;
use std::io::{BufRead, ErrorKind, Write};
use std::sync::OnceLock;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use proveout::run::{Command, Operator, Question, was_signalled};
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::fmt;
use tracing_subscriber::prelude::*;

const MOMENT: Duration = Duration::from_millis(50);

static LOST_OUTPUT: OnceLock<String> = OnceLock::new();

/// Writes a result to standard output. A reader that has gone, as after `| head`, is no fault.
pub fn say(text: &str) {
    let written = writeln!(std::io::stdout(), "{}", text.trim_end_matches('\n'));
    if let Some(error) = written.err().filter(|error| error.kind() != ErrorKind::BrokenPipe) {
        LOST_OUTPUT.get_or_init(|| error.to_string());
    }
}

/// Why a result could not be written, if one could not.
pub fn lost_output() -> Option<&'static String> {
    LOST_OUTPUT.get()
}

/// Writes progress or an error to standard error.
pub fn tell(text: &str) {
    let _ = writeln!(std::io::stderr(), "{text}");
}

/// Sends the log to standard error: each step at 1, and from 2 on every byte on the wire too.
pub fn log(verbosity: u8) {
    let level = if verbosity > 1 { LevelFilter::TRACE } else { LevelFilter::DEBUG };
    let ours = Targets::new().with_target("proveout", level);
    let lines = fmt::layer().with_writer(std::io::stderr).with_timer(fmt::time::uptime());
    if verbosity > 0 {
        tracing_subscriber::registry().with(lines.with_target(false)).with(ours).init();
    }
}

/// The operator at the terminal.
pub struct Console {
    lines: Receiver<String>,
    /// A line that was taken in only to see whether the input has ended.
    ahead: Cell<Option<String>>,
    bar: ProgressBar,
}

impl Console {
    pub fn new() -> Self {
        let (sender, lines) = channel();
        std::thread::spawn(move || {
            let typed = std::io::stdin().lock().split(b'\n').map_while(Result::ok);
            typed
                .map(|line| String::from_utf8_lossy(&line).into_owned())
                .try_for_each(|line| sender.send(line))
        });
        Self { lines, ahead: Cell::new(None), bar: ProgressBar::hidden() }
    }

    fn next_line(&self, wait: Duration) -> Result<String, RecvTimeoutError> {
        self.ahead.take().map_or_else(|| self.lines.recv_timeout(wait), Ok)
    }

    /// Asks a question. Anything but yes, and the end of input, is no.
    pub fn confirms(&self, question: &str) -> bool {
        let answer = self.asks(&format!("{question} [y/N]"));
        answer.is_some_and(|answer| matches!(answer.as_str(), "y" | "yes"))
    }

    /// The next line that is typed, in lower case; `None` at the end of input or after Ctrl-C.
    pub fn asks(&self, question: &str) -> Option<String> {
        tell(question);
        while !was_signalled() {
            match self.next_line(MOMENT) {
                Ok(answer) => return Some(answer.trim().to_lowercase()),
                Err(RecvTimeoutError::Disconnected) => return None,
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
        None
    }

    /// Shows a bar for a job of `seconds` while `run` runs.
    pub fn watching<T>(&mut self, seconds: f64, run: impl FnOnce(&mut Self) -> T) -> T {
        let style = ProgressStyle::with_template("{wide_bar} {pos} of {len} s, {msg}")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        self.bar = ProgressBar::new(seconds.ceil() as u64).with_style(style);
        let result = run(self);
        self.bar.finish_and_clear();
        result
    }
}

impl Operator for Console {
    fn command(&mut self, _now: f64) -> Option<Command> {
        let mut lines =
            std::iter::from_fn(|| self.ahead.take().or_else(|| self.lines.try_recv().ok()));
        lines.find_map(|line| Command::parse(&line))
    }

    fn confirm(&mut self, question: &Question) -> bool {
        self.bar.suspend(|| self.confirms(&question.text))
    }

    fn has_left(&self) -> bool {
        let next = self.next_line(MOMENT);
        self.ahead.set(next.clone().ok());
        next == Err(RecvTimeoutError::Disconnected)
    }

    fn progress(&mut self, line: u32, job_time: f64) {
        if self.bar.position() != job_time as u64 {
            self.bar.set_position(job_time as u64);
            self.bar.set_message(format!("line {line}"));
        }
    }

    fn notice(&mut self, message: &str) {
        self.bar.suspend(|| tell(message));
    }

    fn idle(&mut self) {
        std::thread::sleep(MOMENT);
    }
}
