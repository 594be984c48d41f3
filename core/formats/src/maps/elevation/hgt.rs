//! SRTM tiles: a square of big-endian heights, placed by the file's name.

use super::{Grid, Projection, require_few_samples, stored};
use crate::files::has_extension;
use crate::geometry::Vec2;
use crate::{InputError, Result};

pub(super) fn recognises(name: &str, bytes: &[u8]) -> bool {
    has_extension(name, "hgt") && side_of(bytes).is_some()
}

pub(super) fn read(name: &str, bytes: &[u8]) -> Result<Grid> {
    let corner = (0..name.len()).find_map(|start| corner_in(name.get(start..start + 7)?));
    let corner = corner.ok_or_else(|| {
        InputError::new("an .hgt file is placed by its name, and this name holds no place")
            .with_hint("name it for its south-western corner, as it came: N42E001.hgt")
    })?;
    let side = side_of(bytes).ok_or_else(|| {
        InputError::new(format!("{} bytes are not a square of heights", bytes.len()))
            .with_hint("the file may be cut short: a tile has 1201 or 3601 samples a side")
    })?;
    require_few_samples(side, side)?;
    let samples = bytes.as_chunks().0.iter().map(|&pair| i16::from_be_bytes(pair));
    Ok(Grid {
        format: "SRTM",
        columns: side,
        rows: side,
        heights: samples.map(|sample| stored(sample.into(), None, sample.into())).collect(),
        first: corner + Vec2::Y,
        step: Vec2::splat(1.0 / (side - 1) as f64),
        projection: Some(Projection::LatLon),
        has_unit: true,
    })
}

fn side_of(bytes: &[u8]) -> Option<usize> {
    Some((bytes.len() / 2).isqrt()).filter(|side| 2 * side * side == bytes.len())
}

/// The longitude and latitude in seven letters such as `N42E001`.
fn corner_in(letters: &str) -> Option<Vec2> {
    let letters = letters.to_ascii_uppercase();
    let degrees = |part: &str, [positive, negative]: [char; 2]| {
        let sign = if part.starts_with(positive) { 1.0 } else { -1.0 };
        Some(sign * f64::from(part.strip_prefix([positive, negative])?.parse::<u8>().ok()?))
    };
    let (latitude, longitude) = letters.split_at_checked(3)?;
    Some(Vec2::new(degrees(longitude, ['E', 'W'])?, degrees(latitude, ['N', 'S'])?))
}
