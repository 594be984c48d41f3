//! A DC motor with its load and its encoder.

use super::firmware::{AxisSettings, FULL_DUTY};

/// No board knows its motors exactly: these are weaker, heavier and stiffer than their settings.
const STRENGTH: f64 = 0.92;
const INERTIA: f64 = 1.25;
const FRICTION: f64 = 1.3;
/// It takes this much more to start than to keep going.
const STICTION: f64 = 1.5;
/// What a blade in the cloth adds to the friction, as a share of full duty.
const BLADE_DRAG: f64 = 0.05;

pub struct Motor {
    settings: AxisSettings,
    /// In mm or degrees.
    pub position: f64,
    pub is_jammed: bool,
    velocity: f64,
    count: i64,
}

impl Motor {
    pub fn new(settings: AxisSettings, position: f64) -> Self {
        let count = (position * f64::from(settings.counts_per_unit)).floor() as i64;
        Self { settings, position, is_jammed: false, velocity: 0.0, count }
    }

    /// The back-EMF makes the speed settle exponentially on what the duty, less friction, gives.
    pub fn run(&mut self, duty: i16, is_cutting: bool, seconds: f64) {
        let drive = f64::from(duty) / f64::from(FULL_DUTY);
        let friction = FRICTION * f64::from(self.settings.friction)
            + if is_cutting { BLADE_DRAG } else { 0.0 };
        if self.is_jammed || (self.velocity == 0.0 && drive.abs() < STICTION * friction) {
            self.velocity = 0.0;
            return;
        }
        let way = if self.velocity == 0.0 { drive.signum() } else { self.velocity.signum() };
        let settled = (drive - way * friction) * STRENGTH * f64::from(self.settings.free_speed);
        let share = 1.0 - (-seconds / (INERTIA * f64::from(self.settings.time_constant))).exp();
        let velocity = self.velocity + (settled - self.velocity) * share;
        // Friction stops a motor, but does not turn it round.
        let velocity = if velocity * way < 0.0 { 0.0 } else { velocity };
        self.position += (self.velocity + velocity) / 2.0 * seconds;
        self.velocity = velocity;
    }

    /// The encoder's channels A and B.
    pub fn channels(&self) -> (bool, bool) {
        [(false, false), (true, false), (true, true), (false, true)]
            [self.count.rem_euclid(4) as usize]
    }

    /// The channels after each edge that the encoder has made since the last call.
    pub fn edges(&mut self) -> impl Iterator<Item = (bool, bool)> + '_ {
        let reached = (self.position * f64::from(self.settings.counts_per_unit)).floor() as i64;
        std::iter::from_fn(move || {
            let step = (reached - self.count).signum();
            self.count += step;
            (step != 0).then(|| self.channels())
        })
    }
}
