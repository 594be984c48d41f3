//! Telling a router's program from a laser's, a knife's, and any other file.

use crate::formats::gcode::{Word, words};
use crate::formats::text;
use crate::geometry::{Vec2, Vec3};

const HEAD: usize = 1 << 20;
/// Comments that only a laser's or a knife's program has, though it may step down along Z too.
const OF_OTHER_TOOLS: [&str; 8] = [
    "LIGHTBURN",
    "LASER ON",
    "LASER POWER",
    "LASER CUT",
    "LASER FILL",
    "LASER RASTER",
    "(BLADE ANGLE ON",
    "\0",
];

/// Whether it feeds a tool down along Z, and steers no blade along its path.
pub fn recognises(bytes: &[u8]) -> bool {
    let Ok(head) = text::decode(&bytes[..bytes.len().min(HEAD)]) else { return false };
    let head = head.content.to_ascii_uppercase();
    if OF_OTHER_TOOLS.iter().any(|sign| head.contains(sign)) {
        return false;
    }
    let (mut at, mut angle, mut motion) = (Vec3::new(0.0, 0.0, f64::INFINITY), None, 0.0);
    let (mut plunges, mut cuts, mut steered, mut turned) = (false, 0, 0, false);
    for line in head.lines() {
        let is_computed = line.contains(['[', '#']) && line.contains('Z');
        let mut given = Vec::new();
        for word in words(line) {
            match word {
                Ok(Word { letter, value: Some(value) }) => given.push((letter, value)),
                // Other formats have letters before numbers too.
                _ if !is_computed => given.clear(),
                _ => {}
            }
            if !word.is_ok_and(|word| word.value.is_some()) {
                break;
            }
        }
        let from = at;
        for &(letter, value) in &given {
            match letter {
                b'G' if value <= 3.0 || value == 73.0 || (81.0..=89.0).contains(&value) => {
                    motion = value
                }
                b'X'..=b'Z' => at[usize::from(letter - b'X')] = value,
                b'A' => angle = Some(value),
                _ => {}
            }
        }
        plunges |= motion > 0.0 && (at.z < from.z || (is_computed && !given.is_empty()));
        let way = (at - from).truncate();
        if motion == 1.0 && way != Vec2::ZERO {
            let blade = Vec2::from_angle(angle.unwrap_or(at.z).to_radians());
            let follows = blade.dot(way.normalize()) > 0.9;
            (cuts, steered) = (cuts + 1, steered + usize::from(follows));
            turned |= follows && blade.x < 0.7;
        }
    }
    plunges && !(turned && 2 * steered > cuts)
}
