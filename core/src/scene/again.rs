//! What is kept of a job's planning, and whether an edit has left it good.

use std::path::PathBuf;

use super::JobSettings;
use super::line_edit::LineEdit;
use crate::files::{Files, Reads};
use crate::jobs::Replan;
use crate::verify::Outcome;

/// A planner's earlier work, with all that it was done from but the fixtures, a given program and
/// edits of single lines.
#[derive(Clone)]
pub struct Kept {
    pub(super) replan: Option<Replan>,
    pub(super) premises: Premises,
    /// What came of them. The outcome beside it in a `Checked` may have been revised since.
    pub(super) outcome: Outcome,
}

#[derive(Clone)]
pub(super) struct Premises {
    /// `None` for settings that cannot be compared.
    settings: Option<String>,
    folder: String,
    slicer: Option<PathBuf>,
    program: Option<String>,
    edits: Vec<LineEdit>,
}

impl Premises {
    pub fn of(settings: &JobSettings, files: &Files) -> Self {
        let (fixtures, stands, saved, edits) = Default::default();
        let rest =
            JobSettings { fixtures, stands, saved, edits, program: None, ..settings.clone() };
        Self {
            settings: crate::formats::ron::write(&rest).ok(),
            folder: files.absolute("."),
            slicer: files.slicer.clone(),
            program: settings.program.clone(),
            edits: settings.edits.clone(),
        }
    }
}

impl Kept {
    /// Whether a job differs only in its fixtures, its given program and its edits. `reads` is what
    /// was read for the earlier one.
    pub(super) fn holds_for(
        &self,
        now: &Premises,
        settings: &JobSettings,
        files: &Files,
        reads: &Reads,
    ) -> bool {
        let mut task = settings.task.clone();
        let inputs = task.as_task_mut().inputs();
        let is_input = |name: &String| inputs.iter().any(|input| files.absolute(input) == *name);
        let program = now.program.as_ref().map(|name| files.absolute(name));
        let before = &self.premises;
        now.settings.is_some()
            && (&now.settings, &now.folder, &now.slicer)
                == (&before.settings, &before.folder, &before.slicer)
            && reads.are_unchanged(files, program.filter(|name| !is_input(name)).as_deref())
    }

    pub(super) fn has_the_program_and_edits_of(&self, now: &Premises) -> bool {
        self.premises.program == now.program && self.premises.edits == now.edits
    }
}
