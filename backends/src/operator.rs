//! The person at the machine, as a run sees them.

use std::collections::VecDeque;

use proveout_core::verify::Proven;

/// What the operator asks for during a run.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Command {
    /// Wait, with the tool made safe.
    Pause,
    /// End a pause.
    Resume,
    /// Switch the tool off, and end the run.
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

/// What the operator is asked before a real machine is put to work.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Question {
    /// As in "Send it to the laser on /dev/ttyUSB0?"
    pub text: String,
    /// How the machine's answers differ from its file. The job has been proven against the answers.
    pub differences: Vec<String>,
}

/// What a machine is doing.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Activity {
    /// It waits for a heater.
    Heating,
    /// It works on the job.
    Running,
    /// It is on its way into a pause, or busy in one.
    Pausing,
    /// It has confirmed a pause, and waits for the operator.
    Paused,
}

/// The state of a machine, as it has reported it.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Condition {
    /// What it is doing.
    pub activity: Activity,
    /// A printer's nozzle, in °C.
    pub nozzle: Option<f64>,
    /// A printer's bed, in °C.
    pub bed: Option<f64>,
}

/// The person at the machine. Only [`Self::confirm`] may block for longer than a moment.
pub trait Operator {
    /// The next command, if there is one. `now` is the link's clock.
    fn command(&mut self, now: f64) -> Option<Command>;

    /// Whether the job may start. Nothing has moved yet.
    fn confirm(&mut self, _question: &Question) -> bool {
        false
    }

    /// The machine is known to have reached `line`, which is `job_time` seconds into the motion.
    fn progress(&mut self, _line: u32, _job_time: f64) {}

    /// The machine says that it is here: axis values as a motion has them, in radians and mm.
    fn reported(&mut self, _axes: &[f64]) {}

    /// The machine's state has changed.
    fn condition(&mut self, _condition: &Condition) {}

    /// What is run is now this: the rest of a resumed job, or the job as changed or proven again.
    #[doc(hidden)]
    fn revised(&mut self, _job: &Proven) {}

    /// Something that the operator should know, as a sentence.
    fn notice(&mut self, _message: &str) {}

    /// A simulation is paused. A terminal sleeps a little here, so that its clock does not race.
    fn idle(&mut self) {}

    /// Whether no command can come any more. Only a simulation may go on by itself for that.
    fn has_left(&self) -> bool {
        false
    }
}

/// An operator who gives each command at a set time on the link's clock, and keeps the notices.
#[derive(Debug, Default)]
pub struct Script {
    commands: VecDeque<(f64, Command)>,
    /// What it has been told.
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
