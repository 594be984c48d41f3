//! Nozzles and a bed that warm and cool at steady rates.

use proveout_core::controllers::gcode::Heater;
use proveout_core::controllers::gcode::print::Ramp;
use proveout_core::machines::printer::{HotEnd, MAX_NOZZLES};

pub(super) struct Heaters {
    nozzles: [Ramp; MAX_NOZZLES],
    bed: Ramp,
}

impl Heaters {
    pub fn cold(hot_end: &HotEnd) -> Self {
        let ramp = |rising| Ramp::settled(0.0, rising, hot_end.cooling_rate);
        Self { nozzles: [ramp(hot_end.heating_rate); _], bed: ramp(hot_end.bed_heating_rate) }
    }

    pub fn get(&mut self, heater: Heater) -> &mut Ramp {
        match heater {
            Heater::Nozzle(nozzle) => &mut self.nozzles[nozzle],
            Heater::Bed => &mut self.bed,
        }
    }

    pub fn at(&self, heater: Heater, now: f64) -> f64 {
        match heater {
            Heater::Nozzle(nozzle) => self.nozzles[nozzle].at(now),
            Heater::Bed => self.bed.at(now),
        }
    }

    pub fn switch_off(&mut self, now: f64) {
        self.nozzles.iter_mut().chain([&mut self.bed]).for_each(|ramp| _ = ramp.aim(0.0, now));
    }
}
