//! A model made of plates, as those plates with joints that hold without glue.

mod joints;
mod slabs;

use super::crossing::{crossing, shadow};
use super::design::{Design, by_size, label, left_out, slivers, take_out};
use super::settings::Sheets;
use super::source::{FINENESS, Source};
use crate::geometry::polygon::{Corner, Fill, Region, Ring};
use crate::geometry::slice::Slicer;
use crate::geometry::{Mesh, Pose};
use crate::materials::sheet::assembly::{Assembly, Joining, Plate, TOLERANCE, loose_groups};
use crate::{Finding, FindingKind, InputError, Result, Severity};
use slabs::Slab;

const MAX_PLANES: usize = 500;
/// Separate bodies may miss or overlap each other at a joint by this share of the thickness.
const SLOP: f64 = 0.15;

pub(super) fn design(source: &Source, settings: &Sheets) -> Result<Design> {
    let bodies = source.slicer.bodies();
    if let Some(design) = as_drawn(&bodies, source, settings) {
        return Ok(design);
    }
    let candidates = slabs::candidates(&source.slicer, settings.thickness);
    if candidates.len() > MAX_PLANES {
        return Err(InputError::new(format!(
            "the model has plates in more than {MAX_PLANES} planes"
        )));
    }
    let centre = source.bounds.center();
    let slab = |candidate| Slab::new(candidate, centre, settings, |f, l| source.sections(f, l));
    let mut slabs =
        slabs::fewest(candidates.iter().map(slab).collect::<Result<_>>()?, settings.thickness);
    if slabs.is_empty() {
        return Ok(Design::of(Vec::new(), vec![no_plates(source, settings.thickness)]));
    }
    if bodies.len() > 1 {
        close_clearances(&mut slabs, settings.thickness);
    }
    let mut shapes = jointed(&slabs, settings);
    // A second round reaches what the first has only just brought within reach.
    for index in (0..slabs.len()).chain(0..slabs.len()) {
        shapes[index] = with_leftovers(index, &slabs, &shapes, settings.thickness);
    }
    let mut assembly = assembled(slabs.iter().map(|slab| slab.pose).zip(shapes), settings);
    let groups = if settings.drop_loose { loose_groups(&assembly) } else { Vec::new() };
    let loose = take_out(&mut assembly.plates, &groups);
    Ok(Design::of(assembly.plates, Vec::from_iter(left_out(&loose, "nothing would hold them"))))
}

/// The model's bodies, if each is a plate and they already make a sound assembly.
fn as_drawn(bodies: &[Mesh], source: &Source, settings: &Sheets) -> Option<Design> {
    if !(2..=MAX_PLANES).contains(&bodies.len()) || source.slicer.open_edges() > 0 {
        return None;
    }
    let plate = |body: &Mesh| {
        let slicer = Slicer::new(body);
        let candidate =
            slabs::candidates(&slicer, settings.thickness).into_iter().find(|slab| {
                let (low, high) = slicer.span(slab.normal);
                high - low < slab.faces[1] - slab.faces[0] + 0.05
            })?;
        let slice = |frame: &Pose, levels: &[f64]| {
            Ok(slicer.slice(frame, levels).into_iter().map(|section| section.region).collect())
        };
        let slab = Slab::new(&candidate, source.bounds.center(), settings, slice).ok()?;
        Some((slab.pose, slab.section))
    };
    let mut planes = bodies.iter().map(plate).collect::<Option<Vec<_>>>()?;
    let mut note =
        "each body of the model is a plate and their joints hold, so they are cut as drawn"
            .to_owned();
    if trim_overlaps(&mut planes, settings.thickness)? {
        note += ", but for slight overlaps, which are trimmed";
    }
    let assembly = assembled(planes, settings);
    let findings = assembly.judge(settings.least_width).findings;
    let is_doubt = |finding: &Finding| {
        finding.severity == Severity::Error
            || matches!(finding.kind(), FindingKind::PartPinched | FindingKind::SeparateObjects)
    };
    let is_sound = !findings.iter().any(is_doubt);
    is_sound
        .then(|| Design::of(assembly.plates, vec![Finding::note(FindingKind::JointsKept, note)]))
}

/// Takes from each plate what an earlier one has too, and tells whether there was any.
/// `None` if that is more than slop.
fn trim_overlaps(planes: &mut [(Pose, Region)], thickness: f64) -> Option<bool> {
    let mut is_trimmed = false;
    for index in 0..planes.len() {
        let (pose, shape) = &planes[index];
        let taken: Vec<Region> = planes[..index]
            .iter()
            .map(|(theirs, other)| shadow(theirs, other, pose, thickness))
            .collect();
        let overlap =
            shape.intersection(&Region::union_of(&taken)).without_slivers(TOLERANCE / 2.0);
        if !overlap.without_slivers(SLOP * thickness).is_empty() {
            return None;
        }
        is_trimmed |= !overlap.is_empty();
        planes[index].1 = shape.difference(&overlap.offset(TOLERANCE / 2.0, Corner::Sharp));
    }
    Some(is_trimmed)
}

/// Fills the gaps that were drawn between bodies where they meet, as new joints are cut there.
fn close_clearances(slabs: &mut [Slab], thickness: f64) {
    let slop = SLOP * thickness;
    for index in 0..slabs.len() {
        let Slab { pose, section, .. } = &slabs[index];
        let others = slabs.iter().enumerate().filter(|(other, _)| *other != index);
        let crossed: Vec<Region> =
            others.map(|(_, slab)| shadow(&slab.pose, &slab.section, pose, thickness)).collect();
        let closed = section.offset(slop / 2.0, Corner::Sharp).offset(-slop / 2.0, Corner::Sharp);
        let at_joints =
            closed.intersection(&Region::union_of(&crossed).offset(slop * 1.1, Corner::Sharp));
        slabs[index].section = section.union(&at_joints);
    }
}

fn assembled(planes: impl IntoIterator<Item = (Pose, Region)>, settings: &Sheets) -> Assembly {
    let pieces = planes.into_iter().flat_map(|(pose, shape)| {
        by_size(shape.simplified(FINENESS))
            .into_iter()
            .map(move |piece| Plate::new("", piece, pose))
    });
    let mut plates: Vec<Plate> = pieces.collect();
    let up = settings.up();
    // The lowest of the level plates is the one to start from.
    let height = |plate: &Plate| match plate.normal().dot(up).abs() > 0.9 {
        true => (plate.centre().dot(up) * 10.0).round() as i64,
        false => i64::MAX,
    };
    plates.sort_by_cached_key(|plate| -(plate.shape.area().round() as i64));
    if let Some(base) = (0..plates.len()).min_by_key(|&index| height(&plates[index])) {
        plates[..=base].rotate_right(1);
    }
    for (index, plate) in plates.iter_mut().enumerate() {
        plate.label = label('P', index, 0, 1);
    }
    Assembly { plates, thickness: settings.thickness, joining: Joining::Friction, up }
}

/// Each slab's section, less what it gives up to the others.
fn jointed(slabs: &[Slab], settings: &Sheets) -> Vec<Region> {
    let thickness = settings.thickness;
    let mut cuts: Vec<Vec<Ring>> = vec![Vec::new(); slabs.len()];
    let mut surroundings = cuts.clone();
    for second in 0..slabs.len() {
        for first in 0..second {
            let pair = [&slabs[first], &slabs[second]];
            let Some(strips) = crossing(pair.map(|slab| &slab.pose), thickness, settings.up())
            else {
                let shadow = shadow(&pair[0].pose, &pair[0].section, &pair[1].pose, thickness);
                cuts[second].extend(shadow.rings().cloned());
                continue;
            };
            let given_up = joints::share(pair, &strips, thickness, settings.finger);
            for (side, slab) in [first, second].into_iter().enumerate() {
                for &span in &given_up[side] {
                    cuts[slab].push(strips[side].ring(span, 1e-4));
                    surroundings[slab].push(strips[side].ring(span, thickness / 3.0));
                }
            }
        }
    }
    let cut = |(index, slab): (usize, &Slab)| {
        let region = |rings: &[Ring]| Region::from_rings(rings, Fill::Positive);
        let shape = slab.section.difference(&region(&cuts[index]));
        // A model a little thicker than the sheet leaves a skin beside each cut.
        let skin = slivers(&shape, thickness / 4.0).intersection(&region(&surroundings[index]));
        slab.anchored(shape.difference(&skin))
    };
    slabs.iter().enumerate().map(cut).collect()
}

/// A slab's shape with whatever adjoins it that no plate has taken, such as the cube at a corner.
fn with_leftovers(index: usize, slabs: &[Slab], shapes: &[Region], thickness: f64) -> Region {
    let slab = &slabs[index];
    let others = (0..slabs.len()).filter(|&other| other != index);
    let taken: Vec<Region> = others
        .map(|other| shadow(&slabs[other].pose, &shapes[other], &slab.pose, thickness))
        .collect();
    let free = slab.section.difference(&Region::union_of(taken.iter().chain([&shapes[index]])));
    let free =
        free.without_slivers(thickness / 3.0).intersection(&free).offset(1e-3, Corner::Sharp);
    let mut adjoining = free;
    // Touching at a corner alone is not enough.
    adjoining.polygons.retain(|piece| {
        let reach = Region::from(piece.clone()).offset(0.01, Corner::Sharp);
        reach.intersection(&shapes[index]).area() > 0.01 * thickness / 3.0
    });
    slab.anchored(shapes[index].union(&adjoining))
}

fn no_plates(source: &Source, thickness: f64) -> Finding {
    let found = slabs::commonest_thickness(&source.slicer);
    let advice = match (&source.unit_hint, found) {
        (Some(hint), _) => hint.clone(),
        (None, Some(found)) => format!(
            "its commonest wall is {found:.2} mm: use such material, or scale the model by {:.4}",
            thickness / found
        ),
        (None, None) => {
            "use --mode stack or --mode waffle for a model that is not made of plates".into()
        }
    };
    Finding::error(
        FindingKind::NotCovered,
        format!("the model has no plates {thickness} mm thick; {advice}"),
    )
}
