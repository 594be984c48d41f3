use std::path::PathBuf;

use clap::Args;
use proveout_core::InputError;
use proveout_core::controllers::gcode::marlin;
use proveout_core::files::{file_stem, has_extension};
use proveout_core::formats::stl;
use proveout_core::jobs::printing::PrintJob;
use proveout_core::settings::Setting;

use super::plan::write_task;
use crate::flags::Flags;
use crate::status::Result;

/// Prove G-code from any slicer for an FDM printer, or slice a model first
#[derive(Args)]
pub struct Print {
    /// G-code, or an STL model with Z up
    #[arg(value_name = "MODEL_OR_GCODE")]
    input: String,
    /// The folder to write into
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// fdm, or a printer's profile [default: a generic printer that fits the file]
    #[arg(long, value_name = "M")]
    machine: Option<String>,
    #[command(flatten)]
    flags: Flags<PrintJob>,
}

impl Print {
    pub fn run(self) -> Result {
        let is_model = |bytes: &[u8]| Ok(!marlin::recognises(bytes) && stl::read(bytes).is_ok());
        let is_model =
            has_extension(&self.input, "stl") || proveout::files().parse(&self.input, is_model)?;
        let is_for_slicing =
            |setting: &&Setting| ["scale", "size", "slicing"].contains(&&*setting.path[0]);
        if !is_model && self.flags.given.iter().any(is_for_slicing) {
            let error = InputError::new("this is not an STL model, so it takes no slicing flags");
            return Err(error.in_file(&self.input).into());
        }
        let mut task = self.flags.settings;
        *(if is_model { &mut task.model } else { &mut task.gcode }) = Some(self.input.clone());
        write_task(file_stem(&self.input), self.machine, task, &self.output)
    }
}
