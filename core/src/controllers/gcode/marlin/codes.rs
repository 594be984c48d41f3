//! Which of the commands that the interpreter does not model can move the machine.

/// M codes that move the head, shift its frame, or run G-code that is not in the file.
const MOVING_M_CODES: &[u32] = &[
    23, 24, 26, 32, 48, 92, 98, 125, 128, 206, 218, 240, 290, 350, 360, 361, 362, 363, 364, 428,
    605, 665, 666, 808, 810, 811, 812, 813, 814, 815, 816, 817, 818, 819, 852,
];

/// M codes for fans, lights, displays, reports, sensors and tuning.
const STILL_M_CODES: &[u32] = &[
    17, 20, 21, 27, 31, 42, 73, 74, 75, 76, 77, 78, 80, 81, 85, 86, 87, 105, 108, 110, 111, 113,
    114, 115, 117, 118, 119, 141, 142, 149, 150, 154, 155, 163, 164, 165, 191, 208, 209, 211, 300,
    301, 302, 304, 355, 403, 404, 405, 406, 407, 412, 413, 420, 486, 500, 501, 503, 555, 566, 569,
    572, 591, 593, 862, 900, 906, 907, 913, 914,
];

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

pub(super) fn m_code_moves(code: u32) -> bool {
    MOVING_M_CODES.contains(&code)
}

pub(super) fn m_code_is_still(code: u32) -> bool {
    STILL_M_CODES.contains(&code)
}

pub(super) fn name_is_still(name: &str) -> bool {
    STILL_NAMES.contains(&name)
}

/// The value of `KEY=value`, or of a one-letter word such as `S200`, among a command's arguments.
pub(super) fn parameter<'a>(arguments: &'a str, key: &str) -> Option<&'a str> {
    arguments.split_whitespace().find_map(|argument| {
        let (name, value) = argument.split_once('=').or_else(|| argument.split_at_checked(1))?;
        name.eq_ignore_ascii_case(key).then(|| value.trim_matches('"'))
    })
}

/// A line of a macro with each `{KEY}` filled in. One that is not given stays, and is reported.
pub(super) fn filled_in(line: &str, arguments: &str) -> String {
    let mut filled = String::new();
    let mut rest = line;
    while let Some((before, inside)) = rest.split_once('{')
        && let Some((key, after)) = inside.split_once('}')
        && let Some(value) = parameter(arguments, key)
    {
        filled.extend([before, value]);
        rest = after;
    }
    filled + rest
}
