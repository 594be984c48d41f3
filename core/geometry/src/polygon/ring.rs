//! Measures of one closed loop of points.

use super::Ring;
use crate::Vec2;

/// Every edge, the closing one last.
pub fn edges(ring: &[Vec2]) -> impl Iterator<Item = (Vec2, Vec2)> + Clone + '_ {
    let closing = ring.last().copied().zip(ring.first().copied());
    ring.windows(2).map(|pair| (pair[0], pair[1])).chain(closing)
}

/// The enclosed area, positive when the ring runs anticlockwise.
pub fn signed_area(ring: &[Vec2]) -> f64 {
    let Some(&origin) = ring.first() else { return 0.0 };
    edges(ring).map(|(from, to)| (from - origin).perp_dot(to - origin)).sum::<f64>() / 2.0
}

pub fn length(ring: &[Vec2]) -> f64 {
    edges(ring).map(|(from, to)| from.distance(to)).sum()
}

/// Whether the ring goes round `point` an odd number of times.
pub fn contains(ring: &[Vec2], point: Vec2) -> bool {
    let crosses = |&(from, to): &(Vec2, Vec2)| {
        // Taken upwards, an edge gives one answer to both of the rings that share it.
        let (low, high) = if from.y < to.y { (from, to) } else { (to, from) };
        low.y <= point.y && point.y < high.y && (high - low).perp_dot(point - low) > 0.0
    };
    edges(ring).filter(crosses).count() % 2 == 1
}

/// The point of a segment that is nearest to `point`.
pub fn nearest_on_segment(from: Vec2, to: Vec2, point: Vec2) -> Vec2 {
    let along = to - from;
    let share = (point - from).dot(along) / along.length_squared().max(f64::MIN_POSITIVE);
    from + along * share.clamp(0.0, 1.0)
}

/// The distance from `point` to the nearest edge.
pub fn distance(ring: &[Vec2], point: Vec2) -> f64 {
    let squared = |(from, to)| nearest_on_segment(from, to, point).distance_squared(point);
    edges(ring).map(squared).fold(f64::INFINITY, f64::min).sqrt()
}

/// A regular polygon with its corners on a circle, anticlockwise.
pub fn circle(centre: Vec2, radius: f64, corners: usize) -> Ring {
    let step = std::f64::consts::TAU / corners as f64;
    (0..corners).map(|corner| centre + Vec2::from_angle(step * corner as f64) * radius).collect()
}

/// The smallest convex ring around some points, anticlockwise.
pub fn convex_hull(points: impl IntoIterator<Item = Vec2>) -> Ring {
    let mut points: Vec<Vec2> = points.into_iter().collect();
    points.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
    let mut hull = Ring::new();
    for _ in 0..2 {
        let start = hull.len();
        for &point in &points {
            while let [.., a, b] = hull[start..]
                && (b - a).perp_dot(point - a) <= 0.0
            {
                hull.pop();
            }
            hull.push(point);
        }
        hull.pop();
        points.reverse();
    }
    hull
}

/// The ring without the points that lie within `tolerance` of the edges that are left.
pub fn simplified(ring: &[Vec2], tolerance: f64) -> Ring {
    // The search starts from an extreme point, which is surely a corner.
    let extremity = |index: &usize| ring[*index].dot(Vec2::new(0.8, 0.6));
    let Some(start) = (0..ring.len()).min_by(|a, b| extremity(a).total_cmp(&extremity(b))) else {
        return Ring::new();
    };
    let at = |index: usize| ring[(start + index) % ring.len()];
    let mut kept = Ring::new();
    let mut spans = vec![(0, ring.len())];
    while let Some((first, last)) = spans.pop() {
        let (from, to) = (at(first), at(last));
        let away = |index| nearest_on_segment(from, to, at(index)).distance(at(index));
        let farthest =
            (first + 1..last).map(|index| (away(index), index)).max_by(|a, b| a.0.total_cmp(&b.0));
        match farthest {
            Some((distance, index)) if distance > tolerance => {
                spans.extend([(index, last), (first, index)]);
            }
            _ => kept.push(from),
        }
    }
    // A point in the middle of an edge that is parallel to a chord can tie with the corners.
    let count = kept.len();
    let is_corner = |&index: &usize| {
        let (before, after) = (kept[(index + count - 1) % count], kept[(index + 1) % count]);
        nearest_on_segment(before, after, kept[index]).distance(kept[index]) > tolerance * 1e-3
    };
    (0..count).filter(is_corner).map(|index| kept[index]).collect()
}
