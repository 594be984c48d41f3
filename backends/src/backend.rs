//! What every backend is, and how it talks to the person at the machine.

use proveout_core::InputError;
use proveout_core::verify::Proven;

/// Something that carries out a proven job: a driver on a port or an emulator, or an upload.
///
/// An implementer promises to send only what a [`Proven`] holds or what it has had proven itself,
/// to obey [`Command::Stop`] without waiting for any proof, and to switch the tool off before it
/// returns, wherever the link still allows that.
pub trait Backend {
    fn run(&mut self, job: &Proven, operator: &mut dyn Operator) -> Result<Ending, Fault>;
}

/// How a run ended, when nothing went wrong.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Ending {
    /// The job is done. The words say what happened, as in "ran to the end in 93 s".
    Done(String),
    /// The operator stopped it; `line` is the last that was sent.
    Stopped { line: u32 },
    /// The job was not started, or not taken further, because a move could not be proven.
    Refused(String),
    /// Nothing has moved: the arm is built to another base height than the job was proven for.
    OtherBaseHeight { measured: f64 },
}

/// The machine or the link to it has failed.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error, miette::Diagnostic)]
#[error("{}{message}", line.map(|line| format!("at line {line}: ")).unwrap_or_default())]
#[non_exhaustive]
pub struct Fault {
    pub message: String,
    /// The program's line that was under way.
    pub line: Option<u32>,
    #[help]
    pub hint: Option<String>,
}

impl Fault {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), line: None, hint: None }
    }

    #[must_use]
    pub fn at_line(self, line: u32) -> Self {
        Self { line: self.line.or(Some(line)), ..self }
    }

    #[must_use]
    pub fn with_hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }
}

impl From<InputError> for Fault {
    fn from(error: InputError) -> Self {
        Self { hint: error.hint().map(str::to_owned), ..Self::new(error.to_string()) }
    }
}

/// What the operator asks for during a run.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Command {
    Pause,
    Resume,
    Stop,
    /// Any other line, for a driver that has commands of its own.
    Other(String),
}

impl Command {
    /// `None` for a blank line.
    pub fn parse(line: &str) -> Option<Self> {
        match line.trim().to_lowercase().as_str() {
            "" => None,
            "pause" => Some(Self::Pause),
            "resume" => Some(Self::Resume),
            "stop" => Some(Self::Stop),
            _ => Some(Self::Other(line.trim().to_owned())),
        }
    }
}

/// The person at the machine. No method may block for longer than a moment.
pub trait Operator {
    /// The next command, if there is one. `now` is the link's clock.
    fn command(&mut self, now: f64) -> Option<Command>;

    /// The machine is known to have reached `line`, which is `job_time` seconds into the motion.
    fn progress(&mut self, _line: u32, _job_time: f64) {}

    /// The machine says that it is here: axis values as a motion has them, in radians and mm.
    fn reported(&mut self, _axes: &[f64]) {}

    /// Something that the operator should know, as a sentence.
    fn notice(&mut self, _message: &str) {}

    /// The driver has nothing to do until the next command. A terminal sleeps a little here, so
    /// that a paused emulator's virtual clock does not race.
    fn idle(&mut self) {}

    /// Whether no command can come any more. Only a simulation may go on by itself for that.
    fn has_left(&self) -> bool {
        false
    }
}

/// An operator who gives each command at a set time on the link's clock, and keeps the notices.
#[derive(Debug, Default)]
pub struct Script {
    commands: std::collections::VecDeque<(f64, Command)>,
    pub notices: Vec<String>,
}

impl Script {
    /// `commands` are in order of time.
    pub fn new(commands: impl IntoIterator<Item = (f64, Command)>) -> Self {
        Self { commands: commands.into_iter().collect(), notices: Vec::new() }
    }
}

impl Operator for Script {
    fn command(&mut self, now: f64) -> Option<Command> {
        self.commands.pop_front_if(|(time, _)| *time <= now).map(|(_, command)| command)
    }

    fn notice(&mut self, message: &str) {
        self.notices.push(message.to_owned());
    }
}
