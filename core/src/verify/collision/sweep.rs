//! The continuous check of one pair of solids.
//!
//! Distances are measured only at some poses. Between two of them the clearance is bounded from
//! below by how far the solid can travel, and the interval is halved until that bound is enough:
//! first a run of moves, and then a single move.

use super::pairs::Pair;
use super::run::{Part, Run, middle};
use crate::geometry::{Gap, Pose, Shape};
use crate::model::between;

/// An interval in which the solid travels less than this, in mm, is not halved. If the margin is
/// still in doubt there, the move is refused.
const FINEST_TRAVEL: f64 = 0.01;
/// A move that needs more measurements than this is refused as undecided.
const MAX_SAMPLES: usize = 500_000;
/// Surfaces this near count as touching, even under a margin of zero.
pub const TOUCHING: f64 = 1e-3;

/// The least clearance is wanted to 0.04 mm near contact, and to 5% of what is over 10 mm.
fn precision(clearance: f64) -> f64 {
    0.04 + 0.05 * (clearance.min(1e6) - 10.0).max(0.0)
}

/// The nearest that a pair comes in a move that breaks its margin.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Breach {
    pub fraction: f64,
    /// After the move's path tolerance is taken off.
    pub clearance: f64,
}

#[derive(Clone, Copy)]
struct Sample {
    fraction: f64,
    pose: Pose,
    gap: Gap,
    /// Whether the measurement stopped at its limit, short of the true gap.
    is_short: bool,
}

/// Follows one pair along a run.
pub struct Sweep<'a> {
    pair: &'a Pair<'a>,
    run: &'a Run<'a>,
    /// The least clearance that has been measured for this or any other pair.
    pub least: f64,
    /// Each with the place at which its move ends.
    pub breaches: Vec<(usize, Breach)>,
    /// The last measurement at a place of the run.
    anchor: Option<(usize, Sample)>,
    /// Where the moves that are being checked end, and what is known of them.
    end: usize,
    path_tolerance: f64,
    breach: Option<Breach>,
    samples: usize,
}

impl<'a> Sweep<'a> {
    /// The sweep of the whole run.
    pub fn of(pair: &'a Pair<'a>, run: &'a Run<'a>, least: f64) -> Self {
        let (breaches, anchor, breach) = (Vec::new(), None, None);
        let (end, path_tolerance, samples) = (0, 0.0, 0);
        let mut sweep =
            Self { pair, run, least, breaches, anchor, end, path_tolerance, breach, samples };
        sweep.follow([0, run.last()]);
        // Surfaces that never touch cannot get inside each other, so it is enough to look when a
        // body first appears.
        let appears = run.is_first || (run.is_tool_new && pair.tool.is_some());
        if appears
            && !run.part([0, 1]).is_wild
            && pair.still.encloses_or_is_enclosed(pair.moving, &sweep.pose_at(0))
        {
            sweep.least = sweep.least.min(0.0);
            sweep.breaches.retain(|&(end, _)| end > 1);
            sweep.breaches.insert(0, (1, Breach { fraction: 0.0, clearance: 0.0 }));
        }
        sweep
    }

    #[inline]
    fn pose_at(&self, place: usize) -> Pose {
        self.pair.relative(self.run.frames(place))
    }

    fn follow(&mut self, ends: [usize; 2]) {
        let (part, middle) = (self.run.part(ends), middle(ends));
        if !part.is_wild && self.settles(ends, &part, middle.is_none()) {
            return;
        }
        if let Some(middle) = middle {
            self.follow([ends[0], middle]);
            self.follow([middle, ends[1]]);
        }
    }

    /// Whether nothing is left to find out about these moves. One move is always settled.
    fn settles(&mut self, [start, end]: [usize; 2], part: &Part, is_one_move: bool) -> bool {
        let (pair, run) = (self.pair, self.run);
        (self.end, self.breach, self.samples) = (end, None, 0);
        self.path_tolerance = pair.share_of(part.path_tolerance);
        let (from, to) = (self.pose_at(start), self.pose_at(end));
        let bulge = pair.bulge(run.mechanism, run.axes(start), run.axes(end));
        let needed = self.needed() + bulge + pair.displacement(&part.wobble);
        if self.anchor_keeps(&from, &to, needed) {
            return true;
        }
        match pair.still.is_passed_by(pair.moving, [&from, &to], needed) {
            Some(true) => return true,
            Some(false) if !is_one_move => return false,
            None if !is_one_move => {
                return self.anchors_anew(start, [&from, &to], needed)
                    && self.anchor_keeps(&from, &to, needed);
            }
            _ => {}
        }
        let first = match self.anchor {
            Some((at, anchor))
                if at == start && (!anchor.is_short || anchor.gap.distance >= self.enough()) =>
            {
                self.judged(Sample { fraction: 0.0, ..anchor })
            }
            _ => self.measure(0.0, from),
        };
        let last = self.measure(1.0, to);
        self.anchor = Some((end, last));
        self.refine(&first, &last, bulge);
        self.breaches.extend(self.breach.map(|breach| (end, breach)));
        true
    }

    /// Whether the last measurement shows `needed` along the chords between two poses.
    fn anchor_keeps(&self, from: &Pose, to: &Pose, needed: f64) -> bool {
        self.anchor.as_ref().is_some_and(|(_, anchor)| {
            let keeps = |pose| anchor.gap.distance - self.pair.shift(&anchor.pose, pose) >= needed;
            let width = |normal, pose| self.pair.still.slab_width(self.pair.moving, pose, normal);
            (keeps(to) && keeps(from))
                || anchor.gap.normal.is_some_and(|normal| {
                    width(normal, to) >= needed && width(normal, from) >= needed
                })
        })
    }

    /// Measures at the start of several moves, unless that is unlikely to show `needed`.
    fn anchors_anew(&mut self, start: usize, [from, to]: [&Pose; 2], needed: f64) -> bool {
        let is_in_vain = |(at, anchor): &(usize, Sample)| {
            !anchor.is_short && (*at == start || anchor.gap.distance < needed)
        };
        if self.anchor.as_ref().is_some_and(is_in_vain) {
            return false;
        }
        // A wide search of a mesh costs more than it saves.
        let shift = self.pair.shift(from, to);
        let limit = match (&self.pair.still.shape, &self.pair.moving.shape) {
            (Shape::Convex(_), Shape::Convex(_)) => needed + 2.0 * shift,
            _ if needed + shift < self.limit() => self.limit(),
            _ => return false,
        };
        self.anchor = Some((start, self.sample(0.0, *from, limit)));
        true
    }

    /// The distance that an interval must be shown to keep before it can be passed over.
    fn needed(&self) -> f64 {
        let clearance = match self.breach {
            Some(breach) => breach.clearance - precision(breach.clearance),
            None => self.margin().max(self.least.min(1e6) - precision(self.least)),
        };
        clearance + self.path_tolerance
    }

    fn margin(&self) -> f64 {
        self.pair.margin.max(TOUCHING)
    }

    /// A gap beyond this is neither a breach nor the least.
    fn enough(&self) -> f64 {
        self.least.max(self.margin()) + self.path_tolerance
    }

    /// How far a gap is measured. What is more than enough lets us pass over moves, but past a mesh
    /// a convex solid is swept instead.
    fn limit(&self) -> f64 {
        match (&self.pair.still.shape, &self.pair.moving.shape) {
            (Shape::Mesh(_), Shape::Convex(_)) => self.enough() + 0.1,
            _ => 2.0 * self.enough() + 20.0,
        }
    }

    fn sample(&self, fraction: f64, pose: Pose, limit: f64) -> Sample {
        let gap = self.pair.still.gap(self.pair.moving, &pose, limit);
        Sample { fraction, pose, gap, is_short: gap.distance >= limit }
    }

    fn measure(&mut self, fraction: f64, pose: Pose) -> Sample {
        self.samples += 1;
        self.judged(self.sample(fraction, pose, self.limit()))
    }

    fn judged(&mut self, sample: Sample) -> Sample {
        let clearance = sample.gap.distance - self.path_tolerance;
        self.least = self.least.min(clearance);
        if clearance < self.margin() {
            self.note(Breach { fraction: sample.fraction, clearance });
        }
        sample
    }

    fn note(&mut self, breach: Breach) {
        if self.breach.is_none_or(|known| breach.clearance < known.clearance) {
            self.breach = Some(breach);
        }
    }

    /// Each point's distance from a plane changes steadily along its chord, so a slab that is
    /// empty at both ends of an interval is empty all the way.
    #[inline]
    fn by_slab(&self, sample: &Sample, [from, to]: [&Pose; 2]) -> f64 {
        let width = |normal, pose| self.pair.still.slab_width(self.pair.moving, pose, normal);
        sample.gap.normal.map_or(0.0, |normal| width(normal, from).min(width(normal, to)))
    }

    fn refine(&mut self, first: &Sample, last: &Sample, bulge: f64) {
        let (pair, poses) = (self.pair, [&first.pose, &last.pose]);
        let shift = pair.shift(&first.pose, &last.pose);
        let by_travel = (first.gap.distance + last.gap.distance - shift) / 2.0;
        let by_slabs = self.by_slab(first, poses).max(self.by_slab(last, poses));
        let (bound, needed) = ((by_travel.max(by_slabs) - bulge).max(0.0), self.needed());
        if bound >= needed
            || pair.still.is_passed_by(pair.moving, poses, needed + bulge) == Some(true)
        {
            return;
        }
        let fraction = (first.fraction + last.fraction) / 2.0;
        if shift + 2.0 * bulge < FINEST_TRAVEL || self.samples >= MAX_SAMPLES {
            if bound - self.path_tolerance < self.margin() {
                self.note(Breach { fraction, clearance: bound - self.path_tolerance });
            }
            return;
        }
        let axes = between(self.run.axes(self.end - 1), self.run.axes(self.end), fraction);
        let middle = self.measure(fraction, pair.relative(&self.run.mechanism.frames(&axes)));
        self.refine(first, &middle, bulge / 4.0);
        self.refine(&middle, last, bulge / 4.0);
    }
}
