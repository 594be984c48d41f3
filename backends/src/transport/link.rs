//! A byte stream between a driver and a device.

use std::io::{ErrorKind, Read};

use crate::Fault;

/// A byte stream and the clock that goes with it. A driver reads no other clock and never sleeps,
/// so on an emulated link hours pass in milliseconds.
pub trait Link {
    /// Sends all of `bytes`.
    fn write(&mut self, bytes: &[u8]) -> Result<(), Fault>;

    /// Appends to `into` what has arrived. If nothing has, it waits for up to `seconds`.
    fn read(&mut self, into: &mut Vec<u8>, seconds: f64) -> Result<(), Fault>;

    /// Seconds since the link was opened.
    fn now(&self) -> f64;
}

/// One read from a source that has a time-out.
pub(super) fn read_some(source: &mut impl Read, into: &mut Vec<u8>) -> Result<(), Fault> {
    let mut buffer = [0; 1024];
    match source.read(&mut buffer) {
        Ok(0) => return Err(lost("the port was closed")),
        Ok(count) => into.extend_from_slice(&buffer[..count]),
        Err(error)
            if matches!(
                error.kind(),
                ErrorKind::TimedOut | ErrorKind::Interrupted | ErrorKind::WouldBlock
            ) => {}
        Err(error) => return Err(lost(error)),
    }
    Ok(())
}

pub(super) fn lost(cause: impl std::fmt::Display) -> Fault {
    Fault::new(format!("the link to the machine is lost: {cause}")).with_hint(
        "the tool could not be switched off from here: do that by hand, then check the cable",
    )
}
