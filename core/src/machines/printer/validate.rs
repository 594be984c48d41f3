//! The limits of a profile's figures.

use super::area::Area;
use super::kinematics::Kinematics;
use super::parts::Cornering;
use super::profile::{MAX_NOZZLES, Printer};
use crate::error::require_within;
use crate::{InputError, Result};

impl Area {
    fn validate(&self, name: &str) -> Result<()> {
        (0..2).try_for_each(|axis| {
            require_within(&format!("{name}.min"), self.min[axis], -1e4..=1e4)?;
            require_within(&format!("{name}.max"), self.max[axis], self.min[axis]..=1e4)
        })
    }
}

impl Printer {
    /// Refuses a profile that no printer could have.
    pub fn validate(&self) -> Result<()> {
        let Self { dynamics, hot_end, head, pause, .. } = self;
        self.bed.validate("bed")?;
        self.reach().validate("reach")?;
        head.outline.validate("head.outline")?;
        for clip in &self.clips {
            clip.area.validate("a clip's area")?;
            require_within("a clip's height", clip.height, 0.0..=1e4)?;
        }
        let outlines =
            self.excluded.iter().chain(Some(&self.bed_outline).filter(|own| !own.is_empty()));
        for outline in outlines {
            require_within(
                "the number of an outline's corners",
                outline.len() as f64,
                3.0..=1000.0,
            )?;
            outline
                .as_flattened()
                .iter()
                .try_for_each(|&at| require_within("a corner", at, -1e4..=1e4))?;
        }
        if let Kinematics::Delta(delta) = self.kinematics {
            require_within("a delta's radius", delta.radius, 1.0..=1e4)?;
            require_within("tower_radius", delta.tower_radius, 1.0..=1e4)?;
            require_within("arm_length", delta.arm_length, delta.tower_radius..=1e5)?;
        }
        let (Cornering::Deviation(cornering) | Cornering::Jerk(cornering)) = dynamics.cornering;
        require_within("cornering", cornering, 1e-6..=1e6)?;
        let positive = [
            ("height", self.height),
            ("print_acceleration", dynamics.print_acceleration),
            ("travel_acceleration", dynamics.travel_acceleration),
            ("retract_acceleration", dynamics.retract_acceleration),
            ("nozzle_diameter", hot_end.nozzle_diameter),
            ("filament_diameter", hot_end.filament_diameter),
            ("max_temperature", hot_end.max_temperature),
            ("max_flow", hot_end.max_flow),
            ("heating_rate", hot_end.heating_rate),
            ("cooling_rate", hot_end.cooling_rate),
            ("bed_heating_rate", hot_end.bed_heating_rate),
            ("firmware_retraction's speed", hot_end.firmware_retraction[1]),
            ("head.clearance", head.clearance),
            ("gantry_height", head.gantry_height),
            ("retract_speed", pause.retract_speed),
            ("travel_speed", pause.travel_speed),
        ];
        let limits = dynamics.max_speed.map(|speed| ("max_speed", speed)).into_iter();
        let limits = limits.chain(dynamics.max_acceleration.map(|rate| ("max_acceleration", rate)));
        for (name, value) in limits.chain(positive) {
            require_within(name, value, 0.001..=1e6)?;
        }
        for (name, value) in [
            ("min_extrusion_temperature", hot_end.min_extrusion_temperature),
            ("max_bed_temperature", hot_end.max_bed_temperature),
            ("firmware_retraction's length", hot_end.firmware_retraction[0]),
            ("depth", self.depth),
            ("tool_change_s", self.tool_change_s),
            ("head.radius", head.radius.unwrap_or(0.0)),
            ("tip_radius", head.tip_radius),
            ("retract", pause.retract),
            ("lift", pause.lift),
            ("standby_temperature", pause.standby_temperature),
            ("standby_after_s", pause.standby_after_s),
            ("purge", pause.purge),
            ("unload", pause.unload),
            ("purge_after_change", pause.purge_after_change),
        ] {
            require_within(name, value, 0.0..=1e4)?;
        }
        for value in self.home.into_iter().chain(pause.park.into_iter().flatten()) {
            require_within("home or park", value, -1e4..=1e4)?;
        }
        require_within("gantry_y's front", head.gantry_y[0], -1e4..=1e4)?;
        require_within("gantry_y's back", head.gantry_y[1], head.gantry_y[0]..=1e4)?;
        require_within("hurry", pause.hurry, 1.0..=10.0)?;
        require_within("baud", self.baud.into(), 1200.0..=1e7)?;
        require_within("planner_slots", self.planner_slots as f64, 8.0..=1024.0)?;
        require_within("nozzles", hot_end.nozzles as f64, 1.0..=MAX_NOZZLES as f64)?;
        const OWN: [&str; 9] = ["G0", "G1", "G2", "G3", "G90", "G91", "G92", "M82", "M83"];
        if let Some(name) =
            self.macros.keys().find(|name| OWN.contains(&name.to_uppercase().as_str()))
        {
            return Err(InputError::new(format!("{name} cannot be declared as a macro")));
        }
        let scripts = self.macros.values().chain(&pause.wipe);
        let mut lines = self.start.iter().chain(scripts.flatten());
        if lines.any(|line| line.contains(['\n', '\r'])) {
            return Err(InputError::new("a line of G-code in the profile holds a line break")
                .with_hint("give each line as a string of its own"));
        }
        Ok(())
    }
}
