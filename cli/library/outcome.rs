//! A job that has been planned and verified.

use std::fmt;
use std::path::Path;

use proveout_core::geometry::Vec3;
use proveout_core::scene::{self, Checked, Saved};
use proveout_core::{Result, model};

use super::job::Job;
use super::settings::Place;
use crate::{JobReport, Verdict};

impl Job {
    /// Plans the program, unless the job names one, then reads it back and verifies it.
    ///
    /// A job that cannot be done is no error: its outcome is refused, and the findings say why.
    pub fn plan(&self) -> Result<Outcome> {
        Ok(Outcome { checked: self.inner.check()?, job: self.clone() })
    }
}

/// A job's programs, their motion, and the verdict on them. It cannot be changed.
#[derive(Clone)]
pub struct Outcome {
    pub(crate) job: Job,
    pub(crate) checked: Checked,
}

/// A program or a drawing.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct OutputFile<'a> {
    /// A bare file name, with no folder.
    pub name: &'a str,
    /// Its contents.
    pub bytes: &'a [u8],
}

/// The end of one move, in which all axes change at a steady rate. It is a row of `motion.csv`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Waypoint {
    /// Seconds from the start.
    pub time_s: f64,
    /// Which of the report's programs holds the line, counted from 0.
    pub program: usize,
    /// The program's line, counted from 1.
    pub line: u32,
    /// Whether the move draws, cuts or extrudes.
    pub working: bool,
    /// The tool's tip in the frame of the input file.
    pub tip: [f64; 3],
    /// The unit vector from the tip to the holder, in the same frame.
    pub tool_axis: [f64; 3],
    /// The machine's axes as its controller shows them, in degrees or mm.
    pub axes: Vec<f64>,
}

impl Outcome {
    /// The job that was planned.
    pub fn job(&self) -> &Job {
        &self.job
    }

    /// The verdict, the findings and the figures.
    pub fn report(&self) -> &JobReport {
        self.checked.outcome.report()
    }

    /// The bytes that the machine would receive, whatever the verdict.
    pub fn programs(&self) -> impl ExactSizeIterator<Item = OutputFile<'_>> {
        self.checked.outcome.program().files.iter().map(borrowed)
    }

    /// What the planner made for people and other software, such as SVG layouts and setup sheets.
    pub fn drawings(&self) -> impl ExactSizeIterator<Item = OutputFile<'_>> {
        self.checked.drawings.iter().map(borrowed)
    }

    /// The motion as it was read back from the programs. The first waypoint is where it starts.
    pub fn motion(&self) -> impl ExactSizeIterator<Item = Waypoint> {
        let (cell, motion) = (self.checked.outcome.cell(), self.checked.outcome.motion());
        motion.waypoints().iter().enumerate().map(|(index, waypoint)| {
            let tip = cell.tip_in_work(&motion.axes(index), waypoint.tool);
            Waypoint {
                time_s: waypoint.time,
                program: waypoint.file.into(),
                line: waypoint.line,
                working: waypoint.working,
                tip: tip.translation.to_array(),
                tool_axis: (tip.rotation * Vec3::Z).to_array(),
                axes: cell.machine.listed_axes(&motion.axes(index)),
            }
        })
    }

    /// Where the work must be put, whether the job or the planner chose that.
    pub fn work(&self) -> Option<Place> {
        self.checked.work
    }

    /// Writes the job's folder, as the job commands do.
    ///
    /// It fails, and changes nothing, if that would lose a file of the user's, or an edit of the
    /// folder's scene that [`Job::keep_edits_in`] has not taken on.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<Saved> {
        scene::save(folder.as_ref(), &self.job.inner, &self.checked)
    }

    /// The pass that a run asks for, unless a finding is an error.
    pub fn proven(&self) -> Option<Proven> {
        (self.report().verdict == Verdict::Proven).then(|| Proven(self.clone()))
    }
}

fn borrowed(file: &model::OutputFile) -> OutputFile<'_> {
    OutputFile { name: &file.name, bytes: &file.bytes }
}

impl fmt::Debug for Outcome {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.report().fmt(out)
    }
}

/// An outcome that passed every check. [`Outcome::proven`] is the one way to get it:
///
/// ```compile_fail,E0423
/// fn pass(outcome: proveout::Outcome) -> proveout::Proven {
///     proveout::Proven(outcome)
/// }
/// ```
#[derive(Debug, Clone)]
pub struct Proven(Outcome);

impl std::ops::Deref for Proven {
    type Target = Outcome;

    fn deref(&self) -> &Outcome {
        &self.0
    }
}
