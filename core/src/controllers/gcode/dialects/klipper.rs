//! Klipper, whose own commands are words with `KEY=value` parameters.

use std::f64::consts::SQRT_2;

use crate::controllers::gcode::action::{Action, Heater};
use crate::controllers::gcode::arguments::{Arguments, LARGEST_NUMBER};
use crate::controllers::gcode::interpreter::{Act, Dialect, Interpreter, Obeyed};
use crate::controllers::gcode::reprap::{FAMILY, parameter};
use crate::controllers::gcode::state::Code;
use crate::machines::printer::Cornering;

pub static KLIPPER: Dialect = Dialect { name: "Klipper", own_code, own_name, ..FAMILY };

/// Klipper's own commands that leave the head where it is.
const STILL_NAMES: &[&str] = &[
    "BED_MESH_CLEAR",
    "BED_MESH_PROFILE",
    "CLEAR_PAUSE",
    "DEFINE_OBJECT",
    "END_CURRENT_OBJECT",
    "EXCLUDE_OBJECT_DEFINE",
    "EXCLUDE_OBJECT_END",
    "EXCLUDE_OBJECT_START",
    "RESPOND",
    "SET_DISPLAY_TEXT",
    "SET_FAN_SPEED",
    "SET_FILAMENT_SENSOR",
    "SET_GCODE_VARIABLE",
    "SET_IDLE_TIMEOUT",
    "SET_INPUT_SHAPER",
    "SET_LED",
    "SET_PIN",
    "SET_PRESSURE_ADVANCE",
    "SET_PRINT_STATS_INFO",
    "SET_RETRACTION",
    "SET_TEMPERATURE_FAN_TARGET",
    "START_CURRENT_OBJECT",
];

fn own_code(
    interpreter: &mut Interpreter,
    command: (u8, Code),
    with: &Arguments,
    act: Act,
) -> Option<Obeyed> {
    match command {
        // It has no time-out to set, and lets go of the motors whatever the S.
        (b'M', 180 | 840) if with.has(b'S') => interpreter.release([true; 3], act),
        _ => return None,
    }
    Some(Ok(()))
}

pub(super) fn own_name(
    interpreter: &mut Interpreter,
    name: &str,
    arguments: &str,
    act: Act,
) -> Option<Obeyed> {
    let value = |key| {
        let number = parameter(arguments, key)?.parse::<f64>().ok();
        number.filter(|number| (0.0..LARGEST_NUMBER).contains(number))
    };
    let heater = |key| match parameter(arguments, key)? {
        "extruder" => Some(Heater::Nozzle(0)),
        "heater_bed" => Some(Heater::Bed),
        other => other.strip_prefix("extruder")?.parse().ok().map(Heater::Nozzle),
    };
    match name {
        "BED_MESH_CALIBRATE" | "QUAD_GANTRY_LEVEL" | "Z_TILT_ADJUST" => {
            act(&interpreter.state, Action::Probe);
        }
        "SET_VELOCITY_LIMIT" => {
            let dynamics = &mut interpreter.state.dynamics;
            if let Some(rate) = value("ACCEL").filter(|&rate| rate > 0.0) {
                (dynamics.print_acceleration, dynamics.travel_acceleration) = (rate, rate);
                dynamics.max_acceleration[..2].fill(rate);
            }
            if let Some(speed) = value("VELOCITY").filter(|&speed| speed > 0.0) {
                dynamics.max_speed[..2].fill(speed);
            }
            if let Some(speed) = value("SQUARE_CORNER_VELOCITY") {
                let deviation = speed * speed * (SQRT_2 - 1.0) / dynamics.print_acceleration;
                dynamics.cornering = Cornering::Deviation(deviation);
            }
        }
        "SET_HEATER_TEMPERATURE" => {
            if let Some(heater) = heater("HEATER") {
                interpreter.heat(heater, value("TARGET").unwrap_or(0.0), false, act);
            }
        }
        "TEMPERATURE_WAIT" => {
            heater("SENSOR").into_iter().for_each(|heater| interpreter.wait_for(heater, act));
        }
        "TURN_OFF_HEATERS" => interpreter.heaters_off(act),
        _ if STILL_NAMES.contains(&name) => {}
        _ => return None,
    }
    Some(Ok(()))
}
