//! The verdict on each job, as `check --json` prints it.

use std::collections::BTreeMap;

use serde::Serialize;

use super::Bases;
use crate::Finding;

/// Figures about a job, by name.
pub type Stats = BTreeMap<String, serde_json::Value>;

const FORMAT: u32 = 1;

/// Whether a job may run.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Verdict {
    /// No check found an error.
    Proven,
    /// At least one finding is an error.
    Refused,
}

/// What the verifier found about one job.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct JobReport {
    pub name: String,
    pub machine: String,
    /// Where the facts about the machine came from.
    pub basis: Bases,
    pub verdict: Verdict,
    /// The names of the program's files.
    pub programs: Vec<String>,
    pub duration_s: f64,
    /// The least clearance of any checked pair of bodies; zero when there was no pair to check.
    pub min_clearance_mm: f64,
    /// Errors first, each severity in order of time.
    pub findings: Vec<Finding>,
    /// What could not be modelled, and so is not covered by the verdict.
    pub unchecked: Vec<String>,
    pub stats: Stats,
}

/// What the verifier found about some jobs.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Report {
    pub format: u32,
    pub jobs: Vec<JobReport>,
}

impl Report {
    /// A report on these jobs.
    pub fn new(jobs: impl IntoIterator<Item = JobReport>) -> Self {
        Self { format: FORMAT, jobs: jobs.into_iter().collect() }
    }

    /// Whether every job is proven.
    pub fn is_proven(&self) -> bool {
        self.jobs.iter().all(|job| job.verdict == Verdict::Proven)
    }

    /// The text of `report.json`.
    pub fn to_json(&self) -> String {
        // Strings, numbers and maps with string keys cannot fail to serialise.
        serde_json::to_string_pretty(self).unwrap_or_default() + "\n"
    }
}

/// A figure to three decimals, which is a micrometre or a millisecond.
pub fn rounded(value: f64) -> f64 {
    (value * 1000.0).round() / 1000.0 + 0.0
}

impl JobReport {
    /// The first reason for a refusal.
    pub fn first_error(&self) -> Option<&Finding> {
        self.findings.iter().find(|finding| finding.severity == super::Severity::Error)
    }
}
