//! A piece as the blade is to cut it: whole, with its allowance and notches, and along its grain.

use super::settings::Fabric;
use crate::formats::pattern::Piece;
use crate::formats::text::quoted;
use crate::geometry::Vec2;
use crate::geometry::polygon::{Polygon, Rect, Region, Ring, ring};
use crate::materials::sheet::knife::Laid;
use crate::{Finding, FindingKind, InputError, Result};

/// A shorter edge has no heading that a blade could follow, in mm.
const SHORTEST_EDGE: f64 = 0.35;
/// A notch further than this from the edge is a mark inside the piece.
const FURTHEST_NOTCH: f64 = 45.0;

/// A shape to lay out, around the origin and with its grain along X.
#[derive(Clone)]
pub(super) struct Blank {
    pub laid: Laid,
    /// The point that must lie on the cloth's repeat.
    pub anchor: Vec2,
    pub copies: usize,
    pub size: Option<String>,
}

impl Blank {
    pub fn of(job: &Fabric, piece: &Piece, findings: &mut Vec<Finding>) -> Result<Self> {
        let whole = piece.unfolded()?;
        let piece =
            job.allowance.map_or(Ok(whole.clone()), |allowance| whole.with_allowance(allowance))?;
        let (grain, centre) =
            (piece.grain.unwrap_or(Vec2::X).normalize_or(Vec2::X), piece.shape.bounds().centre());
        let piece = piece
            .mapped(|point| Vec2::new(grain.dot(point - centre), grain.perp_dot(point - centre)));
        // Hems line up when a garment is sewn, and its middle should show the middle of a check.
        let sewn =
            Rect::around(piece.seam.as_ref().unwrap_or(&piece.shape.outline).iter().copied());
        let anchor = piece.match_at.unwrap_or(Vec2::new(sewn.min.x, sewn.centre().y));
        let size = piece.size.clone();
        Ok(Self { anchor, copies: piece.copies, size, laid: for_the_blade(job, piece, findings)? })
    }

    pub fn mapped(&self, map: impl Fn(Vec2) -> Vec2) -> Self {
        Self {
            laid: self.laid.mapped(&map),
            anchor: map(self.anchor),
            size: self.size.clone(),
            ..*self
        }
    }

    /// The half that lies below its middle line, with that line as a fold, if it meets it only once.
    pub fn half(&self) -> Option<Self> {
        let bounds = self.laid.shape.bounds();
        let middle = bounds.centre().y;
        let below = Rect { min: bounds.min - 1.0, max: Vec2::new(bounds.max.x + 1.0, middle) };
        let [half] = Region::from(self.laid.shape.clone())
            .intersection(&below.into())
            .polygons
            .try_into()
            .ok()?;
        let mut outline = cuttable(&half.outline);
        let is_fold =
            |(_, (from, to)): &(usize, (Vec2, Vec2))| (from.y.min(to.y) - middle).abs() < 0.01;
        let [(edge, _)] = ring::edges(&outline)
            .enumerate()
            .filter(is_fold)
            .collect::<Vec<_>>()
            .try_into()
            .ok()?;
        outline.rotate_left(edge + 1);
        let mut laid =
            Laid { shape: Polygon { outline, ..half }, is_on_fold: true, ..self.laid.clone() };
        laid.slits.retain(|slit| slit.iter().all(|point| point.y < middle - 1.0));
        Some(Self { laid, size: self.size.clone(), ..*self })
    }
}

/// The piece where it is, with its notches as slits and no edge that is too short to steer along.
pub(super) fn for_the_blade(
    job: &Fabric,
    piece: Piece,
    findings: &mut Vec<Finding>,
) -> Result<Laid> {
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
    Ok(Laid { name: piece.name, shape, slits, is_on_fold: false })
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
