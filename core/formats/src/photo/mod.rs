//! From a photo of paper pieces beside a reference of known size, to outlines in millimetres.
//!
//! [`trace`] finds the reference (`quads`, `marker`, `reference`), fits the table's plane to its
//! edges (`plane`), tells pieces from the table (`background`, `segment`), follows their borders as
//! chain codes (`chain`), moves those onto the true edges (`edge`) and keeps the points that matter
//! (`tracer`).

mod arrow;
mod background;
mod chain;
mod correction;
mod edge;
mod known;
mod marker;
mod mat;
mod outline;
mod overlay;
mod plane;
mod quads;
mod raster;
mod reference;
mod segment;
mod tracer;

pub use correction::Correction;
pub use marker::{SHEET_MARKER_MM, marker_sheet};
pub use overlay::{Mark, Role};
pub use raster::{Photo, is_picture};

use crate::geometry::Vec2;
use crate::settings::{Notation, Settings};
use crate::{InputError, Result, settings};
use mat::Mat;

settings! {
    /// What in the photo has a known size. With nothing set, it is our own marker sheet.
    #[derive(Copy)]
    pub struct Reference {
        /// The side of the square, or of each square marker, beside the pieces.
        square: Option<f64> => mm(1.0..=10_000.0).unset("the marker sheet"),
        /// A sheet of paper is the reference: a5, a4, a3, letter, or its sides.
        sheet: Option<[f64; 2]> => mm(1.0..=10_000.0).notation(Notation::Sides).placeholder("NAME|WxH"),
        /// Four markers are the reference, with their centres on a rectangle of these sides.
        markers: Option<[f64; 2]> => mm(1.0..=10_000.0).notation(Notation::Sides).placeholder("WxH"),
        /// The grid of a cutting mat is the reference, and this is the side of its smallest squares.
        grid: Option<f64> => mm(2.0..=200.0).excludes(&["square", "sheet", "markers"]),
        /// A pixel inside the reference, counted from the top left, to tell it from others like it.
        at: Option<[f64; 2]> => within(0.0..=1e5).flag("reference-at").placeholder("X,Y"),
    }
}

settings! {
    /// How a photo of pattern pieces is traced.
    pub struct TraceSettings {
        /// What gives the photo its scale.
        reference: Reference => heading("Photos of patterns").prefix(""),
        /// How far an outline may stray from the edge in the photo.
        tolerance: f64 = 0.15 => mm(0.02..=10.0),
        /// The least contrast of a piece with the table.
        threshold: Option<f64> => percent(1.0..=95.0).unset("found from the photo"),
        /// Smaller things are not pieces.
        least_area: f64 = 200.0 => mm2(1.0..=1e7),
        /// Go on without whatever runs off the frame.
        skip_cut_off: bool,
        /// The pieces are closed lines drawn on paper, not yet cut out. The middle of each line is
        /// followed, with no cut-outs.
        drawn: bool,
        /// Outlines in place of those that are traced, as the app's layout editor writes them.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        corrections: Vec<Correction> => within(-1e5..=1e5).scene_only().unset("none"),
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
    /// The direction of the arrow that is drawn on it.
    pub grain: Option<Vec2>,
    /// The outline, and then the cut-outs, in pixels of the upright photo.
    pub pixels: Vec<Vec<Vec2>>,
}

/// A picture whose size on paper is known.
pub struct Scan {
    pub photo: Photo,
    /// In mm.
    pub size: Vec2,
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
    pub marks: Vec<Mark>,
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

/// Traces the lines that are printed on a scanned page, or else the paper pieces that lay on the scanner.
pub fn trace_scan(Scan { photo, size }: &Scan, settings: &TraceSettings) -> Tracing {
    let (mut marks, small) = (Vec::new(), photo.reduced(raster::WORKING_SIDE));
    let result = settings.check().and_then(|()| known::from_page(photo, *size)).and_then(|found| {
        let as_drawn = TraceSettings { drawn: true, ..settings.clone() };
        trace_pieces(photo, &small, &found, &as_drawn, None, &mut marks).or_else(|error| {
            let mut other_marks = Vec::new();
            let traced = trace_pieces(photo, &small, &found, settings, None, &mut other_marks)
                .map_err(|_| error)?;
            marks = other_marks;
            Ok(traced)
        })
    });
    Tracing { result, marks }
}

impl TraceSettings {
    /// The same, with only the corrections of the photo in this file.
    #[doc(hidden)]
    #[must_use]
    pub fn of(&self, file: &str) -> Self {
        let mut own = self.clone();
        own.corrections.retain(|correction| correction.photo == crate::files::file_name(file));
        own
    }

    fn check(&self) -> Result<()> {
        let Reference { square, sheet, markers, grid, .. } = self.reference;
        if [sheet.is_some(), grid.is_some(), square.is_some() || markers.is_some()]
            .into_iter()
            .filter(|&is| is)
            .count()
            > 1
        {
            return Err(InputError::new("two kinds of reference were given")
                .with_hint("give --sheet or --grid alone, or --square and --markers"));
        }
        self.check_ranges()
    }
}

fn trace_marking(photo: &Photo, settings: &TraceSettings, marks: &mut Vec<Mark>) -> Result<Traced> {
    let small = photo.reduced(raster::WORKING_SIDE);
    let mat = Mat::find(&small);
    let found = match settings.reference.grid {
        Some(side) => known::from_grid(photo, mat.as_ref(), side)?,
        None => reference::find(photo, &small, &settings.reference, marks).or_else(|error| {
            // The mat's squares can hide a plain reference. They are taken as 10 mm to clear them.
            let Some(mat) = &mat else { return Err(error) };
            let cleared = Mat::cleared(photo, 10.0 / mat.steps[0].length());
            marks.clear();
            reference::find(
                &cleared,
                &cleared.reduced(raster::WORKING_SIDE),
                &settings.reference,
                marks,
            )
        })?,
    };
    let mut traced = trace_best(photo, &small, &found, settings, mat.as_ref(), marks)?;
    if !settings.corrections.is_empty() {
        correction::apply(&settings.corrections, &found.plane, &mut traced)?;
        marks.retain(|mark| !matches!(mark.role, Role::Piece(_)));
        marks.extend(marks_of(&traced.pieces));
    }
    Ok(traced)
}

fn marks_of(pieces: &[TracedPiece]) -> impl Iterator<Item = Mark> {
    pieces.iter().zip(1..).flat_map(|(piece, number)| {
        let labels = std::iter::successors(Some(number), |_| Some(0));
        let rings = piece.pixels.iter().cloned();
        rings.zip(labels).map(|(ring, label)| Mark { ring, role: Role::Piece(label) })
    })
}

/// Traces the pieces in the way that suits the photo.
fn trace_best(
    photo: &Photo,
    small: &Photo,
    found: &reference::Found,
    settings: &TraceSettings,
    mat: Option<&Mat>,
    marks: &mut Vec<Mark>,
) -> Result<Traced> {
    if let Some(mat) = mat {
        let cleared = Mat::cleared(photo, found.plane.scale_at(photo.size() / 2.0));
        let small = cleared.reduced(raster::WORKING_SIDE);
        let mut traced =
            trace_pieces(&cleared, &small, found, settings, Some((mat, photo)), marks)?;
        traced.notes.push(
            "the lines of a cutting mat are ignored; one that lies along an edge may add its width"
                .to_owned(),
        );
        return Ok(traced);
    }
    let known = marks.len();
    let traced = trace_pieces(photo, small, found, settings, None, marks)?;
    let is_clean = |traced: &Traced| !traced.pieces.iter().any(|piece| piece.is_ragged);
    if is_clean(&traced) || settings.drawn {
        return Ok(traced);
    }
    // A mottled thing, parts of which have the table's shade, may still have a dark line all round.
    let (drawn, mut other_marks) = (TraceSettings { drawn: true, ..settings.clone() }, Vec::new());
    match trace_pieces(photo, small, found, &drawn, None, &mut other_marks) {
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
    on_mat: Option<(&Mat, &Photo)>,
    marks: &mut Vec<Mark>,
) -> Result<Traced> {
    let mut notes = found.notes.clone();
    let regions = segment::pieces(small, found, settings, &mut notes);
    let measure = |region| outline::measure(photo, small, found, region, settings, on_mat);
    let pieces: Vec<TracedPiece> = regions.whole.iter().map(measure).collect();
    marks.extend(marks_of(&pieces));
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
