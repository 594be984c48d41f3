use std::path::{Path, PathBuf};

use clap::Args;
use proveout::settings::Place;
use proveout_core::scene::{self, Checked, Job, JobSettings, TaskSettings};

use super::{Target, checked, planned};
use crate::console::say;
use crate::status::{Result, Status};
use crate::summary::summary;

/// Plan a scene's job, verify it, and write its program and reports
#[derive(Args)]
pub struct Plan {
    #[command(flatten)]
    target: Target,
    /// The folder to write into
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
}

impl Plan {
    pub fn run(self) -> Result {
        write(&self.target.load_one()?, &self.output)
    }
}

/// What every job command does once it has its job: place, plan, verify and write.
pub fn write(job: &proveout::Job, folder: &Path) -> Result {
    write_outcome(&planned(&job.clone().for_folder(folder)?)?, folder)
}

pub fn write_outcome(outcome: &proveout::Outcome, folder: &Path) -> Result {
    let written = outcome.save(folder)?;
    say(&summary(outcome.report()));
    say_place(outcome.job().work(), outcome.work());
    say_written(&written, folder);
    Ok(Status::of(outcome.proven().is_some()))
}

/// What every job command does once it has its task: place, plan, verify and write.
pub fn write_task(
    name: &str,
    machine: Option<String>,
    task: impl Into<TaskSettings>,
    folder: &Path,
) -> Result {
    write_job(&Job::new(JobSettings::new(name, machine, task.into()), proveout::files()), folder)
}

pub fn write_job(job: &Job, folder: &Path) -> Result {
    write_checked(job, &checked(job)?, folder)
}

/// The verdict, and where to put the work if the planner chose that.
pub fn say_verdict(job: &Job, checked: &Checked) {
    say(&summary(checked.outcome.report()));
    say_place(job.settings.work, checked.work);
}

fn say_place(given: Option<Place>, chosen: Option<Place>) {
    if let Some(place) = chosen.filter(|place| given.is_none() && *place != Place::default()) {
        let ([x, y, z], [about_x, about_y, about_z]) = (place.at, place.turn);
        let turned = match place.turn {
            [0.0, 0.0, 0.0] => String::new(),
            [0.0, 0.0, _] => format!(", turned {about_z}° about Z"),
            _ => format!(", turned {about_x}°, {about_y}° and {about_z}° about X, Y and Z"),
        };
        say(&format!(
            "Put the work's origin at ({x}, {y}, {z}) mm from the machine's base{turned}."
        ));
    }
}

pub fn write_checked(job: &Job, checked: &Checked, folder: &Path) -> Result {
    let written = scene::save(folder, job, checked)?;
    say_verdict(job, checked);
    say_written(&written, folder);
    Ok(Status::of(checked.outcome.proven().is_some()))
}

fn say_written(written: &[PathBuf], folder: &Path) {
    let first = written
        .first()
        .map(|path| path.display().to_string())
        .unwrap_or_else(|| "the report".to_owned());
    let more =
        if written.len() > 1 { format!(" and {} more", written.len() - 1) } else { String::new() };
    say(&format!(
        "Wrote {first}{more}. To watch it: proveout view {}",
        folder.join("scene.ron").display()
    ));
}
