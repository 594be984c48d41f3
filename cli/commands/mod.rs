//! One module a command.

pub mod calibrate;
pub mod check;
pub mod emulate;
pub mod fabric;
pub mod inspect;
pub mod machine;
pub mod mill;
pub mod new;
pub mod plan;
pub mod ports;
pub mod post;
pub mod print;
pub mod roads;
pub mod run;
pub mod sheets;
pub mod view;
pub mod watch;

use std::path::Path;

use clap::Args;
use proveout::settings::Task;
use proveout::{InputError, Job, Outcome};

use crate::progress_bar::busy;

/// A scene or a program, and the machine to take it to.
#[derive(Args)]
pub struct Target {
    /// A scene, a machine program, or a FANUC controller's backup
    target: String,
    #[command(flatten)]
    choice: Choice,
}

#[derive(Args, Default)]
pub struct Choice {
    /// mycobot280, r2000ic, fdm, cutter, laser, router, or a machine file; or a printer.cfg, a saved M503 or $$, a slicer's profile, or a FANUC's backup
    #[arg(long, value_name = "M")]
    machine: Option<String>,
    /// Take only this job of a scene
    #[arg(long, value_name = "NAME")]
    job: Option<String>,
    /// Vouch that a FANUC program or macro neither moves the robot nor sets registers; `all` for
    /// every one that is missing
    #[arg(long, value_name = "NAME")]
    stationary: Vec<String>,
}

impl Choice {
    fn load(&self, target: &str) -> Result<Vec<Job>, InputError> {
        let mut jobs = busy("Reading", || Job::load(target, self.machine.as_deref()))?;
        if let Some(name) = &self.job {
            let known = quoted_names(&jobs);
            jobs.retain(|job| job.name() == name);
            if jobs.is_empty() {
                return Err(InputError::new(format!("there is no job {name:?}"))
                    .in_file(target)
                    .with_hint(format!("it has {known}")));
            }
        }
        for job in &mut jobs {
            if let Task::Milling(task) = job.task_mut() {
                task.controller.stationary.extend_from_slice(&self.stationary);
            }
        }
        Ok(jobs)
    }
}

impl Target {
    fn load(&self) -> Result<Vec<Job>, InputError> {
        self.choice.load(&self.target)
    }

    fn load_one(&self) -> Result<Job, InputError> {
        let jobs = self.load()?;
        let hint = format!("choose one with --job: {}", quoted_names(&jobs));
        let [job] = jobs.try_into().map_err(|_| {
            InputError::new("there is more than one job").in_file(&self.target).with_hint(hint)
        })?;
        Ok(job)
    }
}

fn quoted_names(jobs: &[Job]) -> String {
    const NAMED: usize = 20;
    let more = (jobs.len() > NAMED).then(|| format!("and {} more", jobs.len() - NAMED));
    jobs.iter()
        .take(NAMED)
        .map(|job| format!("{:?}", job.name()))
        .chain(more)
        .collect::<Vec<_>>()
        .join(", ")
}

fn planned(job: &Job) -> Result<Outcome, InputError> {
    busy(&format!("Proving {:?}", job.name()), || job.plan())
}

/// A job is named for its input.
fn stem(file: &str) -> String {
    Path::new(file).file_stem().unwrap_or_default().display().to_string()
}
