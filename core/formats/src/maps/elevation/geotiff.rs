//! GeoTIFF: one band of heights, with tags that place it.

use std::io::Cursor;

use tiff::decoder::{Decoder, DecodingResult, Limits};
use tiff::tags::Tag;
use tiff::{ColorType, TiffError};

use super::geokeys::GeoKeys;
use super::{FOOT, Grid, MAX_SAMPLES, Stated, require_few_samples, stored};
use crate::geometry::Vec2;
use crate::{InputError, Result};

/// GDAL's own notes, which may hold a scale, an offset and a unit for the samples.
const GDAL_METADATA: Tag = Tag::Unknown(42_112);
const CONVERT: &str = "convert it with `gdalwarp -t_srs EPSG:4326 -co COMPRESS=DEFLATE IN OUT.tif`";

type Tiff<'a> = Decoder<Cursor<&'a [u8]>>;

pub(super) fn recognises(bytes: &[u8]) -> bool {
    [b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"].iter().any(|mark| bytes.starts_with(*mark))
}

pub(super) fn read(bytes: &[u8], stated: &Stated) -> Result<Grid> {
    let mut limits = Limits::default();
    limits.decoding_buffer_size = 8 * MAX_SAMPLES;
    limits.intermediate_buffer_size = bytes.len().max(limits.intermediate_buffer_size);
    let mut tiff = Decoder::new(Cursor::new(bytes)).map_err(unreadable)?.with_limits(limits);
    let (columns, rows) = tiff.dimensions().map_err(unreadable)?;
    let (columns, rows) = (columns as usize, rows as usize);
    require_few_samples(columns, rows)?;
    if !matches!(tiff.colortype().map_err(unreadable)?, ColorType::Gray(16..)) {
        return Err(InputError::new("this is a picture, not one band of heights")
            .with_hint("download the elevation itself (a DEM), not its shaded or coloured image"));
    }
    let keys = GeoKeys {
        directory: tiff.get_tag_u16_vec(Tag::GeoKeyDirectoryTag).unwrap_or_default(),
        doubles: tiff.get_tag_f64_vec(Tag::GeoDoubleParamsTag).unwrap_or_default(),
    };
    let projection = keys.projection().or_else(|error| {
        let hint = format!("give its EPSG code or PROJ string as --projection, or {CONVERT}");
        stated.projection.clone().map(Some).ok_or(error.with_hint(hint))
    })?;
    let (corner, step) = placing(&mut tiff)?;
    let to_centre = if keys.pixel_is_point() { 0.0 } else { 0.5 };
    let first = corner + Vec2::new(step.x, -step.y) * to_centre;

    let notes = tiff.get_tag_ascii_string(GDAL_METADATA).unwrap_or_default();
    let noted = |role: &str| {
        let item = notes.split_once(&format!("role=\"{role}\""))?.1;
        Some(item.split(['>', '<']).nth(1)?.trim().to_ascii_lowercase())
    };
    let number = |role: &str| noted(role).and_then(|number| number.parse::<f64>().ok());
    let (scale, offset) = (number("scale").unwrap_or(1.0), number("offset").unwrap_or(0.0));
    let noted_unit = noted("unittype").and_then(|unit| match unit.as_str() {
        "m" | "metre" | "meter" | "metres" | "meters" => Some(1.0),
        other => ["ft", "foot", "feet"].iter().any(|word| other.contains(word)).then_some(FOOT),
    });
    let unit = stated.height_unit.or(keys.height_unit()).or(noted_unit);
    let void = tiff.get_tag_ascii_string(Tag::GdalNodata).ok();
    let void = void.and_then(|void| void.trim().parse().ok());
    let metres = unit.unwrap_or(1.0);
    let height = |value: f64| stored(value, void, (value * scale + offset) * metres);
    let heights = blocks(&mut tiff, columns, rows, height)?;
    let has_unit = unit.is_some();
    Ok(Grid { format: "GeoTIFF", columns, rows, heights, first, step, projection, has_unit })
}

/// The heights of all the tiles or strips. One that is not in the file at all is void.
fn blocks(
    tiff: &mut Tiff<'_>,
    columns: usize,
    rows: usize,
    store: impl Fn(f64) -> f32,
) -> Result<Vec<f32>> {
    let unknown =
        || InputError::new("its samples are of a kind that is not read").with_hint(CONVERT);
    let (sizes, width, length) = match tiff.get_tag_u64_vec(Tag::TileByteCounts) {
        Ok(sizes) => {
            (Ok(sizes), tiff.get_tag_u32(Tag::TileWidth), tiff.get_tag_u32(Tag::TileLength))
        }
        Err(_) => {
            let length = tiff.get_tag_u32(Tag::RowsPerStrip).unwrap_or(rows as u32);
            (tiff.get_tag_u64_vec(Tag::StripByteCounts), Ok(columns as u32), Ok(length))
        }
    };
    let sizes = sizes.map_err(unreadable)?;
    let (width, length) =
        (width.map_err(unreadable)?.max(1) as usize, length.map_err(unreadable)?.max(1) as usize);
    let corners = (0..rows)
        .step_by(length)
        .flat_map(|top| (0..columns).step_by(width).map(move |left| (left, top)));
    let mut all = vec![f32::NAN; columns * rows];
    for (index, (left, top)) in
        corners.enumerate().filter(|(index, _)| sizes.get(*index) != Some(&0))
    {
        let (width, length) = (width.min(columns - left), length.min(rows - top));
        let block = heights(tiff.read_chunk(index as u32).map_err(unreadable)?, &store);
        let block = block.filter(|block| block.len() == width * length).ok_or_else(unknown)?;
        for (row, samples) in (top..).zip(block.chunks(width)) {
            all[row * columns + left..][..width].copy_from_slice(samples);
        }
    }
    Ok(all)
}

/// Where the raster's origin is, and the size of a pixel eastwards and southwards.
fn placing(tiff: &mut Tiff<'_>) -> Result<(Vec2, Vec2)> {
    let [scale, tie, matrix] =
        [Tag::ModelPixelScaleTag, Tag::ModelTiepointTag, Tag::ModelTransformationTag]
            .map(|tag| tiff.get_tag_f64_vec(tag).unwrap_or_default());
    match (&scale[..], &tie[..], &matrix[..]) {
        (&[east, south, ..], &[column, row, _, x, y, _], _) if south > 0.0 => {
            Ok((Vec2::new(x - column * east, y + row * south), Vec2::new(east, south)))
        }
        (_, _, &[east, 0.0, _, x, 0.0, north, _, y, ..]) if north < 0.0 => {
            Ok((Vec2::new(x, y), Vec2::new(east, -north)))
        }
        ([], [], []) => Err(InputError::new("this TIFF has no tags that place it on the globe")
            .with_hint("export it as GeoTIFF")),
        _ => Err(InputError::new("the grid does not have north at its top").with_hint(CONVERT)),
    }
}

fn heights(samples: DecodingResult, store: impl Fn(f64) -> f32) -> Option<Vec<f32>> {
    fn each<T: Into<f64>>(samples: Vec<T>, store: impl Fn(f64) -> f32) -> Option<Vec<f32>> {
        Some(samples.into_iter().map(|sample| store(sample.into())).collect())
    }
    match samples {
        DecodingResult::U16(samples) => each(samples, store),
        DecodingResult::I16(samples) => each(samples, store),
        DecodingResult::U32(samples) => each(samples, store),
        DecodingResult::I32(samples) => each(samples, store),
        DecodingResult::F32(samples) => each(samples, store),
        DecodingResult::F64(samples) => each(samples, store),
        _ => None,
    }
}

fn unreadable(error: TiffError) -> InputError {
    let hint = match error {
        TiffError::UnsupportedError(_) => CONVERT,
        _ => "it may be cut short: download it again",
    };
    InputError::new(format!("the TIFF cannot be read: {error}")).with_hint(hint)
}
