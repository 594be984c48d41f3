//! Chooses each move's CNT and speed, so that the blend of [`super::blend`] keeps a tolerance.

use rayon::prelude::*;

use super::signal::{Signal, distance, distance_to_segment, minus};
use super::track::{Span, Track};
use crate::geometry::Vec3;
use crate::model::Cutter;

/// A corner of which CNT100 alone cuts this share of the tolerance needs no closer look.
const NEGLIGIBLE: f64 = 0.1;
/// Speeds stay this share of what the tolerance allows, since neighbours differ a little.
const RESERVE: f64 = 0.95;
/// An arc may shrink by only this share of the tolerance, since that changes a size of the part.
const OF_AN_ARC: f64 = 0.25;

/// The moves from one stop to the next.
pub struct Corners {
    /// The tip, and the tool's axis at [`Cutter::LEVER`] mm, against time and against distance.
    in_time: Signal<6>,
    in_distance: Signal<6>,
    /// The index in those of each move's start, and of the last one's end.
    ends: Vec<usize>,
    is_arc: Vec<bool>,
    /// Half the width of CNT100, in seconds.
    full: f64,
    tolerance: f64,
}

impl Corners {
    pub fn new(track: &Track<'_>, run: &[&Span], is_arc: Vec<bool>, tolerance: f64) -> Self {
        let full = run[0].ending.map_or(0.0, |ending| ending.ramp / 2.0);
        let (in_time, in_distance) = Default::default();
        let mut corners = Self { in_time, in_distance, ends: vec![0], is_arc, full, tolerance };
        let (mut time, mut gone) = (0.0, 0.0);
        let mut push = |corners: &mut Self, axes: &[f64], duration: f64| {
            let pose = track.robot.flange(axes) * run[0].label.tool;
            let (tip, axis) = (pose.translation, pose.rotation * Vec3::Z * Cutter::LEVER);
            let values = [tip.x, tip.y, tip.z, axis.x, axis.y, axis.z];
            time += duration;
            gone +=
                corners.in_time.values.last().map_or(0.0, |last| distance(last, &values).max(1e-9));
            corners.in_time.push(time, values);
            corners.in_distance.push(gone, values);
        };
        push(&mut corners, &track.start_of(run[0]), 0.0);
        for span in run {
            track
                .pieces(span)
                .iter()
                .for_each(|piece| push(&mut corners, &piece.end, piece.duration));
            corners.ends.push(corners.in_time.times.len() - 1);
        }
        corners
    }

    /// The length of a move and its speed.
    fn measure(&self, index: usize) -> (f64, f64) {
        let [length, time] = [&self.in_distance, &self.in_time]
            .map(|signal| signal.times[self.ends[index + 1]] - signal.times[self.ends[index]]);
        (length, length / time)
    }

    /// The widest average, up to `most`, that keeps the tolerance at the end of move `index`.
    fn widest(&self, signal: &Signal<6>, index: usize, most: f64) -> f64 {
        let (at, Signal { times, values, .. }) = (self.ends[index + 1], signal);
        let [before, after] = [at - 1, at].map(|from| {
            minus(&values[from + 1], &values[from])
                .map(|part| part / (times[from + 1] - times[from]))
        });
        let is_straight = !self.is_arc[index] && !self.is_arc[index + 1];
        if is_straight && distance(&before, &after) * most / 4.0 < NEGLIGIBLE * self.tolerance {
            return most;
        }
        let mut reach = most;
        for round in 0..12 {
            // An arc shrinks most a little way in, where all of the average lies on it.
            let inside =
                [(index, -1.0), (index + 1, 1.0)].into_iter().filter(|&(own, _)| self.is_arc[own]);
            let half = |own: usize| (times[self.ends[own + 1]] - times[self.ends[own]]) / 2.0;
            let places = inside.map(|(own, way)| times[at] + way * reach.min(half(own)));
            let shrunk = places.map(|time| cut(signal, time, reach) / OF_AN_ARC);
            let worst = shrunk.fold(cut(signal, times[at], reach), f64::max);
            if worst <= self.tolerance {
                break;
            }
            // The cut of a curve grows with the square of the width, and that of a corner with the width.
            let ratio = self.tolerance / worst;
            reach *= 0.99 * if round < 3 { ratio.sqrt() } else { ratio };
        }
        // A neighbour's low CNT narrows the average. Where the path doubles back, that can cut more.
        let cuts_more =
            |&narrower: &f64| narrower > 1e-4 && cut(signal, times[at], narrower) > self.tolerance;
        match [reach / 4.0, reach / 2.0].into_iter().find(cuts_more) {
            Some(narrower) => self.widest(signal, index, narrower),
            None => reach,
        }
    }

    /// CNT as a share of 100, for each move but the last.
    pub fn blends(&self) -> Vec<f64> {
        let is_tiny = |&index: &usize| self.measure(index).0 < self.tolerance;
        let blend = |index: usize| {
            let in_time = self.widest(&self.in_time, index, self.full) / self.full;
            if ![index, index + 1].iter().any(is_tiny) {
                return in_time;
            }
            // A controller may pass over a tiny move at the speed of those around it.
            let near = index.saturating_sub(3)..(index + 5).min(self.ends.len() - 1);
            let most = near.map(|other| self.measure(other).1).fold(1e-9, f64::max) * self.full;
            in_time.min(self.widest(&self.in_distance, index, most) / most)
        };
        (0..self.ends.len() - 2).into_par_iter().map(blend).collect()
    }

    /// For each move, a lower speed in mm/s if the run is then over sooner. A low CNT costs nearly
    /// as much as a stop, so where points are close it is quicker to go slowly and blend them all.
    pub fn lower_speeds(&self) -> Vec<Option<f64>> {
        let moves: Vec<(f64, f64)> =
            (0..self.ends.len() - 1).map(|index| self.measure(index)).collect();
        let gliding = self.gliding_speeds(&moves);
        let choices = |index: usize| {
            [f64::MAX, gliding[index], gliding[index + 1]].map(|speed| speed.min(moves[index].1))
        };
        let lost =
            |corner: usize, speed: f64| 2.0 * self.full * (1.0 - gliding[corner] / speed).max(0.0);
        let (mut totals, mut came_from) = (choices(0).map(|speed| moves[0].0 / speed), Vec::new());
        let least = |totals: [f64; 3]| {
            (0..3)
                .fold(0, |best, next| if totals[next] < totals[best] - 1e-9 { next } else { best })
        };
        for (index, (length, _)) in moves.iter().enumerate().skip(1) {
            let earlier = choices(index - 1);
            let ways = choices(index).map(|speed| {
                let costs =
                    [0, 1, 2].map(|from| totals[from] + lost(index, speed.max(earlier[from])));
                (least(costs), costs[least(costs)] + length / speed)
            });
            totals = ways.map(|(_, total)| total);
            came_from.push(ways.map(|(from, _)| from));
        }
        let (mut speeds, mut choice) = (vec![None; moves.len()], least(totals));
        for index in (0..moves.len()).rev() {
            let [start, end] = [index, index + 1]
                .map(|end| Vec3::from_slice(&self.in_time.values[self.ends[end]]));
            let of_tip =
                if self.is_arc[index] { 1.0 } else { start.distance(end) / moves[index].0 };
            speeds[index] = Some(choices(index)[choice])
                .filter(|&speed| speed < moves[index].1)
                .map(|speed| speed * of_tip);
            choice = index.checked_sub(1).map_or(0, |before| came_from[before][choice]);
        }
        speeds
    }

    /// For the start of each move and the end of the last, the highest speed that CNT100 may have.
    fn gliding_speeds(&self, moves: &[(f64, f64)]) -> Vec<f64> {
        let limit = |index: usize| {
            let most = moves[index].1.max(moves[index + 1].1) * self.full;
            Some(self.widest(&self.in_distance, index, most)).filter(|&reach| reach < most)
        };
        let limits: Vec<Option<f64>> = (0..moves.len() - 1).into_par_iter().map(limit).collect();
        let (mut speeds, place) = (vec![f64::MAX; self.ends.len()], |corner: usize| {
            self.in_distance.times[self.ends[corner]]
        });
        for (corner, reach) in
            (1..).zip(limits).filter_map(|(corner, reach)| Some((corner, reach?)))
        {
            let is_near = |other: &usize| (place(*other) - place(corner)).abs() < reach;
            let near = (1..corner)
                .rev()
                .take_while(is_near)
                .take(20)
                .chain((corner..moves.len()).take_while(is_near).take(20));
            near.for_each(|other| speeds[other] = speeds[other].min(RESERVE * reach / self.full));
        }
        speeds
    }
}

/// How far an average and the programmed path are from each other about `time`, either way round.
fn cut(signal: &Signal<6>, time: f64, reach: f64) -> f64 {
    let blended = [-1.0, -0.5, 0.0, 0.5, 1.0].map(|share| signal.mean(time + share * reach, reach));
    let nearest = |point: &[f64; 6], path: &[[f64; 6]]| {
        path.windows(2)
            .map(|ends| distance_to_segment(point, &ends[0], &ends[1]))
            .fold(f64::MAX, f64::min)
    };
    let last = (signal.index_at(time + reach) + 1).min(signal.values.len() - 1);
    let programmed = &signal.values[signal.index_at(time - reach).min(last - 1)..=last];
    nearest(&signal.at(time), &blended).max(nearest(&blended[2], programmed))
}
