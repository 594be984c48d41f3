//! The gap between two convex shapes, with a plane that certifies it.

use parry3d_f64::query::gjk::{CsoPoint, VoronoiSimplex};
use parry3d_f64::shape::SupportMap;

use super::{Pose, Vec3};

/// The search stops this near to the true distance, in mm.
const PRECISION: f64 = 1e-4;
const MAX_STEPS: usize = 100;

/// A distance that two solids are known to keep.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Gap {
    /// Never more than the true distance; zero where they touch.
    pub distance: f64,
    /// For two convex solids, the direction from the first to the second across the gap.
    pub normal: Option<Vec3>,
    /// Where the first solid is a mesh, its nearest triangle.
    pub triangle: Option<u32>,
}

impl Gap {
    pub(super) fn at_least(distance: f64) -> Self {
        Self { distance, normal: None, triangle: None }
    }
}

/// The gap from `first` to `second`, which stands at `pose` in the frame of `first`.
///
/// This is GJK on parry's simplex. Parry's own loop reports the distance between two points, which
/// errs on the large side; this one reports the width of a separating slab, so a search that ends
/// early or badly can only understate the gap. It ends early once the gap exceeds `limit`.
pub(super) fn convex_gap(
    first: &impl SupportMap,
    second: &impl SupportMap,
    pose: &Pose,
    first_guess: Vec3,
    limit: f64,
) -> Gap {
    let mut simplex = VoronoiSimplex::new();
    let mut direction = first_guess.normalize_or(Vec3::Z);
    let (mut widest, mut normal) = (0.0, direction);
    let mut at_most = f64::INFINITY;
    for step in 0..MAX_STEPS {
        let extreme = CsoPoint::from_shapes(pose, first, second, direction);
        let width = -direction.dot(extreme.point);
        if width > widest {
            (widest, normal) = (width, direction);
        }
        if widest >= limit || at_most - widest <= PRECISION {
            break;
        }
        if step == 0 {
            simplex.reset(extreme);
        } else if !simplex.add_point(extreme) {
            break;
        }
        let nearest = simplex.project_origin_and_reduce();
        at_most = nearest.length();
        if at_most.is_nan() || at_most <= PRECISION || simplex.dimension() == 3 {
            break;
        }
        direction = -nearest / at_most;
    }
    Gap { distance: widest, normal: Some(normal), triangle: None }
}
