//! Linear interpolation of the three axes together, slowing for corners and for the last target.

use super::command::Command;
use super::queue::Queue;
use super::{AxisSettings, TICK};

const LOOK_AHEAD: usize = 32;
/// A corner is taken as fast as an arc that passes this near to it could be, in mm.
const CORNER_DEVIATION: f32 = 0.01;

type Point = [f32; 3];

/// A command, and for a move its line and speeds.
#[derive(Clone, Copy)]
struct Entry {
    command: Command,
    from: Point,
    direction: Point,
    length: f32,
    speed: f32,
    acceleration: f32,
    /// The fastest that it may be entered, and left.
    corner: f32,
    exit: f32,
}

impl Entry {
    fn at_rest(command: Command) -> Self {
        Self {
            command,
            from: [0.0; 3],
            direction: [0.0; 3],
            length: 0.0,
            speed: 0.0,
            acceleration: 0.0,
            corner: 0.0,
            exit: 0.0,
        }
    }
}

pub struct Path {
    /// Where the axes should be now, and how fast they should be going.
    pub position: Point,
    pub velocity: Point,
    pub blade_down: bool,
    pub vacuum: bool,
    speeds: Point,
    accelerations: Point,
    queue: Queue<Entry, LOOK_AHEAD>,
    /// Where the last move in the queue ends.
    end: Point,
    speed: f32,
    /// Along the first entry, with what rounding has dropped from that sum.
    travelled: f32,
    dropped: f32,
    waited: u32,
}

/// `core` has none.
pub fn square_root(value: f32) -> f32 {
    if value <= 0.0 {
        return 0.0;
    }
    let guess = f32::from_bits((value.to_bits() >> 1) + (127 << 22));
    (0..3).fold(guess, |root, _| (root + value / root) / 2.0)
}

fn dot(a: Point, b: Point) -> f32 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// The direction and the distance from one point to another.
fn between(from: Point, to: Point) -> (Point, f32) {
    let way = [0, 1, 2].map(|axis| to[axis] - from[axis]);
    let length = square_root(dot(way, way));
    (way.map(|part| part / length), length)
}

/// The greatest rate in a direction that keeps each axis within its own limit.
fn limit_along(direction: Point, limits: Point) -> f32 {
    (0..3).map(|axis| limits[axis] / direction[axis].abs()).fold(f32::MAX, f32::min)
}

impl Path {
    pub fn new(settings: &[AxisSettings; 3], position: Point) -> Self {
        Self {
            position,
            velocity: [0.0; 3],
            blade_down: false,
            vacuum: false,
            speeds: settings.map(|axis| axis.speed),
            accelerations: settings.map(|axis| axis.acceleration),
            queue: Queue::new(Entry::at_rest(Command::End)),
            end: position,
            speed: 0.0,
            travelled: 0.0,
            dropped: 0.0,
            waited: 0,
        }
    }

    pub fn is_full(&self) -> bool {
        self.queue.count() == LOOK_AHEAD
    }

    pub fn is_done(&self) -> bool {
        self.queue.count() == 0
    }

    pub fn is_moving(&self) -> bool {
        self.speed > 0.0
    }

    pub fn is_cutting(&self) -> bool {
        self.is_moving()
            && matches!(
                self.queue.get(0),
                Some(Entry { command: Command::Move { speed: Some(_), .. }, .. })
            )
    }

    pub fn push(&mut self, command: Command) {
        let Command::Move { to, speed } = command else {
            return self.queue.push(Entry::at_rest(command));
        };
        let from = core::mem::replace(&mut self.end, to);
        let (direction, length) = between(from, to);
        if length == 0.0 {
            return;
        }
        let speed = limit_along(direction, self.speeds).min(speed.unwrap_or(f32::MAX));
        let before = self.queue.count().checked_sub(1).and_then(|last| self.queue.get(last));
        let corner = before.map_or(0.0, |before| {
            self.corner_speed(before.direction, direction).min(before.speed).min(speed)
        });
        let acceleration = limit_along(direction, self.accelerations);
        self.queue.push(Entry {
            command,
            from,
            direction,
            length,
            speed,
            acceleration,
            corner,
            exit: 0.0,
        });
        // Whatever has been queued, the axes must be able to stop at the end of it.
        let mut exit = 0.0;
        for index in (0..self.queue.count()).rev() {
            let entry = self.queue.at_mut(index);
            entry.exit = exit;
            exit = entry
                .corner
                .min(square_root(exit * exit + 2.0 * entry.acceleration * entry.length));
        }
    }

    fn corner_speed(&self, before: Point, after: Point) -> f32 {
        let cosine_of_half = square_root((1.0 + dot(before, after)) / 2.0);
        if cosine_of_half > 0.999_999 {
            return f32::MAX;
        }
        let acceleration = limit_along(between(before, after).0, self.accelerations);
        square_root(acceleration * CORNER_DEVIATION * cosine_of_half / (1.0 - cosine_of_half))
    }

    /// Moves on by one tick, slowing to rest if `braking`.
    pub fn advance(&mut self, braking: bool) {
        let mut time = TICK;
        self.velocity = [0.0; 3];
        while let Some(entry) = self.queue.get(0) {
            match entry.command {
                Command::Move { to, .. } => {
                    let (left, change) =
                        ((entry.length - self.travelled).max(0.0), entry.acceleration * time);
                    let allowed = entry.speed.min(square_root(
                        entry.exit * entry.exit + 2.0 * entry.acceleration * left,
                    ));
                    self.speed = allowed.min(if braking {
                        (self.speed - change).max(0.0)
                    } else {
                        self.speed + change
                    });
                    if self.speed * time < left {
                        // A slow step is too small to add to a long distance in an `f32` as it is.
                        let step = self.speed * time + self.dropped;
                        let travelled = self.travelled + step;
                        (self.dropped, self.travelled) =
                            (step - (travelled - self.travelled), travelled);
                        self.position = [0, 1, 2]
                            .map(|axis| entry.from[axis] + entry.direction[axis] * travelled);
                        self.velocity = entry.direction.map(|part| part * self.speed);
                        return;
                    }
                    time = (time - left / self.speed.max(1e-6)).max(0.0);
                    (self.position, self.speed, self.travelled) =
                        (to, self.speed.min(entry.exit), 0.0);
                }
                _ if braking => return,
                Command::Wait { milliseconds }
                    if (self.waited as f32) * TICK * 1000.0 < milliseconds as f32 =>
                {
                    self.waited += 1;
                    return;
                }
                Command::Wait { .. } | Command::Home => self.waited = 0,
                Command::Blade { down } => self.blade_down = down,
                Command::Vacuum { on } => self.vacuum = on,
                Command::End => (self.blade_down, self.vacuum) = (false, false),
            }
            self.queue.pop();
        }
    }
}
