//! Sewing patterns: SVG, AAMA/ASTM DXF and plain DXF, read into pieces in millimetres.

mod aama;
mod curves;
mod dxf;
mod lines;
mod piece;
mod strokes;
mod svg;

pub use curves::chained_within;
pub use lines::{Artwork, Line, read_lines};
pub use piece::{Notch, Piece};

use serde::{Deserialize, Serialize};

use super::text;
use crate::{InputError, Result, settings};

const MAX_BYTES: usize = 64 << 20;
const MAX_POINTS: usize = 2_000_000;
const MAX_PIECES: usize = 2_000;
/// No piece is longer than this, in mm.
const LONGEST: f64 = 50_000.0;

/// What one unit of a file's coordinates is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[non_exhaustive]
pub enum Units {
    /// Millimetres.
    Mm,
    /// Centimetres.
    Cm,
    /// Inches.
    Inch,
    /// 1/72 inch.
    Pt,
    /// 1/96 inch.
    Px,
}

impl Units {
    fn mm(self) -> f64 {
        match self {
            Self::Mm => 1.0,
            Self::Cm => 10.0,
            Self::Inch => 25.4,
            Self::Pt => 25.4 / 72.0,
            Self::Px => 25.4 / 96.0,
        }
    }
}

/// What to make of closed lines inside a piece, in a drawing that does not say.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema,
)]
#[non_exhaustive]
pub enum Inner {
    /// Cut those drawn like the outline, unless the piece has a seam line.
    #[default]
    Auto,
    /// Cut them all out.
    Cut,
    /// Cut none.
    Ignore,
}

settings! {
    /// What a pattern's file may leave open.
    pub struct ReadSettings {
        /// Which size of a graded file.
        size: Option<String> => heading("Pattern files").placeholder("SIZE").unset("its sample size"),
        /// What one unit of the file is, where it does not say.
        units: Option<Units> => placeholder("UNIT"),
        /// What to do with closed lines inside a piece, where the file does not say.
        inner: Inner,
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Pattern {
    pub pieces: Vec<Piece>,
    /// Every size in the file, and the one that was read.
    pub sizes: Vec<String>,
    pub size: Option<String>,
    /// What was assumed.
    pub notes: Vec<String>,
}

/// Whether these bytes look like an SVG or a DXF, whatever the file is called.
pub fn is_pattern(bytes: &[u8]) -> bool {
    let head = &bytes[..bytes.len().min(16_384)];
    let head: String = head
        .iter()
        .filter(|b| b.is_ascii() && **b != 0)
        .map(|b| b.to_ascii_lowercase() as char)
        .collect();
    let mut words = head.split_whitespace();
    let is_dxf = matches!(words.next(), Some("0" | "999")) && words.any(|word| word == "section");
    is_dxf
        || head.starts_with("autocad binary dxf")
        || (head.trim_start().starts_with('<') && head.contains("<svg"))
}

pub fn read(bytes: &[u8], settings: &ReadSettings) -> Result<Pattern> {
    let text = text_of(bytes)?;
    let mut pattern = match text.starts_with('<') {
        true => svg::read(&text, settings)?,
        false => aama::read(&dxf::parse(&text)?, settings)?,
    };
    if pattern.pieces.is_empty() {
        return Err(InputError::new("the file has no closed outline to cut")
            .with_hint("close each piece's outline, and check the units"));
    }
    if pattern.pieces.len() > MAX_PIECES {
        return Err(InputError::new(format!("the file has more than {MAX_PIECES} pieces")));
    }
    if let Some(size) = settings.size.as_ref().filter(|_| pattern.sizes.is_empty()) {
        pattern
            .notes
            .push(format!("the file names no sizes, so --size {} is not used", text::quoted(size)));
    }
    Ok(pattern)
}

/// The text of an SVG, which begins with `<`, or of a DXF.
fn text_of(bytes: &[u8]) -> Result<String> {
    if bytes.len() > MAX_BYTES {
        return Err(InputError::new(format!(
            "a pattern file may be {} MB at most",
            MAX_BYTES >> 20
        )));
    }
    for (start, kind) in
        [(&b"AutoCAD Binary DXF"[..], "binary DXF"), (b"%PDF", "PDF"), (b"AC10", "DWG")]
    {
        if bytes.starts_with(start) {
            return Err(InputError::new(format!("{kind} patterns cannot be read"))
                .with_hint("export the pattern as SVG or as ASCII DXF"));
        }
    }
    let text = text::decode(bytes)?.content;
    match text.trim_start() {
        svg if svg.starts_with('<') => Ok(svg.to_owned()),
        _ if is_pattern(bytes) => Ok(text.to_string()),
        _ => Err(InputError::new("this is neither an SVG, a DXF, a JPEG nor a PNG")),
    }
}

fn too_many_points() -> InputError {
    InputError::new(format!("the pattern has more than {MAX_POINTS} points"))
}

#[cfg(test)]
mod tests;
