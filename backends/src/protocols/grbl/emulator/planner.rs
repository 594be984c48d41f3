//! The emulated controller's queue of moves, and the head that runs along them.

use std::collections::VecDeque;

use proveout_core::controllers::gcode::planner::{Block, Corners};
use proveout_core::controllers::gcode::{Path, Position, State};

pub struct Queued {
    pub path: Path,
    pub power: f64,
    block: Block,
    /// The square of the highest speed at which it may be left.
    exit: f64,
}

#[derive(Default)]
pub struct Planner {
    pub blocks: VecDeque<Queued>,
    pub position: Position,
    pub speed: f64,
    corners: Corners,
    /// Along the first block.
    travelled: f64,
}

impl Planner {
    pub fn at(position: Position) -> Self {
        Self { position, ..Self::default() }
    }

    /// Queues a straight move.
    pub fn push(&mut self, path: Path, state: &State, power: f64) {
        let from = self.blocks.back().map_or(self.position, |last| last.path.end());
        if from == path.end() {
            return;
        }
        let path = Path { rapid: path.rapid, ..Path::between(from, path.end(), Some(path.speed)) };
        let block = self.corners.block(&path, state);
        self.blocks.push_back(Queued { path, power, block, exit: 0.0 });
        // Whatever has been queued, the head must be able to stop at the end of it.
        let mut exit = 0.0;
        for queued in self.blocks.iter_mut().rev() {
            queued.exit = exit;
            exit = queued.block.entry_for(exit);
        }
    }

    /// Moves on for a short time, slowing to rest if `braking`.
    pub fn advance(&mut self, mut seconds: f64, braking: bool) {
        while let Some(Queued { path, block, exit, .. }) = self.blocks.front() {
            let (left, change) = (block.length - self.travelled, block.acceleration * seconds);
            let allowed = block.speed.min((exit + 2.0 * block.acceleration * left).sqrt());
            let wanted = if braking { (self.speed - change).max(0.0) } else { self.speed + change };
            self.speed = allowed.min(wanted);
            if self.speed * seconds < left {
                self.travelled += self.speed * seconds;
                let (from, to, share) = (path.start(), path.end(), self.travelled / block.length);
                self.position = std::array::from_fn(|a| from[a] + (to[a] - from[a]) * share);
                return;
            }
            seconds = (seconds - left / self.speed.max(1e-9)).max(0.0);
            (self.position, self.speed) = (path.end(), self.speed.min(exit.sqrt()));
            self.travelled = 0.0;
            self.blocks.pop_front();
        }
    }
}
