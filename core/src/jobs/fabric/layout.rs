//! From the pattern's pieces to their copies on the cloth.

use std::f64::consts::{FRAC_PI_2, PI};

use serde_json::json;

use super::settings::{Fabric, Turns};
use crate::formats::pattern::Piece;
use crate::formats::text::quoted;
use crate::geometry::Vec2;
use crate::geometry::polygon::{Polygon, Ring, ring};
use crate::jobs::nesting::{self, Effort, NestError, Part, Stock};
use crate::materials::sheet::knife::Laid;
use crate::model::{Stats, rounded};
use crate::{Finding, FindingKind, InputError, Result};

/// The usual width of dress cloth, in mm.
const USUAL_WIDTH: f64 = 1400.0;
const MAX_COPIES: usize = 5_000;
/// Trial positions a piece at an effort of 1, and the most in all.
const STEPS_A_PIECE: f64 = 40_000.0;
const MAX_STEPS: f64 = 1_000_000.0;
/// A shorter edge has no heading that a blade could follow, in mm.
const SHORTEST_EDGE: f64 = 0.35;
/// A notch further than this from the edge is a mark inside the piece.
const FURTHEST_NOTCH: f64 = 45.0;

/// One length of cloth on the table.
#[derive(Default)]
pub(super) struct Lay {
    pub pieces: Vec<Laid>,
    pub cloth: Vec2,
    pub findings: Vec<Finding>,
    pub stats: Stats,
}

/// `room` is how much of the table the cloth may take.
pub(super) fn lay_out(
    job: &Fabric,
    pieces: &[(Piece, Option<f64>)],
    room: Vec2,
    margin: f64,
) -> Result<Lay> {
    let mut lay = Lay {
        cloth: Vec2::new(job.length.unwrap_or(room.x), job.width.unwrap_or(room.y)),
        ..Lay::default()
    };
    if pieces.is_empty() {
        return Ok(lay);
    }
    lay.cloth.y = job.width.unwrap_or(USUAL_WIDTH.min(room.y));
    let usable = lay.cloth.min(room);
    let turns: &[f64] = match job.turns {
        Turns::OneWay => &[0.0],
        Turns::TwoWay => &[0.0, PI],
        Turns::FourWay => &[0.0, FRAC_PI_2, PI, -FRAC_PI_2],
    };
    let (mut kinds, mut parts, mut listed) = (Vec::new(), Vec::new(), Vec::new());
    for (piece, error) in pieces {
        let laid = along_grain(job, piece, &mut lay.findings)?;
        let count = |same: usize, other: usize| {
            same.saturating_mul(job.copies).saturating_add(other.saturating_mul(job.mirrored))
        };
        let (copies, mirrored) =
            (count(piece.copies, piece.mirrored), count(piece.mirrored, piece.copies));
        let (area, perimeter) =
            (rounded(laid.shape.area()), rounded(ring::length(&laid.shape.outline)));
        let mut entry = json!({"name": laid.name, "area_mm2": area, "perimeter_mm": perimeter, "copies": copies, "mirrored": mirrored});
        if let Some(error) = error {
            entry["error_mm"] = rounded(*error).into();
        }
        listed.push(entry);
        for (kind, copies) in
            [(moved(&laid, |p| p), copies), (moved(&laid, |p| Vec2::new(p.x, -p.y)), mirrored)]
        {
            if copies > 0 {
                parts.push(Part {
                    outline: kind.shape.outline.clone(),
                    holes: Vec::new(),
                    turns: turns.to_vec(),
                    copies,
                });
                kinds.push(kind);
            }
        }
    }
    lay.stats.insert("pieces".into(), listed.into());
    let total = parts.iter().fold(0_usize, |sum, part| sum.saturating_add(part.copies));
    if !(1..=MAX_COPIES).contains(&total) {
        return Err(InputError::new(format!(
            "that makes {total} pieces; a job has 1 to {MAX_COPIES}"
        )));
    }
    let steps = job.effort * (STEPS_A_PIECE * (total - 1) as f64).min(MAX_STEPS);
    // The layout is turned into whole micrometres later, which must not take it off the cloth.
    let settings = nesting::Settings {
        gap: job.gap,
        margin: margin.max(0.01),
        seed: job.seed,
        effort: Effort::Steps(steps as u64),
        fill_holes: false,
    };
    let nested =
        nesting::nest(&parts, Stock::Strip { width: usable.y }, &settings).and_then(|strip| {
            match strip.length <= usable.x {
                true => Ok(strip),
                false => nesting::nest(
                    &parts,
                    Stock::Sheets { length: usable.x, width: usable.y },
                    &settings,
                ),
            }
        });
    let layout = match nested {
        Ok(layout) => layout,
        Err(NestError::Degenerate { part }) => {
            return Err(InputError::new(format!(
                "piece {} is too small to cut",
                quoted(&kinds[part].name)
            )));
        }
        Err(NestError::TooLarge { part }) => {
            let (size, free) = (kinds[part].shape.bounds().size(), usable - 2.0 * margin);
            let message = format!(
                "piece {} is {:.0} mm along the grain and {:.0} across, but the cloth on the table has room for {:.0} by {:.0}; \
                 check the units, use wider cloth (--width), or turn it (--grain, --turns four-way)",
                quoted(&kinds[part].name),
                size.x,
                size.y,
                free.x,
                free.y
            );
            lay.findings.push(Finding::error(FindingKind::DoesNotFit, message));
            return Ok(lay);
        }
    };
    let (number, lays) = (job.lay.unwrap_or(1), layout.sheets);
    if !(1..=lays).contains(&number) {
        return Err(InputError::new(format!("there is no lay {number}; the pieces take {lays}")));
    }
    if lays > 1 {
        let what = format!("the pieces take {lays} lays of up to {:.0} mm", usable.x);
        lay.findings.push(match job.lay {
            Some(_) => {
                Finding::note(FindingKind::Lays, format!("{what}, and this is lay {number}"))
            }
            None => Finding::error(
                FindingKind::DoesNotFit,
                format!(
                    "{what}; use more cloth, or cut them one at a time with --lay 1 to --lay {lays}"
                ),
            ),
        });
    }
    let here = layout.placements.iter().filter(|placement| placement.sheet + 1 == number);
    lay.pieces = here
        .map(|placement| moved(&kinds[placement.part], |point| placement.apply(point)))
        .collect();
    let used = lay
        .pieces
        .iter()
        .map(|piece| piece.shape.bounds().max.x + margin)
        .fold(0.0, f64::max)
        .ceil();
    lay.cloth.x = job.length.unwrap_or(used);
    let area: f64 = lay.pieces.iter().map(|piece| piece.shape.area()).sum();
    let figures = [
        ("cloth_length_mm", used),
        ("cloth_width_mm", lay.cloth.y),
        ("density_percent", 100.0 * area / (used * lay.cloth.y)),
    ];
    lay.stats.extend(figures.map(|(name, figure)| (name.to_owned(), rounded(figure).into())));
    lay.stats
        .extend([("parts".to_owned(), lay.pieces.len().into()), ("lays".to_owned(), lays.into())]);
    Ok(lay)
}

fn moved(laid: &Laid, map: impl Fn(Vec2) -> Vec2) -> Laid {
    let slits =
        laid.slits.iter().map(|slit| slit.iter().map(|&point| map(point)).collect()).collect();
    Laid { name: laid.name.clone(), shape: laid.shape.mapped(&map), slits }
}

/// The piece as it is cut, whole and with its allowance, with its grain along X.
fn along_grain(job: &Fabric, piece: &Piece, findings: &mut Vec<Finding>) -> Result<Laid> {
    let whole = piece.unfolded()?;
    let piece =
        job.allowance.map_or(Ok(whole.clone()), |allowance| whole.with_allowance(allowance))?;
    let (grain, centre) =
        (piece.grain.unwrap_or(Vec2::X).normalize_or(Vec2::X), piece.shape.bounds().centre());
    let piece =
        piece.mapped(|point| Vec2::new(grain.dot(point - centre), grain.perp_dot(point - centre)));
    let holes = piece
        .shape
        .holes
        .iter()
        .map(|hole| cuttable(hole))
        .filter(|hole| hole.len() >= 3)
        .collect();
    let shape = Polygon::new(cuttable(&piece.shape.outline), holes);
    if shape.outline.len() < 3 {
        return Err(InputError::new(format!("piece {} is too small to cut", quoted(&piece.name)))
            .with_hint("check --units"));
    }
    let mut slits: Vec<Vec<Vec2>> =
        piece.slits.iter().map(|slit| spaced(slit)).filter(|slit| slit.len() >= 2).collect();
    let mut skipped = 0;
    for notch in piece.notches.iter().filter(|_| job.notch_depth > 0.0) {
        let (edge, inward) = foot(&shape.outline, notch.at.into());
        // A notch must not reach the sewing line.
        let room = piece
            .seam
            .as_ref()
            .map(|seam| 0.7 * ring::distance(seam, edge))
            .filter(|room| *room > 1.0);
        let end = edge
            + inward
                * notch
                    .depth
                    .unwrap_or(job.notch_depth)
                    .min(room.unwrap_or(f64::INFINITY))
                    .max(SHORTEST_EDGE);
        if edge.distance(notch.at.into()) > FURTHEST_NOTCH
            || !(1..=8).all(|at| shape.contains(edge.lerp(end, f64::from(at) / 8.0)))
        {
            skipped += 1;
        } else if !slits.iter().any(|slit| slit[slit.len() - 1].distance(edge) < 0.5) {
            slits.push(vec![end, edge]);
        }
    }
    if skipped > 0 {
        let message = format!(
            "{skipped} notches of piece {} are not on an edge with room for them, and are not cut",
            quoted(&piece.name)
        );
        findings.push(Finding::note(FindingKind::Notch, message));
    }
    Ok(Laid { name: piece.name, shape, slits })
}

/// The nearest point of an outline, and the way into the piece from there.
fn foot(outline: &[Vec2], point: Vec2) -> (Vec2, Vec2) {
    let feet = ring::edges(outline).map(|(from, to)| ring::nearest_on_segment(from, to, point));
    let foot = feet.min_by(|a, b| a.distance(point).total_cmp(&b.distance(point))).unwrap_or(point);
    let touching = ring::edges(outline)
        .filter(|&(from, to)| ring::nearest_on_segment(from, to, foot).distance(foot) < 0.1);
    (
        foot,
        touching
            .map(|(from, to)| (to - from).normalize_or_zero().perp())
            .sum::<Vec2>()
            .normalize_or_zero(),
    )
}

fn spaced(line: &[Vec2]) -> Vec<Vec2> {
    let mut kept = line.to_vec();
    kept.dedup_by(|next, last| next.distance(*last) < SHORTEST_EDGE);
    kept
}

/// The ring without needless points, and without edges too short to steer along.
fn cuttable(ring: &[Vec2]) -> Ring {
    let mut kept = spaced(&ring::simplified(ring, 0.02));
    while kept.len() > 1 && kept[0].distance(kept[kept.len() - 1]) < SHORTEST_EDGE {
        kept.pop();
    }
    kept
}
