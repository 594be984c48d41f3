//! Cuts moves into pieces, so that little is left in the printer's queue when sending stops.

use std::fmt::Write;

use proveout_core::controllers::gcode::planner::block_of;
use proveout_core::controllers::gcode::{Path, State};
use proveout_core::formats::gcode::{Number, rounded};
use proveout_core::machines::printer::{Firmware, Printer};

/// The length of a piece at low speed, in mm.
const SHORT_PIECE: f64 = 0.2;
/// Firmware holds back a move of under 6 steps, which can be as long as this, in mm.
const SHORTEST_PIECE: f64 = 0.1;
/// A framed piece and its `ok`, at ten bits a byte, and the delay of USB both ways.
const BITS_A_LINE: f64 = 488.0;
const TURNAROUND: f64 = 0.002;
/// The queue holds this many braking distances: one to stop in, and the rest for the slots that
/// are running, empty or on the wire.
const BRAKING_DISTANCES: f64 = 1.5;
/// Klipper queues a second of motion however it is cut, so pieces of this many seconds will do.
const KLIPPER_PIECE: f64 = 0.1;
/// A full queue is longer than its usual pieces by this many of them at most.
const MAX_CREDIT: f64 = 0.5;

/// The usual piece of a move: short, but long enough for the link to keep up and for the planner
/// to reach full speed within its queue.
pub(super) fn usual_piece(
    path: &Path,
    state: &State,
    printer: &Printer,
    firmware: Firmware,
) -> f64 {
    let block = block_of(path, state);
    if firmware == Firmware::Klipper {
        return SHORT_PIECE.max(block.speed * KLIPPER_PIECE);
    }
    let link = block.speed * (BITS_A_LINE / f64::from(printer.baud) + TURNAROUND);
    let braking = block.speed * block.speed / (2.0 * block.acceleration);
    let slots = printer.planner_slots as f64;
    (slots * SHORT_PIECE.max(link)).max(BRAKING_DISTANCES * braking) / (slots + MAX_CREDIT)
}

/// Chooses where pieces end. Pieces that are shorter than they need be hold the print up, so what
/// short ones leave unused goes to making the next ones longer.
#[derive(Default)]
pub(super) struct Splitter {
    /// In pieces, up to [`MAX_CREDIT`].
    credit: f64,
}

impl Splitter {
    /// The share of `path` at which the piece that starts at `done` ends.
    pub fn next(&mut self, path: &Path, done: f64, usual: f64) -> f64 {
        let left = 1.0 - done;
        let wanted = path.length() * left / usual;
        let mut count = (wanted - 1e-9).ceil().max(1.0);
        let longer = wanted / (count - 1.0);
        let affordable = (longer - 1.0) * (count - 1.0) <= self.credit;
        if count > 1.0 && (affordable || wanted / count * usual < SHORTEST_PIECE) {
            count -= 1.0;
        }
        let count = count.max((path.chords() as f64 * left - 1e-9).ceil());
        self.credit = (self.credit + 1.0 - wanted / count).min(MAX_CREDIT);
        if count <= 1.0 { 1.0 } else { done + left / count }
    }
}

/// The line that takes the printer from `wire` along `path`, from the share `done` to `end`.
/// `after` is the state of the file once the whole move is made, and `feed` is in mm/min.
pub(super) fn piece(
    path: &Path,
    [done, end]: [f64; 2],
    feed: f64,
    after: &State,
    wire: &State,
) -> String {
    let decimals = if end < 1.0 { 3 } else { 5 };
    let mut line = String::from("G1");
    let mut word = |letter: char, value: f64, decimals: u8| {
        // Writing to a string cannot fail.
        let _ = write!(line, " {letter}{}", Number(value, decimals));
    };
    let to = path.point_at(end);
    for (axis, letter) in ['X', 'Y', 'Z'].into_iter().enumerate() {
        let change = to[axis] - wire.position[axis];
        if rounded(change, decimals) != 0.0 {
            word(
                letter,
                if wire.relative { change } else { to[axis] + wire.offset[axis] },
                decimals,
            );
        }
    }
    let fed = path.filament * after.e_per_mm;
    if fed != 0.0 && wire.e_relative() {
        // Differences of the rounded total, so that rounding does not add up.
        word('E', rounded(fed * end, 5) - rounded(fed * done, 5), 5);
    } else if fed != 0.0 {
        word('E', after.e - fed * (1.0 - end), 5);
    }
    if (feed - wire.feed).abs() > 0.005 {
        word('F', feed.max(0.01), 2);
    }
    line
}
