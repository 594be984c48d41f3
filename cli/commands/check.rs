use std::collections::BTreeSet;
use std::path::PathBuf;

use clap::Args;
use proveout::summary;
use proveout::{Job, Report};

use super::Choice;
use crate::console::say;
use crate::progress_bar::busy;
use crate::status::{Result, Status};

/// Plan and verify the jobs of scenes, or verify machine programs
///
/// A program that was saved with a scene is verified in that scene.
#[derive(Args)]
#[command(mut_arg("file", |file| file.long("file").required(false).hide(true)))]
pub struct Check {
    /// Scenes, machine programs, or FANUC controllers' backups
    #[arg(required = true, value_name = "TARGET")]
    targets: Vec<String>,
    #[command(flatten)]
    choice: Choice,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
    /// Also write the report as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    #[command(flatten, next_help_heading = "A router's program")]
    router: super::mill::Setup,
}

impl Check {
    pub fn run(self) -> Result {
        let mut reports = Vec::new();
        for target in &self.targets {
            let jobs = self.choice.load(target)?.into_iter().map(|job| self.router.applied_to(job));
            let jobs = jobs.collect::<Result<Vec<_>>>()?;
            let found = busy(&format!("Proving {target}"), || Job::check_all(&jobs))?;
            if !self.json {
                found.jobs.iter().for_each(|report| say(&summary(report)));
                say_missing_programs(&found);
            }
            reports.extend(found.jobs);
        }
        let report = Report::new(reports);
        if self.json {
            say(&report.to_json());
        }
        if let Some(path) = &self.junit {
            proveout::write_junit(&report, path)?;
        }
        Ok(Status::of(report.is_proven()))
    }
}

/// The jobs of a backup lack the same few programs over and over.
fn say_missing_programs(report: &Report) {
    let lists = report.jobs.iter().filter_map(|job| job.stats.get("missing_programs")?.as_array());
    let names: BTreeSet<String> = lists.flatten().map(ToString::to_string).collect();
    if report.jobs.len() > 1 && !names.is_empty() {
        let names = names.into_iter().collect::<Vec<_>>().join(", ");
        say(&format!(
            "Called, and not there: {names}. Vouch for those that do not move the robot with --stationary NAME, or --stationary all."
        ));
    }
}
