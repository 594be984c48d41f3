//! Leans the pen about its tip wherever it would come too near the terrain upright.

use std::f64::consts::TAU;
use std::num::NonZero;
use std::sync::Arc;

use kiddo::{ImmutableKdTree, SquaredEuclidean};
use nalgebra::{Matrix3, Vector3};
use rayon::prelude::*;

use super::stroke::{Point, Stroke};
use crate::geometry::{Pose, Solid, Surface, Vec2, Vec3};
use crate::machines::pen::solids_of_pen;
use crate::model::Cell;

/// The plane that the pen leans towards is fitted through this many vertices.
const PLANE_VERTICES: NonZero<usize> = NonZero::new(10).unwrap();
/// The lean is smoothed over this many points on each side.
const SMOOTHING: usize = 10;
/// What the pen keeps beyond its margin, in mm: the first where it can, then each of the others.
/// The spare covers the way between two points and the rounding of the joints.
const SPARES: [f64; 3] = [0.25, 0.13, 0.06];
/// The search for a lean goes out in rings this far apart, and a stroke's points are put this
/// close together where the lean changes: one degree.
pub(super) const LEAN_STEP: f64 = TAU / 360.0;
/// A greater change of lean between two points cannot be made with the tip in place.
const JUMP: f64 = 3.0 * LEAN_STEP;
const DIRECTIONS: i32 = 36;
const MAX_HALVINGS: u32 = 6;
const RELAXING_ROUNDS: usize = 8;

/// `rounding` is how far the tip may land from its planned place, beyond what the spares allow for.
pub(super) fn lean(
    strokes: Vec<Stroke>,
    terrain: &Arc<Surface>,
    cell: &Cell,
    steepest: f64,
    rounding: f64,
) -> Vec<Stroke> {
    let [most, less, least] = SPARES;
    let pens = [
        [most + rounding, less + rounding, least],
        [less + rounding, least + rounding, least],
        [least; 3],
    ]
    .map(|spares| Pen::new(cell, terrain, steepest, spares));
    let near = |stroke: &Stroke| {
        stroke.points.par_iter().map(|point| !pens[0].clears(point, pens[0].spares[0])).collect()
    };
    let too_near: Vec<Vec<bool>> = strokes.par_iter().map(near).collect();
    let planes = too_near.iter().flatten().any(|&too_near| too_near).then(|| Planes::new(terrain));
    let lean_one = |(mut stroke, too_near): (Stroke, Vec<bool>)| {
        let planes = planes.as_ref().filter(|_| too_near.contains(&true));
        for (point, _) in stroke.points.iter_mut().zip(too_near).filter(|(_, too_near)| *too_near) {
            point.lean = planes
                .map_or(Vec2::ZERO, |planes| planes.lean_at(point.tip).clamp_length_max(steepest));
        }
        // In a gorge the only lean that leaves the whole spare may be far from its neighbours'.
        // It is better to do with less, and failing that to lift the pen and turn it in the air.
        let is_steady = |from: &Point, to: &Point| from.lean.distance(to.lean) <= JUMP;
        let mut tried = Vec::new();
        for pen in &pens {
            tried = leaned(&stroke.points, pen, planes.is_some());
            if tried.windows(2).all(|ends| is_steady(&ends[0], &ends[1])) {
                break;
            }
        }
        let pieces = tried.chunk_by(is_steady).filter(|piece| piece.len() > 1);
        let piece = |points: &[Point]| Stroke {
            road: stroke.road.clone(),
            raised: stroke.raised,
            points: points.to_vec(),
        };
        pieces.map(piece).collect::<Vec<_>>()
    };
    strokes.into_par_iter().zip(too_near).flat_map_iter(lean_one).collect()
}

/// The points with leans that clear, and with more between them where the lean changes.
fn leaned(points: &[Point], pen: &Pen<'_>, any_is_near: bool) -> Vec<Point> {
    let mut points = points.to_vec();
    if any_is_near {
        points = smoothed(&points, SMOOTHING)
            .into_par_iter()
            .map(|point| pen.cleared(point, pen.spares[0]))
            .collect();
        relax(&mut points, pen);
    }
    let later: Vec<Point> =
        points.par_windows(2).flat_map_iter(|ends| pen.way(ends[0], ends[1])).collect();
    points.splice(1.., later);
    points
}

/// The search leaves spikes. This spreads each into its neighbours, as far as they still clear.
fn relax(points: &mut Vec<Point>, pen: &Pen<'_>) {
    for _ in 0..RELAXING_ROUNDS {
        let choose = |(smooth, &point): (Point, &Point)| {
            let worthwhile = smooth.lean.distance(point.lean) > LEAN_STEP / 4.0;
            if worthwhile && pen.clears(&smooth, pen.spares[0]) { smooth } else { point }
        };
        *points = smoothed(points, 2).into_par_iter().zip(points.par_iter()).map(choose).collect();
    }
}

fn smoothed(points: &[Point], reach: usize) -> Vec<Point> {
    let average = |index: usize| {
        let window = &points[index.saturating_sub(reach)..points.len().min(index + reach + 1)];
        Point {
            lean: window.iter().map(|point| point.lean).sum::<Vec2>() / window.len() as f64,
            ..points[index]
        }
    };
    (0..points.len()).map(average).collect()
}

struct Pen<'a> {
    solids: Vec<Solid>,
    terrain: &'a Surface,
    ground: Solid,
    margin: f64,
    steepest: f64,
    spares: [f64; 3],
}

impl<'a> Pen<'a> {
    fn new(cell: &Cell, terrain: &'a Arc<Surface>, steepest: f64, spares: [f64; 3]) -> Self {
        let ground = Solid::surface(terrain.clone());
        Self {
            solids: solids_of_pen(&cell.machine),
            terrain,
            ground,
            margin: cell.margins.tip,
            steepest,
            spares,
        }
    }

    /// One of the pen's solids and a triangle that is within `spare` of its margin.
    fn blocker(&self, point: &Point, spare: f64) -> Option<(&Solid, u32)> {
        let pose = point.pose();
        self.solids.iter().find_map(|solid| {
            Some((solid, self.ground.gap(solid, &pose, self.margin + spare).triangle?))
        })
    }

    fn clears(&self, point: &Point, spare: f64) -> bool {
        self.blocker(point, spare).is_none()
    }

    /// The point as it is if it clears by `spare`, or else with the least lean that clears. Where
    /// none does it is left as it is, for the verifier to refuse.
    fn cleared(&self, point: Point, spare: f64) -> Point {
        if self.clears(&point, spare) {
            return point;
        }
        let at_spare = |spare: f64| {
            if self.clears(&point, spare) { Some(point) } else { self.least_lean(&point, spare) }
        };
        self.spares.into_iter().filter(|&less| less <= spare).find_map(at_spare).unwrap_or(point)
    }

    fn least_lean(&self, point: &Point, spare: f64) -> Option<Point> {
        let needed = self.margin + spare;
        let tip = Solid::capsule(point.tip, point.tip, 0.0);
        if self.ground.gap(&tip, &Pose::IDENTITY, needed).triangle.is_some() {
            return None;
        }
        // Within a ring, the directions nearest to the present one come first.
        let heading = point.lean.normalize_or(Vec2::X);
        let turns = (0..DIRECTIONS).map(|index| {
            f64::from((index + 1) / 2 * (1 - 2 * (index % 2))) * TAU / f64::from(DIRECTIONS)
        });
        let rings =
            (1..=(self.steepest / LEAN_STEP + 1e-9) as u32).map(|ring| f64::from(ring) * LEAN_STEP);
        let leans = rings.flat_map(|angle| {
            turns.clone().map(move |turn| Vec2::from_angle(turn).rotate(heading) * angle)
        });
        // A triangle that was in the way of one lean is in the way of most, and is quick to try.
        let mut blockers: Vec<(&Solid, u32)> = Vec::new();
        std::iter::once(Vec2::ZERO).chain(leans).map(|lean| Point { lean, ..*point }).find(
            |candidate| {
                let pose = candidate.pose();
                let blocks = |(solid, triangle): &(&Solid, u32)| {
                    solid.gap_to_triangle(&pose, self.terrain, *triangle, needed) < needed
                };
                if let Some(index) = blockers.iter().position(blocks) {
                    blockers[..=index].rotate_right(1);
                    return false;
                }
                self.blocker(candidate, spare)
                    .inspect(|&blocker| blockers.insert(0, blocker))
                    .is_none()
            },
        )
    }

    /// The points after `from`, up to `to`. A point is put in the middle wherever the lean changes
    /// by more than a step, or the pen would dip too near on the way.
    fn way(&self, from: Point, to: Point) -> Vec<Point> {
        let (mut way, mut ahead) = (Vec::new(), vec![(to, 0)]);
        while let Some((next, depth)) = ahead.pop() {
            let here = *way.last().unwrap_or(&from);
            let middle = here.towards(&next, 0.5);
            let cleared =
                if depth < MAX_HALVINGS { self.cleared(middle, self.spares[1]) } else { middle };
            if depth < MAX_HALVINGS
                && (cleared != middle || here.lean.distance(next.lean) > LEAN_STEP)
            {
                ahead.extend([(next, depth + 1), (cleared, depth + 1)]);
            } else {
                way.push(next);
            }
        }
        way
    }
}

/// Least-squares planes through the terrain's vertices.
struct Planes {
    vertices: Vec<[f64; 3]>,
    tree: Option<ImmutableKdTree<f64, 3>>,
}

impl Planes {
    fn new(terrain: &Surface) -> Self {
        // The floor of a thin model can be nearer to a tip than the surface around it is.
        let floor = terrain.bounds().mins.z;
        let above = terrain.mesh().vertices.iter().filter(|vertex| vertex.z > floor);
        let vertices: Vec<[f64; 3]> = above.map(Vec3::to_array).collect();
        let enough = vertices.len() >= PLANE_VERTICES.get();
        Self {
            tree: enough.then(|| ImmutableKdTree::new_from_slice(&vertices).ok()).flatten(),
            vertices,
        }
    }

    /// The lean that stands the pen square to the plane through the vertices nearest to `tip`.
    fn lean_at(&self, tip: Vec3) -> Vec2 {
        let Some(tree) = &self.tree else { return Vec2::ZERO };
        let nearest = tree
            .query(&tip.to_array())
            .nearest_n::<SquaredEuclidean<f64>>(PLANE_VERTICES)
            .execute();
        let points =
            || nearest.iter().map(|found| Vector3::from(self.vertices[found.item as usize]));
        let centre = points().sum::<Vector3<f64>>() / nearest.len() as f64;
        let spread = points()
            .map(|point| (point - centre) * (point - centre).transpose())
            .sum::<Matrix3<f64>>()
            .symmetric_eigen();
        let thinnest = spread.eigenvectors.column(spread.eigenvalues.imin());
        let normal = Vec3::new(thinnest[0], thinnest[1], thinnest[2]) * thinnest[2].signum();
        normal.truncate().normalize_or_zero() * normal.z.clamp(0.0, 1.0).acos()
    }
}
