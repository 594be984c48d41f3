//! The Marlin protocol: a host whose pause is prompt, and an emulated printer.

mod connection;
mod emulator;
mod host;
mod identify;
mod laser;
mod listen;
mod pause;
mod printing;
mod reply;
mod request;
mod sender;
mod split;
mod stop;
mod stream;
mod tune;
mod watch;

use std::sync::Arc;

use proveout_core::machines::printer::Printer;
use proveout_core::verify::Proven;

pub use self::emulator::{EmulatedPrinter, Record, Stroke};
use self::host::Host;
pub use self::laser::MarlinLaser;
pub(super) use self::reply::firmware_named;
pub use self::request::commands;
use crate::Fault;
use crate::protocols::{Driver, Hosting, Protocol};
use crate::transport::{Device, Link};

/// A printer that runs Marlin, Prusa's firmware or Klipper.
pub struct Marlin(pub Arc<Printer>);

impl Protocol for Marlin {
    fn baud(&self) -> u32 {
        self.0.baud
    }

    fn emulator(&self, _: bool) -> Box<dyn Device> {
        Box::new(EmulatedPrinter::new(self.0.clone()))
    }

    fn driver<'a>(
        &self,
        job: &Proven,
        link: &'a mut dyn Link,
        hosting: &Hosting,
    ) -> Result<Box<dyn Driver + 'a>, Fault> {
        Ok(Box::new(Host::new(job, link, hosting)?))
    }
}
