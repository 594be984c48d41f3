//! The look-ahead planner: trapezoids of speed, joined at corners. It times a whole program for
//! the verifier, and a queue that fills as it runs for the emulators.

use super::path::{Path, Position, distance};
use super::state::State;
use crate::machines::printer::Cornering;

/// One straight move in the planner's queue.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Block {
    /// The distance that the tool goes, or the filament if the tool stands still.
    pub length: f64,
    pub speed: f64,
    pub acceleration: f64,
    /// The square of the highest speed at which the block may be entered.
    pub entry_limit: f64,
}

impl Block {
    /// How much the square of the speed can change along the block.
    #[inline]
    pub fn gain(&self) -> f64 {
        2.0 * self.acceleration * self.length
    }

    /// The square of the highest speed at which it may be entered, if it is left at that of `exit`.
    #[inline]
    pub fn entry_for(&self, exit: f64) -> f64 {
        self.entry_limit.min(exit + self.gain())
    }

    /// The seconds that it takes, between the squares of two speeds.
    #[inline]
    pub fn duration(&self, entry: f64, exit: f64) -> f64 {
        if self.length == 0.0 {
            return 0.0;
        }
        let peak = (self.speed * self.speed).min((self.gain() + entry + exit) / 2.0);
        let peak = peak.max(entry).max(exit);
        let ramps = (2.0 * peak - entry - exit) / (2.0 * self.acceleration);
        let top = peak.sqrt();
        (2.0 * top - entry.sqrt() - exit.sqrt()) / self.acceleration
            + (self.length - ramps).max(0.0) / top
    }
}

/// The length, speed and acceleration of a move, within the limits of each axis.
#[inline]
pub fn block_of(path: &Path, state: &State) -> Block {
    let dynamics = &state.dynamics;
    let filament = (path.filament * state.flow_factor).abs();
    let travel = path.length();
    let (length, mut acceleration) = match (travel > 0.0, filament > 0.0) {
        (true, true) => (travel, dynamics.print_acceleration),
        (true, false) => (travel, dynamics.travel_acceleration),
        (false, _) => (filament, dynamics.retract_acceleration),
    };
    let mut speed = path.speed;
    let along = (path.to - path.from).abs();
    // A machine's fourth axis is its extruder or its rotary axis.
    let fourth = filament + (path.angles[1] - path.angles[0]).abs();
    for (axis, distance) in [along.x, along.y, along.z, fourth].into_iter().enumerate() {
        if speed * distance > dynamics.max_speed[axis] * length {
            speed = dynamics.max_speed[axis] * length / distance;
        }
        if acceleration * distance > dynamics.max_acceleration[axis] * length {
            acceleration = dynamics.max_acceleration[axis] * length / distance;
        }
    }
    Block { length, speed, acceleration, entry_limit: 0.0 }
}

/// The greatest rate along a line that keeps every axis within its own limit.
pub fn limit_along(from: Position, to: Position, limits: [f64; 4]) -> f64 {
    let length = distance(from, to);
    (0..4)
        .map(|axis| limits[axis] * length / (to[axis] - from[axis]).abs())
        .fold(f64::INFINITY, f64::min)
}

/// Remembers the last move, to limit the speed through the corner into the next.
#[derive(Debug, Clone, Copy, Default)]
pub struct Corners {
    direction: Position,
    speed: f64,
}

impl Corners {
    /// The next block starts from rest.
    pub fn stop(&mut self) {
        self.speed = 0.0;
    }

    /// The block for a straight move that follows the last one.
    #[inline]
    pub fn block(&mut self, path: &Path, state: &State) -> Block {
        let mut block = block_of(path, state);
        let (from, to, before) = (path.start(), path.end(), self.direction);
        if from == to {
            self.stop();
            return block;
        }
        let direction: Position = std::array::from_fn(|a| (to[a] - from[a]) / block.length);
        let corner = match state.dynamics.cornering {
            Cornering::Deviation(deviation) => {
                let cosine: f64 = (0..4).map(|axis| direction[axis] * before[axis]).sum();
                let half = (0.5 + 0.5 * cosine).clamp(0.0, 1.0).sqrt();
                // With no limit on the path itself, those of the axes that change speed decide.
                let acceleration = match state.dynamics.travel_acceleration {
                    f64::INFINITY => {
                        limit_along(before, direction, state.dynamics.max_acceleration)
                    }
                    _ => block.acceleration,
                };
                acceleration * deviation * half / (1.0 - half).max(1e-12)
            }
            Cornering::Jerk(jump) => {
                let changes = (0..4).map(|axis| (direction[axis] - before[axis]).abs());
                (jump / changes.fold(1e-9, f64::max)).powi(2)
            }
        };
        block.entry_limit = corner.min(block.speed.min(self.speed).powi(2));
        *self = Self { direction, speed: block.speed };
        block
    }
}

/// The moves behind the running one that a full queue plans with: one slot of the ring is never
/// used, one holds the running move, and one has only just been freed.
pub fn look_ahead(planner_slots: usize) -> usize {
    planner_slots - 3
}

/// Times a program as it comes, for a planner that must be able to stop within some blocks.
pub struct Planner {
    look_ahead: usize,
    /// Those whose speeds may still depend on what follows.
    blocks: Vec<Block>,
    /// The square of the speed at which the first of them is entered.
    entry: f64,
    /// How many were left over last time.
    held: usize,
}

impl Planner {
    pub fn new(look_ahead: usize) -> Self {
        Self { look_ahead, blocks: Vec::new(), entry: 0.0, held: 0 }
    }

    /// Takes more blocks, and gives the durations of the oldest ones, as far as they are settled.
    pub fn plan(&mut self, more: &[Block], is_last: bool) -> Vec<f64> {
        self.blocks.extend_from_slice(more);
        let (blocks, count) = (&self.blocks, self.blocks.len());
        // A long run that never reaches its speed must not be gone through again and again.
        if !is_last && count < 2 * self.held {
            return Vec::new();
        }
        // Backwards, each entry is limited by what lies ahead; forwards, it is replaced by the time.
        let mut values = vec![0.0; count];
        let (mut next, mut window) = (0.0, 0.0_f64);
        for (index, block) in blocks.iter().enumerate().rev() {
            let leaving =
                blocks.get(index.saturating_add(self.look_ahead)).map_or(0.0, Block::gain);
            window = (window + block.gain() - leaving).max(block.gain());
            next = block.entry_for(next).min(window);
            values[index] = next;
        }
        // More blocks cannot raise an entry that is at its own limit, or that cannot see so far.
        let is_final = |&index: &usize| {
            values[index] >= blocks[index].entry_limit || count - index > self.look_ahead
        };
        let settled = if is_last { count } else { (0..count).rfind(is_final).unwrap_or(0) };
        for (index, block) in blocks[..settled].iter().enumerate() {
            let entry = self.entry;
            self.entry =
                values.get(index + 1).map_or(0.0, |&limit| limit.min(entry + block.gain()));
            values[index] = block.duration(entry, self.entry);
        }
        self.blocks.drain(..settled);
        self.held = count - settled;
        values.truncate(settled);
        values
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn straight_run(piece: f64, count: usize, acceleration: f64) -> Vec<f64> {
        let block = Block { length: piece, speed: 100.0, acceleration, entry_limit: 1e4 };
        Planner::new(look_ahead(16)).plan(&vec![block; count], true)
    }

    #[test]
    fn a_program_that_comes_in_batches_is_timed_as_a_whole_one() {
        let block = |n: u32| Block {
            length: 0.01 + f64::from(n * 7 % 11) / 30.0,
            speed: 100.0,
            acceleration: 300.0,
            entry_limit: if n.is_multiple_of(97) { 25.0 } else { 1e4 },
        };
        let blocks: Vec<Block> = (0..1000).map(block).collect();
        for (look_ahead, batch) in [(13, 1), (13, 50), (usize::MAX, 7), (usize::MAX, 150)] {
            let whole = Planner::new(look_ahead).plan(&blocks, true);
            let mut planner = Planner::new(look_ahead);
            let mut parts: Vec<f64> =
                blocks.chunks(batch).flat_map(|batch| planner.plan(batch, false)).collect();
            assert!(parts.len() > 700, "the planner holds too much back");
            parts.extend(planner.plan(&[], true));
            assert_eq!(parts.len(), whole.len());
            assert!(parts.iter().zip(whole).all(|(part, whole)| (part - whole).abs() < 1e-12));
        }
    }

    #[test]
    fn one_move_is_a_trapezoid_or_a_triangle() {
        assert!((straight_run(100.0, 1, 1000.0)[0] - 1.1).abs() < 1e-9);
        assert!((straight_run(2.5, 1, 1000.0)[0] - 0.1).abs() < 1e-9);
    }

    /// The speeds are those that Marlin 2.1.1 planned.
    #[test]
    fn look_ahead_caps_the_speed_of_short_pieces() {
        for (piece, acceleration, speed) in
            [(0.1, 500.0, 36.1), (0.2, 500.0, 51.0), (0.1, 3000.0, 88.3)]
        {
            let planned = piece / straight_run(piece, 200, acceleration)[100];
            assert!((planned / speed - 1.0).abs() < 0.015, "{planned} for {speed}");
        }
    }
}
