//! From a photo of paper pieces beside a reference of known size, to outlines in millimetres.
//!
//! [`trace`] finds the reference (`quads`, `marker`, `reference`), fits the table's plane to its
//! edges (`plane`), tells pieces from the table (`background`, `segment`), follows their borders as
//! chain codes (`chain`), moves those onto the true edges (`edge`) and keeps the points that matter
//! (`tracer`).

mod background;
mod chain;
mod edge;
mod marker;
mod outline;
mod overlay;
mod plane;
mod quads;
mod raster;
mod reference;
mod segment;
mod tracer;

pub use marker::{SHEET_MARKER_MM, marker_sheet};
pub use raster::{Photo, is_picture};

use serde::{Deserialize, Serialize};

use crate::error::require_within;
use crate::geometry::Vec2;
use crate::{InputError, Result};
use overlay::{Mark, Role};

/// What in the photo has a known size. With nothing set, it is our own marker sheet.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Reference {
    /// The side of a plain square, or of each square marker.
    pub square: Option<f64>,
    /// The sides of a sheet of paper.
    pub sheet: Option<[f64; 2]>,
    /// The sides of the rectangle through the centres of four markers.
    pub markers: Option<[f64; 2]>,
    /// A pixel inside the reference, to tell it from others like it.
    pub at: Option<[f64; 2]>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct TraceSettings {
    pub reference: Reference,
    /// How far the outline may stray from the edge that was seen, in mm.
    pub tolerance: f64,
    /// The least contrast of a piece with the table, in percent. Found by itself if not given.
    pub threshold: Option<f64>,
    /// Smaller things are not pieces, in mm².
    pub least_area: f64,
    /// Whether to go on without the pieces that run off the frame.
    pub skip_cut_off: bool,
    /// Whether the pieces are closed lines drawn on paper, and not yet cut out.
    pub drawn: bool,
}

impl Default for TraceSettings {
    fn default() -> Self {
        let reference = Reference::default();
        Self {
            reference,
            tolerance: 0.15,
            threshold: None,
            least_area: 200.0,
            skip_cut_off: false,
            drawn: false,
        }
    }
}

/// One piece, in mm, with X to the right of the photo and Y to its top.
#[derive(Debug, Clone, PartialEq)]
pub struct TracedPiece {
    pub outline: Vec<Vec2>,
    pub holes: Vec<Vec<Vec2>>,
    /// How far any point of the outline may be from the truth, for a flat piece and a true lens.
    pub error: f64,
    /// Whether it has much more edge in fine detail than scissors would leave.
    pub is_ragged: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Traced {
    /// From the largest down.
    pub pieces: Vec<TracedPiece>,
    /// What was taken as the reference, in words.
    pub reference: String,
    /// The centre of each marker, square or sheet, in pixels of the upright photo.
    pub reference_centres: Vec<Vec2>,
    pub mm_per_pixel: f64,
    pub notes: Vec<String>,
}

/// The result of tracing, and what was found on the way, whether or not it succeeded.
pub struct Tracing {
    pub result: Result<Traced>,
    marks: Vec<Mark>,
}

impl Tracing {
    /// The photo as a PNG, with the reference, the pieces and the troubles drawn on it.
    pub fn overlay(&self, photo: &Photo) -> Result<Vec<u8>> {
        overlay::draw(photo, &self.marks)
    }
}

pub fn trace(photo: &Photo, settings: &TraceSettings) -> Tracing {
    let mut marks = Vec::new();
    let result = settings.check().and_then(|()| trace_marking(photo, settings, &mut marks));
    Tracing { result, marks }
}

impl TraceSettings {
    fn check(&self) -> Result<()> {
        let Reference { square, sheet, markers, at } = self.reference;
        for size in square.into_iter().chain(sheet.into_iter().chain(markers).flatten()) {
            require_within("the size of the reference", size, 1.0..=10_000.0)?;
        }
        for pixel in at.into_iter().flatten() {
            require_within("--reference-at", pixel, 0.0..=1e5)?;
        }
        if sheet.is_some() && (square.is_some() || markers.is_some()) {
            return Err(InputError::new("two kinds of reference were given")
                .with_hint("give --sheet alone, or --square and --markers"));
        }
        require_within("--tolerance", self.tolerance, 0.02..=10.0)?;
        require_within("--threshold", self.threshold.unwrap_or(50.0), 1.0..=95.0)?;
        require_within("--least-area", self.least_area, 1.0..=1e7)
    }
}

fn trace_marking(photo: &Photo, settings: &TraceSettings, marks: &mut Vec<Mark>) -> Result<Traced> {
    let small = photo.reduced(raster::WORKING_SIDE);
    let found = reference::find(photo, &small, &settings.reference, marks)?;
    let known = marks.len();
    let traced = trace_pieces(photo, &small, &found, settings, marks)?;
    let is_clean = |traced: &Traced| !traced.pieces.iter().any(|piece| piece.is_ragged);
    if is_clean(&traced) || settings.drawn {
        return Ok(traced);
    }
    // A mottled thing, parts of which have the table's shade, may still have a dark line all round.
    let (drawn, mut other_marks) = (TraceSettings { drawn: true, ..settings.clone() }, Vec::new());
    match trace_pieces(photo, &small, &found, &drawn, &mut other_marks) {
        Ok(mut other) if is_clean(&other) && other.pieces.len() == traced.pieces.len() => {
            marks.splice(known.., other_marks);
            other.notes.push(
                "the pieces have no clear edge, so the dark line around each is followed (--drawn)"
                    .to_owned(),
            );
            Ok(other)
        }
        _ => Ok(traced),
    }
}

fn trace_pieces(
    photo: &Photo,
    small: &Photo,
    found: &reference::Found,
    settings: &TraceSettings,
    marks: &mut Vec<Mark>,
) -> Result<Traced> {
    let mut notes = found.notes.clone();
    let regions = segment::pieces(small, found, settings, &mut notes);
    let mut pieces = Vec::new();
    for (index, region) in regions.whole.iter().enumerate() {
        let (piece, pixels) = outline::measure(photo, small, found, region, settings);
        for (ring, label) in
            pixels.into_iter().zip(std::iter::successors(Some(index + 1), |_| Some(0)))
        {
            marks.push(Mark { ring, role: Role::Piece(label) });
        }
        pieces.push(piece);
    }
    for ring in &regions.cut_off {
        marks.push(Mark { ring: ring.clone(), role: Role::CutOff });
    }
    if let Some(ring) = regions.cut_off.first() {
        let near = ring.iter().sum::<Vec2>() / ring.len() as f64;
        let what = format!("a piece near pixel {:.0},{:.0} runs off the frame", near.x, near.y);
        if !settings.skip_cut_off || pieces.is_empty() {
            return Err(InputError::new(what).with_hint(
                "photograph it whole, with table all round it; if the shape marked X is no piece, \
                 give --skip-cut-off",
            ));
        }
        notes.push(format!("{what} and was left out"));
    }
    if pieces.is_empty() {
        return Err(InputError::new(format!("found {}, but no piece", found.description))
            .with_hint("lay the pieces on a plain table of another shade, or lower --threshold; for outlines drawn on paper, give --drawn"));
    }
    Ok(Traced {
        pieces,
        reference_centres: found.quads.iter().map(quads::Quad::centre).collect(),
        mm_per_pixel: found.plane.scale_at(photo.size() / 2.0),
        reference: found.description.clone(),
        notes,
    })
}

#[cfg(test)]
mod tests;
