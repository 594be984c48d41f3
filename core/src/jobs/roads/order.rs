//! The order and direction of the strokes.

use super::stroke::Stroke;
use crate::geometry::Vec2;

/// Beyond this many strokes, untangling the order takes longer than it saves.
const MAX_TO_UNTANGLE: usize = 1000;
const MAX_PASSES: usize = 20;

/// A pass is drawn only when all the lower ones are, so that they have had time to harden.
pub(super) fn pass_by_pass(mut strokes: Vec<Stroke>) -> Vec<Stroke> {
    strokes.sort_by(|a, b| a.raised.total_cmp(&b.raised));
    strokes
        .chunk_by(|a, b| a.raised == b.raised)
        .flat_map(|pass| shortest_travel(pass.to_vec()))
        .collect()
}

/// Goes to the nearest end each time, then reverses any run of strokes that shortens the travel.
fn shortest_travel(mut waiting: Vec<Stroke>) -> Vec<Stroke> {
    let mut ordered: Vec<Stroke> = Vec::with_capacity(waiting.len());
    let mut here = waiting.iter().flat_map(ends).fold(Vec2::INFINITY, Vec2::min);
    while let Some((_, index, end)) = waiting
        .iter()
        .enumerate()
        .flat_map(|(index, stroke)| {
            [0, 1].map(|end| (ends(stroke)[end].distance(here), index, end))
        })
        .min_by(|a, b| a.0.total_cmp(&b.0))
    {
        let mut stroke = waiting.swap_remove(index);
        if end == 1 {
            stroke.points.reverse();
        }
        here = ends(&stroke)[1];
        ordered.push(stroke);
    }
    if ordered.len() <= MAX_TO_UNTANGLE {
        (0..MAX_PASSES).find(|_| !untangle(&mut ordered));
    }
    ordered
}

fn ends(stroke: &Stroke) -> [Vec2; 2] {
    [0, stroke.points.len() - 1].map(|index| stroke.points[index].tip.truncate())
}

/// One pass of 2-opt. Says whether it changed anything.
fn untangle(strokes: &mut [Stroke]) -> bool {
    let mut changed = false;
    for first in 0..strokes.len() {
        for last in first..strokes.len() {
            let before = first.checked_sub(1).map(|index| ends(&strokes[index])[1]);
            let after = strokes.get(last + 1).map(|stroke| ends(stroke)[0]);
            let travel = |entry: Vec2, exit: Vec2| {
                before.map_or(0.0, |point| point.distance(entry))
                    + after.map_or(0.0, |point| point.distance(exit))
            };
            let (entry, exit) = (ends(&strokes[first])[0], ends(&strokes[last])[1]);
            if travel(exit, entry) < travel(entry, exit) - 1e-6 {
                strokes[first..=last].reverse();
                strokes[first..=last].iter_mut().for_each(|stroke| stroke.points.reverse());
                changed = true;
            }
        }
    }
    changed
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Vec3;
    use crate::jobs::roads::stroke::Point;

    #[test]
    fn dashes_along_a_line_are_drawn_one_after_the_other() {
        let dash = |ends: [f64; 2]| Stroke {
            road: String::new(),
            raised: 0.0,
            points: ends.map(|x| Point::upright(Vec3::X * x)).into(),
        };
        let ordered =
            shortest_travel([[7.0, 6.0], [0.0, 1.0], [9.0, 10.0], [4.0, 3.0]].map(dash).into());
        assert_eq!(ordered, [[0.0, 1.0], [3.0, 4.0], [6.0, 7.0], [9.0, 10.0]].map(dash));
    }
}
