//! What the emulated firmware says of itself, and what it will not do.

use proveout_core::controllers::gcode::{Heater, Path, State};
use proveout_core::formats::gcode::{Word, words};
use proveout_core::geometry::Vec3;
use proveout_core::machines::printer::{Area, Firmware};

use super::EmulatedPrinter;

impl EmulatedPrinter {
    pub(super) fn temperatures(&self) -> String {
        let nozzle = self.state.nozzle(&self.printer);
        let [hot, bed] =
            [Heater::Nozzle(nozzle), Heater::Bed].map(|heater| self.heaters.at(heater, self.now));
        if self.is_klipper() {
            let (nozzle, bed_target) = (self.state.nozzle_targets[nozzle], self.state.bed_target);
            return format!("B:{bed:.1} /{bed_target:.1} T0:{hot:.1} /{nozzle:.1}");
        }
        format!(
            "T:{hot:.2} /{:.2} B:{bed:.2} /{:.2} @:0 B@:0",
            self.state.nozzle_targets[nozzle], self.state.bed_target
        )
    }

    pub(super) fn answer(&mut self, command: &str) {
        let (name, arguments) = command.split_once(' ').unwrap_or((command, ""));
        let reply = match name {
            _ if self.lacks_code(name) => "ok".into(),
            "M211" => {
                let (Area { min, max }, top) = (self.printer.reach(), self.printer.height);
                let [low, high] =
                    [[min[0], min[1], 0.0 - self.printer.depth], [max[0], max[1], top]]
                        .map(|at| lettered("XYZ", &at));
                format!("  M211 S1 ; ON\n  Min:  {low}   Max:  {high}\nok")
            }
            "M503" => self.settings() + "ok",
            "M105" => format!("ok {}", self.temperatures()),
            "M114" => {
                let [x, y, z] = (self.state.position + self.state.offset).to_array();
                let steps = (self.queue.position * Vec3::new(80.0, 80.0, 400.0)).round() + 0.0;
                let e = self.state.e;
                match self.is_klipper() {
                    true => format!("X:{x:.3} Y:{y:.3} Z:{z:.3} E:{e:.3}\nok"),
                    false => format!(
                        "X:{x:.2} Y:{y:.2} Z:{z:.2} E:{e:.2} Count X:{:.0} Y:{:.0} Z:{:.0}\nok",
                        steps.x, steps.y, steps.z
                    ),
                }
            }
            "M115" if self.table.is_some() => {
                "FIRMWARE_NAME:Marlin (emulated by Proveout) EXTRUDER_COUNT:0\nok".into()
            }
            "M115" => match self.printer.firmware {
                Firmware::Marlin => {
                    "FIRMWARE_NAME:Marlin (emulated by Proveout)\nCap:ARCS:1\nok".into()
                }
                Firmware::Prusa => "FIRMWARE_NAME:Prusa-Firmware (emulated by Proveout)\nok".into(),
                Firmware::Klipper => format!(
                    "ok FIRMWARE_NAME:{} FIRMWARE_VERSION:?",
                    self.fork.unwrap_or("Klipper")
                ),
            },
            "M18" | "M84" | "SET_IDLE_TIMEOUT" => {
                let seconds = match arguments.strip_prefix("TIMEOUT=") {
                    Some(seconds) => seconds.parse().ok(),
                    None => value_of(arguments, b'S'),
                };
                self.idle_time_out = seconds.unwrap_or(self.idle_time_out).max(0.0);
                "ok".into()
            }
            _ => "ok".into(),
        };
        self.say(&reply);
    }

    pub(super) fn lacks_code(&self, name: &str) -> bool {
        let is_marlins =
            matches!(name, "M211" | "M503" | "M108" | "M200" | "M201" | "M205" | "M420");
        self.lacks.contains(&name)
            || (self.is_klipper() && is_marlins)
            || (self.printer.firmware == Firmware::Prusa && name == "M211")
    }

    fn settings(&self) -> String {
        let (dynamics, [length, speed]) = (&self.printer.dynamics, self.state.firmware_retraction);
        let rates = [
            dynamics.print_acceleration,
            dynamics.retract_acceleration,
            dynamics.travel_acceleration,
        ];
        let mut lines = vec![
            format!(
                "M200 S{} D{:.2}",
                u8::from(self.state.e_per_mm != 1.0),
                self.printer.hot_end.filament_diameter
            ),
            "M92 X80.00 Y80.00 Z400.00 E500.00".into(),
            format!("M203 {}", lettered("XYZE", &dynamics.max_speed)),
            format!("M201 {}", lettered("XYZE", &dynamics.max_acceleration)),
            format!("M204 {}", lettered("PRT", &rates)),
        ];
        lines.extend(
            (!self.lacks_code("G10"))
                .then(|| format!("M207 {}", lettered("SF", &[length, 60.0 * speed]))),
        );
        lines.iter().map(|line| format!("echo:  {line}\n")).collect()
    }

    /// Klipper's words for a move that it will not make.
    pub(super) fn objection(&self, path: &Path, state: &State) -> Option<String> {
        let (to, longest) = (path.to, self.printer.longest_filament_move());
        let place = format!("{:.3} {:.3} {:.3} [{:.3}]", to.x, to.y, to.z, state.e);
        let heat = self.heaters.at(Heater::Nozzle(state.nozzle(&self.printer)), self.now);
        let (hot_end, area, length) = (
            &self.printer.hot_end,
            self.printer.filament_area(),
            path.from.truncate().distance(to.truncate()),
        );
        let thickest = hot_end.max_cross_section.unwrap_or(4.0 * hot_end.nozzle_diameter.powi(2));
        let section = if length > 0.0 { path.filament * area / length } else { 0.0 };
        Some(if (0..3).any(|axis| !state.homed[axis] && path.from[axis] != to[axis]) {
            format!("Must home axis first: {place}")
        } else if self.within_end_stops(to).distance(to) > 1e-6 {
            format!("Move out of range: {place}")
        } else if path.filament != 0.0 && heat < self.printer.hot_end.min_extrusion_temperature {
            "Extrude below minimum temp".into()
        } else if path.from.truncate() == to.truncate() && path.filament.abs() > longest + 1e-6 {
            format!("Extrude only move too long ({:.3}mm vs {longest:.3}mm)", path.filament)
        } else if section > thickest && path.filament > hot_end.nozzle_diameter * thickest / area {
            format!("Move exceeds maximum extrusion ({section:.3}mm^2 vs {thickest:.3}mm^2)")
        } else {
            return None;
        })
    }

    pub(super) fn within_end_stops(&self, point: Vec3) -> Vec3 {
        let (reach, printer) = (self.printer.reach(), &self.printer);
        point.clamp(reach.low().extend(-printer.depth), reach.high().extend(printer.height))
    }
}

fn lettered(letters: &str, values: &[f64]) -> String {
    let words = letters.chars().zip(values).map(|(letter, value)| format!("{letter}{value:.2}"));
    words.collect::<Vec<_>>().join(" ")
}

pub(super) fn value_of(arguments: &str, wanted: u8) -> Option<f64> {
    words(arguments).flatten().find_map(|Word { letter, value }| value.filter(|_| letter == wanted))
}
