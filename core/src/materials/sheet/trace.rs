//! The line that a blade or a beam leaves on the sheet.

use crate::geometry::Vec2;
use crate::model::scenery::Piece;
use crate::model::{Fault, Margins, Motion};

pub(crate) const MARGINS: Margins = Margins { tip: 1.0, tool: 2.0, links: 3.0, itself: 1.0 };
/// How far rounding to a program's three decimals can move a point, in mm.
pub(super) const ROUNDING: f64 = 0.002;
/// In a viewer, a line grows in steps of this length, in mm.
const GROWTH: f64 = 4.0;

/// One move of the working tool, in the frame of the work.
#[derive(Debug, Clone, Copy)]
pub(super) struct Trace {
    /// The waypoint at which it ends.
    pub waypoint: usize,
    pub from: Vec2,
    pub to: Vec2,
}

impl Trace {
    #[inline]
    pub fn length(&self) -> f64 {
        self.from.distance(self.to)
    }

    pub fn at(&self, fraction: f64) -> Vec2 {
        self.from.lerp(self.to, fraction)
    }

    /// How far it runs over the edge of a sheet of `size`, if it does.
    #[inline]
    pub fn beyond(&self, size: Vec2) -> Option<Fault> {
        if self.from.min(self.to).min_element() >= 0.0 && self.from.max(self.to).cmple(size).all() {
            return None;
        }
        let [from, to] = [self.from, self.to].map(|end| end.distance(end.clamp(Vec2::ZERO, size)));
        let (amount, fraction) = if from > to { (from, 0.0) } else { (to, 1.0) };
        (amount > ROUNDING).then(|| Fault { fraction, ..Fault::at(self.waypoint, amount) })
    }

    /// Where it is farthest from the design, and the length of it that is off the design. `off` is
    /// asked at every `step`, and gives the distance of a point that is too far.
    pub fn stray(&self, step: f64, off: impl Fn(Vec2) -> Option<f64>) -> Option<(Fault, f64)> {
        let count = (self.length() / step).ceil().clamp(2.0, 1e4);
        let fault = |sample: u32| {
            let fraction = f64::from(sample) / count;
            Some(Fault { fraction, ..Fault::at(self.waypoint, off(self.at(fraction))?) })
        };
        let faults: Vec<Fault> = (0..=count as u32).filter_map(fault).collect();
        let worst = faults.iter().max_by(|a, b| a.amount.total_cmp(&b.amount))?;
        Some((*worst, self.length() * faults.len() as f64 / (count + 1.0)))
    }

    /// The short pieces in which a viewer draws it, at `height`.
    pub fn pieces(self, height: f64, motion: &Motion) -> impl Iterator<Item = Piece> {
        let count = (self.length() / GROWTH).ceil().min(2_000.0);
        (0..count as u32).map(move |index| {
            let shares = [index, index + 1].map(|index| f64::from(index) / count);
            let [from, to] = shares.map(|share| self.at(share).extend(height));
            Piece::new(from, to, motion.time_within(self.waypoint, shares[1]))
        })
    }
}
