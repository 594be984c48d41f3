//! A marker that is laid out already, cut as it lies, one table's length at a time.

use super::blank::for_the_blade;
use super::settings::Fabric;
use crate::formats::pattern::Piece;
use crate::formats::text::quoted;
use crate::geometry::Vec2;
use crate::geometry::polygon::{Corner, Rect, Region};
use crate::materials::sheet::knife::Laid;
use crate::{Finding, FindingKind, InputError, Result};

/// Marker makers let pieces overlap by this much to save cloth, in mm.
const USUAL_OVERLAP: f64 = 3.0;
/// A shared edge is cut for each of its pieces, this far apart.
const HAIR: f64 = 0.03;

/// The pieces of each table's length, and where along the cloth it begins. None if it is refused.
pub(super) fn as_laid(
    job: &Fabric,
    pieces: &[Piece],
    marker: Rect,
    usable: Vec2,
    margin: f64,
    findings: &mut Vec<Finding>,
) -> Result<Vec<(f64, Vec<Laid>)>> {
    let is_changed = job.allowance.is_some()
        || job.doubled
        || job.repeat_along.or(job.repeat_across).is_some()
        || !job.flaws.is_empty()
        || job.patterns.len() > 1
        || pieces.iter().any(|piece| (piece.copies, piece.mirrored, piece.fold) != (1, 0, None));
    if is_changed {
        return Err(InputError::new("a marker is cut as it lies: alone, once, and with no change to its pieces or its cloth")
            .with_hint("give --nest to lay its pieces out again"));
    }
    let extent = Rect::around(pieces.iter().flat_map(|piece| piece.shape.outline.iter().copied()));
    let longest = pieces.iter().map(|piece| piece.shape.bounds().size().x).fold(0.0, f64::max);
    let mut refuse = |why: String| {
        findings.push(Finding::error(
            FindingKind::DoesNotFit,
            format!("{why}; lay the pieces out again with --nest"),
        ));
        Ok(Vec::new())
    };
    let spare = Vec2::new(usable.x - longest, usable.y - (extent.max.y - marker.min.y));
    if spare.min_element() < 0.02 {
        return refuse(format!(
            "the marker is {:.0} mm wide with pieces up to {longest:.0} long, but the cloth on the table is {:.0} by {:.0}",
            marker.size().y,
            usable.y,
            usable.x
        ));
    }
    let margin = Vec2::splat(margin.max(0.01)).min(spare / 2.0);
    let (mut parted, mut trimmed) = (Vec::<(Rect, Piece)>::new(), 0);
    for piece in pieces {
        let mut piece = piece.mapped(|point| point - marker.min + Vec2::Y * margin.y);
        let bounds = piece.shape.bounds();
        for (_, other) in parted.iter().filter(|(other, _)| other.meets(&bounds)) {
            let (own, taken) =
                (Region::from(piece.shape.clone()), Region::from(other.shape.clone()));
            let shared = own.intersection(&taken);
            if !shared.without_slivers(USUAL_OVERLAP).is_empty() {
                return refuse(format!(
                    "{} and {} overlap by more than {USUAL_OVERLAP} mm",
                    quoted(&other.name),
                    quoted(&piece.name)
                ));
            } else if !shared.without_slivers(HAIR).is_empty() {
                let left = own.difference(&taken.offset(HAIR, Corner::Sharp)).polygons.into_iter();
                piece.shape =
                    left.max_by(|a, b| a.area().total_cmp(&b.area())).unwrap_or(piece.shape);
                trimmed += 1;
            }
        }
        parted.push((bounds, piece));
    }
    if trimmed > 0 {
        let message = format!(
            "in {trimmed} places the marker's pieces overlap by less than {USUAL_OVERLAP} mm, and one of the two loses that sliver"
        );
        findings.push(Finding::warning(FindingKind::Pattern, message));
    }
    parted.sort_by(|a, b| a.0.min.x.total_cmp(&b.0.min.x));
    let mut lengths = Vec::new();
    while let Some(start) = parted.first().map(|(bounds, _)| bounds.min.x) {
        let fitting = parted
            .extract_if(.., |(bounds, _)| bounds.max.x - start <= usable.x - 2.0 * margin.x + 1e-6);
        let on_table = |(_, piece): (Rect, Piece)| {
            for_the_blade(job, piece.mapped(|point| point + Vec2::X * (margin.x - start)), findings)
        };
        lengths.push((
            start - (extent.min.x - marker.min.x),
            fitting.map(on_table).collect::<Result<_>>()?,
        ));
    }
    Ok(lengths)
}
