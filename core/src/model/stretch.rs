//! Repeats of one fault along a stretch of the motion, merged into one finding.

use super::Cell;
use crate::geometry::Vec3;
use crate::model::{Motion, Program};
use crate::{Finding, FindingKind};

/// Faults that are this few moves apart belong to one stretch.
const BRIDGED_MOVES: usize = 3;

/// A fault at one moment.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Fault<T = ()> {
    /// The waypoint at which the move ends.
    pub waypoint: usize,
    /// How far through that move.
    pub fraction: f64,
    /// How bad it is: more is worse.
    pub amount: f64,
    pub detail: T,
}

impl Fault {
    /// A fault at the end of a move.
    pub fn at(waypoint: usize, amount: f64) -> Self {
        Self { waypoint, fraction: 1.0, amount, detail: () }
    }
}

/// A run of moves with the same fault.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stretch<T = ()> {
    pub first: Fault<T>,
    pub worst: Fault<T>,
    pub last_waypoint: usize,
}

/// Merges faults, given in order of their waypoints.
pub fn stretches<T: Copy>(faults: impl IntoIterator<Item = Fault<T>>) -> Vec<Stretch<T>> {
    let mut stretches: Vec<Stretch<T>> = Vec::new();
    for fault in faults {
        match stretches.last_mut() {
            Some(open) if fault.waypoint <= open.last_waypoint + BRIDGED_MOVES => {
                open.last_waypoint = fault.waypoint;
                if fault.amount > open.worst.amount {
                    open.worst = fault;
                }
            }
            _ => stretches.push(Stretch {
                first: fault,
                worst: fault,
                last_waypoint: fault.waypoint,
            }),
        }
    }
    stretches
}

/// Puts findings in their place.
#[derive(Clone, Copy)]
pub struct Locator<'a> {
    pub cell: &'a Cell,
    pub program: &'a Program,
    pub motion: &'a Motion,
}

impl Locator<'_> {
    /// Where the tip is at a fault, in the frame of the input file.
    pub fn tip<T>(&self, fault: &Fault<T>) -> Vec3 {
        let axes = self.motion.axes_within(fault.waypoint, fault.fraction);
        self.cell.tip_in_work(&axes, self.motion.waypoints().at(fault.waypoint).tool).translation
    }

    /// An error that reads "`what`, with the tip at (x, y, z), on lines 4 to 9; `advice`".
    pub fn error<T>(
        &self,
        kind: FindingKind,
        stretch: &Stretch<T>,
        what: &str,
        advice: &str,
    ) -> Finding {
        let Stretch { first, worst, last_waypoint } = stretch;
        let (start, end) = (
            self.motion.waypoints().at(first.waypoint),
            self.motion.waypoints().at(*last_waypoint),
        );
        let tip = self.tip(worst);
        let [x, y, z] = tip.to_array().map(|value| (value * 10.0).round() / 10.0 + 0.0);
        let lines = if end.line > start.line && end.file == start.file {
            format!(", on lines {} to {}", start.line, end.line)
        } else {
            String::new()
        };
        let message = format!("{what}, with the tip at ({x:.1}, {y:.1}, {z:.1}){lines}; {advice}");
        let file = self
            .program
            .files
            .get(usize::from(start.file))
            .filter(|_| self.program.files.len() > 1);
        Finding {
            program: file.map(|file| file.name.clone()),
            worst_time_s: Some(self.motion.time_within(worst.waypoint, worst.fraction)),
            ..Finding::error(kind, message)
                .at(start.line, self.motion.time_within(first.waypoint, first.fraction))
                .near(tip)
        }
    }
}
