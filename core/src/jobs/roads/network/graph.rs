//! Segments that meet at their ends: measuring them and joining them into lines.

use crate::formats::maps::Position;
use crate::geometry::Vec2;

/// At a junction of more arms than this, they are paired in order instead of by straightness.
const MAX_ARMS_COMPARED: usize = 64;

/// A straight piece of road with no direction: its lesser end comes first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Segment([Position; 2]);

impl Segment {
    /// `None` if it would have no length.
    pub fn new(a: Position, b: Position) -> Option<Self> {
        (a != b).then(|| Self([a.min(b), a.max(b)]))
    }

    pub fn ends(self) -> [Position; 2] {
        self.0
    }
}

/// Eastwards and northwards, on the WGS 84 ellipsoid.
pub(super) fn metres_per_degree(latitude: f64) -> Vec2 {
    const EQUATOR_RADIUS_M: f64 = 6_378_137.0;
    const ECCENTRICITY_SQUARED: f64 = 6.694_379_990_14e-3;
    let (sin, cos) = latitude.to_radians().sin_cos();
    let flattened = 1.0 - ECCENTRICITY_SQUARED * sin * sin;
    let across = EQUATOR_RADIUS_M / flattened.sqrt();
    Vec2::new(across * cos, across * (1.0 - ECCENTRICITY_SQUARED) / flattened) * 1_f64.to_radians()
}

fn offset_m(from: Position, to: Position) -> Vec2 {
    let ([from_lat, from_lon], [to_lat, to_lon]) = (from.degrees(), to.degrees());
    Vec2::new(to_lon - from_lon, to_lat - from_lat) * metres_per_degree((from_lat + to_lat) / 2.0)
}

pub(super) fn length_m(segments: &[Segment]) -> f64 {
    // An empty `sum` is -0.0, which would be printed with its sign.
    segments.iter().fold(0.0, |total, &Segment([a, b])| total + offset_m(a, b).length())
}

/// One end of a segment: twice the segment's index, plus one for its greater end.
type End = usize;

fn place(segments: &[Segment], end: End) -> Position {
    segments[end / 2].0[end % 2]
}

fn far_end(end: End) -> End {
    end ^ 1
}

/// Every end, with those at one place next to each other.
fn ends_by_place(segments: &[Segment]) -> Vec<End> {
    let mut ends: Vec<End> = (0..2 * segments.len()).collect();
    ends.sort_by_key(|&end| place(segments, end));
    ends
}

/// The number of connected groups.
pub(super) fn count_pieces(segments: &[Segment]) -> usize {
    let mut parents: Vec<usize> = (0..segments.len()).collect();
    let mut pieces = segments.len();
    for pair in ends_by_place(segments).windows(2) {
        if place(segments, pair[0]) == place(segments, pair[1]) {
            let [first, second] = [pair[0], pair[1]].map(|end| {
                let mut root = end / 2;
                while parents[root] != root {
                    parents[root] = parents[parents[root]];
                    root = parents[root];
                }
                root
            });
            pieces -= usize::from(first != second);
            parents[first.max(second)] = first.min(second);
        }
    }
    pieces
}

/// Joins segments into lines that use each of them once. At most one line ends at any place.
pub(super) fn join(segments: &[Segment]) -> Vec<Vec<Position>> {
    let ends = ends_by_place(segments);
    let mut partners = vec![None; ends.len()];
    for arms in ends.chunk_by(|&a, &b| place(segments, a) == place(segments, b)) {
        for [a, b] in pairs_straightest_first(segments, arms) {
            if partners[a].is_none() && partners[b].is_none() {
                (partners[a], partners[b]) = (Some(b), Some(a));
            }
        }
    }
    let mut used = vec![false; segments.len()];
    let mut lines = Vec::new();
    // Whatever is left after the lines with loose ends is a loop.
    for &start in ends.iter().filter(|&&end| partners[end].is_none()).chain(&ends) {
        if used[start / 2] {
            continue;
        }
        let mut line = vec![place(segments, start)];
        let mut next = Some(start);
        while let Some(end) = next.filter(|end| !used[end / 2]) {
            used[end / 2] = true;
            line.push(place(segments, far_end(end)));
            next = partners[far_end(end)];
        }
        lines.push(line);
    }
    lines
}

fn pairs_straightest_first(segments: &[Segment], arms: &[End]) -> Vec<[End; 2]> {
    if arms.len() <= 2 || arms.len() > MAX_ARMS_COMPARED {
        return arms.as_chunks().0.to_vec();
    }
    let heading =
        |end| offset_m(place(segments, end), place(segments, far_end(end))).normalize_or_zero();
    let mut pairs = Vec::new();
    for (index, &a) in arms.iter().enumerate() {
        pairs.extend(arms[index + 1..].iter().map(|&b| (heading(a).dot(heading(b)), [a, b])));
    }
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    pairs.into_iter().map(|(_, pair)| pair).collect()
}
