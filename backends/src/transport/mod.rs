//! The ways in which bytes reach a machine.

mod emulated;
mod link;
#[cfg(unix)]
mod pseudo_terminal;
mod serial;
mod transcript;

pub use emulated::{Device, EmulatedLink};
pub use link::Link;
#[cfg(unix)]
pub use pseudo_terminal::PseudoTerminal;
pub use serial::{SerialLink, ports};
pub use transcript::{Recorded, Transcript};

/// How a job reaches its machine.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Connection {
    /// The real driver, on an emulated device.
    #[default]
    Simulated,
    /// A serial port.
    Serial {
        /// Such as `/dev/ttyUSB0` or `COM3`.
        port: String,
        /// Takes the place of the machine's own rate.
        baud: Option<u32>,
    },
    /// An upload to a FANUC controller.
    Ftp {
        /// `[USER[:PASSWORD]@]HOST[:PORT][/DEVICE]`.
        address: String,
    },
}

impl Connection {
    /// Where a real machine is, without any password.
    pub fn place(&self) -> Option<&str> {
        match self {
            Self::Simulated => None,
            Self::Serial { port, .. } => Some(port),
            Self::Ftp { address } => address.rsplit('@').next(),
        }
    }
}
