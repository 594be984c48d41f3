//! APT and CLS cutter-location files, as NX, Creo, CATIA, SolidWorks CAM and Autodesk write them.
//!
//! A record that changes the path is carried out or refused by name and line, never skipped.

mod circle;
mod compensation;
mod cycle;
mod nurbs;
mod path;
mod reader;
mod reading;
mod record;
mod survey;
#[cfg(test)]
mod tests;
mod tool;

pub use path::{Action, CHORD_TOLERANCE, ClFile, Move, Step};
pub use reading::{Cutcom, Reading, System, Units};
pub use tool::Tool;

use crate::{Result, memory, text};

/// Reads a whole file.
pub fn read(bytes: &[u8], reading: &Reading) -> Result<ClFile> {
    let text = text::decode(bytes)?;
    let survey = survey::Survey::of(&text.content, reading)?;
    memory::require("this tool path", 20 * bytes.len())?;
    reader::Reader::new(survey, reading).read(&text.content)
}

/// Whether the start of a file looks like cutter locations.
pub fn recognises(bytes: &[u8]) -> bool {
    let head = &bytes[..bytes.len().min(1 << 16)];
    text::decode(head).is_ok_and(|text| {
        record::records(&text.content).flatten().any(|record| record.word == "GOTO")
    })
}
