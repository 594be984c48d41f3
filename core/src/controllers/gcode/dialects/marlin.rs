//! Marlin 2.1, on a printer or with a laser or spindle.

use super::klipper;
use crate::controllers::gcode::action::Action;
use crate::controllers::gcode::arguments::Arguments;
use crate::controllers::gcode::interpreter::{Act, Dialect, Interpreter, Obeyed};
use crate::controllers::gcode::path::Plane;
use crate::controllers::gcode::reprap::FAMILY;
use crate::controllers::gcode::state::{Code, Spindle, State};

pub static MARLIN: Dialect =
    Dialect { name: "Marlin", own_code, own_name: klipper::foreign_name, ..FAMILY };

/// The power of an `M3` with no S, before any has been given.
const FULL_POWER: f64 = 255.0;

fn own_code(
    interpreter: &mut Interpreter,
    command: (u8, Code),
    with: &Arguments,
    act: Act,
) -> Option<Obeyed> {
    // Only a build for a laser or a spindle has these.
    if interpreter.printer.is_some() {
        return None;
    }
    let power = with.get(b'S').map(|power| power.max(0.0));
    match command {
        (b'G', motion @ 0..=30) if interpreter.is_laser => {
            let carry_power = |state: &mut State| {
                state.motion = motion;
                // Marlin 2.0 takes `G1 I` for the start of inline power, and LightBurn writes it so.
                if motion == 10 && with.has(b'I') && state.spindle == Spindle::Off {
                    (state.spindle, state.inline_power) = (Spindle::Clockwise, true);
                }
                if state.inline_power {
                    state.power = if motion == 0 { 0.0 } else { power.unwrap_or(state.power) };
                }
            };
            interpreter.switch(carry_power, act);
            return None;
        }
        (b'G', 0..=30) if interpreter.stored.is_some() => {
            return interpreter.claim_work_offset().err().map(Err);
        }
        (b'G', 170) => interpreter.state.plane = Plane::Xy,
        (b'G', 180) => interpreter.state.plane = Plane::Zx,
        (b'G', 190) => interpreter.state.plane = Plane::Yz,
        (b'G', code @ 540..=590) if interpreter.stored.is_some() => {
            interpreter.select_work_offset(code);
        }
        (b'T', tenths) if interpreter.stored.is_some() => {
            interpreter.state.selected_tool = u32::from(tenths / 10);
            interpreter.change_tool(act);
        }
        (b'M', code @ (30 | 40)) => {
            let inline = interpreter.is_laser && (with.has(b'I') || interpreter.state.inline_power);
            if !inline {
                act(&interpreter.state, Action::Dwell(0.0));
            }
            // A laser's power follows its speed only in inline mode.
            let is_reversed = code == 40 && (inline || !interpreter.is_laser);
            let start = |state: &mut State| {
                let usual = if inline || state.power > 0.0 { state.power } else { FULL_POWER };
                (state.power, state.inline_power) = (power.unwrap_or(usual), inline);
                state.spindle =
                    if is_reversed { Spindle::Anticlockwise } else { Spindle::Clockwise };
                // No G0 has darkened this power yet.
                state.motion = 10;
            };
            interpreter.switch(start, act);
        }
        (b'M', 50) => {
            act(&interpreter.state, Action::Dwell(0.0));
            let stop = |state: &mut State| match state.inline_power && !with.has(b'I') {
                true => state.power = 0.0,
                false => (state.spindle, state.inline_power) = (Spindle::Off, false),
            };
            interpreter.switch(stop, act);
        }
        (b'M', code @ (70 | 80 | 90)) => act(&interpreter.state, Action::Coolant(code != 90)),
        _ => return None,
    }
    Some(Ok(()))
}
