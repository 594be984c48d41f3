//! Byte streams between a driver and a device.

mod emulated;
#[cfg(unix)]
mod pseudo_terminal;
mod serial;

pub use emulated::{Device, EmulatedLink};
#[cfg(unix)]
pub use pseudo_terminal::PseudoTerminal;
pub use serial::{SerialLink, ports};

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
