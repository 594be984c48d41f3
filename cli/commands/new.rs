use std::path::PathBuf;

use clap::Args;

use crate::console::say;
use crate::status::{Result, Status};

/// Write a commented scene to start from
#[derive(Args)]
pub struct New {
    #[arg(default_value = "roads", value_parser = ["roads", "milling", "printing", "fabric", "sheets"])]
    job: String,
    /// The file to write, which must not be there yet
    #[arg(short, long, value_name = "FILE", default_value = proveout::SCENE)]
    output: PathBuf,
}

impl New {
    pub fn run(self) -> Result {
        proveout::write_example(&self.job, &self.output)?;
        let path = self.output.display();
        say(&format!("Wrote {path}. To watch it: proveout view {path}"));
        Ok(Status::Done)
    }
}
