//! How a printer's queue drains once its host stops sending, as it does for `pause now`.

use proveout_core::verify::Proven;

use super::{Options, Run};
use crate::protocols::marlin::{EmulatedPrinter, Stroke};
use crate::transport::{Device, EmulatedLink};
use crate::{Command, Fault, Operator};

const SAMPLES: u32 = 60;
/// No queue lasts this many seconds.
const DRAINED: f64 = 1e6;

/// What an emulated printer still does after the last line that it was sent.
#[derive(Debug, Clone, PartialEq)]
pub struct Drain {
    /// The seconds since then, the moves that are left, and their length in mm.
    pub samples: Vec<(f64, usize, f64)>,
    pub seconds: f64,
    pub travel_mm: f64,
}

/// With nobody there, planned pauses end by themselves.
struct Nobody;

impl Operator for Nobody {
    fn command(&mut self, _: f64) -> Option<Command> {
        None
    }

    fn has_left(&self) -> bool {
        true
    }
}

/// The drain halfway through the first layer of `job`: with its moves split, and then whole.
pub fn pause_lesson(job: &Proven) -> Result<[Drain; 2], Fault> {
    Ok([drain(job, false)?, drain(job, true)?])
}

fn drain(job: &Proven, whole_moves: bool) -> Result<Drain, Fault> {
    let print = &job.printing()?.1.print;
    let layer = print.moves_of(0..1);
    let asked =
        print.waiting + f64::midpoint(print.time_before(layer.start), print.time_before(layer.end));
    let run = Run::new(job, Options { whole_moves, ..Options::default() })?;
    let mut link = EmulatedLink::new(EmulatedPrinter::new(print.printer.clone()).recording());
    link.unplugged_at = asked;
    // The run ends with the fault of its pulled cable.
    let _ = Run { is_rehearsal: true, ..run }.over(&mut link, &mut Nobody);
    link.device.advance(asked + DRAINED, &mut Vec::new());

    let strokes = link.device.record().map_or(&[][..], |record| &record.strokes);
    let seconds = strokes.last().map_or(0.0, |last| (last.end - asked).max(0.0));
    let sample = |step: u32| {
        let since = seconds * (f64::from(step) / f64::from(SAMPLES));
        let left = &strokes[strokes.partition_point(|stroke| stroke.end <= asked + since + 1e-9)..];
        let length = |stroke: &Stroke| {
            let share = (stroke.end - asked - since) / (stroke.end - stroke.start);
            share.min(1.0) * stroke.from.distance(stroke.to)
        };
        (since, left.len(), left.iter().map(length).sum())
    };
    let samples: Vec<(f64, usize, f64)> = (0..=SAMPLES).map(sample).collect();
    Ok(Drain { travel_mm: samples[0].2, samples, seconds })
}
