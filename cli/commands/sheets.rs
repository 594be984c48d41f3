use std::path::PathBuf;

use clap::Args;
use proveout::flags::Flags;
use proveout::settings;

use super::plan::write_task;
use super::stem;
use crate::status::Result;

/// Make a 3D model from laser-cut sheets, or cut a drawing
#[derive(Args)]
pub struct Sheets {
    /// The folder to write into
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// The laser: its name or a machine file
    #[arg(long, value_name = "M", default_value = "laser")]
    machine: String,
    #[command(flatten)]
    flags: Flags<settings::Sheets>,
}

impl Sheets {
    pub fn run(self) -> Result {
        let mut task = self.flags.settings;
        // A model's scene states its kerf, since that is the setting that a test cut corrects.
        if [".stl", ".obj", ".3mf"].iter().any(|end| task.model.to_lowercase().ends_with(end)) {
            task.kerf.get_or_insert(settings::Sheets::USUAL_KERF);
        }
        write_task(&stem(&task.model), Some(self.machine), task, &self.output)
    }
}
