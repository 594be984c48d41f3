//! An emulated machine that another program can connect to.

use std::time::Duration;

use proveout_backends::protocols::fanuc;
use proveout_core::formats::ron;

use super::builtin::files;
use super::run::Error;

/// Emulates a built-in machine, or that of a machine file, for as long as `goes_on` says so.
///
/// `ready` is told where it is: the path of a pseudo-terminal, or for a FANUC the address of an FTP
/// server on the loopback interface. Only Unix has pseudo-terminals.
pub fn emulate(
    machine: &str,
    ready: impl FnOnce(&str),
    mut goes_on: impl FnMut() -> bool,
) -> Result<(), Error> {
    let files = files();
    let machine = &proveout_core::machines::own::resolve(&files, machine);
    if ron::kind_of(&files.read(&files.machine_file(machine)?)?).as_deref() != Some("Fanuc") {
        return on_pseudo_terminal(machine, ready, goes_on);
    }
    let emulator = fanuc::Emulator::start(fanuc::Controller::default())?;
    ready(&emulator.address().to_string());
    while goes_on() {
        std::thread::sleep(Duration::from_millis(50));
    }
    Ok(())
}

#[cfg(unix)]
fn on_pseudo_terminal(
    machine: &str,
    ready: impl FnOnce(&str),
    goes_on: impl FnMut() -> bool,
) -> Result<(), Error> {
    let mut device = proveout_backends::protocols::emulator(&files(), machine)?;
    let mut terminal = proveout_backends::transport::PseudoTerminal::open()?;
    ready(terminal.path());
    terminal.serve(&mut device, goes_on);
    Ok(())
}

#[cfg(not(unix))]
fn on_pseudo_terminal(
    machine: &str,
    _: impl FnOnce(&str),
    _: impl FnMut() -> bool,
) -> Result<(), Error> {
    let why = format!("this system has no pseudo-terminal to emulate {machine} on");
    let hint = "`proveout run` drives the same emulator in memory";
    Err(crate::InputError::new(why).with_hint(hint).into())
}
