//! Elevation grids: SRTM `.hgt`, ESRI `.asc` and GeoTIFF, each of them zipped, gzipped or not.

mod asc;
mod geotiff;
mod hgt;
#[cfg(test)]
mod tests;

use std::io::{Cursor, Read};

use serde_json::{Value, json};

use super::{GZIP_MARK, Projection, unpack};
use crate::files::{file_name, file_stem, has_extension};
use crate::geometry::Vec2;
use crate::text::quoted;
use crate::{InputError, Result};

/// The most samples in one file. A tile of one degree at a third of an arc-second has 117 million.
pub const MAX_SAMPLES: usize = 150_000_000;
/// The most that the grids of one zip may unpack to, in bytes.
pub const MAX_UNPACKED: u64 = 1 << 30;

/// No ground lies outside these heights, in metres. Files mark voids with values that do, and with
/// -9999, whether or not they say so.
const HEIGHTS: std::ops::RangeInclusive<f64> = -11_500.0..=9000.0;
const ZIP_MARK: &[u8] = b"PK\x03\x04";
const CROP: &str = "crop it to the model's area, for example with `gdal_translate -projwin`";
const FORMATS: &str = "elevation is read from SRTM .hgt, ESRI .asc and GeoTIFF";

/// Heights at evenly spaced points.
#[derive(Debug, Clone, PartialEq)]
pub struct Grid {
    pub format: &'static str,
    pub columns: usize,
    pub rows: usize,
    /// In metres, row by row from the north, with NaN for a void.
    heights: Vec<f32>,
    /// Where the north-western sample is, and how far the next is to the east and to the south.
    pub first: Vec2,
    pub step: Vec2,
    /// `None` where the file does not say.
    pub projection: Option<Projection>,
}

impl Grid {
    /// In metres, with rows counted from the north. A void is `None`.
    pub fn height(&self, column: usize, row: usize) -> Option<f64> {
        Some(f64::from(self.heights[row * self.columns + column])).filter(|height| !height.is_nan())
    }

    /// The south-western and north-eastern corners of the ground that the samples stand for.
    pub fn corners(&self) -> [Vec2; 2] {
        let size = self.step * Vec2::new(self.columns as f64, self.rows as f64);
        let low = self.first + Vec2::new(-self.step.x / 2.0, self.step.y / 2.0 - size.y);
        [low, low + size]
    }

    fn validated(self) -> Result<Self> {
        let usable = |point: Vec2| point.abs().cmplt(Vec2::splat(1e9)).all();
        if !usable(self.first) || !usable(self.step) || self.step.min_element() < 1e-9 {
            return Err(InputError::new("the grid's corner or cell size is not a usable number"));
        }
        if self.heights.iter().all(|height| height.is_nan()) {
            return Err(InputError::new("every sample of the grid is a void")
                .with_hint("heights must be in metres"));
        }
        Ok(self)
    }
}

/// Whether a file is meant as elevation. [`read`] may still refuse it.
pub fn recognises(name: &str, bytes: &[u8]) -> bool {
    let by_content = bytes.starts_with(ZIP_MARK)
        || bytes.starts_with(&GZIP_MARK)
        || geotiff::recognises(bytes)
        || asc::recognises(bytes);
    is_named_as_grid(name) || (by_content && !has_extension(name, "stl"))
}

/// The grid of a file, or every grid of a zip. An `.hgt` file is placed by its `name`.
pub fn read(name: &str, bytes: &[u8]) -> Result<Vec<Grid>> {
    // An `.hgt` file has no header, so its first heights may look like any mark.
    if hgt::recognises(name, bytes) {
        Ok(vec![read_unpacked(name, bytes)?])
    } else if bytes.starts_with(ZIP_MARK) {
        read_zip(bytes)
    } else if bytes.starts_with(&GZIP_MARK) {
        let inner = name.rsplit_once('.').map_or(name, |(inner, _)| inner);
        Ok(vec![read_unpacked(inner, &unpack(bytes)?)?])
    } else {
        Ok(vec![read_unpacked(name, bytes)?])
    }
}

/// What `proveout inspect` shows of a file, if it is elevation.
pub fn inspect(name: &str, bytes: &[u8]) -> Option<Result<Value>> {
    let describe = |grid: &Grid| {
        let known = || grid.heights.iter().copied().filter(|height| !height.is_nan());
        let [low, high] = grid.corners();
        json!({
            "name": grid.format, "columns": grid.columns, "rows": grid.rows, "projection": grid.projection,
            "extent": [low.x, low.y, high.x, high.y], "voids": grid.heights.len() - known().count(),
            "lowest_m": known().fold(f32::MAX, f32::min), "highest_m": known().fold(f32::MIN, f32::max),
        })
    };
    let found = recognises(name, bytes).then(|| read(name, bytes))?.map(|grids| {
        let assumed = grids.iter().any(|grid| grid.projection.is_none());
        let assumed = assumed.then_some(
            "The file names no projection: it is taken to be the one that holds --bbox.",
        );
        let grids: Vec<Value> = grids.iter().map(describe).collect();
        json!({"kind": "elevation", "grids": grids, "assumed": assumed.as_slice()})
    });
    // Photos and 3MF models come in the same wrappers.
    Some(found)
        .filter(|found| found.is_ok() || [name, file_stem(name)].into_iter().any(is_named_as_grid))
}

fn is_named_as_grid(name: &str) -> bool {
    ["hgt", "asc", "tif", "tiff"].iter().any(|extension| has_extension(name, extension))
}

fn read_unpacked(name: &str, bytes: &[u8]) -> Result<Grid> {
    let grid = if has_extension(name, "hgt") {
        hgt::read(file_name(name), bytes)
    } else if geotiff::recognises(bytes) {
        geotiff::read(bytes)
    } else if asc::recognises(bytes) {
        asc::read(bytes)
    } else {
        Err(InputError::new("this is not an elevation grid")
            .with_hint(format!("{FORMATS}; an .asc file begins with `ncols`")))
    };
    grid?.validated()
}

fn read_zip(bytes: &[u8]) -> Result<Vec<Grid>> {
    let damaged = |error: &dyn std::fmt::Display| {
        InputError::new(format!("the zip file is cut short or damaged: {error}"))
            .with_hint("download it again")
    };
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|error| damaged(&error))?;
    let (mut grids, mut room) = (Vec::new(), MAX_UNPACKED);
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(|error| damaged(&error))?;
        let name = String::from_utf8_lossy(entry.name_raw()).into_owned();
        // A generator's download holds its model beside the grid that it was made from.
        if has_extension(&name, "stl") {
            return Err(InputError::new(format!("this zip holds the model {}", quoted(&name)))
                .with_hint("unpack it, and name the model that you printed"));
        } else if !is_named_as_grid(&name) || file_name(&name).starts_with("._") {
            continue;
        }
        let (size, mut unpacked) = (entry.size(), Vec::new());
        room = room.checked_sub(size).ok_or_else(|| {
            InputError::new(format!("the grids unpack to more than {} MiB", MAX_UNPACKED >> 20))
                .with_hint("zip only the tiles that the rectangle touches")
        })?;
        // One byte more lets the archive reach its end and test its checksum.
        entry.take(size + 1).read_to_end(&mut unpacked).map_err(|error| damaged(&error))?;
        let within = |error: InputError| {
            let located = InputError::new(format!("{}: {error}", quoted(&name)));
            error.hint().into_iter().fold(located, InputError::with_hint)
        };
        grids.push(read_unpacked(&name, &unpacked).map_err(within)?);
    }
    if grids.is_empty() {
        return Err(InputError::new("this zip holds no elevation grid").with_hint(FORMATS));
    }
    Ok(grids)
}

fn require_few_samples(columns: usize, rows: usize) -> Result<()> {
    let size = format!("the grid has {columns} by {rows} samples");
    if columns.min(rows) < 2 {
        Err(InputError::new(format!("{size}, and needs 2 by 2 at least")))
    } else if columns.saturating_mul(rows) > MAX_SAMPLES {
        Err(InputError::new(format!("{size}, over the limit of {MAX_SAMPLES}")).with_hint(CROP))
    } else {
        Ok(())
    }
}

/// A sample as a grid keeps it. `void` is the file's own mark, and `metres` its unit.
fn stored(value: f64, void: Option<f64>, metres: f64) -> f32 {
    let is_void = value == -9999.0 || void.is_some_and(|void| void as f32 == value as f32);
    if !is_void && HEIGHTS.contains(&(value * metres)) { (value * metres) as f32 } else { f32::NAN }
}
