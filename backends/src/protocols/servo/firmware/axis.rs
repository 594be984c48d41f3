//! One axis: its encoder's count, the loop that holds it on target, and its homing.

use super::TICK;

pub const FULL_DUTY: i16 = 1000;
/// How much of each new reading of the error's rate is believed; a count is coarse over one tick.
const SMOOTHING: f32 = 0.35;
/// Shares of the top speed, towards the switch and then off it.
const SEEKING: f32 = 0.2;
const LEAVING: f32 = 0.02;

/// In mm or degrees, and seconds.
#[derive(Debug, Clone, Copy)]
pub struct AxisSettings {
    pub counts_per_unit: f32,
    pub lowest: f32,
    pub highest: f32,
    /// Where the low switch opens, a little below `lowest`.
    pub switch: f32,
    pub home: f32,
    pub speed: f32,
    pub acceleration: f32,
    /// The motor's speed at full duty, and the time that it takes to reach 63% of that.
    pub free_speed: f32,
    pub time_constant: f32,
    /// The share of full duty that just keeps it moving.
    pub friction: f32,
    /// How briskly an error is corrected, in radians a second.
    pub bandwidth: f32,
    /// A larger error raises an alarm.
    pub largest_error: f32,
}

#[derive(Clone, Copy, PartialEq)]
enum Homing {
    Seeking,
    Leaving,
    Found,
}

pub struct Axis {
    pub settings: AxisSettings,
    pub target: f32,
    velocity: f32,
    acceleration: f32,
    count: i32,
    /// Where in its cycle of four the encoder is.
    phase: Option<u8>,
    last_error: f32,
    error_rate: f32,
    error_sum: f32,
    homing: Homing,
}

impl Axis {
    pub fn new(settings: AxisSettings) -> Self {
        Self {
            settings,
            target: 0.0,
            velocity: 0.0,
            acceleration: 0.0,
            count: 0,
            phase: None,
            last_error: 0.0,
            error_rate: 0.0,
            error_sum: 0.0,
            homing: Homing::Found,
        }
    }

    /// Counts every edge of both channels; forwards, A leads B.
    pub fn decode(&mut self, a: bool, b: bool) {
        let phase = 2 * u8::from(b) + u8::from(a != b);
        self.count = self.count.wrapping_add(
            match self.phase.replace(phase).map(|before| (phase + 4 - before) % 4) {
                Some(1) => 1,
                Some(3) => -1,
                // An edge was missed, most likely in the way that the axis is being driven.
                Some(2) if self.velocity < 0.0 => -2,
                Some(2) => 2,
                _ => 0,
            },
        );
    }

    pub fn position(&self) -> f32 {
        self.count as f32 / self.settings.counts_per_unit
    }

    pub fn error(&self) -> f32 {
        self.target - self.position()
    }

    pub fn is_lost(&self) -> bool {
        self.error().abs() > self.settings.largest_error
    }

    pub fn aim(&mut self, target: f32, velocity: f32) {
        self.acceleration = (velocity - self.velocity) / TICK;
        (self.target, self.velocity) = (target, velocity);
    }

    /// What the motor should need for the planned motion, and a PID correction for the rest.
    pub fn duty(&mut self) -> i16 {
        let AxisSettings { free_speed, time_constant, friction, bandwidth, .. } = self.settings;
        let error = self.error();
        self.error_rate += SMOOTHING * ((error - self.last_error) / TICK - self.error_rate);
        self.last_error = error;
        let correction = bandwidth
            * (1.6 * self.error_rate + bandwidth * (error + 0.15 * bandwidth * self.error_sum));
        let drag = if self.velocity == 0.0 { 0.0 } else { friction.copysign(self.velocity) };
        let duty =
            (self.velocity + time_constant * (self.acceleration + correction)) / free_speed + drag;
        // The sum must not grow while the motor can give no more.
        if duty.abs() < 1.0 {
            self.error_sum += error * TICK;
        }
        (duty.clamp(-1.0, 1.0) * f32::from(FULL_DUTY)) as i16
    }

    pub fn start_homing(&mut self) {
        *self = Self { phase: self.phase, homing: Homing::Seeking, ..Self::new(self.settings) };
    }

    /// One tick of homing: fast onto the switch, then slowly off it. True once found and at rest.
    pub fn seek(&mut self, is_closed: bool) -> bool {
        let AxisSettings { counts_per_unit, switch, speed, acceleration, .. } = self.settings;
        if self.homing == Homing::Seeking && is_closed {
            self.homing = Homing::Leaving;
        } else if self.homing == Homing::Leaving && !is_closed && self.velocity > 0.0 {
            let error = self.error();
            (self.count, self.homing) = ((switch * counts_per_unit) as i32, Homing::Found);
            self.target = self.position() + error;
        }
        let wanted = match self.homing {
            Homing::Seeking => -SEEKING * speed,
            Homing::Leaving => LEAVING * speed,
            Homing::Found => 0.0,
        };
        let velocity =
            wanted.clamp(self.velocity - acceleration * TICK, self.velocity + acceleration * TICK);
        self.aim(self.target + velocity * TICK, velocity);
        self.homing == Homing::Found && velocity == 0.0
    }

    /// A switch that never closes, or never opens, is broken.
    pub fn has_sought_too_far(&self) -> bool {
        self.homing != Homing::Found
            && self.target.abs() > 1.2 * (self.settings.highest - self.settings.switch)
    }
}
