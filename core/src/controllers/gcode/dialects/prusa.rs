//! Prusa's firmware.

use super::klipper;
use crate::controllers::gcode::action::Action;
use crate::controllers::gcode::arguments::Arguments;
use crate::controllers::gcode::interpreter::{Act, Dialect, Interpreter, Obeyed};
use crate::controllers::gcode::reprap::FAMILY;
use crate::controllers::gcode::state::Code;

pub static PRUSA: Dialect =
    Dialect { name: "Prusa firmware", own_code, own_name: klipper::foreign_name, ..FAMILY };

fn own_code(
    interpreter: &mut Interpreter,
    command: (u8, Code),
    with: &Arguments,
    act: Act,
) -> Option<Obeyed> {
    match command {
        // Without `W`, it goes on to probe the bed.
        (b'G', 280) if !with.has_any(b"XYZW") => {
            interpreter.home(with, act);
            act(&interpreter.state, Action::Probe);
        }
        _ => return None,
    }
    Some(Ok(()))
}
