use std::path::PathBuf;

use clap::Args;
use proveout::flags::Flags;
use proveout::{photos, settings};

use super::plan::write_task;
use crate::console::{self, say, tell};
use crate::status::{Result, Status};

/// Cut a sewing pattern out of cloth, from photos of its pieces or from its file
#[derive(Args)]
#[command(mut_arg("patterns", |patterns| patterns.required_unless_present("marker_sheet")))]
pub struct Fabric {
    /// The folder to write into
    #[arg(short, long, value_name = "DIR", required_unless_present = "marker_sheet")]
    output: Option<PathBuf>,
    /// cutter, cutter-hal, cutter-servo, or a machine file
    #[arg(long, value_name = "M", default_value = "cutter")]
    machine: String,
    /// Write the sheet of markers to print, as SVG, and plan nothing
    #[arg(long, value_name = "FILE", conflicts_with_all = ["patterns", "output"])]
    marker_sheet: Option<PathBuf>,
    #[command(flatten)]
    flags: Flags<settings::Fabric>,
}

impl Fabric {
    pub fn run(self) -> Result {
        if let Some(file) = &self.marker_sheet {
            let side = photos::save_marker_sheet(file)?;
            say(&format!(
                "Wrote {}. Print it at 100%, and check that a marker measures {side} mm.",
                file.display()
            ));
            return Ok(Status::Done);
        }
        let (folder, task) = (self.output.unwrap_or_default(), self.flags.settings);
        write_task("fabric", Some(self.machine), task.clone(), &folder).inspect_err(|_| {
            let mark_up = || photos::save_failed_trace(&task, &folder);
            if let Some(path) = console::busy("marking up the photo".to_owned(), mark_up) {
                tell(&format!("{} shows what was found in the photo.", path.display()));
            }
        })
    }
}
