//! What a protocol must provide, and what the run provides to it.

use std::sync::Arc;

use proveout_core::controllers::gcode::table::Reading;
use proveout_core::formats::gcode::Number;
use proveout_core::formats::text::quoted;
use proveout_core::geometry::{Aabb, Vec3, bounds_of};
use proveout_core::jobs::refit::differences;
use proveout_core::machines::printer::Printer;
use proveout_core::machines::table::Table;
use proveout_core::model::{Basis, Fact};
use proveout_core::verify::Proven;
use proveout_core::{FindingKind, InputError};
use serde::{Deserialize, Serialize};

use crate::Fault;
use crate::transport::{self, Device, Link};

/// Why a run does not go on.
#[derive(Debug)]
pub enum Interruption {
    Stop,
    Refused(String),
    Fault(Fault),
}

impl<E: Into<Fault>> From<E> for Interruption {
    fn from(fault: E) -> Self {
        Self::Fault(fault.into())
    }
}

pub type Flow<T = ()> = Result<T, Interruption>;

pub(super) fn reading_of(job: &Proven) -> Result<&Reading, Fault> {
    job.commands().table().ok_or_else(|| Fault::new("this job is not for a table"))
}

/// A protocol that runs over a byte stream, set up for one machine.
pub trait Protocol {
    fn baud(&self) -> u32;

    /// Opens the port as this kind of machine needs it.
    fn open(&self, port: &str, baud: Option<u32>) -> Result<Box<dyn Link>, Fault> {
        transport::open(port, baud.unwrap_or(self.baud()))
    }

    /// The machine, emulated. If `is_attended`, someone there presses its start button when needed.
    fn emulator(&self, is_attended: bool) -> Box<dyn Device>;

    /// The host's side. It sends nothing yet.
    fn driver<'a>(
        &self,
        job: &Proven,
        link: &'a mut dyn Link,
        hosting: &Hosting,
    ) -> Result<Box<dyn Driver + 'a>, Fault>;
}

/// The host's side of one run, whose methods the run calls in the order given here.
///
/// An implementer promises to send only what a [`Proven`] holds or what it has had proven itself,
/// and to call [`Supervisor::heed`] wherever it waits for more than a moment.
pub trait Driver {
    /// The link's clock.
    fn now(&self) -> f64;

    /// Greets the machine and reads what it will tell of itself. Nothing moves or heats.
    fn identify(&mut self, run: &mut dyn Supervisor) -> Flow<Identity>;

    /// Refuses `job`, which has been proven against those answers, if it cannot go this way.
    fn approve(&mut self, _job: &Proven) -> Flow {
        Ok(())
    }

    /// Readies the machine for `job`, which has been proven against its answers and confirmed.
    fn start(&mut self, job: &Proven, run: &mut dyn Supervisor) -> Flow;

    /// Sends what is due, and listens for a moment.
    fn advance(&mut self, run: &mut dyn Supervisor) -> Flow<Phase>;

    /// Asks for a pause, which later calls of [`Self::advance`] carry out.
    fn pause(&mut self, run: &mut dyn Supervisor) -> Flow;

    fn resume(&mut self, run: &mut dyn Supervisor) -> Flow;

    /// Any other line that the operator has typed.
    fn request(&mut self, line: &str, run: &mut dyn Supervisor) -> Flow {
        run.tell(&format!("{} is not pause, resume or stop.", quoted(line)));
        Ok(())
    }

    /// Stops the motion and switches the tool off, waiting for no proof. It fails unless the
    /// machine has confirmed that. `after_fault`, the conversation may be out of step.
    fn halt(&mut self, after_fault: bool, run: &mut dyn Supervisor) -> Flow;

    /// The program's line that is under way, or 0 before the first.
    fn line(&self) -> u32;

    /// The nozzle and the bed as last reported, in °C.
    fn temperatures(&self) -> [Option<f64>; 2] {
        [None; 2]
    }

    /// Where the machine was last seen, for the message of a fault.
    fn whereabouts(&self) -> Option<String> {
        None
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum Phase {
    /// Waiting for a heater.
    Heating,
    Running,
    /// On the way into a pause, or busy in one.
    Pausing,
    /// In a pause, with nothing to do until the operator speaks.
    Paused,
    /// The tool is off. The words say what happened, as in "ran to the end in 93 s".
    Done(String),
}

/// What a machine has said of itself.
#[derive(Default)]
pub struct Identity {
    /// How that differs from the machine that the job was proven for, as sentences.
    pub differences: Vec<String>,
    /// What the job must be proven against again, if anything.
    pub answer: Option<Answer>,
}

impl Identity {
    /// For a print that is to go to `found`, which may or may not have told its travel.
    pub fn of_printer(job: &Proven, found: Printer, has_told_travel: bool) -> Flow<Self> {
        let (report, proven) = (job.report(), &job.printing()?.0.printer);
        let is_guess = report.findings.iter().any(|it| it.kind() == FindingKind::GenericPrinter)
            && report.basis.get(&Fact::Travel).is_none_or(|basis| *basis == Basis::Assumed);
        let mut differences = differences(proven, &found);
        let is_other = !differences.is_empty()
            || found.klipper != proven.klipper
            || (&found.start, found.bed) != (&proven.start, proven.bed);
        if is_guess && !has_told_travel {
            differences.push(format!(
                "The job was proven on a guessed printer, and this one does not tell its travel. \
                 Check that it reaches {}, or name its profile or its configuration with --machine.",
                reach_of(job)
            ));
        }
        Ok(Self { differences, answer: is_other.then(|| Answer::Printer(Arc::new(found))) })
    }
}

/// How far a print's moves go, in words.
fn reach_of(job: &Proven) -> String {
    let motion = job.motion();
    // A printer's axes are Z, Y and X.
    let tip = |at| Vec3::from_array(std::array::from_fn(|axis| motion.axes(at)[2 - axis]));
    let Aabb { mins, maxs } = bounds_of((0..motion.waypoints().len()).map(tip));
    let [left, right, front, back, top] =
        [mins.x, maxs.x, mins.y, maxs.y, maxs.z].map(|at| Number(at, 1));
    format!("X{left} to {right}, Y{front} to {back}, and up to Z{top}")
}

/// An error and its hint, on one line.
pub fn sentence(error: &InputError) -> String {
    error.hint().map_or_else(|| error.to_string(), |hint| format!("{error}; {hint}"))
}

pub enum Answer {
    /// An arm is built to this base height, in mm.
    BaseHeight(f64),
    Table(Box<Table>),
    Printer(Arc<Printer>),
}

/// The run, as a driver sees it.
pub trait Supervisor {
    /// Fails if the operator has asked for a stop. Other commands are kept for later.
    fn heed(&mut self, now: f64) -> Flow;

    fn tell(&mut self, message: &str);

    /// The machine says that it is here.
    fn reported(&mut self, axes: &[f64]);

    /// The machine is known to have reached `line`, which is `job_time` seconds into the motion.
    fn progress(&mut self, line: u32, job_time: f64);

    /// A printer has been sent up to `mark`, on `line`.
    fn printed(&mut self, line: u32, mark: Mark);

    /// The slow part of [`Self::revised`], which another thread can do while the machine works.
    fn preparation(&self) -> Box<dyn FnOnce(&Proven) + Send>;

    /// The job has been changed, and proven as changed.
    fn revised(&mut self, job: &Proven);

    /// So little was done that there is nothing to resume.
    fn discard_journal(&mut self);
}

/// How far a print has been sent. It goes on from the very place, which a line cannot tell.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Mark {
    /// The start of the line that comes next, in bytes, and the share of its move that is made.
    pub offset: usize,
    pub done: f64,
    /// Where the nozzle is, on the print or at the park.
    pub position: [f64; 3],
    pub retracted: f64,
    /// By how much the nozzle's height is not known, in mm.
    pub doubt: f64,
    /// Whether a print server has the file. It prints on by itself, and tells no place.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub on_server: bool,
}

/// FNV-1a. It is stored, and names the files on a server, so it must never change.
pub(crate) fn digest<'a>(bytes: impl IntoIterator<Item = &'a u8>) -> u64 {
    bytes.into_iter().fold(0xcbf2_9ce4_8422_2325, |hash, &byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}

/// What a driver is told beyond the job itself.
#[derive(Debug, Clone, Default)]
pub struct Hosting {
    /// No machine is there, so commands may be given ahead of their pause.
    pub is_rehearsal: bool,
    /// Sends each move as the file has it, as other hosts do.
    pub whole_moves: bool,
    /// Where an interrupted print goes on.
    pub recover: Option<Mark>,
}
