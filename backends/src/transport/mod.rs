//! The ways in which bytes reach a machine.

mod emulated;
pub mod http;
mod link;
pub mod network;
#[cfg(unix)]
mod pseudo_terminal;
mod serial;
mod tcp;
mod transcript;

pub use emulated::{Device, EmulatedLink};
pub use link::Link;
#[cfg(unix)]
pub use pseudo_terminal::PseudoTerminal;
pub use serial::{SerialLink, ports};
pub use transcript::{Recorded, Transcript};

use crate::Fault;

/// Opens a serial port, or `tcp://HOST:PORT`.
pub fn open(port: &str, baud: u32) -> Result<Box<dyn Link>, Fault> {
    Ok(match port.strip_prefix("tcp://") {
        Some(address) => Box::new(tcp::TcpLink::open(address.trim_end_matches('/'))?),
        None => Box::new(SerialLink::open(port, baud)?),
    })
}

/// How a job reaches its machine.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Connection {
    /// The real driver, on an emulated device.
    #[default]
    Simulated,
    /// A serial port, or the same stream of bytes over the network.
    Serial {
        /// Such as `/dev/ttyUSB0`, `COM3` or `tcp://HOST:PORT`.
        port: String,
        /// Takes the place of the machine's own rate.
        baud: Option<u32>,
    },
    /// An upload to a FANUC controller.
    Ftp {
        /// `[USER[:PASSWORD]@]HOST[:PORT][/DEVICE]`.
        address: String,
    },
    /// A printer behind OctoPrint. The key is read from `PROVEOUT_API_KEY`.
    OctoPrint {
        /// Such as `http://octopi.local`.
        url: String,
    },
    /// A Klipper printer behind Moonraker. A key, if it needs one, is read from `PROVEOUT_API_KEY`.
    Moonraker {
        /// Such as `http://mainsailos.local:7125`.
        url: String,
    },
}

impl Connection {
    /// Where a real machine is, without any password.
    pub fn place(&self) -> Option<&str> {
        match self {
            Self::Simulated => None,
            Self::Serial { port, .. } => Some(port),
            Self::Ftp { address: url } | Self::OctoPrint { url } | Self::Moonraker { url } => {
                url.rsplit('@').next()
            }
        }
    }
}
