use std::path::PathBuf;

use clap::Args;
use proveout::flags::Flags;
use proveout::settings;

use super::plan::write_task;
use super::stem;
use crate::status::Result;

/// Make a 3D model from laser-cut sheets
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
        let task = self.flags.settings;
        write_task(&stem(&task.model), Some(self.machine), task, &self.output)
    }
}
