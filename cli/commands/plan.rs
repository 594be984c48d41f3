use std::path::{Path, PathBuf};

use clap::Args;
use proveout::settings::{Place, Task};
use proveout::{Job, Outcome, Saved, summary};

use super::{Target, planned};
use crate::console::say;
use crate::progress_bar::busy;
use crate::status::{Result, Status};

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
        write(self.target.load_one()?, &self.output)
    }
}

/// What every job command does once it has its task.
pub fn write_task(
    name: &str,
    machine: Option<String>,
    task: impl Into<Task>,
    folder: &Path,
) -> Result {
    write(machine.into_iter().fold(Job::new(name, task), Job::with_machine), folder)
}

/// Places, plans, verifies and saves a job.
pub fn write(job: Job, folder: &Path) -> Result {
    save(&planned_for(job, folder)?, folder)
}

pub fn planned_for(mut job: Job, folder: &Path) -> Result<Outcome> {
    let kept = job.keep_edits_in(folder)?;
    if !kept.is_empty() {
        say(&format!("Kept from {}: {}.", folder.join(proveout::SCENE).display(), kept.join(", ")));
    }
    Ok(planned(&job)?)
}

/// Plans jobs that will each have a folder of their name in `folder`.
pub fn planned_in(jobs: Vec<Job>, folder: &Path) -> Result<Vec<Outcome>> {
    let planned = |job: Job| {
        let own = folder.join(job.name());
        planned_for(job, &own)
    };
    jobs.into_iter().map(planned).collect()
}

pub fn save(outcome: &Outcome, folder: &Path) -> Result {
    let Saved { files: written, backups, .. } = busy("Saving", || outcome.save(folder))?;
    say_verdict(outcome);
    for backup in backups {
        say(&format!("An earlier file had been edited, and is kept as {}.", backup.display()));
    }
    let first = written.first().map_or("the report".to_owned(), |path| path.display().to_string());
    let more =
        if written.len() > 1 { format!(" and {} more", written.len() - 1) } else { String::new() };
    let scene = folder.join(proveout::SCENE);
    say(&format!("Wrote {first}{more}. To watch it: proveout view {}", scene.display()));
    Ok(Status::of(outcome.proven().is_some()))
}

/// For jobs that have each been saved into a folder of their name in `folder`.
pub fn say_verdicts(outcomes: &[Outcome], folder: &Path) -> Status {
    for outcome in outcomes {
        say_verdict(outcome);
        let scene = folder.join(outcome.job().name()).join(proveout::SCENE);
        say(&format!("Its scene is {}.", scene.display()));
    }
    Status::of(outcomes.iter().all(|outcome| outcome.proven().is_some()))
}

/// The verdict, and where to put the work if the planner chose that.
fn say_verdict(outcome: &Outcome) {
    say(&summary(outcome.report()));
    let chosen = outcome.work().filter(|_| outcome.job().work().is_none());
    if let Some(corners) = proveout::roads::placing(outcome) {
        say(&corners);
    } else if let Some(place) = chosen.filter(|place| *place != Place::default()) {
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
