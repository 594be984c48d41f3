//! A model made of flat walls, as plates with joints that hold without glue.

mod as_drawn;
mod faces;
mod joints;
mod plates;
mod rebuild;
mod search;
mod walls;

use self::faces::{COPLANAR, Candidate, Make};
use self::search::{Attempt, is_crumb};
use self::walls::Wall;
use super::design::{Design, left_out, take_out};
use super::settings::{Keep, Sheets};
use super::source::Source;
use crate::materials::sheet::assembly::{Plate, named};
use crate::model::rounded;
use crate::{Finding, FindingKind, InputError, Result};

const MAX_PLANES: usize = 500;
/// If the sheet suits less than this share of the walls, the model was drawn for another material.
const LEAST_SUITED: f64 = 0.1;
/// Walls of less than this share of the sheet are thickened only when the user asks.
const THINNEST_REBUILT: f64 = 0.55;

pub(super) fn design(source: &Source, settings: &Sheets) -> Result<Design> {
    let bodies = source.slicer.bodies();
    if (2..=MAX_PLANES).contains(&bodies.len())
        && source.slicer.open_edges() == 0
        && let Some(design) = as_drawn::design(&bodies, source, settings)
    {
        return Ok(design);
    }
    let choose = |candidates, preferred| {
        let mut walls = walls::fewest(candidates, preferred, settings.thickness);
        if bodies.len() > 1 {
            walls::close_clearances(&mut walls, settings.thickness);
        }
        walls
    };
    let candidates = candidates(source, settings)?;
    let walls = choose(candidates.clone(), None);
    let is_suited = rebuild::share_that_fits(&walls) >= LEAST_SUITED;
    let is_too_thin = |wall: &Wall| wall.slab.thickness < THINNEST_REBUILT * settings.thickness;
    if walls
        .first()
        .is_none_or(|largest| !is_suited && settings.keep.is_none() && is_too_thin(largest))
    {
        return Ok(Design::of(Vec::new(), vec![no_plates(source, settings.thickness)]));
    }
    let built = rebuild::thicknesses(&walls, settings, is_suited && settings.keep.is_none());
    let rebuilding = rebuilding(&walls, &built, settings);
    let is_plain = walls.iter().all(|wall| wall.candidate.make == Make::Single)
        && (settings.keep.is_none() || rebuilding.is_none());
    let plain = match is_plain.then(|| Attempt::plain(walls.clone(), settings)) {
        Some(plain) if plain.trouble() == [0; 4] => return Ok(finished(plain, settings)),
        plain => plain,
    };
    let keep = settings.keep.unwrap_or(Keep::Outside);
    let rebuilt =
        rebuilding.is_some().then(|| rebuild::rebuilt(&source.slicer, &walls, &built, keep));
    let rebuilt = rebuilt.map(|mesh| source.with_mesh(&mesh));
    let candidates = match &rebuilt {
        Some(rebuilt) => self::candidates(rebuilt, settings)?,
        None => candidates,
    };
    let best = search::best(&candidates, choose, settings);
    if let Some(plain) = plain.filter(|plain| !best.beats(plain)) {
        return Ok(finished(plain, settings));
    }
    let mut design = finished(best, settings);
    design.findings.extend(rebuilding);
    Ok(Design { model: rebuilt.map(|rebuilt| rebuilt.slicer), ..design })
}

/// Every wall that the model may have.
fn candidates(source: &Source, settings: &Sheets) -> Result<Vec<Wall>> {
    let candidates = faces::candidates(&source.slicer, settings.thickness);
    if candidates.get(MAX_PLANES).is_some_and(|candidate| candidate.make == Make::Single) {
        let message = format!("the model has plates in more than {MAX_PLANES} planes");
        return Err(InputError::new(message));
    }
    let centre = source.bounds.center();
    let wall = |candidate: Candidate| {
        let slice = |frame: &_, levels: &_| walls::sections(&source.slicer, frame, levels);
        // A gap in the surface matters only where there may be a wall.
        match (candidate.make != Make::Single)
            .then(|| Wall::new(candidate, centre, settings, slice))
        {
            Some(Ok(wall)) if wall.core.is_empty() => Ok(wall),
            _ => Wall::new(candidate, centre, settings, |frame, levels| {
                source.sections(frame, levels)
            }),
        }
    };
    let mut walls = candidates.into_iter().map(wall).collect::<Result<Vec<_>>>()?;
    walls.retain(|wall| !wall.core.is_empty());
    Ok(walls)
}

/// What the user is told if some walls are not as thick as they are `built`.
fn rebuilding(walls: &[Wall], built: &[f64], settings: &Sheets) -> Option<Finding> {
    let pairs = walls.iter().map(|wall| wall.candidate.thickness()).zip(built);
    let changed = pairs.filter(|(drawn, built)| (drawn - *built).abs() > COPLANAR / 2.0);
    let mut changes: Vec<String> =
        changed.map(|(drawn, built)| format!("{drawn:.2} mm at {}", rounded(*built))).collect();
    changes.sort_unstable();
    changes.dedup();
    let (kept, other) = match settings.keep {
        Some(Keep::Inside) => ("inside", "outside"),
        _ => ("outside", "inside"),
    };
    let message = format!(
        "walls are rebuilt to suit the sheets: {}. The {kept} size is kept, and the parts are \
         compared with the rebuilt model; --keep {other} keeps the other",
        changes.join(", ")
    );
    (!changes.is_empty()).then(|| Finding::warning(FindingKind::WallsRebuilt, message))
}

/// The plates of an attempt, with what the user must know of them.
fn finished(Attempt { assembly, mut faults, .. }: Attempt, settings: &Sheets) -> Design {
    let mut plates = assembly.plates;
    faults.loose.retain(|&part| settings.drop_loose || is_crumb(&plates[part]));
    let loose = take_out(&mut plates, &[faults.loose]);
    let mut findings = Vec::from_iter(left_out(&loose, "nothing would hold them"));
    let labels = |is_meant: &dyn Fn(&Plate) -> bool| {
        let labels =
            plates.iter().filter(|plate| is_meant(plate)).map(|plate| plate.label.as_str());
        plates.iter().any(is_meant).then(|| named(labels))
    };
    findings.extend(labels(&|plate| plate.is_laminated).map(|parts| {
        let message = format!("{parts} are layers of thicker walls; glue them face to face");
        Finding::note(FindingKind::Laminated, message)
    }));
    let mut others: Vec<f64> = plates.iter().map(|plate| plate.thickness).collect();
    others.retain(|other| (other - settings.thickness).abs() > 1e-6);
    others.sort_by(f64::total_cmp);
    others.dedup();
    for other in others {
        let message = format!(
            "a sheet of {other} mm is needed for {}, and gets the same power and speed. Give its measured \
             thickness with --other-thicknesses, or rebuild every wall at the one thickness with --keep outside",
            labels(&|plate| plate.thickness == other).unwrap_or_default()
        );
        findings.push(Finding::warning(FindingKind::OtherThickness, message));
    }
    Design::of(plates, findings)
}

fn no_plates(source: &Source, thickness: f64) -> Finding {
    let advice = match (&source.unit_hint, faces::commonest_thickness(&source.slicer)) {
        (Some(hint), _) => hint.clone(),
        (None, Some(found)) => format!(
            "its commonest wall is {found:.2} mm: use such material, scale the model by {:.4}, or \
             have its walls rebuilt with --keep outside",
            thickness / found
        ),
        (None, None) => {
            "use --mode stack or --mode waffle for a model that is not made of plates".into()
        }
    };
    let message = format!("the model has no plates {thickness} mm thick; {advice}");
    Finding::error(FindingKind::NotCovered, message)
}
