//! `.gcode.3mf`: a ZIP archive with the plain G-code of each sliced plate.

use std::io::{Cursor, Read};

use zip::ZipArchive;

use crate::text::one_line;
use crate::{InputError, Result};

/// Each plate's number, and its place in the archive.
fn entries(archive: &mut ZipArchive<Cursor<&[u8]>>) -> Vec<(usize, usize)> {
    let count = archive.len();
    let entry = |index| {
        let name =
            String::from_utf8_lossy(archive.by_index_raw(index).ok()?.name_raw()).to_lowercase();
        let number = name
            .replace('\\', "/")
            .strip_prefix("metadata/plate_")?
            .strip_suffix(".gcode")?
            .parse()
            .ok()?;
        Some((number, index))
    };
    (0..count).filter_map(entry).collect()
}

pub(super) fn numbers(bytes: &[u8]) -> Vec<usize> {
    let archive = bytes.starts_with(b"PK\x03\x04").then(|| ZipArchive::new(Cursor::new(bytes)));
    let Some(Ok(mut archive)) = archive else { return Vec::new() };
    let mut numbers: Vec<usize> =
        entries(&mut archive).into_iter().map(|(number, _)| number).collect();
    numbers.sort_unstable();
    numbers.dedup();
    numbers
}

pub(super) fn read(bytes: &[u8], plate: usize, most: usize) -> Result<Vec<u8>> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let found = entries(&mut archive).into_iter().find(|&(number, _)| number == plate);
    let (_, index) = found.ok_or_else(|| damaged("a plate is missing"))?;
    let entry = archive.by_index(index).map_err(damaged)?;
    let size = entry.size();
    if size > most as u64 {
        let limit = most >> 20;
        return Err(InputError::new(format!(
            "the plate unpacks to more than the limit of {limit} MiB"
        )));
    }
    crate::memory::require("unpacking the plate", size as usize)?;
    // One byte more lets the archive reach its end and test its checksum.
    let mut text = Vec::with_capacity(size as usize + 1);
    entry.take(size + 1).read_to_end(&mut text).map_err(damaged)?;
    if text.len() as u64 == size {
        Ok(text)
    } else {
        Err(damaged("a plate is not of its stated size"))
    }
}

fn damaged(error: impl std::fmt::Display) -> InputError {
    InputError::new(format!("the archive is damaged: {}", one_line(&error.to_string())))
}
