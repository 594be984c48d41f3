//! Help with photographing paper patterns.

use std::path::{Path, PathBuf};

use proveout_core::formats::photo;
use proveout_core::jobs::fabric::read_source;
use proveout_core::model::OutputFile;
use proveout_core::scene::{add_files, write_whole};
use proveout_core::{InputError, Result};

use super::builtin::files;
use super::settings::Fabric;

const FAILED_TRACE: &str = "trace-failed.png";

/// Writes the sheet of markers that gives a photo its scale, as SVG. Gives a marker's side in mm.
pub fn save_marker_sheet(file: impl AsRef<Path>) -> Result<f64> {
    let (file, sheet) = (file.as_ref(), photo::marker_sheet());
    let refusal =
        |why: &str, hint: &str| Err(InputError::new(why).in_file(file.display()).with_hint(hint));
    if !file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg")) {
        return refusal("the marker sheet is an SVG file", "name it markers.svg");
    } else if std::fs::read(file).is_ok_and(|there| there != sheet.as_bytes()) {
        return refusal("this file is already there", "give the marker sheet another name");
    }
    write_whole(file, sheet.as_bytes()).map(|()| photo::SHEET_MARKER_MM)
}

/// If the first pattern that cannot be read is a photo, writes into `folder` a picture of what was
/// found in it, and gives its path.
pub fn save_failed_trace(task: &Fabric, folder: impl AsRef<Path>) -> Option<PathBuf> {
    let path = folder.as_ref().join(FAILED_TRACE);
    let is_the_picture = |name: &String| {
        Path::new(name)
            .canonicalize()
            .is_ok_and(|input| path.canonicalize().is_ok_and(|it| it == input))
    };
    let failure = |name: &String| {
        let mut picture = Vec::new();
        let read = |bytes: &[u8]| read_source(bytes, &task.photo, &task.file, Some(&mut picture));
        files().parse(name, read).is_err().then_some(picture)
    };
    let picture = task.patterns.iter().find_map(failure)?;
    let may_write = !picture.is_empty() && !task.patterns.iter().any(is_the_picture);
    let file = OutputFile::new(FAILED_TRACE, picture);
    (may_write && add_files(folder.as_ref(), &[file]).is_ok()).then_some(path)
}
