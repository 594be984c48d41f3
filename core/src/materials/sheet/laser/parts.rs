//! The parts as the program cuts them, and the thing that those make.

use rayon::prelude::*;

use super::burning::{Laid, Product, Wanted};
use super::loops::Loop;
use crate::geometry::polygon::{Corner, Fill, Region};
use crate::geometry::{Vec2, Vec3};
use crate::materials::sheet::assembly::{Assembly, Plate, TOLERANCE, place_text};
use crate::model::{Program, Stats};
use crate::{Finding, FindingKind, Severity};

/// Plates that fill less of the model than these shares earn a warning, and a refusal.
const WELL_COVERED: f64 = 0.99;
const LEAST_COVERED: f64 = 0.85;
/// The same, where the user has agreed that parts are left out.
const LEAST_COVERED_BY_CONSENT: f64 = 0.5;
/// If no part comes near this share of the model's surface, a wall is missing, however thin.
const MISSING_WALL: f64 = 0.05;
/// Less than this is left over from rounding, in mm².
const CRUMB: f64 = 0.05;

pub(super) fn check(
    wanted: &Wanted,
    product: &Product,
    program: &Program,
    loops_by_file: &[Vec<Loop>],
    stats: &mut Stats,
) -> Vec<Finding> {
    if product.parts.is_empty() {
        return Vec::new();
    }
    let pieces_of = |loops: &Vec<Loop>| {
        let rings = loops.iter().map(|piece| piece.ring.clone()).collect();
        Region::from_mostly_separate_rings(rings, Fill::EvenOdd)
    };
    let (pieces, nothing): (Vec<Region>, _) =
        (loops_by_file.par_iter().map(pieces_of).collect(), Region::default());
    let as_cut = |part: &Laid| match wanted.file_of(part) {
        Some(file) => as_cut(part, pieces.get(file).unwrap_or(&nothing), product.kerf),
        None => Ok(part.plate.shape.clone()),
    };
    let shapes: Vec<_> = product.parts.par_iter().map(as_cut).collect();
    let file_name = |part: &Laid| {
        let file = program.files.get(wanted.file_of(part)?).filter(|_| program.files.len() > 1)?;
        Some(file.name.clone())
    };
    let fault = |(part, shape): (&Laid, &Result<Region, Box<Finding>>)| {
        Some(Finding { program: file_name(part), ..(**shape.as_ref().err()?).clone() })
    };
    let mut findings: Vec<Finding> = product.parts.iter().zip(&shapes).filter_map(fault).collect();
    // A part that is already refused stands in as planned, so that its neighbours are not blamed.
    let plate = |(plate, shape): (&Plate, Result<Region, _>)| Plate {
        shape: shape.unwrap_or_else(|_| plate.shape.clone()),
        ..plate.clone()
    };
    let plates = product.assembly.plates.iter().zip(shapes).map(plate).collect();
    let assembly = Assembly { plates, ..product.assembly };
    let (judgement, likeness) =
        rayon::join(|| assembly.judge(product.least_width), || assembly.likeness(&product.model));

    let mut of_assembly = judgement.findings;
    let share = |volume: f64| (volume / likeness.model.max(f64::MIN_POSITIVE)).max(0.0);
    let covered = share(likeness.shared).min(1.0);
    if product.fills_model {
        of_assembly.extend(not_covered(&assembly, product, covered));
    }
    let percent = |share: f64| (share * 1e4).round() / 100.0;
    let labels = judgement.steps.iter().map(|step| assembly.plates[step.part].label.as_str());
    stats.insert("assembly_order".to_owned(), labels.collect());
    stats.insert("model_volume_mm3".to_owned(), likeness.model.round().into());
    stats.insert("model_covered_percent".to_owned(), percent(covered).into());
    stats.insert(
        "outside_model_percent".to_owned(),
        percent(share(likeness.parts - likeness.shared)).into(),
    );
    product.steps.get_or_init(|| judgement.steps);
    findings.extend(of_assembly.into_iter().map(|finding| {
        let spot = finding.position.and_then(|place| on_its_sheet(place.into(), product));
        let spot = spot.filter(|(part, _)| wanted.file_of(part).is_some());
        let program = spot.and_then(|(part, _)| file_name(part));
        Finding { position: spot.map(|(_, spot)| spot.to_array()), program, ..finding }
    }));
    findings
}

/// The piece that the loops free where a part should be, less the kerf, in the part's own frame.
fn as_cut(part: &Laid, pieces: &Region, kerf: f64) -> Result<Region, Box<Finding>> {
    let Plate { label, shape, .. } = &part.plate;
    let fault = |kind, place: Vec2, what: &str| {
        let place = part.on_sheet.transform_point(place.extend(0.0));
        let message =
            format!("part {label}, on sheet {} near {}, {what}", part.sheet + 1, place_text(place));
        Box::new(Finding::error(kind, message).near(place))
    };
    let inside = shape.well_inside();
    let there = part.on_sheet.transform_point(inside.extend(0.0)).truncate();
    let mut found = pieces.polygons.iter().filter(|piece| piece.bounds().contains(there));
    let Some(piece) = found.find(|piece| piece.contains(there)) else {
        return Err(fault(FindingKind::PartNotCut, inside, "is not cut free; plan the job again"));
    };
    let own = piece.mapped(|at| part.on_sheet.inverse_transform_point(at.extend(0.0)).truncate());
    let mut cut = Region::from(own).offset(-kerf / 2.0, Corner::Sharp);
    cut.polygons.retain(|piece| piece.area() > CRUMB);
    let missing = shape.offset(-TOLERANCE, Corner::Round).difference(&cut);
    // A slit that is narrower than the beam is never drawn.
    let spare =
        cut.difference(&shape.offset(TOLERANCE, Corner::Sharp)).without_slivers(kerf + TOLERANCE);
    match missing.polygons.iter().chain(&spare.polygons).find(|piece| piece.area() > CRUMB) {
        Some(piece) => Err(fault(
            FindingKind::PartMisshapen,
            piece.bounds().centre(),
            "is not cut to its shape; plan the job again",
        )),
        None => Ok(cut),
    }
}

fn not_covered(assembly: &Assembly, product: &Product, covered: f64) -> Option<Finding> {
    let bare = assembly.uncovered(&product.model);
    if covered >= WELL_COVERED && bare.is_none_or(|(_, share)| share <= 1.0 - WELL_COVERED) {
        return None;
    }
    let place = match bare {
        Some((bare, _)) => format!(
            "between {} and {}; redraw that as flat walls, or use --mode stack, which makes any solid",
            place_text(bare.mins.round()),
            place_text(bare.maxs.round())
        ),
        None => "in sloping edges and joints, or walls a little thicker than the sheet; \
                 --cover-bevels leaves enough on such an edge to sand it to shape"
            .to_owned(),
    };
    let message =
        format!("no plate covers {:.1}% of the model's volume, {place}", (1.0 - covered) * 100.0);
    let is_refused = match bare {
        Some((_, share)) if !product.may_leave_out => {
            share > MISSING_WALL || covered < LEAST_COVERED
        }
        _ => covered < LEAST_COVERED_BY_CONSENT,
    };
    let severity = if is_refused { Severity::Error } else { Severity::Warning };
    Some(Finding::new(severity, FindingKind::NotCovered, message))
}

/// The part nearest to a place in the model, and the same spot of it on its sheet.
fn on_its_sheet(place: Vec3, product: &Product) -> Option<(&Laid, Vec3)> {
    let spots = product.parts.iter().take(product.assembly.plates.len()).map(|part| {
        let local = part.plate.pose.inverse_transform_point(place);
        let (flat, shape) = (local.truncate(), &part.plate.shape);
        let edges = shape.polygons.iter().map(|piece| piece.distance_to_edge(flat));
        let aside = if shape.contains(flat) { 0.0 } else { edges.fold(f64::INFINITY, f64::min) };
        (aside.hypot(local.z), part, part.on_sheet.transform_point(flat.extend(0.0)))
    });
    spots.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, part, spot)| (part, spot))
}
