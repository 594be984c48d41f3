//! Sewing patterns: SVG, DXF, PDF and HPGL, read into pieces in millimetres.
//!
//! A format's reader gives only a sketch of lines and words. `cutter` makes the pieces from that.

mod aama;
mod curves;
mod cutter;
mod dxf;
mod lines;
mod overrule;
mod pdf;
mod piece;
mod plain_dxf;
mod settings;
mod sketch;
mod source;
mod svg;
#[cfg(test)]
mod tests;
mod wording;

pub use curves::chained_within;
pub use lines::{Artwork, Line, read_lines};
pub use pdf::scans;
pub use piece::{LeftOut, Notch, Pattern, Piece};
pub use settings::{Inner, ReadSettings, Side, Units};
pub use source::is_pattern;
pub use wording::{MAIN, is_same_cloth};

use self::sketch::{Label, Purpose, Sketch, Stroke};
use crate::geometry::Vec2;
use crate::geometry::polygon::Rect;
use crate::text::quoted;
use crate::{InputError, Result, hpgl};

const MAX_PIECES: usize = 2_000;

pub fn read(bytes: &[u8], settings: &ReadSettings) -> Result<Pattern> {
    source::require_readable(bytes)?;
    let mut pattern = Pattern::default();
    let sketches = if pdf::is_pdf(bytes) {
        vec![pdf::read(bytes, settings, &mut pattern)?]
    } else if hpgl::recognises(bytes) {
        vec![marker(bytes, settings, &mut pattern)?]
    } else {
        match source::text_of(bytes)? {
            text if text.starts_with('<') => svg::read(&text, settings.units, &mut pattern.notes)?,
            text => aama::read(&dxf::parse(&text)?, settings, &mut pattern)?,
        }
    };
    for sketch in sketches {
        cutter::read(sketch, settings, &mut pattern)?;
        if pattern.outlines > MAX_PIECES {
            return Err(InputError::new(format!("the file has more than {MAX_PIECES} pieces")));
        }
    }
    if pattern.pieces.is_empty() {
        let cause = pattern
            .left_out
            .first()
            .map(|piece| format!(": {}: {}", quoted(&piece.name), piece.why));
        return Err(InputError::new(format!(
            "the file has no closed outline to cut{}",
            cause.unwrap_or_default()
        ))
        .with_hint("close each piece's outline, and check the units"));
    }
    if let Some(size) = settings.size.as_ref().filter(|_| pattern.sizes.is_empty()) {
        pattern.note(format!("the file names no sizes, so --size {} is not used", quoted(size)));
    }
    Ok(pattern)
}

fn marker(bytes: &[u8], settings: &ReadSettings, pattern: &mut Pattern) -> Result<Sketch> {
    let plot = hpgl::read(bytes, hpgl::UNITS_PER_MM)?;
    let stroke = |(path, line): (usize, hpgl::Line)| {
        let dash = if line.is_dashed { "dashed".to_owned() } else { String::new() };
        Stroke { path, dash, layer: format!("pen {}", line.pen), ..Stroke::through(line.points) }
    };
    let label = |label: &hpgl::Label| Label::new(&label.text, label.at, label.along.perp() * 4.0);
    let strokes: Vec<Stroke> = plot.lines.into_iter().enumerate().map(stroke).collect();
    let points = strokes.iter().flat_map(|stroke| &stroke.points);
    pattern.marker =
        Some(Rect::around(points.map(|&point: &Vec2| point * settings.scale.unwrap_or(1.0))));
    let labels = plot.labels.iter().map(label).collect();
    Ok(Sketch { purpose: Purpose::Marker, strokes, labels, ..Sketch::default() })
}
