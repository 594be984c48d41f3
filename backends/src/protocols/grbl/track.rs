//! Which step of the program the head is on. GRBL says only where it is.

use proveout_core::controllers::gcode::table::{Reading, Step};
use proveout_core::controllers::gcode::{Position, distance};

/// A head that is further than this from every move that it may be on has left the path, in mm.
const ASTRAY: f64 = 1.5;
/// Steps that fit the position within this of the best one fit it as well.
const ALIKE: f64 = 0.05;
/// A degree counts for this many mm, since a motor's step is far coarser in angle.
const ANGLE_WEIGHT: f64 = 0.1;

pub struct Track {
    /// The controller's own position at the start of the program.
    pub origin: Vec<f64>,
    /// The earliest step that the head may be on, and how far along it.
    pub step: usize,
    pub fraction: f64,
    /// Where the head was last seen on its path.
    pub position: Position,
    /// How many steps the lines sent so far make.
    pub released: usize,
}

impl Track {
    pub fn new(reading: &Reading) -> Self {
        Self {
            origin: Vec::new(),
            step: reading.first_step,
            fraction: 0.0,
            position: start_of(reading),
            released: reading.first_step,
        }
    }

    pub fn line(&self, reading: &Reading) -> u32 {
        reading.steps.get(self.step).map_or(0, |step| step.line)
    }

    /// Where the head is, as a motion has it. A solenoid reports nothing, so the step stands in.
    pub fn axes(&self, reading: &Reading) -> Position {
        let [x, y, mut height, angle] = self.position;
        if reading.table.letters()[2].is_none() {
            height = reading.steps.get(self.step).map_or(height, |step| step.to[2]);
        }
        [x, y, height, angle.to_radians()]
    }

    /// The next line of the program has gone out.
    pub fn release(&mut self, reading: &Reading, line: u32) {
        self.released +=
            reading.steps.since(self.released).take_while(|step| step.line == line).count();
    }

    /// Follows the head to a `reported` position. If that is off the path, it gives the distance
    /// and stays where it was.
    pub fn follow(&mut self, reading: &Reading, reported: &[f64]) -> Result<(), f64> {
        let (table, steps) = (&reading.table, &reading.steps);
        if reported.len() < 2 || reported.len() != self.origin.len() {
            return Ok(());
        }
        let (mut position, mut weights) = (start_of(reading), [1.0, 1.0, 1.0, ANGLE_WEIGHT]);
        for (axis, letter) in table.letters().into_iter().enumerate() {
            let index = b"XYZA".iter().position(|&own| Some(own) == letter);
            match index.filter(|&index| index < reported.len()) {
                Some(index) => position[axis] += reported[index] - self.origin[index],
                None => weights[axis] = 0.0,
            }
        }
        let candidates = steps.range(self.step..self.released);
        let fits: Vec<(f64, f64)> = candidates.map(|step| fit(step, position, weights)).collect();
        let best = fits.iter().map(|fit| fit.0).fold(f64::INFINITY, f64::min);
        let Some(first) = fits.iter().position(|fit| fit.0 <= best + ALIKE) else { return Ok(()) };
        // Where a path runs over itself the step may be mistaken, so earlier ones count here too.
        let mut so_far = steps.range(0..self.released).rev();
        if best > ASTRAY && so_far.all(|step| fit(step, position, weights).0 > ASTRAY) {
            return Err(best);
        }
        if best <= ASTRAY {
            (self.step, self.fraction) = (self.step + first, fits[first].1);
        }
        self.position = position;
        Ok(())
    }
}

fn start_of(reading: &Reading) -> Position {
    reading.steps.get(reading.first_step).map_or(reading.table.start(), |step| step.from)
}

/// How far a position is from a step, and how far along it.
fn fit(step: Step, position: Position, weights: Position) -> (f64, f64) {
    let from_start =
        |to: Position| -> Position { std::array::from_fn(|a| (to[a] - step.from[a]) * weights[a]) };
    let (way, point) = (from_start(step.to), from_start(position));
    let dot = |a: Position, b: Position| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let fraction = (dot(way, point) / dot(way, way).max(1e-12)).clamp(0.0, 1.0);
    (distance(way.map(|value| value * fraction), point), fraction)
}
