//! The continuous check of one pair of solids.
//!
//! Distances are measured only at some poses. Between two of them the clearance is bounded from
//! below by how far the solid can travel, and the interval is halved until that bound is enough.

use super::pairs::Pair;
use crate::geometry::{Gap, Pose};
use crate::model::{Frames, Mechanism, Motion};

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
}

/// Follows one pair along a motion.
pub struct Sweep<'a> {
    pair: &'a Pair<'a>,
    mechanism: &'a Mechanism,
    motion: &'a Motion,
    /// The least clearance that has been measured for this or any other pair.
    pub least: f64,
    /// The last measurement, and the waypoint that it was made at.
    anchor: Option<(usize, Sample)>,
    waypoint: usize,
    path_tolerance: f64,
    breach: Option<Breach>,
    samples: usize,
}

impl<'a> Sweep<'a> {
    pub fn new(
        pair: &'a Pair<'a>,
        mechanism: &'a Mechanism,
        motion: &'a Motion,
        least: f64,
    ) -> Self {
        Self {
            pair,
            mechanism,
            motion,
            least,
            anchor: None,
            waypoint: 0,
            path_tolerance: 0.0,
            breach: None,
            samples: 0,
        }
    }

    /// Checks the move that ends at `waypoint`, given the chain's frames at its two ends.
    pub fn check_move(&mut self, waypoint: usize, start: &Frames, end: &Frames) -> Option<Breach> {
        let before = waypoint.saturating_sub(1);
        (self.waypoint, self.breach, self.samples) = (waypoint, None, 0);
        let tolerance_before = std::mem::replace(
            &mut self.path_tolerance,
            self.pair.path_tolerance(&self.motion.waypoints().at(waypoint)),
        );
        let (from, to) = (self.pair.relative(start), self.pair.relative(end));
        let bulge =
            self.pair.bulge(self.mechanism, &self.motion.axes(before), &self.motion.axes(waypoint));
        if let Some((_, anchor)) = &self.anchor {
            let needed = self.needed() + bulge;
            if self.by_slab(anchor, &from, &to) >= needed
                || anchor.gap.distance
                    - self.pair.shift(&anchor.pose, &from).max(self.pair.shift(&anchor.pose, &to))
                    >= needed
            {
                return None;
            }
        }
        let first = match self.anchor {
            // A measurement stops short at a limit that was set for the path tolerance of its own move.
            Some((at, anchor)) if at == before && self.path_tolerance <= tolerance_before => {
                self.judged(Sample { fraction: 0.0, ..anchor })
            }
            _ => self.measure(0.0, from),
        };
        let last = self.measure(1.0, to);
        self.anchor = Some((waypoint, last));
        self.refine(&first, &last, bulge);
        self.breach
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

    fn measure(&mut self, fraction: f64, pose: Pose) -> Sample {
        self.samples += 1;
        // Any gap beyond this is of no interest but for the moves that it lets us pass over.
        let limit = 2.0 * (self.least.max(self.margin()) + self.path_tolerance) + 20.0;
        self.judged(Sample {
            fraction,
            pose,
            gap: self.pair.still.gap(self.pair.moving, &pose, limit),
        })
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
    fn by_slab(&self, sample: &Sample, from: &Pose, to: &Pose) -> f64 {
        let width = |normal, pose| self.pair.still.slab_width(self.pair.moving, pose, normal);
        sample.gap.normal.map_or(0.0, |normal| width(normal, from).min(width(normal, to)))
    }

    fn refine(&mut self, first: &Sample, last: &Sample, bulge: f64) {
        let shift = self.pair.shift(&first.pose, &last.pose);
        let by_travel = (first.gap.distance + last.gap.distance - shift) / 2.0;
        let by_slabs = self.by_slab(first, &first.pose, &last.pose).max(self.by_slab(
            last,
            &first.pose,
            &last.pose,
        ));
        let bound = (by_travel.max(by_slabs) - bulge).max(0.0);
        if bound >= self.needed() {
            return;
        }
        let fraction = (first.fraction + last.fraction) / 2.0;
        if shift + 2.0 * bulge < FINEST_TRAVEL || self.samples >= MAX_SAMPLES {
            if bound - self.path_tolerance < self.margin() {
                self.note(Breach { fraction, clearance: bound - self.path_tolerance });
            }
            return;
        }
        let frames = self.mechanism.frames(&self.motion.axes_within(self.waypoint, fraction));
        let middle = self.measure(fraction, self.pair.relative(&frames));
        self.refine(first, &middle, bulge / 4.0);
        self.refine(&middle, last, bulge / 4.0);
    }
}
