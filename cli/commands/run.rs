use std::path::PathBuf;

use clap::{Args, ValueEnum};
use proveout::flags;
use proveout::run::{Connection, Ending, Options};
use proveout::settings::{REHEARSAL_RAISE, Task};
use proveout::summary;
use proveout::{InputError, Job};

use super::{Target, planned};
use crate::console::{Console, say};
use crate::status::{Result, Status};

/// Prove a job, then run it on an emulated or a real machine
///
/// Type pause, resume or stop while it runs. Ctrl-C stops the machine safely.
#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    target: Target,
    #[arg(long, value_enum, default_value_t = Backend::Sim)]
    backend: Backend,
    /// The serial port or tcp://HOST:PORT, the controller's HOST[:PORT] for ftp, or a server's URL
    #[arg(long, required_if_eq_any = [("backend", "serial"), ("backend", "ftp"), ("backend", "octoprint"), ("backend", "moonraker")])]
    port: Option<String>,
    /// The serial port's rate, where it is not the machine's usual one
    #[arg(long, value_name = "RATE")]
    baud: Option<u32>,
    /// Which batch to upload, of a FANUC job that does not fit the controller at once [default: 1]
    #[arg(long, value_name = "N")]
    batch: Option<usize>,
    /// Do not ask before driving hardware
    #[arg(long)]
    yes: bool,
    /// Run a road job this much higher, with the pen's feed off [default: 15]
    #[arg(long, value_name = "MM", value_parser = flags::length, require_equals = true)]
    rehearse: Option<Option<f64>>,
    /// Where the run's progress is kept [default: TARGET.journal, for a real machine]
    #[arg(long, value_name = "FILE")]
    journal: Option<PathBuf>,
    /// Go on with the job in the journal; the work must not have moved, nor a printer's Z axis
    #[arg(long, visible_alias = "recover")]
    resume: bool,
    /// Record every byte on the wire, with its time
    #[arg(long, value_name = "FILE")]
    transcript: Option<PathBuf>,
    /// Pause a print before this layer, counted from 1; it may be repeated
    #[arg(long, value_name = "N", help_heading = "Printers")]
    pause_at_layer: Vec<usize>,
    /// Pause a print when it is this high; it may be repeated
    #[arg(long, value_name = "MM", value_parser = flags::length, help_heading = "Printers")]
    pause_at_height: Vec<f64>,
    /// Send moves as the file has them; a pause then waits behind 16 of them
    #[arg(long, help_heading = "Printers")]
    whole_moves: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Backend {
    /// The real driver on an emulated machine
    Sim,
    /// A machine on a serial port
    Serial,
    /// Upload to a controller, without starting it
    Ftp,
    /// A printer behind OctoPrint, whose key is in PROVEOUT_API_KEY
    Octoprint,
    /// A Klipper printer behind Moonraker
    Moonraker,
}

impl Run {
    pub fn run(self) -> Result {
        let connection = match (self.backend, self.port.clone()) {
            (Backend::Sim, None) => Connection::Simulated,
            (Backend::Serial, Some(port)) => Connection::Serial { port, baud: self.baud },
            (Backend::Ftp, Some(address)) => Connection::Ftp { address },
            (Backend::Octoprint, Some(url)) => Connection::OctoPrint { url },
            (Backend::Moonraker, Some(url)) => Connection::Moonraker { url },
            _ => {
                return Err(InputError::new(
                    "--port goes with --backend serial, ftp, octoprint or moonraker",
                )
                .into());
            }
        };
        let is_one = connection != Connection::Simulated || self.transcript.is_some();
        let jobs = if is_one { vec![self.target.load_one()?] } else { self.target.load()? };
        let mut options = Options::default();
        (options.connection, options.confirm) = (connection, !self.yes);
        (options.journal, options.resume) = (self.journal.clone(), self.resume);
        (options.batch, options.whole_moves) = (self.batch, self.whole_moves);
        options.transcript.clone_from(&self.transcript);
        let mut console = Console::new();
        for mut job in jobs {
            self.adjust(&mut job)?;
            let (ending, name) = (run(&job, &options, &mut console)?, job.name());
            say(&format!("{name}: {ending}."));
            if matches!(ending, Ending::Refused(_)) {
                return Ok(Status::Refused);
            }
        }
        Ok(Status::Done)
    }

    /// Puts the flags that change the job itself into its settings.
    fn adjust(&self, job: &mut Job) -> Result<()> {
        match (self.rehearse, job.task_mut()) {
            (None, _) => {}
            (Some(raise), Task::Roads(roads)) => {
                roads.rehearse = Some(raise.unwrap_or(REHEARSAL_RAISE));
            }
            _ => return Err(InputError::new("only a road job can be rehearsed").into()),
        }
        if let Task::Print(print) = job.task_mut() {
            print.pause_at_layers.extend(&self.pause_at_layer);
            print.pause_at_heights.extend(&self.pause_at_height);
        } else if !self.pause_at_layer.is_empty() || !self.pause_at_height.is_empty() {
            let message = format!("{:?} is not a print, so it has no layers", job.name());
            return Err(InputError::new(message).with_hint("choose a print with --job").into());
        }
        Ok(())
    }
}

fn run(job: &Job, options: &Options, console: &mut Console) -> Result<Ending> {
    let outcome = planned(job)?;
    say(&summary(outcome.report()));
    let Some(proven) = outcome.proven() else {
        return Ok(Ending::Refused("it is refused, so nothing was sent".into()));
    };
    proveout::run::catch_signals();
    Ok(console.watching(outcome.report().duration_s, |console| proven.run(options, console))?)
}
