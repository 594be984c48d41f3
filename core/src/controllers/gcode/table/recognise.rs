//! Telling a knife's program from any other file.

use crate::controllers::gcode::dialects::servo;
use crate::formats::{gcode, text};

/// The built-in machine that a program seems to be for, if it is for a knife.
pub fn knife_machine(bytes: &[u8]) -> Option<&'static str> {
    let head = text::decode(bytes).ok()?.content;
    if servo::recognises(&head) {
        return Some("cutter-servo");
    }
    // Only lines that are G-code throughout count: other formats have letters before numbers too.
    let whole = |line| {
        gcode::words(line)
            .map(|word| word.ok().filter(|word| word.value.is_some()))
            .collect::<Option<Vec<_>>>()
    };
    let words = head.lines().take(5_000).filter_map(whole).flatten();
    let [mut moves, mut lowers, mut turns_a, mut turns_z] = [false; 4];
    for gcode::Word { letter, value } in words {
        match (letter, value) {
            (b'E', Some(_)) | (b'M', Some(4.0 | 104.0 | 109.0)) => return None,
            (b'G', Some(0.0 | 1.0)) => moves = true,
            (b'M', Some(3.0)) => lowers = true,
            (b'A', Some(_)) => turns_a = true,
            (b'Z', Some(_)) => turns_z = true,
            _ => {}
        }
    }
    turns_a.then_some("cutter-hal").or((lowers && turns_z).then_some("cutter")).filter(|_| moves)
}
