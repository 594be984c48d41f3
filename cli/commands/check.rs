use std::path::PathBuf;

use clap::Args;
use proveout::summary;
use proveout::{Job, Report};

use super::Choice;
use crate::console::{busy, say};
use crate::status::{Result, Status};

/// Plan and verify the jobs of scenes, or verify machine programs
///
/// A program that was saved with a scene is verified in that scene.
#[derive(Args)]
pub struct Check {
    /// Scenes or machine programs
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
}

impl Check {
    pub fn run(self) -> Result {
        let mut reports = Vec::new();
        for target in &self.targets {
            let jobs = self.choice.load(target)?;
            let found = busy(format!("proving {target}"), || Job::check_all(&jobs))?;
            if !self.json {
                found.jobs.iter().for_each(|report| say(&summary(report)));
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
