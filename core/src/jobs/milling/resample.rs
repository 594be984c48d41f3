//! Fewer points, or evenly spaced ones on a spline, within a tolerance.
//!
//! The tolerance holds at the tip and at `lever` up the tool, so it bounds the tilt too.

use super::points::PathPoint;
use crate::geometry::Vec3;

/// A sharper bend is a corner of the part, which the spline keeps, in radians.
const SHARPEST_BEND: f64 = 0.5;
/// Thinning joins no points whose axes differ by more than this.
const LARGEST_TURN: f64 = 0.25;

#[derive(Clone, Copy)]
pub struct Tolerance {
    pub distance: f64,
    pub lever: f64,
}

impl Tolerance {
    /// How far `point` is from the move between two others.
    fn error(&self, point: &PathPoint, from: &PathPoint, to: &PathPoint) -> f64 {
        let along = to.tip - from.tip;
        let share =
            ((point.tip - from.tip).dot(along) / along.length_squared().max(1e-12)).clamp(0.0, 1.0);
        let shift = from.tip.lerp(to.tip, share) - point.tip;
        let tilt = from.axis.lerp(to.axis, share).normalize_or_zero() - point.axis;
        shift.length().max((shift + tilt * self.lever).length())
    }
}

/// Douglas and Peucker's method. Returns the points after the first.
pub fn thinned(run: &[PathPoint], tolerance: Tolerance) -> Vec<PathPoint> {
    let (mut kept, mut from, mut ends) = (Vec::new(), 0, vec![run.len() - 1]);
    while let Some(&to) = ends.last() {
        let errors =
            (from + 1..to).map(|index| (index, tolerance.error(&run[index], &run[from], &run[to])));
        match errors.max_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((worst, error)) if error > tolerance.distance => ends.push(worst),
            Some(_) if run[from].axis.distance(run[to].axis) > LARGEST_TURN => {
                ends.push((from + to) / 2)
            }
            _ => {
                kept.push(run[to]);
                from = to;
                ends.pop();
            }
        }
    }
    kept
}

/// Points about `step` apart on a cubic spline through `run`, after the first. The spline stays
/// within the tolerance of the old moves, and an old point stays where the new moves would miss it.
pub fn splined(run: &[PathPoint], step: f64, tolerance: Tolerance) -> Vec<PathPoint> {
    let lengths: Vec<f64> = run.windows(2).map(|ends| ends[0].tip.distance(ends[1].tip)).collect();
    let heading = |piece: usize| (run[piece + 1].tip - run[piece].tip).normalize_or_zero();
    // The direction at the point between two pieces; the shorter piece says more about it.
    let tangent = |point: usize| {
        let (before, after) =
            (point.checked_sub(1)?, Some(point).filter(|&next| next < lengths.len())?);
        let is_smooth = heading(before).dot(heading(after)) > SHARPEST_BEND.cos();
        is_smooth.then(|| {
            (heading(before) * lengths[after] + heading(after) * lengths[before]).normalize()
        })
    };
    let (mut new, mut passed, mut due) = (vec![run[0]], Vec::new(), step);
    let mut add = |point: PathPoint, passed: &mut Vec<PathPoint>| {
        let stretch: Vec<PathPoint> =
            new.last().copied().into_iter().chain(passed.drain(..)).chain([point]).collect();
        new.extend(thinned(&stretch, tolerance));
    };
    for (piece, &length) in lengths.iter().enumerate() {
        let [out, into] = [piece, piece + 1]
            .map(|end| tangent(end).map_or(Vec3::ZERO, |way| way - heading(piece)));
        // The cubic leaves its chord by a quarter of the length times the larger of these at most.
        let scale =
            length.min(4.0 * tolerance.distance / out.length().max(into.length()).max(1e-12));
        let is_corner = tangent(piece + 1).is_none();
        while due < length - if is_corner { step / 4.0 } else { 0.0 } {
            let share = due / length;
            let mut point = run[piece].towards(&run[piece + 1], share);
            point.tip += (out * (1.0 - share) - into * share) * share * (1.0 - share) * scale;
            add(point, &mut passed);
            due += step;
        }
        if is_corner {
            add(run[piece + 1], &mut passed);
            due = step;
        } else {
            passed.push(run[piece + 1]);
            due -= length;
        }
    }
    new.split_off(1)
}

#[cfg(test)]
mod tests {
    use super::super::points::PointKind;
    use super::*;

    const TOLERANCE: Tolerance = Tolerance { distance: 0.1, lever: 100.0 };

    /// Half a circle of radius 50, then a sharp corner.
    fn run(pieces: u32) -> Vec<PathPoint> {
        let on_circle = |index| {
            let angle = f64::from(index) / f64::from(pieces) * std::f64::consts::PI;
            Vec3::new(angle.cos(), angle.sin(), 0.0) * 50.0
        };
        let tips = (0..=pieces).map(on_circle).chain([Vec3::new(-80.0, 0.0, 0.0)]);
        tips.map(|tip| PathPoint {
            line: 1,
            tip,
            axis: Vec3::Z,
            feed: Some(1.0),
            kind: PointKind::Line,
            is_link: false,
        })
        .collect()
    }

    fn furthest(points: &[PathPoint], from: &[PathPoint]) -> f64 {
        let nearest = |point| {
            from.windows(2)
                .map(|ends| TOLERANCE.error(point, &ends[0], &ends[1]))
                .fold(9.0, f64::min)
        };
        points.iter().map(nearest).fold(0.0, f64::max)
    }

    #[test]
    fn thinning_stays_within_tolerance_in_place_and_tilt() {
        let mut old = run(500);
        old[100].axis = Vec3::new(0.002, 0.0, 1.0).normalize();
        let new = [&old[..1], &thinned(&old, TOLERANCE)].concat();
        assert!(
            new.len() < 50 && furthest(&old, &new) <= 0.1 && new.contains(&old[100]),
            "{}",
            new.len()
        );
    }

    #[test]
    fn a_spline_finds_the_curve_between_coarse_points_and_keeps_corners() {
        let old = run(30);
        let new = [&old[..1], &splined(&old, 1.0, TOLERANCE)].concat();
        assert!(new[6..150].iter().all(|point| (point.tip.length() - 50.0).abs() < 0.002));
        assert!(
            new[..150]
                .windows(2)
                .all(|ends| (ends[0].tip.distance(ends[1].tip) - 1.0).abs() < 0.01)
        );
        assert!(new.contains(&old[30]) && new.last() == old.last());
        for (pieces, step) in [(8, 1.0), (30, 40.0)] {
            let old = run(pieces);
            let new = [&old[..1], &splined(&old, step, TOLERANCE)].concat();
            assert!(furthest(&old, &new).max(furthest(&new, &old)) <= 0.1 + 1e-9);
        }
    }
}
