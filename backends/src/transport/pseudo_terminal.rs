//! An emulated device behind a pseudo-terminal, in real time, for any program to drive.

use std::io::{Read, Write};
use std::time::{Duration, Instant};

use serialport::{SerialPort, TTYPort};

use super::Device;
use crate::Fault;

const POLL: Duration = Duration::from_millis(1);

pub struct PseudoTerminal {
    near: TTYPort,
    /// Held open, or the terminal would hang up whenever a host closes it.
    _far: TTYPort,
    path: String,
}

impl PseudoTerminal {
    pub fn open() -> Result<Self, Fault> {
        let failed = |error: serialport::Error| {
            Fault::new(format!("cannot open a pseudo-terminal: {error}"))
        };
        let (mut near, far) = TTYPort::pair().map_err(failed)?;
        near.set_timeout(POLL).map_err(failed)?;
        let path = far.name().ok_or_else(|| Fault::new("the pseudo-terminal has no name"))?;
        Ok(Self { near, _far: far, path })
    }

    /// What a host opens as its port.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// Runs `device` for as long as `go_on` says so.
    pub fn serve(&mut self, device: &mut dyn Device, mut go_on: impl FnMut() -> bool) {
        let start = Instant::now();
        let (mut buffer, mut sent) = ([0; 4096], Vec::new());
        while go_on() {
            let count = self.near.read(&mut buffer).unwrap_or(0);
            device.advance(start.elapsed().as_secs_f64(), &mut sent);
            device.receive(&buffer[..count]);
            // With no host reading, the terminal fills and the bytes are lost, as on a real port.
            let _ = self.near.write_all(&sent);
            sent.clear();
        }
    }
}
