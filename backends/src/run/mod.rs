//! The one run: identify the machine, prove, confirm, journal, stream, pause, stop, resume.

pub mod ask;
mod desk;
mod journal;
pub mod lesson;
mod resume;
pub mod signals;

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::PathBuf;
use std::rc::Rc;

use proveout_core::InputError;
use proveout_core::jobs::refit;
use proveout_core::scene::{Job, TaskSettings};
use proveout_core::verify::{Outcome, Proven};

use self::desk::Desk;
pub use self::journal::is_unfinished;
use self::journal::{Journal, Subject};
use self::resume::Unfinished;
use crate::protocols::{
    Answer, Driver, Flow, Hosting, Interruption, Mark, Protocol, Supervisor, fanuc, print_server,
    protocol_of, sentence,
};
use crate::transport::network::{LocalNetwork, Network};
use crate::transport::{Connection, EmulatedLink, Link, Recorded, Transcript};
use crate::{Fault, Operator, Question};

/// How a run ended, when nothing went wrong.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Ending {
    /// The job is done. The words say what happened, as in "ran to the end in 93 s".
    Done(String),
    /// The operator stopped it, and the machine has confirmed that.
    Stopped {
        /// The program's line that was under way.
        line: u32,
    },
    /// The job was not started, or not taken further, for this reason.
    Refused(String),
}

impl std::fmt::Display for Ending {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Done(how) => write!(out, "{how}"),
            Self::Stopped { line } => write!(out, "stopped at line {line}"),
            Self::Refused(why) => write!(out, "not run: {why}"),
        }
    }
}

/// What a run is told beyond the job itself. `proveout::run::Options` describes each field.
#[derive(Debug, Clone, Default)]
pub struct Options {
    pub connection: Connection,
    pub confirm: bool,
    pub journal: Option<PathBuf>,
    pub resume: bool,
    pub transcript: Option<PathBuf>,
    pub batch: Option<usize>,
    pub whole_moves: bool,
}

/// How the job gets to the machine.
enum Route {
    Stream(Box<dyn Protocol>),
    Server(Box<print_server::Remote>),
    Upload(Box<dyn Driver>),
}

/// A run that is ready to start. No port has been touched yet.
pub struct Run {
    job: Proven,
    /// What the job was planned from, in case that has to be done again.
    source: Option<Job>,
    options: Options,
    unfinished: Option<Unfinished>,
    transcript: Transcript,
    is_rehearsal: bool,
    /// A print server's key. A blank one leaves that to the environment.
    key: String,
}

impl Run {
    /// A run of a job that comes from no scene.
    pub fn new(job: &Proven, options: Options) -> Result<Self, InputError> {
        Self::prepare(job, None, options)
    }

    /// A run of `job`, which was planned from `source`.
    pub fn of(source: &Job, job: &Proven, mut options: Options) -> Result<Self, InputError> {
        if options.resume || options.connection != Connection::Simulated {
            options.journal.get_or_insert_with(|| source.journal());
        }
        Self::prepare(job, Some(source.clone()), options)
    }

    fn prepare(job: &Proven, source: Option<Job>, options: Options) -> Result<Self, InputError> {
        let mut run = Self {
            job: job.clone(),
            source,
            options,
            unfinished: None,
            transcript: Transcript::default(),
            is_rehearsal: false,
            key: String::new(),
        };
        if let Route::Upload(_) = run.route()? {
            run.options.journal = None;
        }
        if run.options.resume {
            let path = run.options.journal.as_ref().ok_or_else(|| {
                InputError::new("an upload, or a run with no journal, is not resumed")
                    .with_hint("send it again")
            })?;
            run.unfinished = Some(Unfinished::read(path, job, run.source.as_ref())?);
        }
        if let Some(path) = &run.options.transcript {
            run.transcript = Transcript::create(path)?;
        }
        Ok(run)
    }

    /// Reads a journal as a resumed run would, and gives what is left of the job.
    pub fn rest_in(journal: &[u8], job: &Proven) -> Result<Outcome, InputError> {
        Unfinished::parse(journal, job, None)?.rest
    }

    /// Gives a print server's key, in place of the one in the environment.
    #[must_use]
    pub fn with_key(self, key: String) -> Self {
        Self { key, ..self }
    }

    pub fn is_simulated(&self) -> bool {
        self.options.connection == Connection::Simulated
    }

    fn resumed_at(&self) -> Option<Mark> {
        self.unfinished.as_ref().and_then(|it| it.progress.mark)
    }

    fn route(&self) -> Result<Route, InputError> {
        self.route_on(Rc::new(LocalNetwork::default()))
    }

    fn route_on(&self, network: Rc<dyn Network>) -> Result<Route, InputError> {
        let (connection, machine) = (&self.options.connection, &self.job.report().machine);
        let (resumed, transcript) = (self.resumed_at(), self.transcript.clone());
        if let Some(remote) = print_server::Remote::new(
            &self.job, resumed, connection, &self.key, network, transcript,
        )? {
            return Ok(Route::Server(Box::new(remote)));
        }
        match (protocol_of(self.job.controller()), connection) {
            (None, _) if self.job.commands().table().is_some() => {
                Err(InputError::new(format!("Proveout cannot drive the controller of {machine}"))
                    .with_hint("run the proven file from the machine's own screen or card"))
            }
            (None, _) => {
                let (batch, transcript) = (self.options.batch, self.transcript.clone());
                Ok(Route::Upload(Box::new(fanuc::Upload::new(
                    &self.job, connection, batch, transcript,
                )?)))
            }
            (Some(_), Connection::Ftp { .. }) => {
                Err(InputError::new(format!("{machine} takes no upload"))
                    .with_hint("use --backend serial"))
            }
            (Some(protocol), _) => Ok(Route::Stream(protocol)),
        }
    }

    /// Runs the job to its end, over the connection of its options.
    pub fn start(mut self, operator: &mut dyn Operator) -> Result<Ending, Fault> {
        self.is_rehearsal = self.is_simulated();
        // Trying a resume out must not use up the real run's journal.
        self.options.journal.take_if(|_| self.is_rehearsal && self.options.resume);
        self.at_desk(operator, |run, desk| match (run.route()?, &run.options.connection) {
            (Route::Server(mut remote), _) => run.conduct(&mut *remote, desk),
            (Route::Upload(mut upload), _) => run.conduct(&mut *upload, desk),
            (Route::Stream(protocol), Connection::Serial { port, baud }) => {
                run.stream(&*protocol, &mut *protocol.open(port, *baud)?, desk)
            }
            (Route::Stream(protocol), _) => {
                run.stream(&*protocol, &mut EmulatedLink::new(protocol.emulator(true)), desk)
            }
        })
    }

    /// Runs the job over a link that is open already, as if a real machine were at its end.
    pub fn over(self, link: &mut dyn Link, operator: &mut dyn Operator) -> Result<Ending, Fault> {
        self.at_desk(operator, |run, desk| match run.route()? {
            Route::Stream(protocol) => run.stream(&*protocol, link, desk),
            _ => Err(Fault::new("this machine takes no byte stream").into()),
        })
    }

    /// Runs the job on the print server of its options, as if `network` led there.
    pub fn through(
        self,
        network: Rc<dyn Network>,
        operator: &mut dyn Operator,
    ) -> Result<Ending, Fault> {
        self.at_desk(operator, |run, desk| match run.route_on(network)? {
            Route::Server(mut remote) => run.conduct(&mut *remote, desk),
            _ => Err(Fault::new("no print server is named").into()),
        })
    }

    /// Does what comes before the machine is reached, then `drive`, and then closes the journal.
    fn at_desk(
        &self,
        operator: &mut dyn Operator,
        drive: impl FnOnce(&Self, &mut Desk<'_>) -> Flow<Ending>,
    ) -> Result<Ending, Fault> {
        let resumed = self.unfinished.as_ref();
        let journal = self.options.journal.clone().map(|path| {
            let subject = resumed.map_or_else(|| Subject::of(&self.job), |it| it.subject.clone());
            Journal::new(path, subject, resumed.map(|it| it.progress))
        });
        let mut desk = Desk::new(operator, self.job.clone(), journal);
        let ending = match self.brief(&mut desk).and_then(|()| drive(self, &mut desk)) {
            Ok(ending) => Ok(ending),
            Err(Interruption::Stop) => Ok(Ending::Stopped { line: 0 }),
            Err(Interruption::Refused(why)) => Ok(Ending::Refused(why)),
            Err(Interruption::Fault(fault)) => Err(fault),
        };
        tracing::info!(?ending, "the run is over");
        match ending {
            Ok(Ending::Done(_)) => desk.discard_journal(),
            _ => desk.leave_journal(),
        }
        ending
    }

    /// Settles what is to be run, and tells the operator what they should know before the question.
    fn brief(&self, desk: &mut Desk<'_>) -> Flow {
        let refused = |error: &InputError| Interruption::Refused(error.to_string());
        if let Some(Unfinished { progress, rest, .. }) = &self.unfinished {
            desk.replace_job(proven(rest.as_ref().map_err(refused)?, "what is left of it")?);
            desk.tell(&format!(
                "Line {} was the last confirmed. What is left is proven, with the way there.",
                progress.line
            ));
        } else if let Some(path) = &self.options.journal
            && is_unfinished(path).map_err(|error| refused(&error))?
        {
            desk.tell(&format!(
                "An unfinished job has its journal in {0}, and --resume would go on with it. \
                 This run starts afresh, and keeps that journal as {0}.bak.",
                path.display()
            ));
        }
        if let (Some(risk), Some(_)) = (self.job.risk(), self.options.connection.place()) {
            desk.tell(&format!("warning: {risk}"));
        }
        // Opening a port restarts some boards, so it is not done for a question that nobody can answer.
        if self.question().is_some() && desk.operator.has_left() {
            return Err(unconfirmed());
        }
        Ok(())
    }

    fn question(&self) -> Option<String> {
        let place = self.options.connection.place().filter(|_| self.options.confirm)?;
        Some(format!("Send it to the {} on {place}?", self.job.report().machine))
    }

    fn stream(
        &self,
        protocol: &dyn Protocol,
        link: &mut dyn Link,
        desk: &mut Desk<'_>,
    ) -> Flow<Ending> {
        let hosting = Hosting {
            is_rehearsal: self.is_rehearsal,
            whole_moves: self.options.whole_moves,
            recover: self.resumed_at(),
        };
        let mut link = Recorded { link, transcript: self.transcript.clone() };
        self.conduct(&mut *protocol.driver(&desk.job, &mut link, &hosting)?, desk)
    }

    fn conduct(&self, driver: &mut dyn Driver, desk: &mut Desk<'_>) -> Flow<Ending> {
        tracing::info!(job = self.job.report().name, "asking the machine what it is");
        let identity = driver.identify(desk)?;
        identity.differences.iter().for_each(|difference| desk.tell(difference));
        if let Some(answer) = identity.answer {
            self.prove_again(answer, desk)?;
        }
        driver.approve(&desk.job)?;
        if let Some(text) = self.question()
            && !desk.operator.confirm(&Question { text, differences: identity.differences })
        {
            return Err(unconfirmed());
        }
        tracing::info!("starting");
        let job = desk.job.clone();
        let work =
            || driver.start(&job, desk).and_then(|()| desk.stream(driver, self.is_rehearsal));
        match catch_unwind(AssertUnwindSafe(work)) {
            Ok(Ok(how)) => Ok(Ending::Done(how)),
            Ok(Err(cause)) => halt(driver, cause, desk),
            Err(panic) => {
                if let Err(Interruption::Fault(fault)) = driver.halt(true, desk) {
                    desk.tell(&format!("{fault}: {}.", fault.hint.as_deref().unwrap_or_default()));
                }
                resume_unwind(panic)
            }
        }
    }

    fn prove_again(&self, answer: Answer, desk: &mut Desk<'_>) -> Flow {
        const WHAT: &str = "on the machine as it answers, the job";
        let refused =
            |error| Interruption::Refused(format!("{WHAT} is refused: {}", sentence(&error)));
        let outcome = match &answer {
            Answer::Table(table) => refit::on_table(&desk.job, table).map_err(refused)?,
            Answer::Printer(printer) => {
                refit::on_printer(&desk.job, printer.clone()).map_err(refused)?
            }
            Answer::BaseHeight(measured) => self.planned_again(*measured)?,
        };
        let job = proven(&outcome, WHAT)?;
        match answer {
            Answer::BaseHeight(_) => desk.revised(&job),
            _ => desk.replace_job(job),
        }
        desk.tell("The job is proven again, for the machine as it answers.");
        Ok(())
    }

    fn planned_again(&self, measured: f64) -> Flow<Outcome> {
        // An arm's program is in joint angles, so other lengths need another program.
        let Some(mut source) = self.source.clone().filter(|_| self.unfinished.is_none()) else {
            return Err(Interruption::Refused("it was proven for another base height".into()));
        };
        let first_place = source.check()?.work;
        if let TaskSettings::Roads(roads) = &mut source.settings.task {
            roads.base_height = Some(measured);
        }
        source.settings.saved.clear();
        // The work lies where the operator has put it for the first plan.
        source.settings.work = source.settings.work.or(first_place);
        Ok(source.check()?.outcome)
    }
}

fn proven(outcome: &Outcome, what: &str) -> Flow<Proven> {
    outcome.proven().ok_or_else(|| {
        let why = outcome.first_error().map(|it| format!(" at line {}: {}", it.line, it.message));
        Interruption::Refused(format!("{what} is refused{}", why.unwrap_or_default()))
    })
}

fn unconfirmed() -> Interruption {
    Interruption::Refused("it was not confirmed (--yes skips the question)".into())
}

/// Makes the machine safe, and says how the run has ended.
fn halt(driver: &mut dyn Driver, cause: Interruption, desk: &mut Desk<'_>) -> Flow<Ending> {
    tracing::info!(?cause, line = driver.line(), "halting");
    let halted = driver.halt(matches!(cause, Interruption::Fault(_)), desk);
    let mut fault = match (cause, halted) {
        // That the tool may be on matters more than the cure for the first fault.
        (Interruption::Fault(fault), Err(Interruption::Fault(worse))) => {
            Fault { hint: worse.hint, ..fault }
        }
        (Interruption::Fault(fault), _) | (_, Err(Interruption::Fault(fault))) => fault,
        (Interruption::Stop, Ok(())) => return Ok(Ending::Stopped { line: driver.line() }),
        (other, Ok(())) | (_, Err(other)) => return Err(other),
    };
    fault.message += &driver.whereabouts().map(|words| format!("; {words}")).unwrap_or_default();
    Err(if driver.line() > 0 { fault.at_line(driver.line()) } else { fault }.into())
}
