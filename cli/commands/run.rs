use std::path::PathBuf;

use clap::{Args, ValueEnum};
use proveout_backends::protocols::marlin::Unfinished;
use proveout_backends::{Connection, Ending, Journal, RunOptions};
use proveout_core::InputError;
use proveout_core::jobs::roads::REHEARSAL_RAISE;
use proveout_core::scene::{Job, TaskSettings};
use proveout_core::verify::{Outcome, Proven};

use super::{Target, checked};
use crate::console::{self, Console, say, tell};
use crate::status::{Result, Status};
use crate::summary::summary;

/// Prove a job, then run it on an emulated or a real machine
///
/// Type pause, resume or stop while it runs. Ctrl-C stops the machine safely.
#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    target: Target,
    #[arg(long, value_enum, default_value_t = Backend::Sim)]
    backend: Backend,
    /// The serial port, or the controller's HOST[:PORT] for ftp
    #[arg(long, required_if_eq_any = [("backend", "serial"), ("backend", "ftp")])]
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
    #[arg(long, value_name = "MM", require_equals = true)]
    rehearse: Option<Option<f64>>,
    /// Where the run's progress is kept [default: TARGET.journal, for a real machine]
    #[arg(long, value_name = "FILE")]
    journal: Option<PathBuf>,
    /// Go on with the job in the journal; the work must not have moved, nor a printer's Z axis
    #[arg(long, visible_alias = "recover")]
    resume: bool,
    #[command(flatten)]
    hosting: super::print::Hosting,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Backend {
    /// The real driver on an emulated machine
    Sim,
    /// A machine on a serial port
    Serial,
    /// Upload to a controller, without starting it
    Ftp,
}

impl Run {
    pub fn run(self) -> Result {
        let connection = match (self.backend, self.port.clone()) {
            (Backend::Sim, None) => Connection::Simulated,
            (Backend::Serial, Some(port)) => Connection::Serial { port, baud: self.baud },
            (Backend::Ftp, Some(address)) => Connection::Ftp { address },
            _ => {
                return Err(
                    InputError::new("--port goes with --backend serial or --backend ftp").into()
                );
            }
        };
        let jobs = if connection == Connection::Simulated {
            self.target.jobs()?
        } else {
            vec![self.target.one_job()?]
        };
        let mut console = Console::new();
        for job in jobs {
            if self.run_job(job, &connection, &mut console)? == Status::Refused {
                return Ok(Status::Refused);
            }
        }
        Ok(Status::Done)
    }

    fn run_job(&self, mut job: Job, connection: &Connection, console: &mut Console) -> Result {
        match (self.rehearse, &mut job.settings.task) {
            (None, _) => {}
            (Some(raise), TaskSettings::Roads(roads)) => {
                roads.rehearse = Some(raise.unwrap_or(REHEARSAL_RAISE));
            }
            _ => return Err(InputError::new("only a road job can be rehearsed").into()),
        }
        let mut ending = self.attempt(&mut job, connection, console)?;
        if let (Ending::OtherBaseHeight { measured }, TaskSettings::Roads(roads)) =
            (&ending, &mut job.settings.task)
        {
            tell(&format!(
                "This arm has a base height of {measured} mm, so the job is proven again for that."
            ));
            tell(&format!(
                "To start from it next time, put base_height: {measured} in the scene's Roads."
            ));
            roads.base_height = Some(*measured);
            job.settings.saved.clear();
            ending = self.attempt(&mut job, connection, console)?;
        }
        let name = &job.settings.name;
        match &ending {
            Ending::Done(how) => say(&format!("{name}: {how}.")),
            Ending::Stopped { line } => say(&format!("{name}: stopped at line {line}.")),
            Ending::Refused(why) => say(&format!("{name}: not run: {why}.")),
            _ => say(&format!(
                "{name}: not run: the machine is not the one that the job was proven for."
            )),
        }
        Ok(Status::of(matches!(ending, Ending::Done(_) | Ending::Stopped { .. })))
    }

    fn attempt(
        &self,
        job: &mut Job,
        connection: &Connection,
        console: &mut Console,
    ) -> Result<Ending> {
        let printer = self.hosting.apply(job, *connection == Connection::Simulated)?;
        let checked = checked(job)?;
        // A second attempt must find the work where the operator has put it for the first.
        job.settings.work = checked.work;
        say(&summary(checked.outcome.report()));
        let mut options = RunOptions { batch: self.batch, printer, journal: None };
        let outcome = match checked.outcome.proven() {
            Some(whole) => self.journalled(job, &whole, &mut options)?,
            None => checked.outcome,
        };
        let Some(proven) = outcome.proven() else {
            return Ok(Ending::Refused("it is refused, so nothing was sent".into()));
        };
        let mut backend = proveout_backends::backend(&proven, connection.clone(), &options)?;
        let risk = proven.risk();
        if let Some(risk) = risk.filter(|_| *connection != Connection::Simulated) {
            tell(&format!("warning: {risk}"));
        }
        if !self.is_allowed(&proven, console) {
            return Ok(Ending::Refused("it was not confirmed (--yes skips the question)".into()));
        }
        console::catch_interrupts();
        Ok(console.watching(proven.motion().duration(), |console| backend.run(&proven, console))?)
    }

    /// Puts the journal into `options`, and gives what is to be run: the job, or the rest of it.
    fn journalled(&self, job: &Job, whole: &Proven, options: &mut RunOptions) -> Result<Outcome> {
        let (files, path) = (proveout::files(), self.journal.clone().unwrap_or(job.journal()));
        let (mut journal, mut outcome) = (Journal::for_job(&path, whole), Outcome::clone(whole));
        if self.resume && matches!(job.settings.task, TaskSettings::Print(_)) {
            let name = &whole.report().name;
            options.printer.recover =
                Some(Unfinished::read(&files, &path.to_string_lossy(), name)?);
        } else if self.resume {
            let afresh = || InputError::new("an upload is not resumed").with_hint("send it again");
            let (resumed, rest) = journal.ok_or_else(afresh)?.resume(&files, whole)?;
            say(&format!("Line {} was the last confirmed. What is left:", resumed.line()));
            say(&summary(rest.report()));
            (journal, outcome) = (Some(resumed), rest);
        }
        // Trying a resume out must not use up the real run's journal.
        if self.backend != Backend::Sim || (self.journal.is_some() && !self.resume) {
            (options.journal, options.printer.journal) = (journal, Some(path));
        }
        Ok(outcome)
    }

    fn is_allowed(&self, job: &Proven, console: &Console) -> bool {
        let machine = &job.report().machine;
        self.yes
            || self.port.as_ref().is_none_or(|port| {
                console.confirms(&format!("Send it to the {machine} on {port}?"))
            })
    }
}
