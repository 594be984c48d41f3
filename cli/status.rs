//! How a command ends, and the exit status for it.

use std::process::ExitCode;

use proveout::InputError;
use proveout::run::{self, Fault};

pub type Result<T = Status> = std::result::Result<T, Failure>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Status {
    /// Proven, or done.
    Done,
    /// Refused by the verifier, or called off by the operator.
    Refused,
}

impl Status {
    pub fn of(proven: bool) -> Self {
        if proven { Self::Done } else { Self::Refused }
    }
}

#[derive(Debug)]
pub enum Failure {
    Input(InputError),
    Machine(Fault),
}

impl From<InputError> for Failure {
    fn from(error: InputError) -> Self {
        Self::Input(error)
    }
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Self {
        Self::Machine(fault)
    }
}

impl From<run::Error> for Failure {
    fn from(error: run::Error) -> Self {
        match error {
            run::Error::Input(error) => Self::Input(error),
            run::Error::Machine(fault) => Self::Machine(fault),
            other => Self::Machine(Fault::new(other.to_string())),
        }
    }
}

/// Prints a failure, as plain lines that editors can follow and screen readers can read.
pub fn exit_code(result: Result) -> ExitCode {
    let result = result.and_then(|status| match crate::console::lost_output() {
        Some(why) => {
            Err(InputError::new(format!("standard output cannot be written: {why}")).into())
        }
        None => Ok(status),
    });
    let (code, error): (u8, &dyn miette::Diagnostic) = match &result {
        Ok(Status::Done) => return ExitCode::SUCCESS,
        Ok(Status::Refused) => return ExitCode::from(1),
        Err(Failure::Input(error)) => (2, error),
        Err(Failure::Machine(fault)) => (3, fault),
    };
    crate::console::tell(&format!("error: {error}"));
    if let Some(hint) = error.help() {
        crate::console::tell(&format!("hint: {hint}"));
    }
    ExitCode::from(code)
}
