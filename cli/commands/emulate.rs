use clap::Args;

use crate::console;
use crate::status::{Result, Status};

/// Emulate a machine on a pseudo-terminal, whose path is the first line printed
///
/// A FANUC is emulated as an FTP server on the loopback address, which is printed instead.
#[derive(Args)]
pub struct Emulate {
    /// A built-in machine or a machine file
    machine: String,
}

impl Emulate {
    pub fn run(self) -> Result {
        let ready = |address: &str| {
            proveout::run::catch_signals();
            console::say(address);
            console::tell(&format!("Emulating {} until Ctrl-C.", self.machine));
        };
        proveout::emulate(&self.machine, ready, || !proveout::run::was_signalled())?;
        Ok(Status::Done)
    }
}
