//! Changes to single lines of a program. The scene holds them, so the user's file stays as it is.

use std::borrow::Cow;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::task::TaskSettings;
use crate::files::Reads;
use crate::formats::text::quoted;
use crate::jobs::{Planned, Setup};
use crate::materials::Material;
use crate::materials::stock::Milled;
use crate::model::OutputFile;
use crate::{InputError, Result};

const MAX_EDITS: usize = 2000;

/// Puts some lines in place of one. It is about the program as the edits before it have left it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LineEdit {
    /// One of the program's files, by its bare name.
    pub file: String,
    /// Counted from 1.
    pub line: usize,
    /// What the line must say, so that the edit never falls on another.
    pub was: String,
    /// None deletes the line. To add one, the line itself is among them.
    pub now: Vec<String>,
}

/// The lines of a program's file, each with its line end.
pub fn lines_of(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut rest = bytes;
    std::iter::from_fn(move || {
        let end = rest.iter().position(|byte| b"\r\n".contains(byte));
        let ends = [&b"\r\r\n"[..], b"\r\n", b"\r", b"\n"];
        let end = end.map_or(rest.len(), |at| {
            at + ends.iter().find(|end| rest[at..].starts_with(end)).map_or(1, |end| end.len())
        });
        rest.split_off(..end).filter(|line| !line.is_empty())
    })
}

/// A line as an edit quotes it.
pub fn text_of(line: &[u8]) -> Cow<'_, str> {
    String::from_utf8_lossy(line.trim_ascii_end())
}

/// Every byte that is not edited stays as it is, and new lines end as the file's first does.
fn apply(edits: &[&LineEdit], file: &OutputFile) -> Result<Vec<u8>> {
    if file.bytes.iter().take(512).any(|&byte| byte == 0) {
        return Err(InputError::new("a program in UTF-16 cannot be edited here")
            .with_hint("save it as UTF-8"));
    }
    let mut lines: Vec<Cow<'_, [u8]>> = lines_of(&file.bytes).map(Cow::Borrowed).collect();
    let ending = match lines.first().map_or(&[][..], |first| first) {
        [.., b'\r', b'\n'] => "\r\n",
        [.., b'\r'] => "\r",
        _ => "\n",
    };
    for LineEdit { line, was, now, .. } in edits {
        let index = line.wrapping_sub(1);
        let Some(old) = lines.get(index).filter(|old| text_of(old) == was.trim_ascii_end()) else {
            let message =
                format!("the edit of {} no longer fits, as the program has changed", quoted(was));
            let hint = "undo that change, or drop the edits of the program";
            return Err(InputError::new(message).at_line(*line).with_hint(hint));
        };
        if now.iter().any(|text| text.contains(['\r', '\n'])) {
            return Err(InputError::new("an edited line holds a line break").at_line(*line));
        }
        // The line itself may be in a code page, which its text does not keep.
        let bytes = |text: &String| {
            let kept = if text == was { old.trim_ascii_end() } else { text.as_bytes() };
            Cow::Owned([kept, ending.as_bytes()].concat())
        };
        let new: Vec<_> = now.iter().map(bytes).collect();
        lines.splice(index..=index, new);
    }
    Ok(lines.concat())
}

/// What `task` has planned, with `edits` made to its program. Its way to plan again stays that to
/// the program before the edits.
pub(super) fn edited(
    mut planned: Planned,
    task: &TaskSettings,
    setup: &Setup,
    edits: &[LineEdit],
) -> Result<Planned> {
    let files = &mut planned.plan.program.files;
    if edits.is_empty() {
        return Ok(planned);
    } else if edits.len() > MAX_EDITS {
        return Err(InputError::new(format!("more than {MAX_EDITS} lines are edited")));
    } else if let Some(lost) = edits.iter().find(|it| files.iter().all(|file| file.name != it.file))
    {
        return Err(InputError::new(format!("the program no longer has {}", quoted(&lost.file)))
            .with_hint("undo that change, or drop the edits of the program"));
    }
    for file in files.iter_mut() {
        let own: Vec<&LineEdit> = edits.iter().filter(|edit| edit.file == file.name).collect();
        if !own.is_empty() {
            file.bytes = apply(&own, file).map_err(|error| error.in_file(&file.name))?.into();
        }
    }
    // These planners learn the machine, the tools and the stock from the program itself.
    if let (TaskSettings::Print(_) | TaskSettings::Routing(_), [file]) = (task, &mut files[..]) {
        let name = format!("edited/{}", file.name);
        // No file holds it, so noting it as read would lose the kept plan at the next edit.
        let files = setup.files.watched_by(&Reads::default()).with_file(&name, file.bytes.to_vec());
        let setup = Setup { files, program: Some(name), is_kept: false, ..setup.clone() };
        return Ok(Planned {
            work: planned.work,
            again: planned.again,
            ..task.as_task().plan(&setup)?
        });
    }
    if let Material::Stock(milled) = &mut planned.plan.material {
        *milled = Arc::new(Milled { is_given: true, ..Milled::clone(milled) });
    }
    Ok(planned)
}
