use clap::Args;

use crate::console::{say, tell};
use crate::status::{Result, Status};

/// List the serial ports of this computer
#[derive(Args)]
pub struct Ports {}

impl Ports {
    pub fn run(self) -> Result {
        let ports = proveout::run::ports();
        if ports.is_empty() {
            tell(
                "There is no serial port. `proveout emulate` makes one with an emulated machine on it.",
            );
        }
        ports.iter().for_each(|(port, about)| say(format!("{port}\t{about}").trim_end()));
        Ok(Status::Done)
    }
}
