use clap::Args;
use proveout_backends::protocols::fanuc;
use proveout_core::formats::ron;

use crate::console;
use crate::status::Result;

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
        let files = proveout::files();
        match ron::kind_of(&files.read(&files.machine_file(&self.machine)?)?).as_deref() {
            Some("Fanuc") => self.on_loopback(),
            _ => self.on_pseudo_terminal(),
        }
    }

    fn on_loopback(self) -> Result {
        let emulator = fanuc::Emulator::start(fanuc::Controller::default())?;
        console::catch_interrupts();
        console::say(&emulator.address().to_string());
        console::tell(&format!("Emulating the FTP server of {} until Ctrl-C.", self.machine));
        while !console::is_interrupted() {
            std::thread::sleep(std::time::Duration::from_millis(50));
        }
        Ok(crate::status::Status::Done)
    }

    #[cfg(unix)]
    fn on_pseudo_terminal(self) -> Result {
        let mut device = proveout_backends::protocols::emulator(&proveout::files(), &self.machine)?;
        let mut terminal = proveout_backends::transport::PseudoTerminal::open()?;
        console::catch_interrupts();
        console::say(terminal.path());
        console::tell(&format!("Emulating {} until Ctrl-C.", self.machine));
        terminal.serve(&mut device, || !console::is_interrupted());
        Ok(crate::status::Status::Done)
    }

    #[cfg(not(unix))]
    fn on_pseudo_terminal(self) -> Result {
        let error = proveout_core::InputError::new(format!(
            "this system has no pseudo-terminal to emulate {} on",
            self.machine
        ));
        Err(error.with_hint("`proveout run` drives the same emulator in memory").into())
    }
}
