//! One thing that is wrong with a job, or worth a look.

use serde::Serialize;

use super::{BodyId, FindingKind};
use crate::geometry::Vec3;

/// Whether a finding refuses its job.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Severity {
    /// The job is refused.
    Error,
    /// The job may run, but may not come out as wanted.
    Warning,
    /// Something that was assumed or left out.
    Note,
}

/// One thing that is wrong with a job, or worth a look.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// A lasting name for scripts, such as `collision` or `joint_limit`.
    pub kind: &'static str,
    #[serde(skip)]
    pub(crate) typed_kind: FindingKind,
    pub severity: Severity,
    /// The program's line, counted from 1; 0 when it concerns no line.
    pub line: u32,
    /// When it begins, in seconds from the start.
    pub time_s: f64,
    /// What, where, by how much, and what to try.
    pub message: String,
    /// The file that `line` is in, where a program has several.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub program: Option<String>,
    /// Where it is worst, in the frame of the input file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub position: Option<[f64; 3]>,
    /// When it is worst, if it belongs to a moment of the motion.
    #[serde(skip)]
    pub worst_time_s: Option<f64>,
    /// The moving body and what it comes too near.
    #[serde(skip)]
    pub bodies: Option<[String; 2]>,
    /// The same two, for a viewer to mark.
    #[doc(hidden)]
    #[serde(skip)]
    pub body_ids: Option<[BodyId; 2]>,
}

impl Finding {
    /// What it is about. The field `kind` is the same as text.
    pub fn kind(&self) -> FindingKind {
        self.typed_kind
    }
}

#[doc(hidden)]
impl Finding {
    pub fn new(severity: Severity, kind: FindingKind, message: impl Into<String>) -> Self {
        Self {
            kind: kind.into(),
            typed_kind: kind,
            severity,
            line: 0,
            time_s: 0.0,
            message: message.into(),
            program: None,
            position: None,
            worst_time_s: None,
            bodies: None,
            body_ids: None,
        }
    }

    pub fn error(kind: FindingKind, message: impl Into<String>) -> Self {
        Self::new(Severity::Error, kind, message)
    }

    pub fn warning(kind: FindingKind, message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, kind, message)
    }

    pub fn note(kind: FindingKind, message: impl Into<String>) -> Self {
        Self::new(Severity::Note, kind, message)
    }

    /// Ties it to a line and a moment.
    #[must_use]
    pub fn at(self, line: u32, time_s: f64) -> Self {
        Self { line, time_s, worst_time_s: Some(time_s), ..self }
    }

    /// Ties it to a place in the frame of the input file.
    #[must_use]
    pub fn near(self, position: Vec3) -> Self {
        Self { position: Some(position.to_array()), ..self }
    }
}
