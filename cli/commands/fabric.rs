use std::path::PathBuf;

use clap::Args;
use proveout::flags::Flags;
use proveout::{Job, fabric, photos, settings};

use super::plan::{planned_for, planned_in, save, say_verdicts};
use crate::console::{say, tell};
use crate::progress_bar::busy;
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
    /// Write a job for each table's length. An order, a marker and several cloths get that anyway
    #[arg(long, conflicts_with = "lay")]
    all_lays: bool,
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
        let job = Job::new("fabric", task.clone()).with_machine(self.machine);
        let whole = planned_for(job, &folder).inspect_err(|_| {
            let mark_up = || Ok(photos::save_failed_trace(&task, &folder));
            if let Ok(Some(path)) = busy("Marking up the photo", mark_up) {
                tell(&format!("{} shows what was found in the photo.", path.display()));
            }
        })?;
        let cloths = planned_in(fabric::by_cloth(&whole), &folder)?;
        let is_marker = whole.report().stats.contains_key("as_laid");
        // Cloth of a given length that is too short is refused.
        let takes_lays = self.all_lays
            || task.length.is_none() && (is_marker || !task.order.is_empty() || !cloths.is_empty());
        let mut lays = Vec::new();
        for cloth in if cloths.is_empty() { vec![whole] } else { cloths } {
            match fabric::by_length(&cloth) {
                lengths if takes_lays && !lengths.is_empty() => {
                    lays.extend(planned_in(lengths, &folder)?)
                }
                _ => lays.push(cloth),
            }
        }
        if let [only] = &lays[..] {
            return save(only, &folder);
        }
        busy("Saving", || fabric::save_lays(&lays, &folder))?;
        say(&format!("The pieces are cut in {} lays, each a job of its own.", lays.len()));
        Ok(say_verdicts(&lays, &folder))
    }
}
