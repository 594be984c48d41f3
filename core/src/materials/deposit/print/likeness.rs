//! The beads against the model that they were sliced from.
//!
//! The inside of a print is sparse by design, so what must be there is the model's surface: each
//! layer's outline needs a bead beside it. Any bead of the part must lie within the model.

use rayon::prelude::*;

use super::beads::{Bead, Line, beads, usual_thickness};
use super::grid::Grid;
use crate::controllers::gcode::print::{Feature, Print};
use crate::geometry::polygon::{Region, ring};
use crate::geometry::slice::{Section, Slicer};
use crate::geometry::{Aabb, Mesh, Pose, Vec2, Vec3, bounds_of};
use crate::machines::printer::Area;
use crate::model::{Checks, Severity, rounded};
use crate::{Finding, FindingKind};

/// A print is not its model if this share of the whole differs, or that share of one layer.
const SHARE_OF_ALL: f64 = 0.03;
const SHARE_OF_LAYER: f64 = 0.15;
/// A layer differs only by more than this length, in mm.
const LEAST_LENGTH: f64 = 10.0;
/// The most layers that are compared above the top of the print.
const MAX_LAYERS_ABOVE: usize = 200;

/// The beads at one height: the range of them, and their top and thickness.
struct Level {
    beads: std::ops::Range<usize>,
    z: f64,
    thickness: f64,
}

/// For one level, in mm: the outline and the beads, and how much of each has no counterpart.
#[derive(Debug, Clone, Copy, Default)]
struct Lengths {
    outline: f64,
    missing: f64,
    laid: f64,
    extra: f64,
}

/// Adds the shares that are missing and extra. Where `is_binding`, a difference is an error.
pub(super) fn check(print: &Print, model: &Mesh, is_binding: bool, checks: &mut Checks) {
    let is_named =
        print.beads(0..print.layers.len()).any(|step| step.feature == Feature::OuterWall);
    let is_part = |bead: &Bead| bead.is_part() && bead.volume > 0.0 && bead.length() > 0.0;
    let line = |bead: Bead| Line::of(&bead, print.layers[bead.layer].z);
    let mut lines: Vec<Line> = beads(print).filter(is_part).map(line).collect();
    lines.sort_by(|a, b| a.z.total_cmp(&b.z));
    let usual = usual_thickness(print).max(0.04);
    let (size, mut levels) = (model.bounds(), levels_of(&lines, usual));
    // On a raft, the part begins above the bed.
    let has_raft =
        print.layers.first().zip(levels.first()).is_some_and(|(first, own)| own.z > first.z + 0.01);
    let mut base = 0.0;
    if let Some(first) = levels.first_mut().filter(|_| has_raft) {
        (base, first.thickness) = (first.z - usual, usual);
    }
    let top = levels.last().map_or(0.0, |level| level.z);
    // Slicers round the height to whole layers.
    let above = size.extents().z + base - top;
    let count =
        if above > 1.5 * usual { ((above / usual) as usize).min(MAX_LAYERS_ABOVE) } else { 0 };
    let step = above / count.max(1) as f64;
    levels.extend((1..=count).map(|layer| Level {
        beads: 0..0,
        z: top + step * layer as f64,
        thickness: step,
    }));

    let slicer = Slicer::new(model);
    // With no names, only the layers over the skirt and the brim show where the part is.
    let own = &lines[levels
        .get(1)
        .filter(|next| !is_named && !next.beads.is_empty())
        .map_or(0, |next| next.beads.start)..];
    let laid = bounds_of(own.iter().flat_map(|line| line.ends().map(|end| end.extend(0.0))));
    let compare = |centre: Vec2| {
        let shift = (centre - size.center().truncate()).extend(base - size.mins.z);
        let bounds = bounds_of([size.mins + shift, size.maxs + shift]);
        compared(&slicer, shift, bounds, &lines, &levels, print.printer.hot_end.nozzle_diameter)
    };
    let total = |all: &[Lengths], part: fn(&Lengths) -> f64| {
        all.iter().zip(&levels).map(|(lengths, level)| part(lengths) * level.thickness).sum::<f64>()
    };
    // A model that was sliced here stands in the middle of the bed; any other, where its beads are.
    let (middle, centre) = (print.printer.bed.centre(), laid.center().truncate());
    let mut all = compare(if own.is_empty() { middle } else { centre });
    let wrong = |all: &[Lengths]| total(all, |lengths| lengths.missing + lengths.extra);
    if wrong(&all) > 0.0 && centre.distance(middle) > 0.1 {
        all = std::cmp::min_by(all, compare(middle), |a, b| wrong(a).total_cmp(&wrong(b)));
    }
    if !is_named && let Some(first) = all.first_mut() {
        first.extra = 0.0;
    }

    let share = |part, whole| total(&all, part) / total(&all, whole).max(f64::MIN_POSITIVE);
    let (missing, extra) =
        (share(|all| all.missing, |all| all.outline), share(|all| all.extra, |all| all.laid));
    checks.stats.insert("missing_share".into(), rounded(missing).into());
    checks.stats.insert("extra_share".into(), rounded(extra).into());
    if !is_binding {
        return;
    }
    // Slicers mend an open mesh each in their own way.
    let severity = if slicer.open_edges() == 0 { Severity::Error } else { Severity::Warning };
    let mut report = |kind, share: f64, what: &str, parts: fn(&Lengths) -> [f64; 2]| {
        let differs = |[part, whole]: [f64; 2]| match share > SHARE_OF_ALL {
            true => part > 0.0,
            false => part > LEAST_LENGTH.max(SHARE_OF_LAYER * whole),
        };
        let Some(index) = all.iter().map(parts).position(differs) else { return };
        let level = &levels[index];
        let message = format!(
            "{:.1}% of {what}, first at Z{:.2}; check that the G-code is whole, and that it is of this model, \
             scaled and turned alike",
            share * 100.0,
            level.z
        );
        let at = lines[level.beads.clone()]
            .first()
            .or(lines.last())
            .map_or(0, |line| line.index as usize);
        checks.findings.push(
            Finding::new(severity, kind, message)
                .at(print.moves.get(at).map_or(0, |step| step.line), print.time_before(at)),
        );
    };
    report(FindingKind::MissingPlastic, missing, "the model's surface gets no plastic", |all| {
        [all.missing, all.outline]
    });
    report(FindingKind::ExtraPlastic, extra, "the beads lie outside the model", |all| {
        [all.extra, all.laid]
    });
}

fn levels_of(lines: &[Line], usual: f64) -> Vec<Level> {
    let (mut levels, mut start, mut below) = (Vec::new(), 0, 0.0);
    for group in lines.chunk_by(|a, b| b.z - a.z < 0.01) {
        let z = f64::from(group[0].z);
        // Layers that are not there at all are missing too.
        if z - below > 4.0 * usual.max(0.3) && start > 0 {
            levels.push(Level { beads: 0..0, z: z - usual, thickness: z - usual - below });
            below = z - usual;
        }
        levels.push(Level { beads: start..start + group.len(), z, thickness: z - below });
        (start, below) = (start + group.len(), z);
    }
    levels
}

/// Compares each level with the model, moved by `shift` to lie in `bounds`. Where a face is nearly
/// level the outline depends on the very height of the cut, so a level that differs is tried again
/// a little higher and lower.
fn compared(
    slicer: &Slicer,
    shift: Vec3,
    bounds: Aabb,
    lines: &[Line],
    levels: &[Level],
    nozzle: f64,
) -> Vec<Lengths> {
    let margin = 4.0 * nozzle;
    let area = Area {
        min: (bounds.mins.truncate() - margin).into(),
        max: (bounds.maxs.truncate() + margin).into(),
    };
    let frame = Pose::from_translation(-shift);
    let mut all =
        vec![Lengths { missing: f64::MAX, extra: f64::MAX, ..Lengths::default() }; levels.len()];
    // A slicer drops a first layer that is too small to print, and the rest then lies that much lower.
    let first = levels.first().map_or(0.0, |level| level.thickness.min(nozzle));
    for (attempt, (depth, lift)) in
        [(0.5, 0.0), (0.1, 0.0), (0.9, 0.0), (0.5, first)].into_iter().enumerate()
    {
        let open: Vec<usize> =
            (0..all.len()).filter(|&index| all[index].missing + all[index].extra > 0.0).collect();
        let heights: Vec<f64> = open
            .iter()
            .map(|&index| levels[index].z + lift - depth * levels[index].thickness)
            .collect();
        let sections = slicer.slice(&frame, &heights);
        let compare = |grid: &mut Grid<u8>, (&index, section): (&usize, &Section)| {
            compare_level(grid, &section.region, &lines[levels[index].beads.clone()], nozzle)
        };
        let found: Vec<Lengths> = open
            .par_iter()
            .zip(&sections)
            .map_init(|| Grid::new(area, nozzle, 0), compare)
            .collect();
        for (index, new) in open.into_iter().zip(found) {
            let old = all[index];
            let outline = if attempt == 0 { new.outline } else { old.outline };
            all[index] = Lengths {
                outline,
                missing: if lift > 0.0 && new.outline == 0.0 {
                    old.missing
                } else {
                    old.missing.min(new.missing)
                },
                extra: old.extra.min(new.extra),
                ..new
            };
        }
    }
    all
}

fn compare_level(grid: &mut Grid<u8>, region: &Region, lines: &[Line], nozzle: f64) -> Lengths {
    const INSIDE: u8 = 1;
    const OUTLINE: u8 = 2;
    const LAID: u8 = 4;
    let is_near = |grid: &Grid<u8>, point, what| {
        grid.around(grid.index(point)).iter().any(|&near| grid.cells[near] & what != 0)
    };
    let edges = || region.rings().flat_map(|corners| ring::edges(corners));
    let mut lengths = Lengths::default();
    grid.cells.fill(0);
    grid.fill(region.rings(), |cells| cells.fill(INSIDE));
    for (from, to) in edges() {
        for point in grid.along(from, to).0 {
            let index = grid.index(point);
            grid.cells[index] |= OUTLINE;
        }
    }
    for [from, to] in lines.iter().map(Line::ends) {
        let (points, step) = grid.along(from, to);
        for point in points {
            lengths.laid += step;
            lengths.extra += if is_near(grid, point, INSIDE | OUTLINE) { 0.0 } else { step };
            let index = grid.index(point);
            grid.cells[index] |= LAID;
        }
    }
    for (from, to) in edges() {
        let (points, step) = grid.along(from, to);
        let inwards = (to - from).perp().normalize_or_zero() * nozzle;
        for point in points {
            // Slicers leave out what is thinner than a bead, so only the rest can be missing.
            let is_thick = [1.0, 2.0]
                .iter()
                .all(|depth| grid.cells[grid.index(point + inwards * *depth)] & INSIDE != 0);
            lengths.outline += step;
            lengths.missing +=
                if is_thick && !is_near(grid, point + inwards / 2.0, LAID) { step } else { 0.0 };
        }
    }
    lengths
}
