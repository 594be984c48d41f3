//! Which parts hold which. A joint grips when it bears on a part from two opposite sides; glue
//! holds where two faces lie on each other.

use rayon::prelude::*;

use super::plate::{Assembly, Joining, Plate, TOLERANCE, place_text};
use super::prism::{NUDGE, Prism, both_ways, contacts, pairs};
use crate::geometry::Vec3;
use crate::{Finding, FindingKind};

/// The least area that glue is trusted on, in mm².
const LEAST_GLUED_AREA: f64 = 1.0;

/// For each part, the parts that it holds and is held by.
pub(super) fn links(
    assembly: &Assembly,
    prisms: &[Prism],
    touching: &[Vec<usize>],
) -> Vec<Vec<usize>> {
    let holds = |&(a, b): &(usize, usize)| holds(assembly, prisms, a, b);
    let mut links =
        both_ways(prisms.len(), pairs(touching).into_par_iter().filter(holds).collect());
    // A part may also be gripped between several parts that are joined to each other.
    let mut is_growing = assembly.joining != Joining::Glue;
    while std::mem::take(&mut is_growing) {
        let groups = groups(&links);
        for (part, near) in touching.iter().enumerate() {
            for group in groups.iter().filter(|group| !group.contains(&part)) {
                let jaws: Vec<usize> = near.iter().copied().filter(|n| group.contains(n)).collect();
                if jaws.len() > 1 && is_gripped(prisms, part, &jaws) {
                    jaws.iter().for_each(|&jaw| links[jaw].push(part));
                    links[part].extend(jaws);
                    is_growing = true;
                }
            }
        }
    }
    links
}

/// The parts that no one joint grips, and that only stay between their neighbours.
pub(super) fn pinched(assembly: &Assembly, prisms: &[Prism], links: &[Vec<usize>]) -> Vec<usize> {
    let is_pinched = |&part: &usize| {
        let grips = |&other: &usize| holds(assembly, prisms, part.min(other), part.max(other));
        !links[part].is_empty() && !links[part].iter().any(grips)
    };
    (0..links.len()).filter(is_pinched).collect()
}

fn holds(assembly: &Assembly, prisms: &[Prism], a: usize, b: usize) -> bool {
    let (ours, theirs) = (&assembly.plates[a], &assembly.plates[b]);
    match assembly.joining {
        // The pieces of a layer that was split grip each other.
        Joining::Glue if ours.pose == theirs.pose => is_gripped(prisms, a, &[b]),
        Joining::Glue => is_glued(ours, theirs),
        Joining::Friction | Joining::Jig => {
            is_gripped(prisms, a, &[b])
                || ((ours.is_laminated || theirs.is_laminated) && is_glued(ours, theirs))
        }
    }
}

fn is_glued(a: &Plate, b: &Plate) -> bool {
    let relative = a.pose.inv_mul(&b.pose);
    let lies_flat = a.normal().cross(b.normal()).length() < 1e-6
        && (relative.translation.z.abs() - (a.thickness + b.thickness) / 2.0).abs() < TOLERANCE;
    lies_flat && {
        let theirs = b.shape.mapped(|point| relative.transform_point(point.extend(0.0)).truncate());
        a.shape.intersection(&theirs).area() >= LEAST_GLUED_AREA
    }
}

fn is_gripped(prisms: &[Prism], part: usize, jaws: &[usize]) -> bool {
    let [x, y, normal] = prisms[part].axes;
    let is_stopped = |direction: Vec3| {
        jaws.iter().any(|&jaw| prisms[part].meets(&prisms[jaw], direction, NUDGE).is_some())
    };
    let mut directions = jaws.iter().flat_map(|&jaw| {
        let theirs = prisms[jaw].axes[2];
        normal.cross(theirs).try_normalize().map_or([x, y, normal], |line| [line, theirs, normal])
    });
    directions.any(|direction| is_stopped(direction) && is_stopped(-direction))
}

/// The sets of parts that are joined to each other, each in rising order.
pub(super) fn groups(links: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut reached = vec![false; links.len()];
    let mut groups = Vec::new();
    for seed in 0..links.len() {
        let (mut group, mut waiting) = (Vec::new(), vec![seed]);
        while let Some(part) = waiting.pop() {
            if !std::mem::replace(&mut reached[part], true) {
                group.push(part);
                waiting.extend(&links[part]);
            }
        }
        group.sort_unstable();
        groups.extend((!group.is_empty()).then_some(group));
    }
    groups
}

/// The groups that would fall off, and the number of separate objects that the rest make. A group
/// that stands on the table, clear of all larger ones, is an object of its own.
pub(super) fn unsupported(
    assembly: &Assembly,
    links: &[Vec<usize>],
    touching: &[Vec<usize>],
) -> (Vec<Vec<usize>>, usize) {
    let area = |group: &[usize]| -> f64 {
        group.iter().map(|&part| assembly.plates[part].shape.area()).sum()
    };
    let mut groups: Vec<(f64, Vec<usize>)> =
        groups(links).into_iter().map(|group| (area(&group), group)).collect();
    groups.sort_by(|a, b| b.0.total_cmp(&a.0));
    let standing = assembly.standing();
    let (mut sound, mut loose, mut objects) = (vec![false; links.len()], Vec::new(), 0);
    for (_, group) in groups {
        let leans = assembly.joining != Joining::Glue
            && group.iter().flat_map(|&part| &touching[part]).any(|&other| sound[other]);
        if objects == 0 || (group.iter().any(|&part| standing[part]) && !leans) {
            group.iter().for_each(|&part| sound[part] = true);
            objects += 1;
        } else {
            loose.push(group);
        }
    }
    (loose, objects)
}

/// The groups of parts that nothing holds.
pub(crate) fn loose_groups(assembly: &Assembly) -> Vec<Vec<usize>> {
    let (prisms, touching) = contacts(assembly);
    unsupported(assembly, &links(assembly, &prisms, &touching), &touching).0
}

pub(super) fn check(assembly: &Assembly) -> Vec<Finding> {
    let (prisms, touching) = contacts(assembly);
    findings(assembly, &links(assembly, &prisms, &touching), &touching)
}

pub(super) fn findings(
    assembly: &Assembly,
    links: &[Vec<usize>],
    touching: &[Vec<usize>],
) -> Vec<Finding> {
    let (loose, objects) = unsupported(assembly, links, touching);
    let reason = match assembly.joining {
        Joining::Glue => "no face lies on the rest to be glued",
        Joining::Friction | Joining::Jig => "no joint with the rest grips",
    };
    let finding = |group: &Vec<usize>| {
        let place = assembly.plates[group[0]].centre();
        let message = format!(
            "nothing holds {}, near {}: {reason}; join it up in the model, make the model larger, \
             or leave it out with --drop-loose",
            assembly.named(group),
            place_text(place)
        );
        Finding::error(FindingKind::PartNotHeld, message).near(place)
    };
    let mut findings: Vec<Finding> = loose.iter().map(finding).collect();
    if objects > 1 {
        let message = format!("the parts make {objects} separate objects that stand side by side");
        findings.push(Finding::warning(FindingKind::SeparateObjects, message));
    }
    findings
}
