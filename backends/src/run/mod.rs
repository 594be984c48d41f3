//! Which driver and emulator serve which machine. A new protocol is registered here.

pub(crate) mod journal;

use proveout_core::InputError;
use proveout_core::files::Files;
use proveout_core::formats::ron;
use proveout_core::machines::table::{Controller, Table};
use proveout_core::verify::Proven;

use crate::protocols::{fanuc, grbl, marlin, mycobot, servo};
use crate::transport::{Device, EmulatedLink, Link, SerialLink};
use crate::{Backend, Ending, Fault, Journal, Operator};

/// How a job reaches its machine.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Connection {
    /// The real driver, on an emulated device.
    Simulated,
    /// `baud` takes the place of the machine's own rate.
    Serial {
        port: String,
        baud: Option<u32>,
    },
    Ftp {
        address: String,
    },
}

/// What `run` may be told beyond the job itself.
#[derive(Debug, Clone, Default)]
pub struct RunOptions {
    /// Which batch of a FANUC job to upload, counted from 1.
    pub batch: Option<usize>,
    pub printer: marlin::Options,
    pub journal: Option<Journal>,
}

/// The host's side of a protocol that runs over a byte stream.
pub trait Driver {
    /// Opens the port as this kind of machine needs it.
    fn open(&self, port: &str, baud: Option<u32>) -> Result<SerialLink, Fault>;

    /// The machine that the driver was made for, emulated.
    fn emulator(&self) -> Box<dyn Device>;

    /// As [`Backend::run`].
    fn run(
        &self,
        job: &Proven,
        link: &mut dyn Link,
        operator: &mut dyn Operator,
    ) -> Result<Ending, Fault>;
}

/// `None` for a machine that takes no byte stream.
pub fn driver_for(job: &Proven, options: &RunOptions) -> Option<Box<dyn Driver>> {
    if let Some(driver) = marlin::Host::for_job(job, &options.printer) {
        return Some(Box::new(driver));
    }
    if let Some(driver) = mycobot::MyCobot::for_job(job) {
        return Some(Box::new(driver));
    }
    if let Some(driver) = grbl::Grbl::for_job(job) {
        return Some(Box::new(driver));
    }
    if let Some(driver) = servo::Servo::for_job(job) {
        return Some(Box::new(driver));
    }
    None
}

/// The emulated device for a machine's name or file.
pub fn emulator(files: &Files, machine: &str) -> Result<Box<dyn Device>, InputError> {
    let file = files.machine_file(machine)?;
    match ron::kind_of(&files.read(&file)?).as_deref() {
        Some("MyCobot") => Ok(Box::new(mycobot::Emulator::load(files, machine)?)),
        Some("Table") => Ok(match Table::load(files, machine)? {
            table if table.controller == Controller::Servo => {
                Box::new(servo::Emulator::new(&table))
            }
            table => Box::new(grbl::Emulator::new(&table)),
        }),
        Some("Printer") => Ok(Box::new(marlin::EmulatedPrinter::load(files, machine)?)),
        _ => Err(InputError::new("this machine has no serial port to emulate").in_file(machine)),
    }
}

/// The backend for a job. It touches no port until it is run.
pub fn backend(
    job: &Proven,
    connection: Connection,
    options: &RunOptions,
) -> Result<Box<dyn Backend>, InputError> {
    if let Some(upload) = fanuc::Upload::for_job(job, &connection, options.batch) {
        return Ok(Box::new(upload?));
    }
    let machine = &job.cell().machine.name;
    let driver = driver_for(job, options)
        .ok_or_else(|| InputError::new(format!("{machine} has no serial driver")))?;
    let port = match connection {
        Connection::Simulated => None,
        Connection::Serial { port, baud } => Some((port, baud)),
        Connection::Ftp { .. } => {
            return Err(InputError::new(format!("{machine} takes no upload"))
                .with_hint("use --backend serial"));
        }
    };
    Ok(Box::new(Streaming { driver, port, journal: options.journal.clone() }))
}

struct Streaming {
    driver: Box<dyn Driver>,
    port: Option<(String, Option<u32>)>,
    journal: Option<Journal>,
}

impl Backend for Streaming {
    fn run(&mut self, job: &Proven, operator: &mut dyn Operator) -> Result<Ending, Fault> {
        let run = |operator: &mut dyn Operator| match &self.port {
            Some((port, baud)) => {
                self.driver.run(job, &mut self.driver.open(port, *baud)?, operator)
            }
            None => self.driver.run(job, &mut EmulatedLink::new(self.driver.emulator()), operator),
        };
        match &self.journal {
            Some(journal) => journal.keep(job, operator, run),
            None => run(operator),
        }
    }
}
