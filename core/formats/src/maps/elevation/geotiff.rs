//! GeoTIFF: one band of heights, with tags that place it.

use std::io::Cursor;

use tiff::decoder::{Decoder, DecodingResult, Limits};
use tiff::tags::Tag;
use tiff::{ColorType, TiffError};

use super::{Grid, MAX_SAMPLES, Projection, require_few_samples, stored};
use crate::geometry::Vec2;
use crate::{InputError, Result};

const MODEL_TYPE: u16 = 1024;
const GEOGRAPHIC: u16 = 2;
const RASTER_TYPE: u16 = 1025;
const PIXEL_IS_POINT: u16 = 2;
const PROJECTED_SYSTEM: u16 = 3072;
const VERTICAL_UNITS: u16 = 4099;
const FEET: [u16; 2] = [9002, 9003];
/// GDAL's own notes, which may hold a scale and an offset for the samples.
const GDAL_METADATA: Tag = Tag::Unknown(42_112);
const CONVERT: &str = "convert it with `gdalwarp -t_srs EPSG:4326 -co COMPRESS=DEFLATE IN OUT.tif`";

type Tiff<'a> = Decoder<Cursor<&'a [u8]>>;

pub(super) fn recognises(bytes: &[u8]) -> bool {
    [b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"].iter().any(|mark| bytes.starts_with(*mark))
}

pub(super) fn read(bytes: &[u8]) -> Result<Grid> {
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
    let keys = tiff.get_tag_u16_vec(Tag::GeoKeyDirectoryTag).unwrap_or_default();
    let key = |wanted: u16| {
        let mut entries = keys.as_chunks::<4>().0.iter().skip(1);
        entries.find(|[id, held_in, ..]| *id == wanted && *held_in == 0).map(|entry| entry[3])
    };
    let projection = match (key(MODEL_TYPE), key(PROJECTED_SYSTEM)) {
        (Some(GEOGRAPHIC), _) => Some(Projection::LatLon),
        (None, None) => None,
        (_, code) => {
            Some(code.and_then(|code| Projection::from_epsg(code.into())).ok_or_else(|| {
                let name = code.filter(|&code| code < 32_767).map(|code| format!(" (EPSG:{code})"));
                let name = name.unwrap_or_default();
                InputError::new(format!(
                    "its projection{name} is neither degrees, UTM nor Mercator"
                ))
                .with_hint(CONVERT)
            })?)
        }
    };
    let (corner, step) = placing(&mut tiff)?;
    let to_centre = if key(RASTER_TYPE) == Some(PIXEL_IS_POINT) { 0.0 } else { 0.5 };
    let first = corner + Vec2::new(step.x, -step.y) * to_centre;

    let notes = tiff.get_tag_ascii_string(GDAL_METADATA).unwrap_or_default();
    let noted = |role: &str| {
        let item = notes.split_once(&format!("role=\"{role}\""))?.1;
        item.split(['>', '<']).nth(1)?.trim().parse::<f64>().ok()
    };
    if noted("scale").unwrap_or(1.0) != 1.0 || noted("offset").unwrap_or(0.0) != 0.0 {
        return Err(InputError::new("its samples are scaled, and are not heights as they stand")
            .with_hint("convert it with `gdal_translate -unscale -ot Float32 IN OUT.tif`"));
    }
    let void = tiff.get_tag_ascii_string(Tag::GdalNodata).ok();
    let void = void.and_then(|void| void.trim().parse().ok());
    let metres =
        if key(VERTICAL_UNITS).is_some_and(|unit| FEET.contains(&unit)) { 0.3048 } else { 1.0 };
    let heights =
        heights(tiff.read_image().map_err(unreadable)?, |value| stored(value, void, metres));
    let heights = heights.filter(|heights| heights.len() == columns * rows).ok_or_else(|| {
        InputError::new("its samples are of a kind that is not read").with_hint(CONVERT)
    })?;
    Ok(Grid { format: "GeoTIFF", columns, rows, heights, first, step, projection })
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
