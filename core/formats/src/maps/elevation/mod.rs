//! Elevation grids: SRTM `.hgt`, ESRI `.asc`, GeoTIFF and GSI XML, each of them zipped, gzipped or not.

mod asc;
mod geokeys;
mod geotiff;
mod gsi;
mod hgt;
#[cfg(test)]
mod tests;

use std::io::{Cursor, Read};

use serde_json::{Value, json};

use super::{GZIP_MARK, Projection, unpack};
use crate::files::{file_name, file_stem, has_extension};
use crate::geometry::Vec2;
use crate::memory;
use crate::text::quoted;
use crate::{InputError, Result};

/// The most samples in one file. A tile of one degree at a third of an arc-second has 117 million.
pub const MAX_SAMPLES: usize = 150_000_000;
/// The most that the grids of one zip may unpack to, in bytes.
pub const MAX_UNPACKED: u64 = 1 << 30;

pub const MAY_BE_FEET: &str = "The grid is laid out in feet and names no unit of height: its heights are taken as metres. \
                               --heights feet or --heights metres settles that.";
/// In metres.
pub const FOOT: f64 = 0.3048;

/// No ground lies outside these heights, in metres. Files mark voids with values that do, and with
/// the usual marks, whether or not they say so.
const HEIGHTS: std::ops::RangeInclusive<f64> = -11_500.0..=9000.0;
const VOID_MARKS: [f64; 4] = [-9999.0, -32_768.0, -32_767.0, 32_767.0];
const ZIP_MARK: &[u8] = b"PK\x03\x04";
const CROP: &str = "crop it to the model's area, for example with `gdal_translate -projwin`";
const FORMATS: &str = "elevation is read from SRTM .hgt, ESRI .asc, GeoTIFF and GSI's DEM XML";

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
    /// Whether the unit of the heights is known. If not, they are taken as metres.
    pub has_unit: bool,
}

/// What the user says of a file.
#[derive(Debug, Clone, Default)]
pub struct Stated {
    /// In metres. It overrides the file's own.
    pub height_unit: Option<f64>,
    /// For a file that names one which is not known.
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

    /// Whether it is laid out in feet and does not say what its heights are in.
    pub fn may_be_in_feet(&self) -> bool {
        !self.has_unit && self.projection.as_ref().is_some_and(Projection::is_in_feet)
    }

    fn validated(self) -> Result<Self> {
        let usable = |point: Vec2| point.abs().cmplt(Vec2::splat(1e9)).all();
        if !usable(self.first) || !usable(self.step) || self.step.min_element() < 1e-9 {
            return Err(InputError::new("the grid's corner or cell size is not a usable number"));
        }
        Ok(self)
    }
}

/// Whether a file is meant as elevation. [`read`] may still refuse it.
pub fn recognises(name: &str, bytes: &[u8]) -> bool {
    let by_content = bytes.starts_with(ZIP_MARK)
        || bytes.starts_with(&GZIP_MARK)
        || geotiff::recognises(bytes)
        || gsi::recognises(bytes)
        || asc::recognises(bytes);
    is_named_as_grid(name) || (by_content && !has_extension(name, "stl"))
}

/// The grid of a file, or every grid of a zip. An `.hgt` file is placed by its `name`.
pub fn read(name: &str, bytes: &[u8]) -> Result<Vec<Grid>> {
    read_as(name, bytes, &Stated::default())
}

/// The same, for a file that does not say all that is needed.
pub fn read_as(name: &str, bytes: &[u8], stated: &Stated) -> Result<Vec<Grid>> {
    // An `.hgt` file has no header, so its first heights may look like any mark.
    let grids = if hgt::recognises(name, bytes) {
        vec![read_unpacked(name, bytes, stated)?]
    } else if bytes.starts_with(ZIP_MARK) {
        read_zip(bytes, stated, true, &mut { MAX_UNPACKED })?
    } else if bytes.starts_with(&GZIP_MARK) {
        let inner = name.rsplit_once('.').map_or(name, |(inner, _)| inner);
        vec![read_unpacked(inner, &unpack(bytes)?, stated)?]
    } else {
        vec![read_unpacked(name, bytes, stated)?]
    };
    if grids.is_empty() {
        Err(InputError::new("this zip holds no elevation grid").with_hint(FORMATS))
    } else if grids.iter().flat_map(|grid| &grid.heights).all(|height| height.is_nan()) {
        Err(InputError::new("every sample of the grid is a void")
            .with_hint("heights are taken as metres; for feet, give --heights feet"))
    } else {
        Ok(grids)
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
        let in_feet = grids.iter().any(Grid::may_be_in_feet).then_some(MAY_BE_FEET);
        let assumed = assumed.then_some(
            "The file names no projection: it is taken to be the one that holds --bbox.",
        );
        let grids: Vec<Value> = grids.iter().map(describe).collect();
        json!({"kind": "elevation", "grids": grids, "assumed": assumed.into_iter().chain(in_feet).collect::<Vec<_>>()})
    });
    // Photos and 3MF models come in the same wrappers.
    Some(found).filter(|found| {
        found.is_ok()
            || gsi::recognises(bytes)
            || [name, file_stem(name)].into_iter().any(is_named_as_grid)
    })
}

fn is_named_as_grid(name: &str) -> bool {
    ["hgt", "asc", "tif", "tiff"].iter().any(|extension| has_extension(name, extension))
}

fn read_unpacked(name: &str, bytes: &[u8], stated: &Stated) -> Result<Grid> {
    let grid = if has_extension(name, "hgt") {
        hgt::read(file_name(name), bytes)
    } else if geotiff::recognises(bytes) {
        geotiff::read(bytes, stated)
    } else if gsi::recognises(bytes) {
        gsi::read(bytes)
    } else if asc::recognises(bytes) {
        asc::read(bytes, stated)
    } else {
        Err(InputError::new("this is not an elevation grid")
            .with_hint(format!("{FORMATS}; an .asc file begins with `ncols`")))
    };
    grid?.validated()
}

/// GSI's downloads are zips of zips, so an outer one may hold others. `room` is what may still be
/// unpacked, in bytes; a grid counts as its samples, for a tile of sea is large in few bytes.
fn read_zip(bytes: &[u8], stated: &Stated, is_outer: bool, room: &mut u64) -> Result<Vec<Grid>> {
    let damaged = |error: &dyn std::fmt::Display| {
        InputError::new(format!("the zip file is cut short or damaged: {error}"))
            .with_hint("download it again")
    };
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|error| damaged(&error))?;
    let mut grids = Vec::new();
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(|error| damaged(&error))?;
        let name = String::from_utf8_lossy(entry.name_raw()).into_owned();
        let (is_zip, is_xml) =
            (is_outer && has_extension(&name, "zip"), has_extension(&name, "xml"));
        // A generator's download holds its model beside the grid that it was made from.
        if has_extension(&name, "stl") {
            return Err(InputError::new(format!("this zip holds the model {}", quoted(&name)))
                .with_hint("unpack it, and name the model that you printed"));
        } else if !(is_zip || is_xml || is_named_as_grid(&name))
            || file_name(&name).starts_with("._")
        {
            continue;
        }
        let (size, mut unpacked) = (entry.size(), Vec::new());
        let too_large = || {
            InputError::new(format!("the grids unpack to more than {} MiB", MAX_UNPACKED >> 20))
                .with_hint("zip only the tiles that the rectangle touches")
        };
        *room = room.checked_sub(size).ok_or_else(too_large)?;
        memory::require("unpacking the grid", 2 * size as usize)?;
        // One byte more lets the archive reach its end and test its checksum.
        entry.take(size + 1).read_to_end(&mut unpacked).map_err(|error| damaged(&error))?;
        let within = |error: InputError| {
            let located = InputError::new(format!("{}: {error}", quoted(&name)));
            error.hint().into_iter().fold(located, InputError::with_hint)
        };
        if is_zip {
            grids.extend(read_zip(&unpacked, stated, false, room).map_err(within)?);
        } else if !is_xml || gsi::recognises(&unpacked) {
            let grid = read_unpacked(&name, &unpacked, stated).map_err(within)?;
            *room = room
                .checked_sub((grid.heights.len() as u64).saturating_sub(size))
                .ok_or_else(too_large)?;
            grids.push(grid);
        }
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
        // A sample may be unpacked as eight bytes, and is then kept in four.
        memory::require("this grid", 12 * columns * rows)
    }
}

/// A sample as a grid keeps it. `void` is the file's own mark, and `metres` what `value` stands for.
fn stored(value: f64, void: Option<f64>, metres: f64) -> f32 {
    let is_void =
        VOID_MARKS.contains(&value) || void.is_some_and(|void| void as f32 == value as f32);
    if !is_void && HEIGHTS.contains(&metres) { metres as f32 } else { f32::NAN }
}
