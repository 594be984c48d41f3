//! Open lines in the plane.

use parry3d_f64::partitioning::{Bvh, BvhBuildStrategy, BvhNode};

use super::{Aabb, Vec2};

/// Straight segments, made ready for asking which is nearest.
pub struct Lines {
    segments: Vec<[Vec2; 2]>,
    tree: Bvh,
}

impl Lines {
    pub fn new(segments: Vec<[Vec2; 2]>) -> Self {
        let boxes =
            segments.iter().map(|[a, b]| Aabb::new(a.min(*b).extend(0.0), a.max(*b).extend(1.0)));
        Self { tree: Bvh::from_iter(BvhBuildStrategy::Binned, boxes.enumerate()), segments }
    }

    /// The numbers of the segments within `reach` of a point, in rising order.
    pub fn near(&self, point: Vec2, reach: f64) -> Vec<usize> {
        let around = Aabb::new((point - reach).extend(0.0), (point + reach).extend(1.0));
        let mut found: Vec<usize> = self.tree.intersect_aabb(&around).map(|n| n as usize).collect();
        found.retain(|&index| distance_to_segment(point, self.segments[index]) <= reach);
        found.sort_unstable();
        found
    }

    /// The distance to the nearest segment; infinite when there is none.
    pub fn distance(&self, point: Vec2) -> f64 {
        let to_box = |node: &BvhNode, _| {
            point.distance(point.clamp(node.mins().truncate(), node.maxs().truncate()))
        };
        let to_segment =
            |index: u32, _| Some(distance_to_segment(point, self.segments[index as usize]));
        self.tree
            .find_best(f64::INFINITY, to_box, to_segment)
            .map_or(f64::INFINITY, |(_, distance)| distance)
    }
}

pub fn distance_to_segment(point: Vec2, [from, to]: [Vec2; 2]) -> f64 {
    let along = (point - from).dot(to - from) / from.distance_squared(to).max(f64::MIN_POSITIVE);
    point.distance(from.lerp(to, along.clamp(0.0, 1.0)))
}

/// The line with as few of its points as keep all the others within `tolerance` of it.
pub fn simplified(line: &[Vec2], tolerance: f64) -> Vec<Vec2> {
    let Some(&start) = line.first() else { return Vec::new() };
    let mut kept = vec![start];
    let mut spans = vec![(0, line.len() - 1)];
    while let Some((first, last)) = spans.pop() {
        let offsets = (first + 1..last)
            .map(|index| (distance_to_segment(line[index], [line[first], line[last]]), index));
        match offsets.max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((offset, index)) if offset > tolerance => {
                spans.extend([(index, last), (first, index)])
            }
            _ => kept.push(line[last]),
        }
    }
    kept.dedup();
    kept
}
