//! Follows a real FANUC as it runs a proven job. It only reads: the robot is never started.

use proveout_backends::protocols::fanuc::watch;

use super::outcome::Proven;
use super::run::Fault;
use crate::InputError;

/// Reads a controller's web pages, and holds what they say against a proven job.
pub struct Watcher {
    inner: watch::Watcher,
    job: Proven,
}

/// Where the robot is at one moment.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Sighting {
    /// As the controller shows them, in degrees or mm.
    pub axes: Vec<f64>,
    /// The teach pendant program that is running or paused, if there is one.
    pub program: Option<String>,
    /// Its line, as the pendant numbers it.
    pub line: Option<usize>,
    /// Whether that program is paused.
    pub is_paused: bool,
    /// How far any part of the arm or the tool is from the nearest proven posture, in mm.
    pub distance_mm: f64,
}

impl Watcher {
    /// `address` is `HOST` or `HOST:PORT`. Nothing is asked of it yet.
    pub fn new(job: &Proven, address: &str) -> Result<Self, InputError> {
        let proven =
            job.checked.outcome.proven().ok_or_else(|| InputError::new("the job is not proven"))?;
        Ok(Self { inner: watch::Watcher::new(&proven, address)?, job: job.clone() })
    }

    /// Asks the controller once.
    pub fn look(&self) -> Result<Sighting, Fault> {
        let watch::Sighting { axes, task, distance } = self.inner.look()?;
        Ok(Sighting {
            axes: self.job.checked.outcome.cell().machine.listed_axes(&axes),
            line: task.as_ref().map(|task| task.line),
            is_paused: task.as_ref().is_some_and(|task| task.is_paused),
            program: task.map(|task| task.program),
            distance_mm: distance,
        })
    }
}
