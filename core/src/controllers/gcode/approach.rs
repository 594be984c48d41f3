//! The lines that take a router from a reset back into the middle of its program.

use super::interpreter::Interpreter;
use super::state::{Spindle, State};
use crate::formats::gcode::Number;

/// The seconds that a spindle takes to come up to speed.
const RUN_UP: f64 = 4.0;
/// The last so many mm are gone down at this feed, in mm/min.
const CREEP: f64 = 5.0;
const PLUNGE_FEED: f64 = 300.0;

/// From where `now` is, across at its height, and down to where `was` is, into the modes of `was`.
/// `top` is the top of the travel, to which no line goes higher than it is already.
pub(super) fn lines(was: &Interpreter, now: &State, top: f64, coolant: bool) -> Vec<String> {
    let (state, mut was) = (was.state, was.clone());
    let origin = State { work: state.work, ..*now }.origin();
    let words = |z: f64| {
        let axes = [state.position.x, state.position.y, z, state.angle];
        was.words(std::array::from_fn(|axis| axes[axis] - origin[axis]))
    };
    let (high, low) =
        (now.position.z, if state.position.z < top { state.position.z } else { now.position.z });
    let mut lines =
        vec![format!("G21G90G17G94G{}", 54 + state.work), format!("G0{}", words(high.max(low)))];
    if state.spindle != Spindle::Off {
        lines.extend([
            format!("M{}S{}", state.spindle as u8, Number(state.power, 3)),
            format!("G4P{RUN_UP}"),
        ]);
    }
    lines.extend(coolant.then(|| "M8".to_owned()));
    if low < high {
        lines.push(format!("G0{}", words((low + CREEP).min(high))));
        lines.push(format!("G1{}F{PLUNGE_FEED}", words(low)));
    }
    lines.push(if state.motion == 10 { format!("G1F{PLUNGE_FEED}") } else { "G0".to_owned() });
    was.state.position.z = low;
    lines.extend(was.restoring_lines());
    lines
}
