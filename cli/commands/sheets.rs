use std::path::PathBuf;

use clap::Args;
use proveout_core::files::file_stem;
use proveout_core::jobs::sheets::{self, DEFAULT_MACHINE};

use super::plan::write_task;
use crate::flags::Flags;
use crate::status::Result;

/// Make a 3D model from laser-cut sheets
#[derive(Args)]
pub struct Sheets {
    /// The folder to write into
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// The laser: its name or a machine file
    #[arg(long, value_name = "M", default_value = DEFAULT_MACHINE)]
    machine: String,
    #[command(flatten)]
    flags: Flags<sheets::Sheets>,
}

impl Sheets {
    pub fn run(self) -> Result {
        let task = self.flags.settings;
        write_task(file_stem(&task.model.clone()), Some(self.machine), task, &self.output)
    }
}
