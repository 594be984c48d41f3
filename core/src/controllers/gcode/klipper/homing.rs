//! Homing and probing, as `[homing_override]`, `[safe_z_home]` and the levelling modules do them.

use super::command::{Line, Ran};
use super::dispatch::Session;
use crate::controllers::gcode::action::Action;
use crate::controllers::gcode::path::Path;
use crate::geometry::{Vec2, Vec3};

const AXES: [&str; 3] = ["X", "Y", "Z"];
const SPEED: f64 = 50.0;

impl Session<'_, '_> {
    fn figure(&self, section: &str, option: &str) -> Option<f64> {
        self.klipper.config.number(section, option).ok().flatten()
    }

    /// A move that the firmware makes by itself.
    fn go(&mut self, to: Vec3) {
        let state = &mut self.interpreter.state;
        let path = Path::straight(std::mem::replace(&mut state.position, to), to, 0.0, SPEED);
        (self.act)(state, Action::Home { path, known: true });
    }

    /// Takes some axes to be at a place, and homed, without a move.
    pub fn set_position(&mut self, places: [Option<f64>; 3], homed: [bool; 3]) {
        let state = &mut self.interpreter.state;
        let from = state.position;
        for axis in 0..3 {
            state.position[axis] = places[axis].unwrap_or(from[axis]);
            state.homed[axis] |= homed[axis];
        }
        (self.act)(
            state,
            Action::Home { path: Path::straight(from, state.position, 0.0, SPEED), known: false },
        );
    }

    pub fn home(&mut self, line: &Line) -> Ran {
        const OVERRIDE: &str = "homing_override";
        let (config, given) = (&self.klipper.config, line.parameters()?);
        let named = AXES.map(|axis| given.get(axis).is_some());
        let wanted = if named == [false; 3] { [true; 3] } else { named };
        let overridden = config.get(OVERRIDE, "axes").unwrap_or("xyz").to_uppercase();
        if config.has(OVERRIDE)
            && (0..3).any(|axis| wanted[axis] && overridden.contains(AXES[axis]))
            && !self.interpreter.memory.running.iter().any(|section| section == OVERRIDE)
        {
            let places = ["set_position_x", "set_position_y", "set_position_z"]
                .map(|option| self.figure(OVERRIDE, option));
            // That only lets the macro lift the head. Where its true place is known, it is kept.
            let unknown = std::array::from_fn(|axis| {
                places[axis].filter(|_| !self.interpreter.state.homed[axis])
            });
            self.set_position(unknown, places.map(|place| place.is_some()));
            return self.template(OVERRIDE, "gcode", Some(line));
        }
        if !config.has("safe_z_home") {
            self.home_axes(wanted);
            return Ok(());
        }
        let hop = self.figure("safe_z_home", "z_hop").unwrap_or(0.0);
        self.lift_to(hop);
        self.home_axes([wanted[0], wanted[1], false]);
        if wanted[2] {
            let state = self.interpreter.state;
            if !(state.homed[0] && state.homed[1]) {
                return Err("Z is homed before X and Y".into());
            }
            let place = config.get("safe_z_home", "home_xy_position").and_then(|text| {
                let (x, y) = text.split_once(',')?;
                Some(Vec2::new(x.trim().parse().ok()?, y.trim().parse().ok()?))
                    .filter(|place| place.is_finite())
            });
            self.go(place.map_or(state.position, |place| place.extend(state.position.z)));
            self.home_axes([false, false, true]);
            self.lift_to(hop);
        }
        Ok(())
    }

    fn home_axes(&mut self, axes: [bool; 3]) {
        let letters: Vec<&str> = (0..3).filter(|&axis| axes[axis]).map(|axis| AXES[axis]).collect();
        if !letters.is_empty() {
            self.plain(&format!("G28 {}", letters.join(" ")));
        }
    }

    fn lift_to(&mut self, z: f64) {
        let here = self.interpreter.state.position;
        self.go(here.with_z(here.z.max(z)));
    }

    /// Probes the bed, with the options of `section`.
    pub fn probe(&mut self, section: &str) -> Ran {
        if !self.interpreter.state.is_homed() {
            return Err("the bed is probed before the printer is homed".into());
        }
        self.template("probe", "activate_gcode", None)?;
        (self.act)(&self.interpreter.state, Action::Probe);
        self.lift_to(self.figure(section, "horizontal_move_z").unwrap_or(5.0));
        self.interpreter.memory.set(section, "applied", true);
        self.template("probe", "deactivate_gcode", None)
    }
}
