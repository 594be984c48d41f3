//! The vector tracer: from a dense, slightly noisy border to the few points that represent it.

use super::edge::Line;
use crate::geometry::Vec2;

/// A turn this sharp within a short arm is a corner, in degrees.
const CORNER: f64 = 28.0;
/// The moving vector may turn this far from the fixed one before a new point is set.
const TURN: f64 = 6.0;
/// Points that scatter less than this about a line lie on it, in pixels.
const STRAIGHT: f64 = 0.15;

/// `blur` is how far from a corner its rounding reaches. No point of the border, once its corners
/// are restored, is further than `tolerance` from the result.
pub(super) fn representative_points(border: &[Vec2], blur: f64, tolerance: f64) -> Vec<Vec2> {
    let count = border.len();
    if count < 16 {
        return border.to_vec();
    }
    let spacing = (0..count).map(|at| border[at].distance(border[(at + 1) % count])).sum::<f64>()
        / count as f64;
    let steps = |length: f64| ((length / spacing).round() as usize).clamp(1, count / 8);
    let (rounded, arm) = (steps(0.9 * blur), steps(2.0 * blur).max(2));
    let point = |at: usize| border[at % count];
    let corners = corners(border, arm);
    if corners.is_empty() {
        let stretch: Vec<Vec2> = (0..=count).map(point).collect();
        return trace_stretch(&smoothed(&stretch, rounded), arm, tolerance);
    }
    let total = corners.len();
    let next =
        |index: usize| corners[(index + 1) % total] + if index + 1 == total { count } else { 0 };
    // Blur rounds a corner off; the sides that lead to it still point at where it was.
    let side = |index: usize| {
        let (from, to) = (corners[index], next(index));
        let skip = rounded.min((to - from).saturating_sub(1) / 3);
        (from + skip.max(1)..=to - skip.max(1)).map(point).collect::<Vec<_>>()
    };
    let sides: Vec<Vec<Vec2>> = (0..total).map(side).collect();
    let sharpened = |index: usize| {
        let (before, after) = (&sides[(index + total - 1) % total], &sides[index]);
        let arriving =
            longest_straight(arm, |count| &before[before.len().saturating_sub(count)..])?;
        let leaving = longest_straight(arm, |count| &after[..after.len().min(count)])?;
        let opening = (before[before.len().saturating_sub(2 * arm)] - point(corners[index]))
            .angle_to(after[after.len().min(2 * arm) - 1] - point(corners[index]));
        let reach = blur * (0.6 / (opening.abs() / 2.0).sin()).clamp(1.0, 4.0);
        arriving.meet(&leaving).filter(|tip| tip.distance(point(corners[index])) < reach)
    };
    let tips: Vec<Vec2> =
        (0..total).map(|at| sharpened(at).unwrap_or(point(corners[at]))).collect();
    let mut points = Vec::new();
    for (index, side) in sides.iter().enumerate() {
        let stretch =
            [&[tips[index]], &smoothed(side, rounded)[..], &[tips[(index + 1) % total]]].concat();
        points.extend(trace_stretch(&stretch, arm, tolerance));
    }
    points
}

/// The line through as many of the points `nearest` to a corner as show no bend.
fn longest_straight<'a>(arm: usize, nearest: impl Fn(usize) -> &'a [Vec2]) -> Option<Line> {
    let longer = [4, 8].into_iter().filter_map(|arms| Line::fit(nearest(arms * arm)));
    longer.take_while(|line| line.scatter < STRAIGHT).last().or_else(|| Line::fit(nearest(2 * arm)))
}

/// Where the border turns most, among places where it turns sharply.
fn corners(border: &[Vec2], arm: usize) -> Vec<usize> {
    let count = border.len();
    let turn_at = |at: usize, arm: usize| {
        let (back, ahead) = (border[(at + count - arm) % count], border[(at + arm) % count]);
        (border[at] - back)
            .perp_dot(ahead - border[at])
            .atan2((border[at] - back).dot(ahead - border[at]))
    };
    let turns: Vec<f64> = (0..count).map(|at| turn_at(at, arm)).collect();
    let is_corner = |&at: &usize| {
        let (sign, reach) = (turns[at].signum(), arm.div_ceil(2) + 1);
        let others = (0..=2 * reach).map(|by| (at + count + by - reach) % count);
        let is_peak = others
            .filter(|&other| other != at)
            .all(|other| (sign * turns[other], other) < (sign * turns[at], at));
        // On a tight curve the turn grows with the arm; at a corner it does not.
        let is_curve = sign * turn_at(at, 2 * arm) > 1.75 * sign * turns[at];
        turns[at].abs() > CORNER.to_radians() && is_peak && !is_curve
    };
    (0..count).filter(is_corner).collect()
}

/// Noise is as wide as the blur, so each point becomes the mean of those within `reach`.
fn smoothed(points: &[Vec2], reach: usize) -> Vec<Vec2> {
    let mean = |at: usize| {
        let reach = at.min(points.len() - 1 - at).min(reach);
        points[at - reach..=at + reach].iter().sum::<Vec2>() / (2 * reach + 1) as f64
    };
    (0..points.len()).map(mean).collect()
}

/// The points of an open stretch, from its first up to but not with its last.
///
/// A fixed vector leaves the last point set. A moving vector slides ahead, and where their dot
/// product shows a turn, a new point is set; sooner if the chord would leave the tolerance.
fn trace_stretch(points: &[Vec2], arm: usize, tolerance: f64) -> Vec<Vec2> {
    let last = points.len() - 1;
    let vector =
        |from: usize| (points[(from + 2 * arm).min(last)] - points[from]).normalize_or_zero();
    let worst = |from: usize, to: usize| {
        let off = |at: usize| distance_to_chord(points[at], points[from], points[to]);
        (from + 1..to)
            .map(|at| (off(at), at))
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .unwrap_or((0.0, to))
    };
    let (mut kept, mut from) = (Vec::new(), 0);
    while from < last {
        kept.push(points[from]);
        let fixed = vector(from);
        let has_turned = |&at: &usize| fixed.dot(vector(at)) < TURN.to_radians().cos();
        let turned = (from + 1..last.saturating_sub(2 * arm)).find(has_turned);
        let mut to = turned.map_or(last, |at| at + arm);
        while let (off, at) = worst(from, to)
            && off > tolerance
        {
            to = at;
        }
        from = to;
    }
    kept
}

fn distance_to_chord(point: Vec2, from: Vec2, to: Vec2) -> f64 {
    let share = (point - from).dot(to - from) / from.distance_squared(to).max(1e-12);
    point.distance(from.lerp(to, share.clamp(0.0, 1.0)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_blurred_rectangle_gets_its_four_corners_back() {
        let corners = [[0.0, 0.0], [200.0, 0.0], [200.0, 90.0], [0.0, 90.0]].map(Vec2::from);
        let side = |at: usize| {
            let (from, to) = (corners[at], corners[(at + 1) % 4]);
            (0..from.distance(to) as usize).map(move |step| from.move_towards(to, step as f64))
        };
        let sharp: Vec<Vec2> = (0..4).flat_map(side).collect();
        let blurred =
            |at: usize| (0..7).map(|by| sharp[(at + by) % sharp.len()]).sum::<Vec2>() / 7.0;
        let border: Vec<Vec2> = (0..sharp.len()).map(blurred).collect();
        let points = representative_points(&border, 4.0, 0.3);
        assert_eq!(points.len(), 4);
        assert!(corners.iter().all(|c| points.iter().any(|p| p.distance(*c) < 0.05)), "{points:?}");
    }

    #[test]
    fn a_circle_stays_within_the_tolerance() {
        let turn = |at: usize| at as f64 / 4000.0 * std::f64::consts::TAU;
        let border: Vec<Vec2> = (0..4000).map(|at| 800.0 * Vec2::from_angle(turn(at))).collect();
        for tolerance in [0.1, 0.5] {
            let points = representative_points(&border, 4.0, tolerance);
            let sag = |pair: &[Vec2]| 800.0 - pair[0].midpoint(pair[1]).length();
            assert!(points.windows(2).map(sag).all(|sag| sag < tolerance + 0.01));
            assert!(points.len() < 500, "{}", points.len());
        }
    }
}
