//! What each firmware does its own way. A new dialect is one file, registered here.

mod grbl;
mod klipper;
mod marlin;
mod prusa;
pub mod servo;

use super::interpreter::{Dialect, Interpreter};
use super::state::{ExtruderRule, State};
use crate::machines::printer::{Firmware, Printer};
use crate::machines::table::{Controller, Table};

impl Dialect {
    pub fn of_firmware(firmware: Firmware) -> &'static Self {
        match firmware {
            Firmware::Marlin => &marlin::MARLIN,
            Firmware::Prusa => &prusa::PRUSA,
            Firmware::Klipper => &klipper::KLIPPER,
        }
    }

    pub fn of_controller(controller: Controller) -> &'static Self {
        match controller {
            Controller::Grbl => &grbl::GRBL,
            Controller::GrblHal => &grbl::GRBL_HAL,
            Controller::Marlin => &marlin::MARLIN,
            Controller::Servo => &servo::SERVO,
        }
    }
}

impl<'a> Interpreter<'a> {
    /// A printer that has just been switched on, with its own firmware's rule for E.
    pub fn new(printer: &'a Printer) -> Self {
        Self::in_state(printer, State::new(printer, ExtruderRule::of(printer.firmware)))
    }

    /// A printer in the middle of a job.
    pub fn in_state(printer: &'a Printer, state: State) -> Self {
        Self {
            dialect: Dialect::of_firmware(printer.firmware),
            state,
            letters: [Some(b'X'), Some(b'Y'), Some(b'Z'), None],
            home: printer.home(),
            printer: Some(printer),
            is_laser: false,
            depth: 0,
        }
    }

    /// A table's controller after a reset, with the head at home.
    pub fn of_table(table: &Table) -> Self {
        let (dialect, is_laser) =
            (Dialect::of_controller(table.controller), table.laser().is_some());
        // GRBL's laser mode is always inline.
        let inline_power = is_laser && table.controller != Controller::Marlin;
        let state = State { feed: dialect.first_feed, inline_power, ..State::of_table(table) };
        let (letters, home) = (table.letters(), state.position);
        Self { dialect, state, letters, home, printer: None, is_laser, depth: 0 }
    }
}
