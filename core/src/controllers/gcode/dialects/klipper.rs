//! Klipper, whose own commands are words with `KEY=value` parameters.

use std::f64::consts::SQRT_2;
use std::hash::{DefaultHasher, Hash, Hasher};

use crate::controllers::gcode::action::Rejection::Error;
use crate::controllers::gcode::action::{Action, Heater, Remark};
use crate::controllers::gcode::arguments::{Arguments, LARGEST_NUMBER};
use crate::controllers::gcode::interpreter::{Act, Dialect, Interpreter, Obeyed};
use crate::controllers::gcode::path::Path;
use crate::controllers::gcode::reprap::{FAMILY, parameter};
use crate::controllers::gcode::state::{Code, SavedState, State};
use crate::geometry::Vec3;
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
    let state = &mut interpreter.state;
    let refuse = |why| Some(Err(Error(0, why)));
    match command {
        (b'G', 0..=30) if with.get(b'F').is_some_and(|feed| feed <= 0.0) => {
            return refuse("Klipper takes no feed of zero");
        }
        (b'G', 20 | 30) if with.has(b'R') || state.relative => {
            return refuse("Klipper takes arcs only with I and J, and under G90");
        }
        (b'G', 40) => act(state, Action::Dwell(with.positive(b'P').unwrap_or(0.0) / 1000.0)),
        (b'G', 200) => return refuse("Klipper does not work in inches"),
        (b'G', 270) => interpreter.remark(Remark::MayMove("G27".into()), act),
        (b'G', 920) if !with.has_any(b"XYZE") => (state.offset, state.e) = (-state.position, 0.0),
        // It lets go of every motor, whatever the words.
        (b'M', 180 | 840) => interpreter.release([true; 3], act),
        // It has no R, and takes a missing S for zero.
        (b'M', code @ (1040 | 1090 | 1400 | 1900)) if !with.has(b'S') => {
            let nozzle = with.get(b'T').map_or(interpreter.own_nozzle(), |tool| tool as usize);
            let heater = if code < 1400 { Heater::Nozzle(nozzle) } else { Heater::Bed };
            interpreter.heat(heater, 0.0, false, act);
        }
        (b'M', 2200 | 2210) if with.get(b'S').is_some_and(|percent| percent <= 0.0) => {
            return refuse("Klipper takes no factor of zero");
        }
        (b'M', 2200) if !with.has(b'S') => state.speed_factor = 1.0,
        (b'M', 2210) if !with.has(b'S') => state.flow_factor = 1.0,
        // It does not know these, and goes on.
        (b'M', 2010 | 2030 | 2050) => {}
        (b'M', code @ (810 | 920 | 1490 | 2000 | 2060 | 2070 | 5020 | 7010 | 7020 | 8510)) => {
            interpreter.remark(Remark::NotModelled(format!("M{}", code / 10)), act);
        }
        _ => return None,
    }
    Some(Ok(()))
}

/// What another firmware makes of Klipper's commands: it says that it does not know them, and goes on.
pub(super) fn foreign_name(
    interpreter: &mut Interpreter,
    name: &str,
    arguments: &str,
    act: Act,
) -> Option<Obeyed> {
    if !STILL_NAMES.contains(&name) {
        let _ = own_name(&mut interpreter.clone(), name, arguments, &mut |_, _| {})?;
        interpreter.remark(Remark::NotModelled(name.to_owned()), act);
    }
    Some(Ok(()))
}

fn own_name(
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
        "SET_GCODE_OFFSET" | "SAVE_GCODE_STATE" | "RESTORE_GCODE_STATE" => {
            return Some(change_frame(interpreter, name, arguments, act));
        }
        "TURN_OFF_HEATERS" => interpreter.heaters_off(act),
        _ if STILL_NAMES.contains(&name) => {}
        _ => return None,
    }
    Some(Ok(()))
}

/// The commands that shift, save and restore the program's frame, and may move to suit.
fn change_frame(interpreter: &mut Interpreter, name: &str, arguments: &str, act: Act) -> Obeyed {
    let number = |key: &str| {
        let parsed = |text: &str| text.parse().ok().filter(|n: &f64| n.abs() < LARGEST_NUMBER);
        let unreadable = Error(0, "a parameter is not a number");
        parameter(arguments, key).map(|text| parsed(text).ok_or(unreadable)).transpose()
    };
    let state = &mut interpreter.state;
    let mut hasher = DefaultHasher::new();
    parameter(arguments, "NAME").unwrap_or("default").hash(&mut hasher);
    let key = hasher.finish();
    let slot = state.saved.iter().position(|saved| saved.is_some_and(|saved| saved.name == key));
    let to = match name {
        "SAVE_GCODE_STATE" => {
            let oldest = state.saved.len() - 1;
            state.saved[..=slot.unwrap_or(oldest)].rotate_right(1);
            state.saved[0] = Some(SavedState {
                name: key,
                position: state.position,
                offsets: [state.offset, state.home_offset],
                modes: [state.relative, state.m83],
                figures: [state.e, state.feed, state.speed_factor, state.flow_factor],
            });
            return Ok(());
        }
        "RESTORE_GCODE_STATE" => {
            let saved = slot.and_then(|slot| state.saved[slot]);
            restore(
                state,
                &saved.ok_or(Error(0, "none of the last 16 saved states has this name"))?,
            )
        }
        _ => {
            let before = state.home_offset;
            for (axis, letter) in ["X", "Y", "Z"].into_iter().enumerate() {
                let adjusted = number(&format!("{letter}_ADJUST"))?.map(|by| by - before[axis]);
                if let Some(offset) = number(letter)?.or(adjusted) {
                    state.set_home_offset(axis, -offset);
                }
            }
            state.position + before - state.home_offset
        }
    };
    if number("MOVE")?.is_some_and(|flag| flag != 0.0) {
        let speed = number("MOVE_SPEED")?.filter(|&speed| speed > 0.0);
        let speed = speed.unwrap_or(state.feed / 60.0 * state.speed_factor);
        let path = Path::straight(state.position, to, 0.0, speed);
        interpreter.go(path, act);
    }
    Ok(())
}

/// Gives the position that was saved.
fn restore(state: &mut State, saved: &SavedState) -> Vec3 {
    [state.offset, state.home_offset] = saved.offsets;
    [state.relative, state.m83] = saved.modes;
    state.latest_e_relative = state.relative || state.m83;
    [state.e, state.feed, state.speed_factor, state.flow_factor] = saved.figures;
    saved.position
}
