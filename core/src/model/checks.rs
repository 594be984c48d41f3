//! What the checks of a program have found so far.

use super::{Finding, FindingKind, Motion, Severity, Stats};

/// The controller, the material and the verifier each add to this, and it becomes the report.
#[derive(Clone, Default)]
pub struct Checks {
    pub findings: Vec<Finding>,
    /// What could not be modelled, as sentences.
    pub unchecked: Vec<String>,
    pub stats: Stats,
    /// The least clearance to the changing work, in mm. Rigid bodies are measured by the verifier.
    pub least_clearance: Option<f64>,
    /// What else the machine may do with the same program, as when an input decides its way. Each
    /// is held to the limits and the margins too.
    pub other_motions: Vec<Motion>,
}

impl Checks {
    /// Adds what was found in one of [`Self::other_motions`], but for what is known already. Its
    /// times are not those of the motion that is shown.
    pub fn add_new(&mut self, found: Vec<Finding>) {
        for finding in found {
            let is_same = |known: &Finding| {
                let [ours, theirs] =
                    [known, &finding].map(|one| one.bodies.as_ref().map(|[_, other]| other));
                // A zone is named once, wherever it is touched.
                let is_one_zone = finding.kind() == FindingKind::SafetyZone && ours.is_some();
                (known.kind, known.severity, ours) == (finding.kind, finding.severity, theirs)
                    && (is_one_zone
                        || (known.line, &known.program, &known.bodies)
                            == (finding.line, &finding.program, &finding.bodies))
            };
            if !self.findings.iter().any(is_same) {
                self.findings.push(Finding { worst_time_s: None, ..finding });
            }
        }
    }

    pub fn has_error(&self) -> bool {
        self.findings.iter().any(|finding| finding.severity == Severity::Error)
    }
}
