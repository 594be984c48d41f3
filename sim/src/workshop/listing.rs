//! One file of a program as the job's edits now have it, even before those are proven.

use std::borrow::Cow;
use std::sync::Arc;

use proveout_core::scene::line_edit::LineEdit;

use super::Shown;

/// Lines are counted from 0.
#[derive(Clone)]
pub struct Listing {
    shown: Arc<Shown>,
    file: usize,
    /// The file's edits, and how many of them come first in the shown program too.
    edits: Vec<LineEdit>,
    shared: usize,
    /// The other edits of the shown program, which have been undone or changed since.
    undone: Vec<LineEdit>,
}

impl Listing {
    /// `file` must be one of the shown program's.
    pub fn new(shown: &Arc<Shown>, file: usize, edits: &[LineEdit]) -> Self {
        let name = &shown.outcome().program().files[file].name;
        let own = |edits: &[LineEdit]| -> Vec<LineEdit> {
            edits.iter().filter(|edit| edit.file == *name && edit.line > 0).cloned().collect()
        };
        let (edits, mut proven) = (own(edits), own(&shown.settings.edits));
        let shared = edits.iter().zip(&proven).take_while(|(now, then)| now == then).count();
        Self { shown: shown.clone(), file, edits, shared, undone: proven.split_off(shared) }
    }

    pub fn count(&self) -> usize {
        let added = |edits: &[LineEdit]| -> isize {
            edits.iter().map(|edit| edit.now.len() as isize - 1).sum()
        };
        let change = added(&self.edits[self.shared..]) - added(&self.undone);
        self.shown.line_count(self.file).saturating_add_signed(change)
    }

    pub fn text(&self, line: usize) -> Cow<'_, str> {
        let mut line = match trace_back(&self.edits[self.shared..], line, false) {
            Ok(earlier) => earlier,
            Err(text) => return text.into(),
        };
        for edit in &self.undone {
            match (line + 1).cmp(&edit.line) {
                std::cmp::Ordering::Less => {}
                std::cmp::Ordering::Equal => return edit.was.as_str().into(),
                std::cmp::Ordering::Greater => line = line + edit.now.len() - 1,
            }
        }
        self.shown.line(self.file, line)
    }

    pub fn is_edited(&self, line: usize) -> bool {
        trace_back(&self.edits, line, true).is_err()
    }

    /// The lines that hold `words`, in either case.
    pub fn find(&self, words: &str) -> Vec<usize> {
        let (words, mut folded) = (words.to_ascii_lowercase(), String::new());
        let holds = |line: &usize| {
            self.text(*line).as_ref().clone_into(&mut folded);
            folded.make_ascii_lowercase();
            folded.contains(&words)
        };
        (0..self.count()).filter(holds).collect()
    }

    /// Puts `now` in place of `line`. Typing in one line makes one edit, however many keys it takes.
    pub fn replace(&self, edits: &mut Vec<LineEdit>, line: usize, now: Vec<String>) {
        let file = self.shown.outcome().program().files[self.file].name.clone();
        let last = edits.last_mut().filter(|last| last.file == file);
        match last.and_then(|last| Some((index_in(last, line)?, last))) {
            Some((index, last)) => drop(last.now.splice(index..=index, now)),
            None => edits.push(LineEdit { file, line: line + 1, was: self.text(line).into(), now }),
        }
        edits.pop_if(|last| matches!(&last.now[..], [only] if *only == last.was));
    }
}

/// Which of the lines that `edit` puts in is `line`.
fn index_in(edit: &LineEdit, line: usize) -> Option<usize> {
    (line + 1).checked_sub(edit.line).filter(|index| *index < edit.now.len())
}

/// Where `line` was before `edits`, or else the text that one of them has put there. With
/// `sees_through`, a line that an edit only keeps counts as untouched.
fn trace_back(edits: &[LineEdit], mut line: usize, sees_through: bool) -> Result<usize, &str> {
    for edit in edits.iter().rev() {
        line = match index_in(edit, line).map(|index| &edit.now[index]) {
            Some(text) if sees_through && *text == edit.was => edit.line - 1,
            Some(text) => return Err(text),
            None if line + 1 < edit.line => line,
            None => line + 1 - edit.now.len(),
        };
    }
    Ok(line)
}
