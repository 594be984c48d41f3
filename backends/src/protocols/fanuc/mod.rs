//! Upload to a FANUC controller. Nothing here can start the robot.

mod address;
mod client;
mod emulator;

use proveout_core::InputError;
use proveout_core::formats::text::quoted;
use proveout_core::verify::Proven;

use self::address::Address;
use self::client::Client;
pub use self::emulator::{Controller, Emulator};
use crate::{Backend, Command, Connection, Ending, Fault, Operator};
use proveout_core::controllers::Commands;
use proveout_core::controllers::fanuc::Loaded;

const LONGEST_NAME: usize = 36;

/// Sends a job's programs, reads each back, and compares it by meaning.
pub struct Upload {
    /// None for an emulated controller.
    address: Option<Address>,
    /// Counted from 1.
    batch: Option<usize>,
}

impl Upload {
    /// None if the job is not for a FANUC.
    pub fn for_job(
        job: &Proven,
        connection: &Connection,
        batch: Option<usize>,
    ) -> Option<Result<Self, InputError>> {
        job.commands().fanuc().map(|played| Self::new(played, connection, batch))
    }

    fn new(
        played: &Loaded,
        connection: &Connection,
        batch: Option<usize>,
    ) -> Result<Self, InputError> {
        let is_plain = |name: &str| {
            name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte))
        };
        let mut names = played.listings.iter().map(|listing| listing.name.as_str());
        if let Some(name) = names.find(|name| name.len() > LONGEST_NAME || !is_plain(name)) {
            return Err(InputError::new(format!(
                "a controller takes no program named {}",
                quoted(name)
            ))
            .with_hint(format!(
                "after /PROG, give up to {LONGEST_NAME} letters, digits and underscores"
            )));
        }
        if let Some(batch) = batch.filter(|batch| !(1..=played.batches.len()).contains(batch)) {
            return Err(InputError::new(format!(
                "there is no batch {batch}: the job has {}",
                played.batches.len()
            )));
        }
        let address = match connection {
            Connection::Simulated => None,
            Connection::Ftp { address } => Some(Address::read(address)?),
            Connection::Serial { .. } => {
                return Err(InputError::new("a FANUC's serial port has no public protocol")
                    .with_hint("use --backend ftp, or copy the LS files to a USB stick"));
            }
        };
        Ok(Self { address, batch })
    }

    /// Loads one batch after the other, as an operator would.
    fn rehearse(
        &self,
        job: &Proven,
        played: &Loaded,
        operator: &mut dyn Operator,
    ) -> Result<Ending, Fault> {
        let usual = Controller::default();
        let emulator =
            Emulator::start(Controller { memory: played.memory.max(usual.memory), ..usual })?;
        let address = Address::read(&emulator.address().to_string())?;
        let batches = self.batch.map_or(1..=played.batches.len(), |batch| batch..=batch);
        let mut count = 0;
        for batch in batches {
            emulator.controller().programs.retain(|name, _| *name == played.listings[0].name);
            let Some(sent) = send(job, played, batch, &address, operator)? else {
                return Ok(stopped());
            };
            count += sent;
        }
        Ok(Ending::Done(format!(
            "{} to an emulated controller, and read back the same",
            uploaded(count)
        )))
    }
}

impl Backend for Upload {
    fn run(&mut self, job: &Proven, operator: &mut dyn Operator) -> Result<Ending, Fault> {
        let Commands::Fanuc(played) = job.commands() else {
            return Err(Fault::new("this job is not for a FANUC"));
        };
        let Some(address) = &self.address else { return self.rehearse(job, played, operator) };
        let (batch, batches) = (self.batch.unwrap_or(1), played.batches.len());
        let Some(count) = send(job, played, batch, address, operator)? else {
            return Ok(stopped());
        };
        if batch < batches {
            let next = batch + 1;
            operator.notice(&format!(
                "This was batch {batch} of {batches}. When the pendant says LOAD BATCH {next}, delete this batch's \
                 programs there, and send the next with --batch {next}."
            ));
        }
        let (verb, main) = (if batch == 1 { "start" } else { "resume" }, &played.listings[0].name);
        Ok(Ending::Done(format!(
            "{}, and read back the same. The robot has not moved: {verb} {main} on the pendant",
            uploaded(count)
        )))
    }
}

/// The number of programs that were sent, or none if the operator stopped it.
fn send(
    job: &Proven,
    played: &Loaded,
    batch: usize,
    address: &Address,
    operator: &mut dyn Operator,
) -> Result<Option<usize>, Fault> {
    // The main program goes last, so that it is not there before its parts. From the second batch
    // on it is running, and cannot be replaced.
    let files: Vec<usize> = played.batches[batch - 1]
        .iter()
        .rev()
        .copied()
        .filter(|&file| batch == 1 || file > 0)
        .collect();
    let mut client = Client::connect(address)?;
    for &file in &files {
        if operator.command(0.0) == Some(Command::Stop) {
            client.close();
            return Ok(None);
        }
        client.upload(&played.listings[file], &job.program().files[file].bytes)?;
    }
    client.close();
    Ok(Some(files.len()))
}

fn uploaded(count: usize) -> String {
    format!("{count} program{} uploaded", if count == 1 { "" } else { "s" })
}

fn stopped() -> Ending {
    Ending::Refused(
        "the upload was stopped; send it again before you start any of its programs".to_owned(),
    )
}
