//! The drivers of the print servers, on any answers.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use proveout_backends::run::Options;
use proveout_backends::transport::network::{Network, Request};
use proveout_backends::{Command, Connection, Ending, Fault, Run, Script};
use proveout_core::verify::Proven;

/// A print server that gives one line of the input as each answer, and is then out of reach. It
/// takes every order and keeps the file whole, so that the run gets as far as printing.
struct Answers {
    lines: RefCell<std::vec::IntoIter<Vec<u8>>>,
    file: Vec<u8>,
    now: Cell<f64>,
}

impl Network for Answers {
    fn exchange(
        &self,
        request: Request<'_>,
        seconds: f64,
        _: u64,
    ) -> Result<(u16, Vec<u8>), String> {
        if request.method() == "POST" {
            return Ok((204, Vec::new()));
        } else if request.uri().path().ends_with(".gcode") {
            return Ok((200, self.file.clone()));
        }
        let line = self.lines.borrow_mut().next();
        self.wait(if line.is_some() { 0.1 } else { 30.0 * seconds });
        line.map(|line| (200, line)).ok_or_else(|| "unplugged".into())
    }

    fn wait(&self, seconds: f64) {
        self.now.set(self.now.get() + seconds);
    }

    fn now(&self) -> f64 {
        self.now.get()
    }
}

/// How a print ends on OctoPrint and on Moonraker, if they answer with these lines.
pub fn endings(job: &Proven, bytes: &[u8]) -> [Result<Ending, Fault>; 2] {
    let url = || "http://127.0.0.1".to_owned();
    [Connection::OctoPrint { url: url() }, Connection::Moonraker { url: url() }].map(|connection| {
        let lines: Vec<_> = bytes.split(|&byte| byte == b'\n').map(Vec::from).collect();
        let network = Answers {
            lines: RefCell::new(lines.into_iter()),
            file: job.program().main().into(),
            now: Cell::new(0.0),
        };
        let run = Run::new(job, Options { connection, ..Options::default() }).expect("a run");
        run.through(
            Rc::new(network),
            &mut Script::new([(1.5, Command::Pause), (2.5, Command::Resume)]),
        )
    })
}
