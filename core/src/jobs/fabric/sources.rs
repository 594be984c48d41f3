//! The pieces of every photo and pattern file of a job.

use serde_json::{Value, json};

use super::settings::Fabric;
use crate::files::{Files, file_name, file_stem};
use crate::formats::pattern::{self, Inner, Pattern, Piece, ReadSettings};
use crate::formats::photo::{self, Photo, TraceSettings, Traced};
use crate::formats::text::quoted;
use crate::geometry::Vec2;
use crate::geometry::polygon::{Rect, ring};
use crate::model::{OutputFile, rounded};
use crate::{Finding, FindingKind, InputError, Result};

/// A traced piece that may be further out than this gets a warning, in mm.
const TROUBLING_ERROR: f64 = 2.0;

/// What one file holds.
pub struct Source {
    pub pattern: Pattern,
    /// If it is a photo.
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
    overlay: Option<&mut Vec<u8>>,
) -> Result<Source> {
    if !photo::is_picture(bytes) {
        return Ok(Source { pattern: pattern::read(bytes, file)?, traced: None });
    }
    let picture = Photo::decode(bytes)?;
    let tracing = photo::trace(&picture, photo);
    if let Some(overlay) = overlay {
        *overlay = tracing.overlay(&picture)?;
    }
    let mut traced = tracing.result?;
    if file.inner == Inner::Ignore {
        traced.pieces.iter_mut().for_each(|piece| piece.holes.clear());
    } else if traced.pieces.iter().any(|piece| !piece.holes.is_empty()) {
        traced.notes.push("patches of the table's shade inside a piece are cut out; if they are print, give --inner ignore".to_owned());
    }
    let numbered = traced.pieces.iter().zip(1..);
    let pieces = numbered.map(|(piece, number)| {
        Piece::new(&format!("piece {number}"), &piece.outline, &piece.holes)
    });
    let notes =
        [&[format!("the scale comes from {}", traced.reference)], &traced.notes[..]].concat();
    Ok(Source {
        pattern: Pattern { pieces: pieces.collect::<Result<_>>()?, notes, ..Pattern::default() },
        traced: Some(traced),
    })
}

fn points(ring: &[Vec2]) -> Value {
    ring.iter().map(|point| json!([rounded(point.x), rounded(point.y)])).collect()
}

impl Source {
    /// What `inspect` prints. A half piece is measured as it is drawn.
    pub fn describe(&self) -> Value {
        let size =
            |ring: &[Vec2]| Rect::around(ring.iter().copied()).size().to_array().map(rounded);
        let describe = |(index, piece): (usize, &Piece)| {
            let mut entry = json!({
                "name": piece.name,
                "area_mm2": rounded(piece.shape.area()),
                "perimeter_mm": rounded(ring::length(&piece.shape.outline)),
                "extents": size(&piece.shape.outline),
                "cut_outs": piece.shape.holes.len(),
                "notches": piece.notches.len(),
                "copies": piece.copies,
                "mirrored": piece.mirrored,
            });
            if let Some(whole) = piece.fold.and_then(|_| piece.unfolded().ok()) {
                entry["unfolded_area_mm2"] = rounded(whole.shape.area()).into();
            }
            if let Some(seam) = &piece.seam {
                entry["seam_extents"] = json!(size(seam));
                entry["seam_perimeter_mm"] = rounded(ring::length(seam)).into();
            }
            if let Some(traced) = &self.traced {
                entry["error_mm"] = rounded(traced.pieces[index].error).into();
                entry["outline"] = points(&piece.shape.outline);
                entry["holes"] = piece.shape.holes.iter().map(|hole| points(hole)).collect();
            }
            entry
        };
        let Pattern { pieces, sizes, size, notes } = &self.pattern;
        let mut description = json!({ "kind": "pattern", "pieces": pieces.iter().enumerate().map(describe).collect::<Value>(), "assumed": notes });
        if size.is_some() {
            (description["size"], description["sizes"]) = (json!(size), json!(sizes));
        }
        if let Some(traced) = &self.traced {
            description["reference"] = json!(traced.reference);
            description["reference_centres_px"] = points(&traced.reference_centres);
            description["mm_per_pixel"] = rounded(traced.mm_per_pixel).into();
        }
        description
    }
}

#[derive(Default)]
pub(super) struct Gathered {
    /// Each with a grain, and with its expected error if it was traced.
    pub pieces: Vec<(Piece, Option<f64>)>,
    pub findings: Vec<Finding>,
    pub overlays: Vec<OutputFile>,
}

pub(super) fn gather(job: &Fabric, files: &Files) -> Result<Gathered> {
    let mut all = Gathered::default();
    for (name, number) in job.patterns.iter().zip(1..) {
        let mut overlay = Vec::new();
        let Source { pattern, traced } = files
            .parse(name, |bytes| read_source(bytes, &job.photo, &job.file, Some(&mut overlay)))?;
        let mut notes = pattern.notes;
        if job.grain.is_none() && pattern.pieces.iter().any(|piece| piece.grain.is_none()) {
            let way = if traced.is_some() { "along each piece's length" } else { "up the page" };
            notes.push(format!(
                "where no grain line is drawn, the grain is taken to run {way} (--grain)"
            ));
        }
        all.findings.extend(notes.iter().map(|note| {
            Finding::note(FindingKind::Pattern, format!("{}: {note}", quoted(file_name(name))))
        }));
        for (index, mut piece) in pattern.pieces.into_iter().enumerate() {
            if job.patterns.len() > 1 {
                piece.name =
                    crate::formats::text::one_line(&format!("{} {}", file_stem(name), piece.name));
            }
            let usual = if traced.is_some() { lengthwise(&piece.shape.outline) } else { Vec2::Y };
            piece.grain = piece
                .grain
                .or(job.grain.map(|degrees| Vec2::from_angle(degrees.to_radians())))
                .or(Some(usual));
            if traced.as_ref().is_some_and(|traced| traced.pieces[index].is_ragged) {
                let message = format!(
                    "{} has a ragged outline, as if parts of it have the table's shade; look at the marked-up picture",
                    quoted(&piece.name)
                );
                all.findings.push(Finding::warning(FindingKind::RaggedOutline, message));
            }
            all.pieces.push((piece, traced.as_ref().map(|traced| traced.pieces[index].error)));
        }
        if traced.is_some() {
            let suffix = if job.patterns.len() > 1 { format!("-{number}") } else { String::new() };
            all.overlays.push(OutputFile::new(format!("trace{suffix}.png"), overlay));
        }
    }
    let is_named = |piece: &Piece, name: &str| piece.name.eq_ignore_ascii_case(name.trim());
    if let Some(unknown) =
        job.pieces.iter().find(|name| !all.pieces.iter().any(|(piece, _)| is_named(piece, name)))
    {
        let names: Vec<String> =
            all.pieces.iter().take(40).map(|(piece, _)| quoted(&piece.name)).collect();
        return Err(InputError::new(format!("there is no piece {}", quoted(unknown)))
            .with_hint(format!("the pieces are {}", names.join(", "))));
    }
    all.pieces.retain(|(piece, _)| {
        job.pieces.is_empty() || job.pieces.iter().any(|name| is_named(piece, name))
    });
    let errors = all.pieces.iter().filter_map(|(piece, error)| Some(((*error)?, &piece.name)));
    if let Some((error, name)) = errors.max_by(|a, b| a.0.total_cmp(&b.0)) {
        let what = format!(
            "the traced outlines may be out by up to {error:.1} mm, at worst that of {}",
            quoted(name)
        );
        all.findings.push(match error > TROUBLING_ERROR {
            true => Finding::warning(
                FindingKind::TraceError,
                format!("{what}; markers near the corners of the photo do better (--marker-sheet)"),
            ),
            false => Finding::note(FindingKind::TraceError, what),
        });
    }
    Ok(all)
}

/// The long side of the smallest rectangle around an outline.
fn lengthwise(outline: &[Vec2]) -> Vec2 {
    let hull = ring::convex_hull(outline.iter().copied());
    let boxed = |(from, to): (Vec2, Vec2)| {
        let along = (to - from).normalize_or(Vec2::X);
        let size =
            Rect::around(hull.iter().map(|&p| Vec2::new(along.dot(p), along.perp_dot(p)))).size();
        (size.element_product(), if size.x >= size.y { along } else { along.perp() })
    };
    let along = ring::edges(&hull)
        .map(boxed)
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map_or(Vec2::Y, |best| best.1);
    // Of its two ends, the one nearer the top of the photo, so that a nap runs one way.
    if along.y + 0.2 * along.x < 0.0 { -along } else { along }
}
