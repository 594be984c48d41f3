use std::path::PathBuf;

use clap::Args;

use crate::console::say;
use crate::status::{Result, Status};

/// Write a machine file from what already describes the machine
#[derive(Args)]
pub struct Machine {
    /// A Klipper printer.cfg or its folder, saved answers to M503 and M211 or to $$, a slicer's
    /// profile or G-code, or a built-in machine
    #[arg(required_unless_present = "port", conflicts_with = "port")]
    from: Option<String>,
    /// Ask the machine itself: on a serial port, at tcp://HOST:PORT, or at Moonraker's URL
    #[arg(long)]
    port: Option<String>,
    /// The serial port's rate [default: 115200]
    #[arg(long, value_name = "RATE", requires = "port")]
    baud: Option<u32>,
    /// The file to write, which must not be there yet
    #[arg(short, long, value_name = "FILE", default_value = "machine.ron")]
    output: PathBuf,
}

impl Machine {
    pub fn run(self) -> Result {
        match &self.port {
            Some(port) => proveout::ask_machine(port, self.baud, &self.output)?,
            None => proveout::write_machine(&self.from.unwrap_or_default(), &self.output)?,
        }
        let path = self.output.display();
        say(&format!("Wrote {path}. Add what no firmware knows, and pass --machine {path}"));
        Ok(Status::Done)
    }
}
