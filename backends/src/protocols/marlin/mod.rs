//! The Marlin protocol: a host whose pause is prompt, and an emulated printer.

mod connection;
mod emulator;
mod journal;
mod lesson;
mod listen;
mod pause;
mod reply;
mod request;
mod run;
mod sender;
mod split;
mod stop;
mod stream;

use std::path::PathBuf;
use std::sync::Arc;

use proveout_core::files::Files;
use proveout_core::machines::printer::Printer;
use proveout_core::verify::Proven;

pub use self::emulator::{EmulatedPrinter, Record, Stroke};
pub use self::journal::Unfinished;
pub use self::lesson::{Drain, pause_lesson};
pub use self::request::commands;
use crate::transport::{Device, Link, SerialLink};
use crate::{Driver, Ending, Fault, Operator};

/// How a print is hosted.
#[derive(Debug, Clone, Default)]
pub struct Options {
    /// Where progress is kept, so that the print can be recovered.
    pub journal: Option<PathBuf>,
    /// A print to go on with, in place of the job's own program.
    pub recover: Option<Unfinished>,
    /// No machine is there, so commands may be given ahead of their pause, and a pause that nobody
    /// is left to end ends by itself.
    pub rehearsal: bool,
    /// Sends each move as the file has it, as other hosts do.
    pub whole_moves: bool,
}

/// Streams a proven print to a printer.
pub struct Host {
    printer: Arc<Printer>,
    options: Options,
    /// Where the files that the operator names are.
    files: Files,
}

impl Host {
    pub fn for_job(job: &Proven, options: &Options) -> Option<Self> {
        let printer = job.printing().ok()?.0.printer.clone();
        Some(Self { printer, options: options.clone(), files: Files::new(|_| None) })
    }
}

impl Driver for Host {
    fn open(&self, port: &str, baud: Option<u32>) -> Result<SerialLink, Fault> {
        SerialLink::open(port, baud.unwrap_or(self.printer.baud))
    }

    fn emulator(&self) -> Box<dyn Device> {
        Box::new(EmulatedPrinter::new(self.printer.clone()))
    }

    fn run(
        &self,
        job: &Proven,
        link: &mut dyn Link,
        operator: &mut dyn Operator,
    ) -> Result<Ending, Fault> {
        run::run(self, job, link, operator)
    }
}
