//! Takes a [`Proven`] job to a machine, real or emulated.
//!
//! ```
//! use proveout::run::{Ending, Options, Script};
//!
//! let job = proveout::Job::load("builtin:scenes/roads.ron", None)?.remove(0);
//! let proven = job.plan()?.proven().expect("the example is proven");
//! let ending = proven.run(&Options::default(), &mut Script::default())?;
//! assert!(matches!(ending, Ending::Done(_)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use std::fmt;
use std::path::PathBuf;

pub use proveout_backends::transport::ports;
pub use proveout_backends::{
    Activity, Command, Condition, Connection, Ending, Fault, Operator, Question, Script,
};
use proveout_backends::{Run, run};

use super::outcome::Proven;
use crate::InputError;

/// What a run is told beyond the job itself. The default is a simulation that keeps no file.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// How the job reaches its machine.
    pub connection: Connection,
    /// Whether the operator is asked before a real machine is put to work.
    pub confirm: bool,
    /// Where progress is kept. For a real machine it is beside the job's scene or program otherwise.
    pub journal: Option<PathBuf>,
    /// Goes on with the job in the journal.
    pub resume: bool,
    /// Where every byte on the wire is recorded.
    pub transcript: Option<PathBuf>,
    /// Which batch of a FANUC job to upload, counted from 1.
    pub batch: Option<usize>,
    /// Sends a printer each move as the file has it, as other hosts do.
    pub whole_moves: bool,
}

/// From now on Ctrl-C, Ctrl-Z and every other signal that would end or suspend the process stops
/// any run instead, with its tool off. A hang-up that is being ignored, as under `nohup`, stays so.
pub fn catch_signals() {
    std::mem::forget(run::signals::catch());
}

/// Whether a signal has come since [`catch_signals`].
pub fn was_signalled() -> bool {
    run::signals::is_caught()
}

/// Why a run has failed, or anything else that talks to a machine or a server.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// The options or a file cannot be used. A run has then touched no port.
    Input(InputError),
    /// The machine, or the link to it, has failed.
    Machine(Fault),
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Input(error) => error.fmt(out),
            Self::Machine(fault) => fault.fmt(out),
        }
    }
}

impl std::error::Error for Error {}

impl From<InputError> for Error {
    fn from(error: InputError) -> Self {
        Self::Input(error)
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        Self::Machine(fault)
    }
}

impl Proven {
    /// Asks the machine what it is, proves the job against its answers, and runs it to its end.
    ///
    /// Whatever happens, the tool is switched off first, wherever the link still allows that.
    pub fn run(&self, options: &Options, operator: &mut dyn Operator) -> Result<Ending, Error> {
        let Some(job) = self.checked.outcome.proven() else {
            return Ok(Ending::Refused("it is not proven".into()));
        };
        let Options { connection, confirm, journal, resume, transcript, batch, whole_moves } =
            options.clone();
        let options =
            run::Options { connection, confirm, journal, resume, transcript, batch, whole_moves };
        let run = Run::of(&self.job.inner, &job, options)?;
        run.start(operator).map_err(Error::Machine)
    }
}
