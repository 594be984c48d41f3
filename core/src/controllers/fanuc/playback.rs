//! Turns the moves that a program has made into timed waypoints.

use std::collections::HashSet;

use super::blend::{Blend, Blended, reach, runs};
use super::track::{Label, Piece, Span, Track, apart};
use crate::Finding;
use crate::model::{Axes, CutterState, Motion, Waypoint, between};

/// How far the waypoints may stray from a blended path, in mm, and as a share of how far that has
/// left the programmed one where nothing is cut.
const FLATNESS: f64 = 0.025;
const FLATNESS_IN_THE_AIR: f64 = 0.01;
const DEEPEST_HALVING: u32 = 8;
/// A corner that is cut by less than this, in mm, is taken off the clearances. Where one is cut by
/// more, the programmed path is checked by itself, because a low override brings the robot to it.
const SMALL_CUT: f64 = 0.5;

/// The last digits of an average hang on every move before it. So that an edit changes only the
/// waypoints near it, their axes are rounded to this, and how far they stray is rounded up to cover that.
const GRAIN: f64 = 1.0 / (1 << 26) as f64;
const STRAY_GRAIN: f64 = 1.0 / (1 << 12) as f64;

/// What running a program gives.
pub struct Playback {
    /// Of several ways through the program, the longest.
    pub main: Played,
    /// The same way with no corner blended.
    pub programmed: Played,
    /// The moves that only other ways have.
    pub others: Vec<Played>,
    pub findings: Vec<Finding>,
    pub unchecked: Vec<String>,
    /// The programs that would have to be given or vouched for.
    pub missing: Vec<String>,
}

/// A motion, with an entry in each list for each of its waypoints.
pub struct Played {
    pub motion: Motion,
    pub cutter: Vec<CutterState>,
    pub follows_path: Vec<bool>,
    /// Whether a corner is cut by more than [`SMALL_CUT`].
    pub cuts_corners: bool,
}

impl Playback {
    /// `ends` has the last span of each way through the program.
    pub fn new(
        track: &Track<'_>,
        ends: &[usize],
        findings: Vec<Finding>,
        unchecked: Vec<String>,
    ) -> Self {
        let longest = ends
            .iter()
            .copied()
            .max_by(|&a, &b| track.spans[a].end_time.total_cmp(&track.spans[b].end_time));
        let way = track.way_to(longest);
        let mut others = Vec::new();
        for part in new_parts(track, &way) {
            let blended = Played::new(track, &part, true);
            others.extend(blended.cuts_corners.then(|| Played::new(track, &part, false)));
            others.push(blended);
        }
        let (main, programmed) =
            rayon::join(|| Played::new(track, &way, true), || Played::new(track, &way, false));
        Self { main, programmed, others, findings, unchecked, missing: Vec::new() }
    }
}

/// Rows of moves that hold every pair of one move and the next which `main` does not have.
fn new_parts<'t>(track: &'t Track<'_>, main: &[&Span]) -> Vec<Vec<&'t Span>> {
    if main.len() == track.spans.len() {
        return Vec::new();
    }
    let before = |span: &Span| span.before.map(|before| &track.spans[before]);
    let pair = |span: &Span| (before(span).map(|before| before.identity), span.identity);
    let mut known: HashSet<_> = main.iter().map(|span| pair(span)).collect();
    let mut parts: Vec<Vec<&Span>> = Vec::new();
    for span in track.spans.iter().filter(|span| known.insert(pair(span))) {
        let follows = |part: &&mut Vec<&Span>| {
            part.last()
                .zip(before(span))
                .is_some_and(|(last, before)| last.identity == before.identity)
        };
        match parts.last_mut().filter(follows) {
            Some(part) => part.push(span),
            None => parts.push(
                [before(span).and_then(before), before(span), Some(span)]
                    .into_iter()
                    .flatten()
                    .collect(),
            ),
        }
    }
    parts
}

impl Played {
    fn new(track: &Track<'_>, way: &[&Span], is_blended: bool) -> Self {
        let motion = Motion::new(track.robot.mechanism.joints.len());
        let mut played =
            Self { motion, cutter: Vec::new(), follows_path: Vec::new(), cuts_corners: false };
        if let Some(first) = way.first().filter(|first| first.ending.is_some()) {
            played.push(track, &first.label, &track.start_of(first), 0.0, [0.0; 2]);
        }
        for run in runs(way) {
            let blend = (is_blended && run.len() > 1).then(|| Blend::new(track, run));
            let (mut at, mut index) = (blend.as_ref().map(|blend| blend.at(0.0)), 0);
            for (left, span) in (0..run.len()).rev().zip(run) {
                // What CNT does not overlap of the time to slow down is lost.
                let overlap = if left == 0 { 0.0 } else { 2.0 * reach(span) };
                let slower = span
                    .ending
                    .map_or(1.0, |ending| 1.0 + (ending.ramp - overlap) / track.duration_of(span));
                for piece in track.pieces(span) {
                    index += 1;
                    match blend.as_ref().zip(at.as_mut()) {
                        Some((blend, at)) => {
                            let to = blend.at(blend.times()[index]);
                            played.follow(track, blend, (&span.label, piece, slower), [*at, to]);
                            *at = to;
                        }
                        None => played.push(
                            track,
                            &span.label,
                            &piece.end,
                            piece.duration * slower,
                            [piece.error, 0.0],
                        ),
                    }
                }
            }
        }
        played
    }

    fn push(
        &mut self,
        track: &Track<'_>,
        label: &Label,
        axes: &Axes,
        duration: f64,
        [error, cut]: [f64; 2],
    ) {
        let last = self
            .motion
            .waypoints()
            .len()
            .checked_sub(1)
            .map(|last| self.motion.axes_within(last, 1.0));
        let time = self.motion.duration()
            + duration.max(last.map_or(0.0, |last| track.least_time(&last, axes)));
        self.cuts_corners |= cut > SMALL_CUT;
        let path_tolerance = (error + if cut > SMALL_CUT { 0.0 } else { cut }) as f32;
        self.motion.push(Waypoint { time, path_tolerance, ..label.waypoint }, axes);
        self.cutter
            .push(CutterState { is_spinning: label.is_spinning, tip_tolerance: error as f32 });
        self.follows_path.push(label.follows_path);
    }

    /// Adds one piece of a blended move, halved until it is flat enough.
    fn follow(
        &mut self,
        track: &Track<'_>,
        blend: &Blend<'_>,
        (label, piece, slower): (&Label, &Piece, f64),
        [mut from, to]: [Blended; 2],
    ) {
        let (pace, mut ahead) =
            (piece.duration * slower / (to.time - from.time).max(1e-12), vec![(to, 0)]);
        // Halving alone would miss two blends that bend opposite ways at the two ends.
        let inner = [(to, -1.0), (from, 1.0)].into_iter().filter(|(end, _)| end.shift > FLATNESS);
        for time in inner.map(|(end, way)| end.time + way * blend.reach_at(end.time)) {
            if time > from.time + 1e-6 && time < ahead[ahead.len() - 1].0.time - 1e-6 {
                ahead.push((blend.at(time), 0));
            }
        }
        let pose = |axes: &Axes| track.robot.flange(axes) * blend.tool;
        while let Some((next, depth)) = ahead.pop() {
            let (shift, mut error) = (from.shift.max(next.shift), 0.0);
            if shift > 0.0 {
                let middle = blend.at(from.time.midpoint(next.time));
                let [start, end, wanted] = [from, next, middle].map(|at| pose(&at.axes));
                let along = end.translation - start.translation;
                let share = match along.length() > FLATNESS {
                    true => {
                        (wanted.translation - start.translation).dot(along) / along.length_squared()
                    }
                    false => 0.5,
                };
                error =
                    apart(&pose(&between(&from.axes, &next.axes, share.clamp(0.0, 1.0))), &wanted);
                let allowed = FLATNESS
                    + if label.waypoint.working { 0.0 } else { FLATNESS_IN_THE_AIR * shift };
                if error > allowed && depth < DEEPEST_HALVING {
                    ahead.extend([(next, depth + 1), (middle, depth + 1)]);
                    continue;
                }
            }
            let is_averaged = next.shift > 0.0 || next.time < to.time;
            let axes = if is_averaged {
                next.axes.map(|value| (value / GRAIN + 0.5).floor() * GRAIN)
            } else {
                next.axes
            };
            let strays = [error + piece.error, from.cut.max(next.cut)];
            let strays = strays.map(|stray| {
                if shift > 0.0 { (stray / STRAY_GRAIN + 1.5).floor() * STRAY_GRAIN } else { stray }
            });
            self.push(track, label, &axes, (next.time - from.time) * pace, strays);
            from = next;
        }
    }
}
