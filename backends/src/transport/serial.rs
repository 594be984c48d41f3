//! A real serial port.

use std::io::ErrorKind;
use std::time::{Duration, Instant};

use serialport::SerialPort;

use super::link::{Link, lost, read_some};
use crate::Fault;

/// A port that takes no byte for this long has stalled.
const WRITE_TIMEOUT: Duration = Duration::from_secs(1);

/// 8N1 with no flow control, held exclusively so that no other program can write between frames.
pub struct SerialLink {
    port: Box<dyn SerialPort>,
    opened: Instant,
}

impl SerialLink {
    pub fn open(path: &str, baud: u32) -> Result<Self, Fault> {
        // Boards with USB of their own send nothing until DTR is raised.
        let port = serialport::new(path, baud).dtr_on_open(true).open().map_err(|error| {
            let hint = match error.kind() {
                serialport::ErrorKind::Io(ErrorKind::PermissionDenied) => {
                    "on Linux, join the port's group (usually dialout) and log in again"
                }
                serialport::ErrorKind::NoDevice if std::path::Path::new(path).exists() => {
                    "close any other program that is using the port"
                }
                _ => "check the cable and the port's name",
            };
            Fault::new(format!("cannot open {path}: {error}")).with_hint(hint)
        })?;
        // What the device sent before now answers nothing that we asked.
        let _ = port.clear(serialport::ClearBuffer::Input);
        Ok(Self { port, opened: Instant::now() })
    }

    /// Lowers RTS, which some boards wire to their reset. A port with no such line ignores it.
    pub fn lower_rts(&mut self) {
        let _ = self.port.write_request_to_send(false);
    }
}

impl Link for SerialLink {
    fn write(&mut self, bytes: &[u8]) -> Result<(), Fault> {
        self.port.set_timeout(WRITE_TIMEOUT).map_err(lost)?;
        self.port.write_all(bytes).map_err(lost)
    }

    fn read(&mut self, into: &mut Vec<u8>, seconds: f64) -> Result<(), Fault> {
        self.port
            .set_timeout(Duration::try_from_secs_f64(seconds).unwrap_or_default())
            .map_err(lost)?;
        read_some(&mut self.port, into)
    }

    fn now(&self) -> f64 {
        self.opened.elapsed().as_secs_f64()
    }
}

/// The serial ports of this computer, each with what is known of its device.
pub fn ports() -> Vec<(String, String)> {
    // Without udev, the library lists Linux's ports from this folder and panics if it is missing.
    if cfg!(target_os = "linux") && !std::path::Path::new("/sys/class/tty").is_dir() {
        return Vec::new();
    }
    let describe = |port: serialport::SerialPortInfo| match port.port_type {
        serialport::SerialPortType::UsbPort(usb) => {
            let id = format!("USB {:04x}:{:04x}", usb.vid, usb.pid);
            let words: Vec<String> =
                [usb.manufacturer, usb.product, Some(id)].into_iter().flatten().collect();
            (port.port_name, words.join(", "))
        }
        _ => (port.port_name, String::new()),
    };
    let mut ports: Vec<_> =
        serialport::available_ports().into_iter().flatten().map(describe).collect();
    ports.sort();
    ports
}
