//! Printer G-code that a slicer has packed: Prusa's `.bgcode`, and the `.gcode.3mf` of Bambu Studio
//! and OrcaSlicer. Both are told by their content.

mod bgcode;
mod heatshrink;
mod meatpack;
mod plates;
#[cfg(test)]
mod tests;

use crate::{InputError, Result};

/// The most that a file may unpack to, in bytes.
const MAX_UNPACKED: usize = 512 << 20;

/// Whether the file is packed G-code.
pub fn recognises(bytes: &[u8]) -> bool {
    !plates(bytes).is_empty()
}

/// The numbers of the sliced plates. A `.bgcode` has plate 1, and any other file has none.
pub fn plates(bytes: &[u8]) -> Vec<usize> {
    if bytes.starts_with(bgcode::MAGIC) { vec![1] } else { plates::numbers(bytes) }
}

/// The G-code of one plate as text, or `None` if the file is not packed. A file with only one
/// plate needs no number.
pub fn unpack(bytes: &[u8], plate: Option<usize>) -> Result<Option<Vec<u8>>> {
    let all = plates(bytes);
    let number = match (plate, &all[..]) {
        (_, []) => return Ok(None),
        (None, &[only]) => only,
        (Some(number), _) if all.contains(&number) => number,
        _ => {
            let list: Vec<String> = all.iter().map(usize::to_string).collect();
            return Err(InputError::new(format!("the sliced plates are {}", list.join(", ")))
                .with_hint("choose one of them with --plate"));
        }
    };
    let is_binary = bytes.starts_with(bgcode::MAGIC);
    let text = match is_binary {
        true => bgcode::read(bytes, MAX_UNPACKED),
        false => plates::read(bytes, number, MAX_UNPACKED),
    };
    text.map(Some).map_err(|error| error.with_hint("export or copy the file again"))
}
