//! ESRI ASCII grids: a header of names and numbers, then the heights from the north.

use std::collections::BTreeMap;

use super::{Grid, Stated, require_few_samples, stored};
use crate::geometry::Vec2;
use crate::{InputError, Result, text};

const KEYS: [&str; 10] = [
    "ncols",
    "nrows",
    "xllcorner",
    "xllcenter",
    "yllcorner",
    "yllcenter",
    "cellsize",
    "dx",
    "dy",
    "nodata_value",
];

pub(super) fn recognises(bytes: &[u8]) -> bool {
    text::decode(&bytes[..bytes.len().min(4096)])
        .is_ok_and(|head| head.content.split_whitespace().next().and_then(key).is_some())
}

pub(super) fn read(bytes: &[u8], stated: &Stated) -> Result<Grid> {
    let content = text::decode(bytes)?.content;
    let lines = (1..).zip(content.lines());
    let mut words = lines
        .flat_map(|(line, words)| words.split_whitespace().map(move |word| (line, word)))
        .peekable();
    let mut header = BTreeMap::new();
    while let Some((line, name)) = words.peek().and_then(|&(line, word)| Some((line, key(word)?))) {
        let value = words.nth(1).map_or("", |(_, value)| value);
        header.insert(name, number(value).map_err(|error| error.at_line(line))?);
    }
    let field = |names: &[&str]| {
        names.iter().find_map(|name| header.get(name).copied()).ok_or_else(|| {
            InputError::new(format!("the header has no `{}`", names[0]))
                .with_hint("it needs ncols, nrows, xllcorner, yllcorner and cellsize")
        })
    };
    let (columns, rows) = (field(&["ncols"])? as usize, field(&["nrows"])? as usize);
    require_few_samples(columns, rows)?;
    let step = Vec2::new(field(&["cellsize", "dx"])?, field(&["cellsize", "dy"])?);
    let centre = |[corner, centre]: [&str; 2], step: f64| {
        field(&[centre]).or_else(|_| field(&[corner]).map(|corner| corner + step / 2.0))
    };
    let first = Vec2::new(
        centre(["xllcorner", "xllcenter"], step.x)?,
        centre(["yllcorner", "yllcenter"], step.y)? + (rows - 1) as f64 * step.y,
    );

    let (metres, has_unit) = (stated.height_unit.unwrap_or(1.0), stated.height_unit.is_some());
    let void = header.get("nodata_value").copied();
    let height = |(line, word): (usize, &str)| {
        number(word)
            .map(|value| stored(value, void, value * metres))
            .map_err(|error| error.at_line(line))
    };
    let heights = words.take(columns * rows + 1).map(height).collect::<Result<Vec<_>>>()?;
    if heights.len() != columns * rows {
        let found = match heights.len() < columns * rows {
            true => format!("only {}", heights.len()),
            false => "more".to_owned(),
        };
        return Err(InputError::new(format!(
            "the header promises {columns} by {rows} heights, but the file has {found}"
        ))
        .with_hint("it may be cut short, or edited: export it again"));
    }
    Ok(Grid {
        format: "ESRI ASCII",
        columns,
        rows,
        heights,
        first,
        step,
        projection: None,
        has_unit,
    })
}

fn key(word: &str) -> Option<&'static str> {
    KEYS.into_iter().find(|key| key.eq_ignore_ascii_case(word))
}

/// GDAL writes a void as `nan`, and ArcGIS writes decimal commas where Windows is set to them.
fn number(word: &str) -> Result<f64> {
    if word.trim_start_matches('-').eq_ignore_ascii_case("nan") {
        return Ok(f64::NAN);
    }
    text::number(word).or_else(|error| match word.split_once(',') {
        // 1,234 could as well be over a thousand.
        Some((whole, part)) if part.len() != 3 => {
            text::number(&format!("{whole}.{part}")).map_err(|_| error)
        }
        _ => Err(error),
    })
}
