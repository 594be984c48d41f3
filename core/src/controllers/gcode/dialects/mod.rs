//! What each firmware does its own way. A new dialect is one file, registered here.

mod grbl;
mod klipper;
mod linuxcnc;
mod marlin;
mod prusa;
pub mod servo;
mod stock;

use super::interpreter::{Dialect, Interpreter};
use super::state::{ExtruderRule, State};
use crate::geometry::Vec3;
use crate::machines::printer::{Firmware, Printer};
use crate::machines::table::{Controller, Spindle, Table};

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
            Controller::LinuxCnc => &linuxcnc::LINUX_CNC,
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
            memory: Default::default(),
            home: printer.home(),
            printer: Some(printer),
            stored: None,
            zero: None,
            is_laser: false,
            depth: 0,
        }
    }

    /// A table's controller after a reset, with the head at home.
    pub fn of_table(table: &Table) -> Self {
        let (dialect, is_laser) =
            (Dialect::of_controller(table.controller), table.laser().is_some());
        let state = State {
            feed: dialect.first_feed,
            motion: dialect.first_motion,
            // GRBL's laser mode is always inline.
            inline_power: is_laser && dialect.is_grbl,
            returns_to_level: dialect.is_grbl,
            ..State::of_table(table)
        };
        let (letters, home) = (table.letters(), state.position);
        let (printer, stored, zero) = (None, None, None);
        let mut own = Self {
            dialect,
            state,
            memory: Default::default(),
            letters,
            home,
            printer,
            stored,
            zero,
            is_laser,
            depth: 0,
        };
        if let Some(spindle) = table.spindle() {
            own.set_up_router(table, &spindle);
        } else {
            own.state.work_offsets[0] = table.stored.work_zero.extend(0.0).to_array();
        }
        own
    }

    fn set_up_router(&mut self, table: &Table, spindle: &Spindle) {
        let (stored, state) = (&table.stored, &mut self.state);
        let place = |point: Vec3| [point.x, point.y, point.z, 0.0];
        let [zero, g28, g30] =
            stored.places.map_or([table.machine_zero(); 3], |own| own.map(place));
        (state.work_offsets, state.stored_places) = ([place(stored.work_zero); 9], [g28, g30]);
        for &(index, way) in &stored.other_zeros {
            state.work_offsets[index] = place(stored.work_zero + way);
            state.known_offsets[index] = true;
        }
        state.unit = if stored.is_in_inches { 25.4 } else { 1.0 };
        self.home = Vec3::new(table.home[0], table.home[1], spindle.height);
        (self.stored, self.zero) = (Some(stored.clone()), table.homing.then_some(zero));
        // The operator has set the zero with the first tool, and with its length applied.
        if let Some(first) = stored.tools.first() {
            (self.state.selected_tool, self.state.tool_length) = (first.number, first.offset);
            self.mount(first.number);
        }
    }
}
