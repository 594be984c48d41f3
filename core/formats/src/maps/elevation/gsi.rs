//! The elevation XML of Japan's Geospatial Information Authority (JPGIS GML): one tile of heights.

use quick_xml::events::BytesStart;

use super::{Grid, Projection, require_few_samples, stored};
use crate::geometry::Vec2;
use crate::maps::xml::{self, Visitor};
use crate::text::{self, quoted};
use crate::{InputError, Result};

pub(super) fn recognises(bytes: &[u8]) -> bool {
    text::decode_xml(&bytes[..bytes.len().min(8192)]).is_ok_and(|head| {
        xml::root_name(&head.content).as_deref() == Some("dataset") && head.content.contains("<DEM")
    })
}

pub(super) fn read(bytes: &[u8]) -> Result<Grid> {
    let content = text::decode_xml(bytes)?.content;
    let mut tile = Tile::default();
    xml::walk(&content, &mut tile)?;
    let Tile { corners: [Some(low), Some(high)], last: Some(last), start, list: Some(list) } = tile
    else {
        return Err(InputError::new("the tile lacks its corners, its size or its heights")
            .with_hint(
                "it needs lowerCorner, upperCorner, high and tupleList: download it again",
            ));
    };
    let size = last + 1.0;
    let (columns, rows) = (size.x as usize, size.y as usize);
    require_few_samples(columns, rows)?;
    // Cells before the starting point, and after a list that ends early, are sea or were not surveyed.
    let mut heights = vec![f32::NAN; columns * rows];
    let mut cells = heights.iter_mut().skip((start.y * size.x + start.x) as usize);
    let first_line = text::line_at(&content, content.find("tupleList").unwrap_or_default());
    for (line, words) in (first_line..).zip(list.lines()) {
        for tuple in words.split_whitespace() {
            let height = tuple.split_once(',').map_or(tuple, |(_, height)| height);
            let height = text::number(height).map_err(|error| error.at_line(line))?;
            *cells.next().ok_or_else(|| {
                InputError::new(format!(
                    "the list has more heights than {columns} by {rows} cells hold"
                ))
                .at_line(line)
            })? = stored(height, None, height);
        }
    }
    // The corners are latitude, then longitude.
    let step = Vec2::new(high.y - low.y, high.x - low.x) / size;
    let first = Vec2::new(low.y + step.x / 2.0, high.x - step.y / 2.0);
    let projection = Some(Projection::LatLon);
    Ok(Grid {
        format: "GSI DEM XML",
        columns,
        rows,
        heights,
        first,
        step,
        projection,
        has_unit: true,
    })
}

#[derive(Default)]
struct Tile {
    corners: [Option<Vec2>; 2],
    /// The column and row of the last cell, and of the first that the list has.
    last: Option<Vec2>,
    start: Vec2,
    list: Option<String>,
}

impl Visitor for Tile {
    fn open(&mut self, path: &str, element: &BytesStart) -> Result<()> {
        let order = if path.ends_with("/sequencerule") {
            xml::attributes(element, ["order"])?
        } else {
            [None]
        };
        match order {
            [Some(order)] if order != "+x-y" => Err(InputError::new(format!(
                "its cells are in the order {}, and only +x-y is read",
                quoted(&order)
            ))),
            _ if path == "/dataset/dem" && self.list.is_some() => {
                Err(InputError::new("the file holds more than one tile")
                    .with_hint("zip the tiles as they came"))
            }
            _ => Ok(()),
        }
    }

    fn close(&mut self, path: &str, text: &str) -> Result<()> {
        let pair = || match text.split_whitespace().collect::<Vec<_>>()[..] {
            [first, second] => Ok(Vec2::new(text::number(first)?, text::number(second)?)),
            _ => Err(InputError::new(format!("{} is not two numbers", quoted(text)))),
        };
        match path.rsplit('/').next().unwrap_or_default() {
            "lowercorner" => self.corners[0] = Some(pair()?),
            "uppercorner" => self.corners[1] = Some(pair()?),
            "high" => self.last = Some(pair()?),
            "startpoint" => self.start = pair()?,
            "tuplelist" => self.list = Some(text.to_owned()),
            _ => {}
        }
        Ok(())
    }
}
