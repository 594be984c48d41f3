//! Where a running program is, and why it may end early.

use super::memory::Value;
use crate::{Finding, FindingKind};

/// Why a run ends before its last line.
pub struct Halt(pub Option<Box<Finding>>);

impl Halt {
    pub fn error(kind: FindingKind, message: impl Into<String>) -> Self {
        Self(Some(Box::new(Finding::error(kind, message))))
    }

    pub fn unknown(what: impl AsRef<str>) -> Self {
        let what = crate::formats::text::one_line(what.as_ref());
        let advice = "give it in the scene's controller settings";
        Self::error(
            FindingKind::UnresolvedLogic,
            format!("what happens here depends on {what}, which is not known; {advice}"),
        )
    }
}

/// One running program.
#[derive(Clone, Default, PartialEq)]
pub struct Call {
    pub file: usize,
    /// The line being carried out, and the one after it.
    pub step: usize,
    pub next: usize,
    /// The caller's `AR[n]`, to be put back.
    pub outer_arguments: Vec<(String, f64)>,
    /// What the open `SELECT` compares with; none once a case has matched.
    pub selected: Option<Value>,
}

/// What instructions set, apart from registers.
#[derive(Clone, Default, PartialEq)]
pub struct State {
    pub calls: Vec<Call>,
    pub user_frame: Option<u32>,
    pub tool_frame: Option<u32>,
    pub offset: Option<u32>,
    pub tool_offset: Option<u32>,
    /// The override, as a share of 100%.
    pub pace: f64,
    /// Which of the machine's tools is on the flange.
    pub mounted: u8,
}
