//! The home-built servo controller: one command a line, in whole numbers.

use crate::controllers::gcode::action::{Action, Rejection};
use crate::controllers::gcode::interpreter::{Act, Dialect, Interpreter, Obeyed};
use crate::controllers::gcode::path::Path;
use crate::controllers::gcode::reprap::FAMILY;
use crate::controllers::gcode::state::Spindle;

/// The first line of every program, with the format's version.
pub const HEADER: &str = "; proveout servo 1";

/// Positions and speeds are in thousandths of a mm or a degree; waits in thousandths of a second.
pub const PER_UNIT: f64 = 1000.0;

pub static SERVO: Dialect =
    Dialect { name: "the servo controller", header: Some(HEADER), has_end: true, obey, ..FAMILY };

/// Whether a text is meant as a servo program, of any version.
pub fn recognises(text: &str) -> bool {
    let words = text.split_whitespace().take(3).map(str::to_ascii_lowercase);
    words.eq(HEADER.split(' ').take(3))
}

fn obey(interpreter: &mut Interpreter, line: &str, act: Act) -> Obeyed {
    let unknown = Rejection::Unknowable("it is not one of M x y a speed, K 0|1, V 0|1, W ms and E");
    let mut words = line.split(' ');
    let command = words.next().unwrap_or("");
    let number = |word: &str| word.parse::<i32>().ok().filter(|number| number.to_string() == word);
    let numbers: Vec<i32> = words.map(number).collect::<Option<_>>().ok_or(unknown)?;
    let units = |number: i32| f64::from(number) / PER_UNIT;
    let state = &mut interpreter.state;
    match (command, &numbers[..]) {
        ("M", &[x, y, angle, speed @ (0..)]) => {
            let to = [units(x), units(y), state.position.z, units(angle)];
            let path = Path::between(state.axes(), to, (speed > 0).then(|| units(speed)));
            interpreter.go(path, act);
        }
        ("K", &[down @ (0 | 1)]) => {
            (state.spindle, state.power) = (Spindle::Clockwise, down.into());
            act(state, Action::Output { power: state.power, dynamic: false });
        }
        ("V", &[on @ (0 | 1)]) => act(state, Action::Coolant(on == 1)),
        ("W", &[time @ (0..)]) => act(state, Action::Dwell(units(time))),
        ("E", []) => interpreter.end(act),
        _ => return Err(unknown),
    }
    Ok(())
}
