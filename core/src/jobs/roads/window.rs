//! The part of the model that one section of a job draws on.

use crate::geometry::Vec2;
use crate::materials::deposit::pen::Line;

/// The south-western and north-eastern corners.
pub(super) type Window = [Vec2; 2];

/// From two opposite corners.
pub(super) fn corners([x, y, other_x, other_y]: [f64; 4]) -> Window {
    let (one, other) = (Vec2::new(x, y), Vec2::new(other_x, other_y));
    [one.min(other), one.max(other)]
}

/// The eastern and northern edges belong to the next section.
pub(super) fn holds(window: Option<Window>, place: Vec2) -> bool {
    window.is_none_or(|[low, high]| place.cmpge(low).all() && place.cmplt(high).all())
}

/// The parts of a line that lie in a window.
pub(super) fn clipped(line: Line, window: Option<Window>) -> Vec<Line> {
    let Some(edges) = window else { return vec![line] };
    let (mut parts, mut is_open): (Vec<Vec<Vec2>>, bool) = (Vec::new(), false);
    for [from, to] in line.segments() {
        let crossings = edges.into_iter().flat_map(|edge| ((edge - from) / (to - from)).to_array());
        let mut cuts: Vec<f64> =
            crossings.filter(|&share| share > 0.0 && share < 1.0).chain([0.0, 1.0]).collect();
        cuts.sort_by(f64::total_cmp);
        for ends in cuts.windows(2) {
            let [start, end] = [ends[0], ends[1]].map(|share| from.lerp(to, share));
            let was_open = std::mem::replace(&mut is_open, holds(window, start.midpoint(end)));
            match parts.last_mut() {
                Some(part) if is_open && was_open => part.push(end),
                _ => parts.extend(is_open.then(|| vec![start, end])),
            }
        }
    }
    parts
        .into_iter()
        .map(|points| Line { points, road: line.road.clone(), raised: line.raised })
        .collect()
}
