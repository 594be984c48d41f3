//! A device in memory, on a virtual clock.

use super::link::{Link, lost};
use crate::Fault;

/// A device that does not say when it next acts is advanced this often, in seconds.
const TICK: f64 = 0.002;
/// Even a read that does not wait takes a moment, so that a loop of them cannot stop the clock.
const SHORTEST_WAIT: f64 = 1e-5;

/// An emulated machine. An implementer promises to read no clock but the one that it is given.
pub trait Device: Send {
    /// Takes bytes from the host, at the time of the last [`Self::advance`].
    fn receive(&mut self, bytes: &[u8]);

    /// Runs up to `now`, which never goes back, and appends what the machine has sent by then.
    fn advance(&mut self, now: f64, sent: &mut Vec<u8>);

    /// When it next sends something of its own accord, if it knows. Time can then leap there.
    fn next_event(&self) -> Option<f64> {
        None
    }
}

impl<D: Device + ?Sized> Device for Box<D> {
    fn receive(&mut self, bytes: &[u8]) {
        (**self).receive(bytes);
    }

    fn advance(&mut self, now: f64, sent: &mut Vec<u8>) {
        (**self).advance(now, sent);
    }

    fn next_event(&self) -> Option<f64> {
        (**self).next_event()
    }
}

/// A link on which time passes only while the driver waits.
pub struct EmulatedLink<D> {
    pub device: D,
    /// From this time on, the link fails as if its cable had been pulled.
    pub unplugged_at: f64,
    now: f64,
}

impl<D: Device> EmulatedLink<D> {
    pub fn new(device: D) -> Self {
        Self { device, unplugged_at: f64::INFINITY, now: 0.0 }
    }

    fn require_cable(&self) -> Result<(), Fault> {
        if self.now < self.unplugged_at { Ok(()) } else { Err(lost("the cable was pulled")) }
    }
}

impl<D: Device> Link for EmulatedLink<D> {
    fn write(&mut self, bytes: &[u8]) -> Result<(), Fault> {
        self.require_cable()?;
        self.device.receive(bytes);
        Ok(())
    }

    fn read(&mut self, into: &mut Vec<u8>, seconds: f64) -> Result<(), Fault> {
        let (known, deadline) = (into.len(), self.now + seconds.max(SHORTEST_WAIT));
        self.device.advance(self.now, into);
        while into.len() == known && self.now < deadline {
            let next = self
                .device
                .next_event()
                .map_or(self.now + TICK, |next| next.max(self.now + SHORTEST_WAIT));
            self.now = next.min(deadline);
            self.device.advance(self.now, into);
        }
        self.require_cable()
    }

    fn now(&self) -> f64 {
        self.now
    }
}
