//! Lines that go to GRBL in another form than the file has them.

use std::f64::consts::TAU;

use super::interpreter::Interpreter;
use super::path::Path;
use super::state::State;
use crate::formats::gcode::{Number, Word, words};

/// Ends this near, in mm, to each other or to a diameter's are within the rounding.
const ROUNDING: f64 = 0.002;

/// GRBL's 32-bit arithmetic can round a whole circle to no move at all, and refuse a half circle
/// that is given by R. Gives the lines to send in place of `line`, which made `path` and left `after`; `None` if it is safe.
pub(super) fn arc(line: &str, path: &Path, after: &Interpreter) -> Option<Vec<String>> {
    let (arc, state) = (path.arc?, &after.state);
    let (start, end) = (arc.plane.project(path.from), arc.plane.project(path.to));
    let chord = start.distance(end);
    let count = if arc.sweep.abs() > 0.75 * TAU && chord < ROUNDING {
        2 * (arc.sweep.abs() / TAU).round() as usize
    } else if line.contains('R') && chord > 2.0 * arc.centre.distance(start) - ROUNDING {
        1
    } else {
        return None;
    };
    let spelled = |letter: u8, value: f64| format!("{}{}", char::from(letter), Number(value, 5));
    let given: Vec<(u8, f64)> =
        words(line).flatten().filter_map(|Word { letter, value }| Some((letter, value?))).collect();
    let is_stop = |letter, value| letter == b'M' && [0.0, 1.0, 2.0, 30.0].contains(&value);
    let half = |(index, piece): (usize, Path)| {
        let kept = given.iter().filter_map(|&(letter, value)| match letter {
            b'F' if state.inverse_time => Some(spelled(letter, value * count as f64)),
            _ if b"XYZAIJKRPN".contains(&letter) => None,
            _ => (index == if is_stop(letter, value) { count - 1 } else { 0 })
                .then(|| spelled(letter, value)),
        });
        let (to, base) = (piece.end(), if state.relative { piece.start() } else { state.origin() });
        let [first, second, _] = arc.plane.axes();
        let axes = (0..4).filter_map(|axis| {
            let letter = after.letters[axis]?;
            let unit = if letter == b'A' { 1.0 } else { state.unit };
            let moves = axis == first || axis == second || to[axis] != piece.start()[axis];
            moves.then(|| spelled(letter, (to[axis] - base[axis]) / unit))
        });
        let offset = (arc.centre - arc.plane.project(piece.from)) / state.unit;
        let centre = [spelled(b"IJK"[first], offset.x), spelled(b"IJK"[second], offset.y)];
        kept.chain(axes).chain(centre).collect()
    };
    Some(path.pieces(count).enumerate().map(half).collect())
}

/// `line` for a router whose operator changes the tools and sets Z for each: with no `G43`, and
/// with no `M6` for the tool that is in the spindle already.
pub(super) fn by_hand(line: String, state: &State) -> String {
    let given: Vec<Word> = words(&line).flatten().collect();
    let has = |letter, value| given.contains(&Word { letter, value: Some(value) });
    let tool = given.iter().find(|word| word.letter == b'T').and_then(|word| word.value);
    let is_idle = has(b'M', 6.0)
        && tool.map_or(state.selected_tool, |tool| tool as u32) == state.mounted_tool;
    if !is_idle && !has(b'G', 43.0) {
        return line;
    }
    let sets_spindle = [3.0, 4.0, 5.0].into_iter().any(|code| has(b'M', code));
    let spelled = |word: &Word| match (word.letter, word.value?) {
        (b'G', 43.0) | (b'H', _) => None,
        (b'M', 6.0) if is_idle => (!sets_spindle).then(|| "M5".to_owned()),
        (letter, value) => Some(format!("{}{}", char::from(letter), Number(value, 6))),
    };
    given.iter().filter_map(spelled).collect()
}
