//! One folder a protocol: its driver and its emulator. A new one is registered here.

mod driver;
pub mod fanuc;
pub mod grbl;
pub mod marlin;
pub mod mycobot;
pub mod print_server;
mod proof;
pub mod servo;

use std::sync::Arc;

use proveout_core::InputError;
use proveout_core::controllers::Controller;
use proveout_core::files::Files;
use proveout_core::jobs::printing::load_printer;
use proveout_core::machines::source::Source;
use proveout_core::machines::table::{self, Table};

use self::driver::reading_of;
pub use self::driver::{
    Answer, Driver, Flow, Hosting, Identity, Interruption, Mark, Phase, Protocol, Supervisor,
};
pub(crate) use self::driver::{digest, sentence};
use self::proof::Proof;
use crate::transport::Device;

/// The protocol that a controller speaks, whatever its tool. `None` if it takes no byte stream.
pub fn protocol_of(controller: &Controller) -> Option<Box<dyn Protocol>> {
    Some(match controller {
        Controller::Printer { printer, .. } => Box::new(marlin::Marlin(printer.clone())),
        Controller::MyCobot(arm) => Box::new(mycobot::MyCobot(arm.clone())),
        Controller::Table { table, .. } => of_table(table)?,
        Controller::Fanuc(_) => return None,
    })
}

fn of_table(table: &Table) -> Option<Box<dyn Protocol>> {
    Some(match table.controller {
        table::Controller::LinuxCnc => return None,
        // Marlin's driver knows a laser's power, but not a spindle's zero and tools.
        table::Controller::Marlin if table.spindle().is_some() => return None,
        table::Controller::Grbl | table::Controller::GrblHal => Box::new(grbl::Grbl(table.clone())),
        table::Controller::Marlin => Box::new(marlin::MarlinLaser(table.clone())),
        table::Controller::Servo => Box::new(servo::Servo(table.clone())),
    })
}

/// The emulated device for a machine's name or file.
pub fn emulator(files: &Files, machine: &str) -> Result<Box<dyn Device>, InputError> {
    match Source::find(files, machine)?.1.kind() {
        Some("MyCobot") => Ok(Box::new(mycobot::Emulator::load(files, machine)?)),
        Some("Table") if let Some(protocol) = of_table(&Table::load(files, machine)?) => {
            Ok(protocol.emulator(false))
        }
        Some("Printer") => {
            Ok(marlin::Marlin(Arc::new(load_printer(files, machine)?)).emulator(false))
        }
        _ => Err(InputError::new("this machine has no serial port to emulate").in_file(machine)),
    }
}
