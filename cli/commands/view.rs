use std::path::PathBuf;

use clap::Args;
use proveout_core::InputError;
use proveout_core::scene::{Checked, Job};

use super::{Choice, Target, checked};
use crate::console::{say, tell};
use crate::status::{Result, Status};
use crate::summary::summary;

const WORKSHOP: &str = "builtin:scenes/workshop.ron";

/// Play a scene or a machine program in a window
#[derive(Args)]
pub struct View {
    #[command(flatten)]
    target: Target,
    /// Save a picture of the window, and close it
    #[arg(long, value_name = "F.png")]
    screenshot: Option<PathBuf>,
    /// Start paused at this time
    #[arg(long, value_name = "SECONDS", value_parser = proveout_core::formats::text::number)]
    at: Option<f64>,
}

impl View {
    pub fn run(self) -> Result {
        let (jobs, status) = check_all(&self.target.jobs()?)?;
        open_window(jobs, self.screenshot, self.at)?;
        Ok(status)
    }
}

/// What `proveout` does with no command.
pub fn workshop() -> Result {
    let (jobs, status) = check_all(&Choice::default().jobs_of(WORKSHOP)?)?;
    if let Err(why) = open_window(jobs, None, None) {
        tell(&format!("The workshop was checked but not shown: {why}."));
    }
    Ok(status)
}

fn check_all(jobs: &[Job]) -> Result<(Vec<Checked>, Status)> {
    let jobs = jobs.iter().map(checked).collect::<std::result::Result<Vec<_>, _>>()?;
    jobs.iter().for_each(|job| say(&summary(job.outcome.report())));
    let status = Status::of(jobs.iter().all(|job| job.outcome.proven().is_some()));
    Ok((jobs, status))
}

#[cfg(feature = "viewer")]
fn open_window(
    jobs: Vec<Checked>,
    screenshot: Option<PathBuf>,
    at: Option<f64>,
) -> std::result::Result<(), InputError> {
    proveout_sim::view(jobs, proveout_sim::Options { screenshot, at })
}

#[cfg(not(feature = "viewer"))]
fn open_window(
    _: Vec<Checked>,
    _: Option<PathBuf>,
    _: Option<f64>,
) -> std::result::Result<(), InputError> {
    Err(InputError::new("this build has no viewer")
        .with_hint("build it without --no-default-features"))
}
