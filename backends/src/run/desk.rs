//! What stands between a driver and the operator: it passes commands and news, and keeps the journal.

use std::collections::VecDeque;

use proveout_core::verify::Proven;

use super::journal::{Journal, Progress};
use super::signals;
use crate::protocols::{Driver, Flow, Interruption, Mark, Phase, Supervisor};
use crate::{Activity, Command, Condition, Operator};

pub(super) struct Desk<'a> {
    pub operator: &'a mut dyn Operator,
    /// What is being run: the job, or what was left of it.
    pub job: Proven,
    journal: Option<Journal>,
    /// How many of the job's programs were done before this run.
    programs_done: usize,
    /// Commands that came while the driver was waiting for something.
    kept: VecDeque<Command>,
}

impl<'a> Desk<'a> {
    pub fn new(operator: &'a mut dyn Operator, job: Proven, journal: Option<Journal>) -> Self {
        let programs_done = journal.as_ref().map_or(0, |journal| journal.progress.program);
        Self { operator, job, journal, programs_done, kept: VecDeque::new() }
    }

    /// The streaming loop of every protocol. It gives the words of [`Phase::Done`].
    pub fn stream(&mut self, driver: &mut dyn Driver, is_rehearsal: bool) -> Flow<String> {
        let (mut has_resumed_alone, mut told) = (false, None);
        loop {
            while let Some(command) =
                self.kept.pop_front().or_else(|| self.next_command(driver.now()))
            {
                tracing::info!(?command, line = driver.line(), "from the operator");
                match command {
                    Command::Stop => return Err(Interruption::Stop),
                    Command::Pause => driver.pause(self),
                    Command::Resume => driver.resume(self),
                    Command::Other(line) => driver.request(&line, self),
                }?;
            }
            let activity = match driver.advance(self)? {
                Phase::Done(how) => return Ok(how),
                Phase::Heating => Activity::Heating,
                Phase::Running => Activity::Running,
                Phase::Pausing => Activity::Pausing,
                Phase::Paused => Activity::Paused,
            };
            let [nozzle, bed] = driver.temperatures();
            let condition = Condition { activity, nozzle, bed };
            if told.replace(condition) != Some(condition) {
                tracing::debug!(?condition, line = driver.line());
                self.operator.condition(&condition);
            }
            match activity {
                Activity::Running => has_resumed_alone = false,
                Activity::Paused if is_rehearsal && self.operator.has_left() => {
                    if std::mem::replace(&mut has_resumed_alone, true) {
                        return Err(Interruption::Refused("there is no proven way back".into()));
                    }
                    self.tell("The input has ended, so the simulation resumes by itself.");
                    driver.resume(self)?;
                }
                Activity::Paused if is_rehearsal => self.operator.idle(),
                _ => {}
            }
        }
    }

    fn next_command(&mut self, now: f64) -> Option<Command> {
        if signals::is_caught() { Some(Command::Stop) } else { self.operator.command(now) }
    }

    /// Runs `job` in place of what the journal is about, which it does the work of.
    pub fn replace_job(&mut self, job: Proven) {
        self.operator.revised(&job);
        self.job = job;
    }

    fn note(&mut self, progress: Progress) {
        let Some(Err(error)) = self.journal.as_mut().map(|it| it.note(progress)) else { return };
        // A full disk is no reason to spoil the work. An outdated line only repeats some of it, but
        // an outdated height would drive the nozzle into the print.
        self.journal
            .take()
            .filter(|_| progress.mark.is_some())
            .into_iter()
            .for_each(Journal::remove);
        self.tell(&format!(
            "The job goes on without a journal: {error}. --journal names another place."
        ));
    }

    /// Says how to go on, if there is a journal to go on from.
    pub fn leave_journal(&mut self) {
        if let Some(journal) = self.journal.take().filter(|journal| journal.is_ours) {
            self.tell(&format!(
                "To go on from line {}, run the job again with --resume. Its journal is {}.",
                journal.progress.line,
                journal.path.display()
            ));
        }
    }
}

impl Supervisor for Desk<'_> {
    fn heed(&mut self, now: f64) -> Flow {
        while let Some(command) = self.next_command(now) {
            if command == Command::Stop {
                return Err(Interruption::Stop);
            }
            self.kept.push_back(command);
        }
        Ok(())
    }

    fn tell(&mut self, message: &str) {
        self.operator.notice(message);
    }

    fn reported(&mut self, axes: &[f64]) {
        self.operator.reported(axes);
    }

    fn progress(&mut self, line: u32, job_time: f64) {
        self.operator.progress(line, job_time);
        let (Some(journal), Err(_)) = (&self.journal, self.job.printing()) else { return };
        let motion = self.job.motion();
        let Some(reached) = motion.at(job_time).map(|(at, _)| motion.waypoints().at(at)) else {
            return;
        };
        let (program, line) = (self.programs_done + usize::from(reached.file), reached.line);
        if (program, line) > (journal.progress.program, journal.progress.line) {
            self.note(Progress { program, line, mark: None });
        }
    }

    fn printed(&mut self, line: u32, mark: Mark) {
        self.note(Progress { program: 0, line, mark: Some(mark) });
    }

    fn preparation(&self) -> Box<dyn FnOnce(&Proven) + Send> {
        let drafts = self.journal.as_ref().map(Journal::drafts);
        Box::new(move |job| drafts.iter().for_each(|drafts| drafts.write(job)))
    }

    fn revised(&mut self, job: &Proven) {
        self.journal.iter_mut().for_each(|journal| journal.revise(job));
        self.replace_job(job.clone());
    }

    fn discard_journal(&mut self) {
        self.journal.take().into_iter().for_each(Journal::remove);
    }
}
