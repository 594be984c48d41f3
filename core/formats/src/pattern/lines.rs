//! An SVG or a DXF as it is drawn: every line with its colour and layer, and no guess at pieces.

use super::settings::Units;
use super::sketch::Stroke;
use super::source::text_of;
use super::{dxf, plain_dxf, svg};
use crate::geometry::Vec2;
use crate::{InputError, Result};

/// One line of a drawing.
#[derive(Debug, Clone, PartialEq)]
pub struct Line {
    /// In mm, with Y up. A closed line repeats its first point.
    pub points: Vec<Vec2>,
    /// Its DXF layer, or the nearest named group of an SVG.
    pub layer: String,
    /// Red, green and blue of its stroke, or of its fill if it has no stroke.
    pub colour: [u8; 3],
    /// Whether it is only the edge of a filled area, with no stroke of its own.
    pub is_area: bool,
    /// The lines of one compound path share this.
    pub path: usize,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Artwork {
    pub lines: Vec<Line>,
    /// How many texts and pictures it has, which are not lines.
    pub texts: usize,
    /// Whether Boxes.py wrote it, whose colours have fixed meanings.
    pub is_from_boxes_py: bool,
    /// What was assumed.
    pub notes: Vec<String>,
}

/// Reads an SVG or a DXF. `units` take the place of those that the file states.
pub fn read_lines(bytes: &[u8], units: Option<Units>) -> Result<Artwork> {
    let (text, mut artwork) = (text_of(bytes)?, Artwork::default());
    let mut scale = 1.0;
    let sketch;
    if text.starts_with('<') {
        sketch = svg::sketch(&text, units, &mut artwork.notes)?;
        let opens = |tag: &str| text.matches(tag).count();
        artwork.texts = ["<text>", "<text ", "<text\n", "<image"].map(opens).iter().sum();
        artwork.is_from_boxes_py = text.contains("Boxes.py");
    } else {
        let document = dxf::parse(&text)?;
        sketch = plain_dxf::sketch(&document)?;
        artwork.texts = sketch.labels.len();
        scale = match (units, document.units_code) {
            (Some(units), _) => units.mm(),
            (_, code @ (1 | 2 | 4 | 5 | 6)) => {
                [25.4, 304.8, 0.0, 1.0, 10.0, 1e3][code as usize - 1]
            }
            _ => {
                artwork.notes.push("the DXF states no unit, so mm is taken (--units)".to_owned());
                1.0
            }
        };
    }
    let line = |Stroke { points, layer, colour, fill, path, .. }: Stroke| {
        let mut points: Vec<Vec2> = points.into_iter().map(|point| point * scale).collect();
        if colour.is_none() && points.first() != points.last() {
            points.push(points[0]);
        }
        Some(Line { points, layer, colour: colour.or(fill)?, is_area: colour.is_none(), path })
    };
    let shown = sketch.strokes.into_iter().filter(|stroke| !sketch.hidden.contains(&stroke.layer));
    artwork.lines = shown.filter_map(line).collect();
    if !artwork.lines.iter().flat_map(|line| &line.points).all(|point| point.is_finite()) {
        return Err(InputError::new("the drawing has a point that is too far away to measure"));
    }
    Ok(artwork)
}
