//! A byte stream between a driver and a device.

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
