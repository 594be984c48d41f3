//! Plans a print's moves as they come, and follows its heaters in time.

use std::collections::VecDeque;

use super::moves::{Moves, Untimed};
use super::{Event, Ramp};
use crate::controllers::gcode::pipeline::BATCH;
use crate::controllers::gcode::planner::{self, Block, Planner};
use crate::controllers::gcode::{Heater, State};
use crate::machines::printer::{Firmware, MAX_NOZZLES, Printer};

/// A guess, for the estimate of time alone.
pub const PROBING_SECONDS: f64 = 60.0;

/// A stretch of the print, as the interpreter leaves it.
#[derive(Default)]
pub(super) struct Batch {
    pub moves: Vec<Untimed>,
    /// One for each move.
    pub blocks: Vec<Block>,
    /// Each with the number of the print's moves that come before it.
    pub events: Vec<(usize, Event)>,
}

impl Batch {
    pub fn with_room() -> Self {
        let room = BATCH + BATCH / 8;
        Self {
            moves: Vec::with_capacity(room),
            blocks: Vec::with_capacity(room),
            events: Vec::new(),
        }
    }
}

pub(super) struct Clock {
    pub moves: Moves,
    /// The seconds that are spent waiting for heat and probing.
    pub waiting: f64,
    time: f64,
    planner: Planner,
    /// The moves that the planner still holds, and the events among and after them.
    untimed: Vec<Untimed>,
    events: VecDeque<(usize, Event)>,
    nozzles: [Ramp; MAX_NOZZLES],
    bed: Ramp,
}

impl Clock {
    pub fn new(printer: &Printer, start: &State) -> Self {
        let look_ahead = match printer.firmware {
            Firmware::Klipper => usize::MAX,
            _ => planner::look_ahead(printer.planner_slots),
        };
        let hot_end = &printer.hot_end;
        let ramp = |target, rising| Ramp::settled(target, rising, hot_end.cooling_rate);
        Self {
            moves: Moves::starting_at(start.position),
            waiting: 0.0,
            time: 0.0,
            planner: Planner::new(look_ahead),
            untimed: Vec::new(),
            events: VecDeque::new(),
            nozzles: start.nozzle_targets.map(|target| ramp(target, hot_end.heating_rate)),
            bed: ramp(start.bed_target, hot_end.bed_heating_rate),
        }
    }

    /// Takes the next batch, and times every move that later ones cannot change.
    pub fn take(&mut self, batch: Batch, is_last: bool) {
        let Self { moves, waiting, time, planner, untimed, events, nozzles, bed } = self;
        untimed.extend(batch.moves);
        events.extend(batch.events);
        let durations = planner.plan(&batch.blocks, is_last);
        let settled = untimed.drain(..durations.len()).zip(durations).zip(moves.len()..);
        moves.extend(settled.map(|((step, duration), index)| {
            while let Some((_, event)) = events.pop_front_if(|(before, _)| *before == index) {
                match event {
                    Event::Dwell(seconds) => *time += seconds,
                    Event::Probe => *waiting += PROBING_SECONDS,
                    Event::Heat { heater, target, wait } => {
                        let ramp = match heater {
                            Heater::Nozzle(nozzle) => &mut nozzles[nozzle],
                            Heater::Bed => &mut *bed,
                        };
                        let heating = ramp.aim(target, *time + *waiting);
                        *waiting += if wait { heating } else { 0.0 };
                    }
                    _ => {}
                }
            }
            let temperature = nozzles[usize::from(step.nozzle)].at(*time + *waiting) as f32;
            *time += duration;
            (step, *time, temperature)
        }));
    }
}
