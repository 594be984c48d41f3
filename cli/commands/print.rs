use std::path::PathBuf;

use clap::Args;
use proveout::flags::Flags;
use proveout::settings::PrintJob;
use proveout::{InputError, inspect};

use super::plan::write_task;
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
        let is_model = inspect::is_model(&self.input)?;
        if !is_model && ["scale", "size", "slicing"].iter().any(|field| self.flags.is_given(field))
        {
            let error = InputError::new("this is not an STL model, so it takes no slicing flags");
            return Err(error.in_file(&self.input).into());
        }
        let mut task = self.flags.settings;
        *(if is_model { &mut task.model } else { &mut task.gcode }) = Some(self.input.clone());
        write_task(&super::stem(&self.input), self.machine, task, &self.output)
    }
}
