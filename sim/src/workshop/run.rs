//! A job on its way to a machine, on a thread of its own.

use std::collections::VecDeque;
use std::io::Write as _;
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use proveout_backends::run::Options;
use proveout_backends::{Command, Condition, Connection, Ending, Fault, Operator, Question};
use proveout_core::model::Axes;
use proveout_core::verify::Proven;

use crate::background::{locked, wake};

const MOMENT: Duration = Duration::from_millis(20);
/// A printer says where it is only when it pauses. So many seconds of the job later, the twin
/// follows the proven motion again.
const STALE_AFTER: f64 = 1.0;
const MAX_LOG_LINES: usize = 500;
/// So many temperatures are kept for their plot, this far apart.
const MAX_HEATS: usize = 120;
const HEAT_PERIOD: Duration = Duration::from_secs(1);

#[derive(Default)]
struct Shared {
    commands: VecDeque<Command>,
    /// A stop goes before every other command, and is never taken back.
    stop: bool,
    /// What the run waits to have answered, and whether the answer was yes.
    question: Option<Question>,
    is_confirmed: bool,
    speed: f64,
    job_time: f64,
    /// Where the machine last said that it is, and how far the job had come then.
    reported: Option<(Axes, f64)>,
    condition: Option<Condition>,
    /// What is run in place of the job, until the twin has taken it.
    revised: Option<Proven>,
    log: VecDeque<String>,
    ending: Option<Result<Ending, Fault>>,
}

pub struct Run {
    pub station: usize,
    pub connection: Connection,
    pub is_resumed: bool,
    /// What is run, as it was last proven: on the machine's own answers, and with any change.
    pub job: Proven,
    pub started: Instant,
    /// The nozzle and the bed in °C, the latest last.
    pub heats: VecDeque<(Instant, [Option<f64>; 2])>,
    shared: Arc<Mutex<Shared>>,
    thread: Option<JoinHandle<()>>,
}

impl Run {
    /// An emulated machine runs `speed` times faster than a real one.
    pub(super) fn start(
        station: usize,
        job: Proven,
        options: &Options,
        run: proveout_backends::Run,
        speed: f64,
    ) -> Self {
        let shared = Arc::new(Mutex::new(Shared { speed, ..Shared::default() }));
        let is_simulated = run.is_simulated();
        let mut desk =
            Desk { shared: shared.clone(), paced: is_simulated.then(|| (0.0, Instant::now())) };
        let thread = std::thread::spawn(move || {
            let _guard = (!is_simulated).then(proveout_backends::run::signals::catch);
            let ending = run.start(&mut desk);
            let words = match &ending {
                Ok(Ending::Done(how)) => format!("Done: {how}."),
                Ok(Ending::Stopped { line }) => format!("Stopped at line {line}."),
                Ok(Ending::Refused(why)) => format!("Not run: {why}."),
                Ok(other) => format!("{other}."),
                Err(fault) => {
                    format!("Fault: {fault}. {}", fault.hint.as_deref().unwrap_or_default())
                }
            };
            let _ = writeln!(std::io::stderr(), "{words}");
            locked(&desk.shared).ending = Some(ending);
            wake();
        });
        Self {
            station,
            connection: options.connection.clone(),
            is_resumed: options.resume,
            job,
            started: Instant::now(),
            heats: VecDeque::new(),
            shared,
            thread: Some(thread),
        }
    }

    pub fn is_simulated(&self) -> bool {
        self.connection == Connection::Simulated
    }

    pub fn is_under_way(&self) -> bool {
        self.thread.is_some()
    }

    pub fn send(&self, command: Command) {
        let mut shared = locked(&self.shared);
        match command {
            Command::Stop => shared.stop = true,
            command => shared.commands.push_back(command),
        }
    }

    pub fn question(&self) -> Option<Question> {
        locked(&self.shared).question.clone()
    }

    /// Answers the question with yes. A stop is the answer no.
    pub fn confirm(&self) {
        locked(&self.shared).is_confirmed = true;
    }

    pub fn condition(&self) -> Option<Condition> {
        locked(&self.shared).condition
    }

    pub fn is_stopping(&self) -> bool {
        locked(&self.shared).stop
    }

    pub fn ending(&self) -> Option<Result<Ending, Fault>> {
        locked(&self.shared).ending.clone()
    }

    /// Takes in what the machine has said. Gives the job, if that is another now.
    pub(super) fn take_news(&mut self) -> Option<&Proven> {
        if let Some(Condition { nozzle, bed, .. }) = self.condition()
            && self.heats.back().is_none_or(|(then, _)| then.elapsed() >= HEAT_PERIOD)
        {
            self.heats.drain(..self.heats.len().saturating_sub(MAX_HEATS));
            self.heats.push_back((Instant::now(), [nozzle, bed]));
        }
        self.job = locked(&self.shared).revised.take()?;
        Some(&self.job)
    }

    /// The last `count` notices, the newest first.
    pub fn log(&self, count: usize) -> Vec<String> {
        locked(&self.shared).log.iter().rev().take(count).cloned().collect()
    }

    /// How far the job has come, and where the machine says that it is.
    pub(super) fn whereabouts(&self) -> (f64, Option<Axes>) {
        let shared = locked(&self.shared);
        let fresh =
            shared.reported.filter(|(_, then)| (shared.job_time - then).abs() < STALE_AFTER);
        (shared.job_time, fresh.map(|(axes, _)| axes))
    }

    pub(super) fn set_speed(&self, speed: f64) {
        locked(&self.shared).speed = speed;
    }

    /// Notes the end of the run, once it has come.
    pub(super) fn note_ending(&mut self) {
        self.thread.take_if(|thread| thread.is_finished());
    }
}

/// No machine is left running with nobody to watch it.
impl Drop for Run {
    fn drop(&mut self) {
        self.send(Command::Stop);
        self.thread.take().map(JoinHandle::join);
    }
}

/// The operator, as the driver sees the window.
struct Desk {
    shared: Arc<Mutex<Shared>>,
    /// For an emulator: a time on its clock, and when that is due on the wall's.
    paced: Option<(f64, Instant)>,
}

impl Operator for Desk {
    fn command(&mut self, now: f64) -> Option<Command> {
        if let Some((then, due)) = &mut self.paced {
            let wait = (now - *then) / locked(&self.shared).speed;
            // Time that was lost is not made up for, and a stop is not kept waiting.
            let earliest = Instant::now().checked_sub(MOMENT).unwrap_or(*due);
            (*then, *due) =
                (now, (*due).max(earliest) + Duration::try_from_secs_f64(wait).unwrap_or_default());
            while Instant::now() < *due && !locked(&self.shared).stop {
                std::thread::sleep(MOMENT / 4);
            }
        }
        let mut shared = locked(&self.shared);
        if shared.stop { Some(Command::Stop) } else { shared.commands.pop_front() }
    }

    fn confirm(&mut self, question: &Question) -> bool {
        locked(&self.shared).question = Some(question.clone());
        wake();
        loop {
            std::thread::sleep(MOMENT);
            let mut shared = locked(&self.shared);
            if shared.stop || shared.is_confirmed {
                shared.question = None;
                wake();
                return !shared.stop;
            }
        }
    }

    fn progress(&mut self, _line: u32, job_time: f64) {
        locked(&self.shared).job_time = job_time;
    }

    fn reported(&mut self, axes: &[f64]) {
        let mut shared = locked(&self.shared);
        let axes = std::array::from_fn(|axis| axes.get(axis).copied().unwrap_or(0.0));
        shared.reported = Some((axes, shared.job_time));
    }

    fn condition(&mut self, condition: &Condition) {
        locked(&self.shared).condition = Some(*condition);
    }

    fn revised(&mut self, job: &Proven) {
        locked(&self.shared).revised = Some(job.clone());
    }

    fn notice(&mut self, message: &str) {
        // The terminal keeps the log when the window has closed.
        let _ = writeln!(std::io::stderr(), "{message}");
        let log = &mut locked(&self.shared).log;
        log.drain(..log.len().saturating_sub(MAX_LOG_LINES));
        log.push_back(message.to_owned());
        wake();
    }
}
