//! A model whose bodies are the plates themselves, with their joints already drawn.

use super::super::crossing::{Slab, shadows};
use super::super::design::Design;
use super::super::settings::Sheets;
use super::super::source::Source;
use super::faces::{self, Make};
use super::plates::assembled;
use super::walls::{SLOP, Wall, sections};
use crate::geometry::Mesh;
use crate::geometry::polygon::Corner;
use crate::geometry::slice::Slicer;
use crate::materials::sheet::assembly::{Plate, TOLERANCE};
use crate::{Finding, FindingKind, Severity};

/// The model's bodies, if each is a plate and they already make a sound assembly.
pub(super) fn design(bodies: &[Mesh], source: &Source, settings: &Sheets) -> Option<Design> {
    let plate = |body: &Mesh| {
        let slicer = Slicer::new(body);
        let candidate =
            faces::candidates(&slicer, settings.thickness).into_iter().find(|candidate| {
                let (low, high) = slicer.span(candidate.normal);
                candidate.make == Make::Single && high - low < candidate.thickness() + 0.05
            })?;
        let centre = source.bounds.center();
        let wall = Wall::new(candidate, centre, settings, |f, l| sections(&slicer, f, l)).ok()?;
        Some(Plate::new("", wall.section, wall.slab.pose, settings.thickness))
    };
    let mut plates = bodies.iter().map(plate).collect::<Option<Vec<_>>>()?;
    let mut note =
        "each body of the model is a plate and their joints hold, so they are cut as drawn"
            .to_owned();
    if trim_overlaps(&mut plates)? {
        note += ", but for slight overlaps, which are trimmed";
    }
    let assembly = assembled(plates.into_iter(), settings.up());
    let is_doubt = |finding: &Finding| {
        finding.severity == Severity::Error
            || matches!(finding.kind(), FindingKind::PartPinched | FindingKind::SeparateObjects)
    };
    let is_sound = !assembly.judge(settings.least_width).findings.iter().any(is_doubt);
    is_sound
        .then(|| Design::of(assembly.plates, vec![Finding::note(FindingKind::JointsKept, note)]))
}

/// Takes from each plate what an earlier one has too, and tells whether there was any.
/// `None` if that is more than slop.
fn trim_overlaps(plates: &mut [Plate]) -> Option<bool> {
    let slab = |plate: &Plate| Slab { pose: plate.pose, thickness: plate.thickness };
    let mut is_trimmed = false;
    for index in 0..plates.len() {
        let plate = &plates[index];
        let taken =
            shadows(plates[..index].iter().map(|other| (slab(other), &other.shape)), slab(plate));
        let overlap = plate.shape.intersection(&taken).without_slivers(TOLERANCE / 2.0);
        if !overlap.without_slivers(SLOP * plate.thickness).is_empty() {
            return None;
        }
        is_trimmed |= !overlap.is_empty();
        plates[index].shape =
            plate.shape.difference(&overlap.offset(TOLERANCE / 2.0, Corner::Sharp));
    }
    Some(is_trimmed)
}
