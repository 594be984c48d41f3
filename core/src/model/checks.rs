//! What the checks of a program have found so far.

use super::{Finding, Severity, Stats};

/// The controller, the material and the verifier each add to this, and it becomes the report.
#[derive(Default)]
pub struct Checks {
    pub findings: Vec<Finding>,
    /// What could not be modelled, as sentences.
    pub unchecked: Vec<String>,
    pub stats: Stats,
    /// The least clearance to the changing work, in mm. Rigid bodies are measured by the verifier.
    pub least_clearance: Option<f64>,
}

impl Checks {
    pub fn has_error(&self) -> bool {
        self.findings.iter().any(|finding| finding.severity == Severity::Error)
    }
}
