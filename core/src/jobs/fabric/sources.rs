//! The pieces of one photo or pattern file.

use serde_json::{Value, json};

use crate::Result;
use crate::formats::pattern::{self, Inner, LeftOut, Pattern, Piece, ReadSettings};
use crate::formats::photo::{self, Photo, TraceSettings, Traced, Tracing};
use crate::geometry::Vec2;
use crate::geometry::polygon::{Rect, ring};
use crate::model::rounded;

/// What one file holds.
pub struct Source {
    pub pattern: Pattern,
    /// If it is a photo or a scan.
    pub traced: Option<Traced>,
}

/// Whether a file is a photo or a pattern.
pub fn is_source(bytes: &[u8]) -> bool {
    photo::is_picture(bytes) || pattern::is_pattern(bytes)
}

/// Reads a photo or a pattern file. A photo's marked-up picture is left in `overlay`, if that is
/// wanted, even when the tracing fails.
pub fn read_source(
    bytes: &[u8],
    photo: &TraceSettings,
    file: &ReadSettings,
    mut overlay: Option<&mut Vec<u8>>,
) -> Result<Source> {
    let mut shown = |picture: &Photo, tracing: Tracing| {
        if let Some(overlay) =
            overlay.as_mut().filter(|first| first.is_empty() || tracing.result.is_err())
        {
            **overlay = tracing.overlay(picture)?;
        }
        tracing.result
    };
    if photo::is_picture(bytes) {
        let picture = Photo::decode(bytes)?;
        return Ok(of_traced(shown(&picture, photo::trace(&picture, photo))?, file));
    }
    let scans = pattern::scans(bytes, file)?;
    let mut pages = scans.iter().map(|scan| shown(&scan.photo, photo::trace_scan(scan, photo)));
    let Some(mut traced) = pages.next().transpose()? else {
        return Ok(Source { pattern: pattern::read(bytes, file)?, traced: None });
    };
    for page in pages {
        traced.pieces.extend(page?.pieces);
    }
    traced.notes.push("the words on a scan are not read, and its test square is traced like a piece (--cut, --fold)".to_owned());
    Ok(of_traced(traced, file))
}

fn of_traced(mut traced: Traced, file: &ReadSettings) -> Source {
    if file.inner == Inner::Ignore {
        traced.pieces.iter_mut().for_each(|piece| piece.holes.clear());
    } else if traced.pieces.iter().any(|piece| !piece.holes.is_empty()) {
        traced.notes.push("patches of the table's shade inside a piece are cut out; if they are print, give --inner ignore".to_owned());
    }
    let notes =
        [&[format!("the scale comes from {}", traced.reference)], &traced.notes[..]].concat();
    let mut pattern = Pattern { notes, ..Pattern::default() };
    for (seen, number) in traced.pieces.iter().zip(1..) {
        let name = format!("piece {number}");
        match Piece::new(&name, &seen.outline, &seen.holes) {
            Ok(mut piece) => {
                (piece.grain, piece.error) = (seen.grain, Some(seen.error));
                piece.why.push("it is traced from the picture, and cut once".to_owned());
                piece.why.extend(seen.grain.map(|_| "its grain runs along the arrow".to_owned()));
                pattern.pieces.push(piece);
            }
            Err(error) => pattern.left_out.push(LeftOut { name, why: error.message().to_owned() }),
        }
    }
    Source { pattern, traced: Some(traced) }
}

fn points(ring: &[Vec2]) -> Value {
    ring.iter().map(|point| json!([rounded(point.x), rounded(point.y)])).collect()
}

fn describe(piece: &Piece) -> Value {
    let size = |ring: &[Vec2]| Rect::around(ring.iter().copied()).size().to_array().map(rounded);
    let mut entry = json!({
        "name": piece.name,
        "fabric": piece.cloth(),
        "area_mm2": rounded(piece.shape.area()),
        "perimeter_mm": rounded(ring::length(&piece.shape.outline)),
        "extents": size(&piece.shape.outline),
        "cut_outs": piece.shape.holes.len(),
        "notches": piece.notches.len(),
        "copies": piece.copies,
        "mirrored": piece.mirrored,
    });
    let whole = piece.fold.and_then(|_| piece.unfolded().ok());
    let further = [
        ("size", piece.size.as_ref().map(|size| json!(size))),
        ("unfolded_area_mm2", whole.map(|whole| json!(rounded(whole.shape.area())))),
        ("seam_extents", piece.seam.as_ref().map(|seam| json!(size(seam)))),
        ("seam_perimeter_mm", piece.seam.as_ref().map(|seam| json!(rounded(ring::length(seam))))),
        ("grain_deg", piece.grain.map(|grain| json!(rounded(grain.to_angle().to_degrees())))),
        ("error_mm", piece.error.map(|error| json!(rounded(error)))),
        (
            "doubt",
            piece
                .doubt()
                .map(|doubt| json!(format!("{doubt}; {}", doubt.hint().unwrap_or_default()))),
        ),
        ("why", Some(json!(piece.why))),
        ("outline", Some(points(&piece.shape.outline))),
        ("holes", Some(piece.shape.holes.iter().map(|hole| points(hole)).collect())),
    ];
    further
        .into_iter()
        .filter_map(|(name, value)| Some((name, value?)))
        .for_each(|(name, value)| entry[name] = value);
    entry
}

impl Source {
    /// What `inspect` prints. A half piece is measured as it is drawn.
    pub fn describe(mut self, settings: &ReadSettings) -> Result<Value> {
        self.pattern.overrule(settings)?;
        let Pattern { pieces, sizes, size, notes, left_out, .. } = &self.pattern;
        let pieces: Value = pieces.iter().map(describe).collect();
        let left_out: Value =
            left_out.iter().map(|piece| json!({"name": piece.name, "why": piece.why})).collect();
        let mut description =
            json!({"kind": "pattern", "pieces": pieces, "left_out": left_out, "assumed": notes});
        if size.is_some() {
            (description["size"], description["sizes"]) = (json!(size), json!(sizes));
        }
        if let Some(marker) = self.pattern.marker {
            description["marker_extents"] = json!(marker.size().to_array().map(rounded));
        }
        if let Some(traced) = &self.traced {
            description["reference"] = json!(traced.reference);
            description["reference_centres_px"] = points(&traced.reference_centres);
            description["mm_per_pixel"] = rounded(traced.mm_per_pixel).into();
        }
        Ok(description)
    }
}
