use clap::Args;

use crate::status::Result;

/// Emulate a machine on a pseudo-terminal, whose path is the first line printed
#[derive(Args)]
pub struct Emulate {
    /// A built-in machine or a machine file
    machine: String,
}

impl Emulate {
    #[cfg(unix)]
    pub fn run(self) -> Result {
        use crate::console;

        let mut device = proveout_backends::emulator(&proveout::files(), &self.machine)?;
        let mut terminal = proveout_backends::links::PseudoTerminal::open()?;
        console::catch_interrupts();
        console::say(terminal.path());
        console::tell(&format!("Emulating {} until Ctrl-C.", self.machine));
        terminal.serve(&mut device, || !console::is_interrupted());
        Ok(crate::status::Status::Done)
    }

    #[cfg(not(unix))]
    pub fn run(self) -> Result {
        let error = proveout_core::InputError::new(format!(
            "this system has no pseudo-terminal to emulate {} on",
            self.machine
        ));
        Err(error.with_hint("`proveout run` drives the same emulator in memory").into())
    }
}
