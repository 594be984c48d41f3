//! Closed lines, and how they lie to each other.

use super::super::curves::is_closed;
use super::super::sketch::{Role, Stroke};
use crate::geometry::Vec2;
use crate::geometry::polygon::{Rect, ring};

/// No seam or hem allowance is wider, in mm.
pub(super) const WIDEST_ALLOWANCE: f64 = 45.0;
/// A closed line of this many mm² is surely no letter or symbol.
pub(super) const PIECE_SIZED: f64 = 1_000.0;
/// Lines this near to each other are one line, in mm.
pub(super) const TOUCHES: f64 = 1.0;
const PROBES: usize = 48;

#[derive(Clone, Copy)]
pub(super) struct Loop<'a> {
    pub ring: &'a [Vec2],
    pub area: f64,
    pub bounds: Rect,
    pub stroke: &'a Stroke,
    /// Its place among the strokes.
    pub index: usize,
}

/// How one loop runs inside another, in shares of its length.
pub(super) struct Course {
    /// On the other's line.
    pub touching: f64,
    /// At the one distance from it that is commonest.
    pub parallel: f64,
}

/// The closed lines that may be outlines or lie inside them, from the largest down.
pub(super) fn loops(strokes: &[Stroke]) -> Vec<Loop<'_>> {
    let may_count =
        |role: Role| role.encloses() || matches!(role, Role::Allowance | Role::Internal);
    let closed = (strokes.iter().enumerate())
        .filter(|(_, stroke)| may_count(stroke.role) && is_closed(&stroke.points));
    let mut loops: Vec<Loop> = closed.map(|(index, stroke)| Loop::new(index, stroke)).collect();
    // The lobes of a line that crosses itself may cancel.
    loops.retain(|found| found.area > 1.0 || found.is_wide());
    loops.sort_by(|a, b| b.area.total_cmp(&a.area));
    loops
}

impl<'a> Loop<'a> {
    /// An open line is taken as closed by its chord.
    pub fn new(index: usize, stroke: &'a Stroke) -> Self {
        let ring = &stroke.points[..stroke.points.len() - usize::from(is_closed(&stroke.points))];
        let (area, bounds) = (ring::signed_area(ring).abs(), Rect::around(ring.iter().copied()));
        Self { ring, area, bounds, stroke, index }
    }

    pub fn is_wide(&self) -> bool {
        self.bounds.size().min_element() > 20.0
    }

    /// Whether it is a rectangle that stands upright on the page.
    pub fn is_box(&self) -> bool {
        self.area > 0.995 * self.bounds.size().element_product()
    }

    /// Whether a point is inside it, or within `reach` of its line.
    pub fn covers(&self, point: Vec2, reach: f64) -> bool {
        self.bounds.grown(reach).contains(point)
            && (ring::contains(self.ring, point) || ring::distance(self.ring, point) < reach)
    }

    pub fn holds(&self, other: &Self) -> bool {
        let within = self.bounds.grown(TOUCHES);
        within.contains(other.bounds.min)
            && within.contains(other.bounds.max)
            && other.probes().into_iter().all(|point| self.covers(point, TOUCHES))
    }

    /// Points at even steps along it.
    fn probes(&self) -> Vec<Vec2> {
        let step = (ring::length(self.ring) / PROBES as f64).max(1e-6);
        let (mut probes, mut ahead) = (Vec::with_capacity(PROBES), step / 2.0);
        for (from, to) in ring::edges(self.ring) {
            let length = from.distance(to);
            while ahead < length {
                probes.push(from.lerp(to, ahead / length));
                ahead += step;
            }
            ahead -= length;
        }
        probes
    }

    pub fn course_in(&self, outer: &Self) -> Course {
        let gaps: Vec<f64> =
            self.probes().iter().map(|&at| ring::distance(outer.ring, at)).collect();
        let share = |around: f64, within: f64| {
            gaps.iter().filter(|gap| (*gap - around).abs() < within).count() as f64 / PROBES as f64
        };
        let allowances = gaps.iter().filter(|gap| (2.0..WIDEST_ALLOWANCE).contains(*gap));
        let parallel = allowances.map(|&gap| share(gap, 0.6)).fold(0.0, f64::max);
        Course { touching: share(0.0, TOUCHES), parallel }
    }

    /// Its size and place, for a message about it.
    pub fn describe(&self, what: &str) -> String {
        let (size, at) = (self.bounds.size(), self.bounds.centre());
        format!("{what} of {:.0} by {:.0} mm, at {:.0}, {:.0}", size.x, size.y, at.x, at.y)
    }
}
