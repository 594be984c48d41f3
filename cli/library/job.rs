//! A job before it is planned.

use std::fmt;
use std::path::Path;

use proveout_core::machines::own;
use proveout_core::scene::{self, JobSettings};
use proveout_core::{InputError, Result};

use super::builtin::files;
use super::settings::{Fixture, MarginSettings, Place, Task};
use crate::Report;

/// Plans and verifies every job of a scene, or verifies a machine program, as `proveout check` does.
///
/// A job that is refused is not an error: its verdict is in the report.
pub fn check(target: impl AsRef<Path>) -> std::result::Result<Report, InputError> {
    Job::check_all(&Job::load(target, None)?)
}

/// A piece of work for one machine: its settings, its files, and what stands around it.
///
/// Settings name their files. A name is looked up among those given to [`Job::with_file`], and then
/// on disk, from the scene's folder or else the current one.
#[derive(Clone)]
pub struct Job {
    pub(crate) inner: scene::Job,
}

impl Job {
    /// A job on its usual machine, with no fixtures, which the planner will place.
    pub fn new(name: impl Into<String>, task: impl Into<Task>) -> Self {
        Self { inner: scene::Job::new(JobSettings::new(name, None, task.into()), files()) }
    }

    /// The jobs of a scene file, or the one job of a machine program.
    ///
    /// `machine` takes the place of the one that each job names, as `--machine` does. It may be the
    /// URL of a Moonraker printer, whose configuration is then fetched.
    pub fn load(target: impl AsRef<Path>, machine: Option<&str>) -> Result<Vec<Self>> {
        let (files, machine) = super::machine::fetched(machine)?;
        let jobs = scene::load(&files, &target.as_ref().to_string_lossy(), machine.as_deref())?;
        Ok(jobs.into_iter().map(|inner| Self { inner }).collect())
    }

    /// Plans and verifies jobs side by side, and keeps only their reports.
    pub fn check_all(jobs: &[Self]) -> Result<Report> {
        scene::Job::check_all(&jobs.iter().map(|job| job.inner.clone()).collect::<Vec<_>>())
    }

    /// Takes it to a built-in machine, such as `laser`, to one of the user's own by its name, or to
    /// the one in a machine file.
    #[must_use]
    pub fn with_machine(mut self, machine: impl Into<String>) -> Self {
        self.inner.settings.machine = Some(own::resolve(&self.inner.files, &machine.into()));
        self
    }

    /// Gives the contents of a file that the job names, so that none is needed on disk.
    #[must_use]
    pub fn with_file(mut self, name: &str, bytes: impl Into<Vec<u8>>) -> Self {
        self.inner.files = self.inner.files.with_file(name, bytes.into());
        self
    }

    /// Names the program of the slicer to use, where that is not on the PATH. No scene keeps it.
    #[must_use]
    pub fn with_slicer(mut self, program: impl AsRef<Path>) -> Self {
        self.inner.files.slicer = Some(program.as_ref().to_owned());
        self
    }

    /// Names a program to prove as it is, in place of planning one.
    #[must_use]
    pub fn with_program(mut self, name: impl Into<String>) -> Self {
        self.inner.settings.program = Some(name.into());
        self
    }

    /// Puts the frame of the input file at this place in the machine's base.
    #[must_use]
    pub fn with_work(mut self, place: Place) -> Self {
        self.inner.settings.work = Some(place);
        self
    }

    /// Adds a clamp, or anything else to keep clear of.
    #[must_use]
    pub fn with_fixture(mut self, fixture: Fixture) -> Self {
        self.inner.settings.fixtures.push(fixture);
        self
    }

    /// Sets the least clearances. The job's usual ones stand in for those that are `None`.
    #[must_use]
    pub fn with_margins(mut self, margins: MarginSettings) -> Self {
        self.inner.settings.margins = margins;
        self
    }

    /// Readies it to be planned and then saved into `folder`. It takes on the clamps, calibration and
    /// other edits of the scene that is there, and gives the names of those settings.
    pub fn keep_edits_in(&mut self, folder: impl AsRef<Path>) -> Result<Vec<String>> {
        self.inner.keep_edits_in(folder.as_ref())
    }

    /// Its name in reports and file names.
    pub fn name(&self) -> &str {
        &self.inner.settings.name
    }

    /// Where the work has been put; `None` leaves that to the planner.
    pub fn work(&self) -> Option<Place> {
        self.inner.settings.work
    }

    /// What it does, and the settings for that.
    pub fn task(&self) -> &Task {
        &self.inner.settings.task
    }

    /// The same, to be changed.
    pub fn task_mut(&mut self) -> &mut Task {
        &mut self.inner.settings.task
    }
}

impl fmt::Debug for Job {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.inner.settings.fmt(out)
    }
}
