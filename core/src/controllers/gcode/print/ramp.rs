//! The model of a heater.

/// Where every heater starts, in °C.
const ROOM_TEMPERATURE: f64 = 20.0;

/// A temperature that goes to its target at a steady rate.
#[derive(Debug, Clone, Copy)]
pub struct Ramp {
    since: f64,
    from: f64,
    target: f64,
    rising: f64,
    falling: f64,
}

impl Ramp {
    pub fn settled(target: f64, rising: f64, falling: f64) -> Self {
        let target = target.max(ROOM_TEMPERATURE);
        Self { since: 0.0, from: target, target, rising, falling }
    }

    #[inline]
    pub fn at(&self, time: f64) -> f64 {
        let passed = time - self.since;
        self.target.min(self.from + self.rising * passed).max(self.from - self.falling * passed)
    }

    /// Sets the target, and gives the seconds that it takes to heat to it.
    pub fn aim(&mut self, target: f64, time: f64) -> f64 {
        (self.from, self.since, self.target) = (self.at(time), time, target.max(ROOM_TEMPERATURE));
        ((self.target - self.from) / self.rising).max(0.0)
    }
}
