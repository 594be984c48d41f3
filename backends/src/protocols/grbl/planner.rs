//! The emulated controller's queue of moves, and the head that runs along them.

use std::collections::VecDeque;

use proveout_core::controllers::gcode::grbl::{Position, distance, junction_speed, limit_along};
use proveout_core::machines::table::Table;

pub struct Block {
    from: Position,
    to: Position,
    length: f64,
    speed: f64,
    acceleration: f64,
    /// The fastest that its first corner may be taken, and that it may be left.
    corner: f64,
    exit: f64,
    pub rapid: bool,
    pub power: f64,
}

pub struct Planner {
    speeds: [f64; 4],
    accelerations: [f64; 4],
    pub blocks: VecDeque<Block>,
    pub position: Position,
    pub speed: f64,
    /// Along the first block.
    travelled: f64,
}

impl Planner {
    pub fn new(table: &Table, position: Position) -> Self {
        let (speeds, accelerations) = (table.speeds(), table.accelerations());
        Self {
            speeds,
            accelerations,
            blocks: VecDeque::new(),
            position,
            speed: 0.0,
            travelled: 0.0,
        }
    }

    pub fn clear(&mut self) {
        self.blocks.clear();
        (self.speed, self.travelled) = (0.0, 0.0);
    }

    /// A move with no speed is a rapid.
    pub fn push(&mut self, to: Position, speed: Option<f64>, power: f64) {
        let from = self.blocks.back().map_or(self.position, |last| last.to);
        let length = distance(from, to);
        if length == 0.0 {
            return;
        }
        let (rapid, speed) = (
            speed.is_none(),
            limit_along(from, to, self.speeds).min(speed.unwrap_or(f64::INFINITY)),
        );
        let corner = self.blocks.back().map_or(0.0, |last| {
            junction_speed([last.from, from, to], self.accelerations).min(speed)
        });
        let acceleration = limit_along(from, to, self.accelerations);
        self.blocks.push_back(Block {
            from,
            to,
            length,
            speed,
            acceleration,
            corner,
            exit: 0.0,
            rapid,
            power,
        });
        // Whatever has been queued, the head must be able to stop at the end of it.
        let mut exit = 0.0;
        for block in self.blocks.iter_mut().rev() {
            block.exit = exit;
            exit = block.corner.min((exit * exit + 2.0 * block.acceleration * block.length).sqrt());
        }
    }

    /// Moves on for a short time, slowing to rest if `braking`.
    pub fn advance(&mut self, mut seconds: f64, braking: bool) {
        while let Some(block) = self.blocks.front() {
            let (left, change) = (block.length - self.travelled, block.acceleration * seconds);
            let allowed =
                block.speed.min((block.exit * block.exit + 2.0 * block.acceleration * left).sqrt());
            self.speed = allowed.min(if braking {
                (self.speed - change).max(0.0)
            } else {
                self.speed + change
            });
            if self.speed * seconds < left {
                self.travelled += self.speed * seconds;
                let share = self.travelled / block.length;
                self.position = std::array::from_fn(|axis| {
                    block.from[axis] + (block.to[axis] - block.from[axis]) * share
                });
                return;
            }
            seconds = (seconds - left / self.speed.max(1e-9)).max(0.0);
            (self.position, self.speed, self.travelled) =
                (block.to, self.speed.min(block.exit), 0.0);
            self.blocks.pop_front();
        }
    }
}
