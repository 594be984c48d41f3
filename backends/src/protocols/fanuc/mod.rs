//! Upload to a FANUC controller. Nothing here can start the robot.

mod address;
mod client;
mod emulator;
pub mod watch;

use std::collections::VecDeque;

use proveout_core::InputError;
use proveout_core::controllers::fanuc::Loaded;
use proveout_core::formats::text::quoted;
use proveout_core::verify::Proven;

use self::address::Address;
use self::client::Client;
pub use self::emulator::{Controller, Emulator};
use crate::protocols::{Driver, Flow, Identity, Interruption, Phase, Supervisor};
use crate::transport::{Connection, Transcript};

const LONGEST_NAME: usize = 36;

/// Sends a job's programs, reads each back, and compares it by meaning.
pub struct Upload {
    job: Proven,
    /// None for an emulated controller.
    address: Option<Address>,
    emulator: Option<Emulator>,
    client: Option<Client>,
    transcript: Transcript,
    /// The batches that are left, counted from 1, and the files that are left of the present one.
    batches: std::ops::RangeInclusive<usize>,
    files: VecDeque<usize>,
    count: usize,
}

fn loaded(job: &Proven) -> Result<&Loaded, InputError> {
    job.commands().fanuc().ok_or_else(|| InputError::new("this job is not for a FANUC"))
}

impl Upload {
    /// With no `batch`, a real controller gets the first and an emulated one each in turn.
    pub fn new(
        job: &Proven,
        connection: &Connection,
        batch: Option<usize>,
        transcript: Transcript,
    ) -> Result<Self, InputError> {
        let played = loaded(job)?;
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
            _ => {
                return Err(InputError::new("a FANUC's serial port has no public protocol")
                    .with_hint("use --backend ftp, or copy the LS files to a USB stick"));
            }
        };
        let batch = batch.or(address.is_some().then_some(1));
        Ok(Self {
            job: job.clone(),
            address,
            emulator: None,
            client: None,
            transcript,
            batches: batch.map_or(1..=played.batches.len(), |batch| batch..=batch),
            files: VecDeque::new(),
            count: 0,
        })
    }

    fn last_words(&self, played: &Loaded, run: &mut dyn Supervisor) -> String {
        let uploaded =
            format!("{} program{} uploaded", self.count, if self.count == 1 { "" } else { "s" });
        let (batch, batches) = (*self.batches.end(), played.batches.len());
        if self.emulator.is_some() {
            return format!("{uploaded} to an emulated controller, and read back the same");
        } else if batch < batches {
            let next = batch + 1;
            run.tell(&format!(
                "This was batch {batch} of {batches}. When the pendant says LOAD BATCH {next}, delete this batch's \
                 programs there, and send the next with --batch {next}."
            ));
        }
        let (verb, main) = (if batch == 1 { "start" } else { "resume" }, &played.listings[0].name);
        format!(
            "{uploaded}, and read back the same. The robot has not moved: {verb} {main} on the pendant"
        )
    }
}

impl Driver for Upload {
    fn now(&self) -> f64 {
        0.0
    }

    /// FTP tells nothing of the robot.
    fn identify(&mut self, _: &mut dyn Supervisor) -> Flow<Identity> {
        Ok(Identity::default())
    }

    fn start(&mut self, job: &Proven, _: &mut dyn Supervisor) -> Flow {
        let address = match self.address.clone() {
            Some(address) => address,
            None => {
                let usual = Controller::default();
                let controller =
                    Controller { memory: loaded(job)?.memory.max(usual.memory), ..usual };
                Address::read(
                    &self.emulator.insert(Emulator::start(controller)?).address().to_string(),
                )?
            }
        };
        self.client = Some(Client::connect(&address, self.transcript.clone())?);
        Ok(())
    }

    fn advance(&mut self, run: &mut dyn Supervisor) -> Flow<Phase> {
        let played = loaded(&self.job)?;
        if let (Some(file), Some(client)) = (self.files.pop_front(), &mut self.client) {
            client.upload(&played.listings[file], &self.job.program().files[file].bytes)?;
            self.count += 1;
        } else if let Some(batch) = self.batches.next() {
            // Between two batches, an operator deletes the programs of the first.
            if let Some(emulator) = &self.emulator {
                emulator.controller().programs.retain(|name, _| *name == played.listings[0].name);
            }
            // The main program goes last, so that it is not there before its parts. From the second
            // batch on it is running, and cannot be replaced.
            let files = played.batches[batch - 1].iter().rev().copied();
            self.files = files.filter(|&file| batch == 1 || file > 0).collect();
        } else {
            self.client.take().into_iter().for_each(Client::close);
            return Ok(Phase::Done(self.last_words(played, run)));
        }
        Ok(Phase::Running)
    }

    fn pause(&mut self, run: &mut dyn Supervisor) -> Flow {
        run.tell("An upload can be stopped, but not paused.");
        Ok(())
    }

    fn resume(&mut self, _: &mut dyn Supervisor) -> Flow {
        Ok(())
    }

    fn halt(&mut self, after_fault: bool, _: &mut dyn Supervisor) -> Flow {
        self.client.take().filter(|_| !after_fault).into_iter().for_each(Client::close);
        let why = "the upload was stopped; send it again before you start any of its programs";
        Err(Interruption::Refused(why.into()))
    }

    fn line(&self) -> u32 {
        0
    }
}
