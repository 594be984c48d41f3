//! The planner's queue as it runs: each move is timed when it starts, from what is queued by then.

use std::collections::VecDeque;

use proveout_core::controllers::gcode::planner::{Block, Corners, block_of};
use proveout_core::controllers::gcode::{Path, State};
use proveout_core::geometry::Vec3;
use proveout_core::machines::printer::{Firmware, Printer};

/// Marlin stretches a move shorter than this, in seconds, while its queue is under half full.
const SHORTEST_MOVE: f64 = 0.02;
/// From rest, it waits this long for a third move to plan with.
const FIRST_MOVE_DELAY: f64 = 0.1;
/// Six steps of X, Y, Z and E, in mm. A smaller move is joined to the next.
const FEWEST_STEPS: [f64; 4] = [0.075, 0.075, 0.015, 0.0645];
/// Klipper queues seconds, not moves.
const KLIPPER_BUFFER: f64 = 1.0;

/// A move that the printer has made.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stroke {
    pub from: Vec3,
    pub to: Vec3,
    /// In mm.
    pub filament: f64,
    /// A laser's S word.
    pub power: f64,
    /// When it started and ended.
    pub start: f64,
    pub end: f64,
}

pub(super) struct Queue {
    slots: usize,
    by_time: bool,
    waiting: VecDeque<(Block, Path, f64)>,
    running: Option<Stroke>,
    /// The square of the speed at which the next move starts.
    entry: f64,
    corners: Corners,
    held_over: Option<Path>,
    /// When the first of the waiting moves starts, if nothing runs.
    start_at: f64,
    pub position: Vec3,
    pub last_motion: f64,
    /// The laser's power, which stays when the moves run out.
    pub power: f64,
}

impl Queue {
    pub fn new(printer: &Printer, position: Vec3, now: f64) -> Self {
        Self {
            slots: printer.planner_slots,
            by_time: printer.firmware == Firmware::Klipper,
            waiting: VecDeque::new(),
            running: None,
            entry: 0.0,
            corners: Corners::default(),
            held_over: None,
            start_at: now,
            position,
            last_motion: now,
            power: 0.0,
        }
    }

    pub fn len(&self) -> usize {
        self.waiting.len() + usize::from(self.running.is_some())
    }

    pub fn is_full(&self) -> bool {
        if self.by_time {
            let seconds = self.waiting.iter().map(|(block, ..)| block.length / block.speed);
            return seconds.sum::<f64>() > KLIPPER_BUFFER;
        }
        self.len() + 1 >= self.slots
    }

    pub fn push(&mut self, mut path: Path, power: f64, state: &State, now: f64) {
        if let Some(held) = self.held_over.take() {
            path = Path::straight(held.from, path.to, held.filament + path.filament, path.speed);
        }
        let [x, y, z] = (path.to - path.from).abs().to_array();
        let mut axes = [x, y, z, path.filament.abs()].into_iter().zip(FEWEST_STEPS);
        if !self.by_time && axes.all(|(distance, least)| distance < least) {
            self.held_over = Some(path);
            return;
        }
        let queued = self.len();
        let Block { length, speed, .. } = block_of(&path, state);
        if length == 0.0 {
            return;
        }
        let time = length / speed;
        if !self.by_time && (2..self.slots / 2).contains(&queued) && time < SHORTEST_MOVE {
            path.speed = length / (time + 2.0 * (SHORTEST_MOVE - time) / queued as f64);
        }
        self.waiting.push_back((self.corners.block(&path, state), path, power));
        match queued {
            0 => self.start_at = now + FIRST_MOVE_DELAY,
            2 => self.start_at = now,
            _ => {}
        }
    }

    /// Stops dead, as for `M410`.
    pub fn abort(&mut self, now: f64) {
        if let Some(Stroke { from, to, start, end, .. }) = self.running.take() {
            self.position = from.lerp(to, (now - start) / (end - start));
        }
        (self.waiting, self.entry, self.corners) = (VecDeque::new(), 0.0, Corners::default());
    }

    pub fn next_event(&self) -> f64 {
        match self.running {
            Some(stroke) => stroke.end,
            None if self.waiting.is_empty() => f64::INFINITY,
            None => self.start_at,
        }
    }

    /// Does what is due at [`Self::next_event`], and gives the move that ended.
    pub fn step(&mut self, now: f64) -> Option<Stroke> {
        let ended = self.running.take();
        self.position = ended.map_or(self.position, |stroke| stroke.to);
        self.last_motion = now;
        if let Some((block, Path { from, to, filament, .. }, power)) = self.waiting.pop_front() {
            let ahead = self.waiting.iter().rev();
            let limit = ahead.fold(0.0, |next, (block, ..)| block.entry_for(next));
            let exit = limit.min(self.entry + block.gain());
            let end = now + block.duration(self.entry, exit);
            self.power = power;
            (self.running, self.entry) =
                (Some(Stroke { from, to, filament, power, start: now, end }), exit);
        }
        ended
    }
}
