use std::path::{Path, PathBuf};

use clap::Args;
use proveout_core::InputError;
use proveout_core::formats::photo;
use proveout_core::jobs::fabric::{self, DEFAULT_MACHINE, read_source};
use proveout_core::scene::write_whole;

use super::plan::write_task;
use crate::console::{self, say, tell};
use crate::flags::Flags;
use crate::status::{Result, Status};

/// The marked-up picture of a photo that could not be traced.
const FAILED_TRACE: &str = "trace-failed.png";

/// Cut a sewing pattern out of cloth, from photos of its pieces or from its file
#[derive(Args)]
#[command(mut_arg("patterns", |patterns| patterns.required_unless_present("marker_sheet")))]
pub struct Fabric {
    /// The folder to write into
    #[arg(short, long, value_name = "DIR", required_unless_present = "marker_sheet")]
    output: Option<PathBuf>,
    /// cutter, cutter-hal, cutter-servo, or a machine file
    #[arg(long, value_name = "M", default_value = DEFAULT_MACHINE)]
    machine: String,
    /// Write the sheet of markers to print, as SVG, and plan nothing
    #[arg(long, value_name = "FILE", conflicts_with_all = ["patterns", "output"])]
    marker_sheet: Option<PathBuf>,
    #[command(flatten)]
    flags: Flags<fabric::Fabric>,
}

impl Fabric {
    pub fn run(self) -> Result {
        if let Some(file) = &self.marker_sheet {
            return write_marker_sheet(file);
        }
        let (folder, task) = (self.output.unwrap_or_default(), self.flags.settings);
        let result = write_task("fabric", Some(self.machine), task.clone(), &folder);
        if result.is_err()
            && let Some(picture) =
                console::busy("marking up the photo".to_owned(), || failed_trace(&task))
        {
            let path = folder.join(FAILED_TRACE);
            let is_same = |name: &String| {
                Path::new(name)
                    .canonicalize()
                    .is_ok_and(|input| path.canonicalize().is_ok_and(|path| path == input))
            };
            if !task.patterns.iter().any(is_same) && write_whole(&path, &picture).is_ok() {
                tell(&format!("{} shows what was found in the photo.", path.display()));
            }
        }
        result
    }
}

/// The marked-up picture of the first input that cannot be read, if that is a photo.
fn failed_trace(task: &fabric::Fabric) -> Option<Vec<u8>> {
    for name in &task.patterns {
        let (bytes, mut picture) = (proveout::files().read(name).ok()?, Vec::new());
        if read_source(&bytes, &task.photo, &task.file, Some(&mut picture)).is_err() {
            return Some(picture).filter(|picture| !picture.is_empty());
        }
    }
    None
}

fn write_marker_sheet(file: &Path) -> Result {
    let refusal = |why: &str, hint: &str| {
        Err(InputError::new(why).in_file(file.display()).with_hint(hint).into())
    };
    let sheet = photo::marker_sheet();
    if !file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg")) {
        return refusal("the marker sheet is an SVG file", "name it markers.svg");
    } else if std::fs::read(file).is_ok_and(|there| there != sheet.as_bytes()) {
        return refusal("this file is already there", "give the marker sheet another name");
    }
    write_whole(file, sheet.as_bytes())?;
    say(&format!(
        "Wrote {}. Print it at 100%, and check that a marker measures {} mm.",
        file.display(),
        photo::SHEET_MARKER_MM
    ));
    Ok(Status::Done)
}
