//! What GRBL's settings say of a table.

use std::collections::BTreeMap;

use super::{Head, Table};
use crate::formats::gcode::Number;

/// A guess at the height of a router's collet over its bed, at the bottom of its travel, in mm.
const LOWEST_COLLET: f64 = 10.0;

impl Table {
    /// Takes the travel, the limits of motion and the range of power from the answer to `$$`.
    pub fn take_grbl(&mut self, settings: &BTreeMap<u32, f64>) {
        let figure =
            |number| settings.get(&number).map(|value| value.abs()).filter(|&value| value > 0.0);
        let lesser = |x, y| [figure(x), figure(y)].into_iter().flatten().reduce(f64::min);
        self.homing = settings.get(&22).map_or(self.homing, |&bits| bits as u32 & 1 == 1);
        // Homing backs off from the switch, and that comes off the travel.
        let pull_off = figure(27).filter(|_| self.homing).unwrap_or(0.0);
        for (axis, number) in [130, 131].into_iter().enumerate() {
            self.travel[axis] =
                figure(number).map_or(self.travel[axis], |travel| travel - pull_off);
            self.home[axis] = self.home[axis].min(self.travel[axis]);
        }
        self.speed = lesser(110, 111).map_or(self.speed, |feed| feed / 60.0);
        self.acceleration = lesser(120, 121).unwrap_or(self.acceleration);
        if let Head::Laser(laser) = &mut self.head {
            laser.max_power = figure(30).unwrap_or(laser.max_power);
        }
    }
}

/// The machine file of a table with these settings: a laser in laser mode, and else a router.
pub fn file_for_grbl(settings: &BTreeMap<u32, f64>, name: &str) -> String {
    let figure = |number, usual: f64| settings.get(&number).map_or(usual, |value| value.abs());
    let homing = figure(22, 0.0) as u32 & 1 == 1;
    let pull_off = if homing { figure(27, 0.0) } else { 0.0 };
    let [x, y, z] = [130, 131, 132].map(|number| figure(number, 200.0) - pull_off);
    let [speed, acceleration] =
        [110, 120].map(|number| figure(number, 500.0).min(figure(number + 1, f64::MAX)));
    let head = match figure(32, 0.0) == 1.0 {
        true => format!("Laser(max_power: {}, nozzle_height: 8)", figure(30, 1000.0)),
        false => format!(
            "Spindle(height: {}, speed: {}, clearance: {}, collet: (19, 15), body: (65, 150))",
            z + LOWEST_COLLET,
            Number(figure(112, 500.0) / 60.0, 3),
            z + LOWEST_COLLET,
        ),
    };
    // Only grblHAL has settings for a fourth axis, or numbers them past 200.
    let controller = if settings.keys().any(|&number| number == 133 || number > 200) {
        "GrblHal"
    } else {
        "Grbl"
    };
    format!(
        "// Millimetres and seconds.\nTable(\n    format: 1,\n    name: {name:?},\n    controller: {controller},\n    \
         baud: 115200,\n    travel: ({x}, {y}),\n    homing: {homing},\n    speed: {},\n    acceleration: {acceleration},\n    \
         // GRBL knows neither where the head starts nor its shape. Check these.\n    home: (0, 0),\n    head: {head},\n)\n",
        Number(speed / 60.0, 3),
    )
}
