//! Travel, speeds and the hot end, from the sections that Klipper takes them from.

use std::collections::BTreeMap;
use std::f64::consts::SQRT_2;
use std::sync::Arc;

use super::area::Area;
use super::kinematics::{Delta, Kinematics};
use super::klipper::Klipper;
use super::parts::Cornering;
use super::profile::{Firmware, MAX_NOZZLES, Printer};
use crate::formats::klipper::Config;
use crate::formats::text::{one_line, quoted};
use crate::model::{Basis, Fact};
use crate::{InputError, Result};

/// Klipper keeps a delta's towers from moving more than this many times as fast as its head.
const STEEPEST_ARM: f64 = 12.0;

fn required(config: &Config, section: &str, option: &str) -> Result<f64> {
    config.number(section, option)?.ok_or_else(|| {
        let error = InputError::new(format!("[{section}] has no {option}"));
        match config.missing.first() {
            Some(name) => error.with_hint(format!(
                "it may be in {}, which is included but is not there",
                quoted(name)
            )),
            None => error.with_hint("name the printer.cfg itself, or the folder that holds it"),
        }
    })
}

impl Printer {
    /// The printer that a configuration describes. Klipper knows neither its bed nor its head.
    pub fn of_klipper(
        config: Config,
        saved: &BTreeMap<String, String>,
        basis: Basis,
    ) -> Result<Self> {
        let mut printer = Self {
            firmware: Firmware::Klipper,
            baud: 250_000,
            fill_from_program: true,
            ..Self::default()
        };
        printer.take_klipper_speeds(&config)?;
        let kinematics = config.get("printer", "kinematics").unwrap_or_default();
        match kinematics {
            "delta" => printer.take_klipper_delta(&config)?,
            kind if kind == "cartesian"
                || kind.contains("corex")
                || kind == "limited_cartesian" =>
            {
                // Most such printers move the bed along Y, and the configuration cannot say.
                let moves_bed = kind.ends_with("cartesian") || kind.ends_with("corexz");
                printer.kinematics =
                    if moves_bed { Kinematics::MovingBed } else { Kinematics::Gantry };
                printer.take_klipper_rails(&config)?;
            }
            other => {
                return Err(InputError::new(format!(
                    "the kinematics {} are not modelled",
                    quoted(other)
                ))
                .with_hint("cartesian, corexy, corexz and delta are"));
            }
        }
        let size = printer.bed.high() - printer.bed.low();
        let build =
            kinematics.replace('_', " ").replace("corexy", "CoreXY").replace("corexz", "CoreXZ");
        printer.name = format!("Klipper {} {:.0}x{:.0}", one_line(&build), size.x, size.y);
        printer.take_klipper_extruder(&config)?;
        printer.klipper = Some(Arc::new(Klipper::new(config, saved)?));
        printer.rests_on(
            basis,
            &[Fact::Travel, Fact::Dynamics, Fact::Firmware, Fact::Tool, Fact::Macros],
        );
        printer.validate().map(|()| printer)
    }

    fn take_klipper_speeds(&mut self, config: &Config) -> Result<()> {
        let or =
            |option, usual| Ok::<_, InputError>(config.number("printer", option)?.unwrap_or(usual));
        let (speed, rate) = (
            required(config, "printer", "max_velocity")?,
            required(config, "printer", "max_accel")?,
        );
        let dynamics = &mut self.dynamics;
        dynamics.max_speed = [speed, speed, or("max_z_velocity", speed)?, speed];
        dynamics.max_acceleration = [rate, rate, or("max_z_accel", rate)?, rate];
        (dynamics.print_acceleration, dynamics.travel_acceleration) = (rate, rate);
        let deviation = or("square_corner_velocity", 5.0)?.powi(2) * (SQRT_2 - 1.0) / rate;
        dynamics.cornering = Cornering::Deviation(deviation.max(1e-6));
        Ok(())
    }

    fn take_klipper_rails(&mut self, config: &Config) -> Result<()> {
        let (mut low, mut high) = ([0.0; 3], [0.0; 3]);
        for (axis, section) in ["stepper_x", "stepper_y", "stepper_z"].into_iter().enumerate() {
            low[axis] = config.number(section, "position_min")?.unwrap_or(0.0);
            high[axis] = required(config, section, "position_max")?;
            self.home[axis] = config.number(section, "position_endstop")?.unwrap_or(0.0);
        }
        if config
            .get("stepper_z", "endstop_pin")
            .is_some_and(|pin| pin.contains("z_virtual_endstop"))
        {
            let offsets = ["probe", "bltouch", "smart_effector"]
                .map(|probe| config.number(probe, "z_offset"));
            self.home[2] = offsets.into_iter().flatten().flatten().next().unwrap_or(0.0);
        }
        // A switch or a nozzle that gives way is pressed lower than the bed, but not into it.
        self.home[2] = self.home[2].max(0.0);
        self.reach = Some(Area { min: [low[0], low[1]], max: [high[0], high[1]] });
        (self.bed, self.depth, self.height) = (self.reach().as_bed(), (-low[2]).max(0.0), high[2]);
        Ok(())
    }

    fn take_klipper_delta(&mut self, config: &Config) -> Result<()> {
        let tower_radius = required(config, "printer", "delta_radius")?;
        let (mut arm_length, mut height, mut cone_from) = (f64::MAX, f64::MAX, f64::MAX);
        for tower in ["stepper_a", "stepper_b", "stepper_c"] {
            let own = |option| {
                config
                    .number(tower, option)?
                    .map_or_else(|| required(config, "stepper_a", option), Ok)
            };
            let (arm, end_stop) = (own("arm_length")?, own("position_endstop")?);
            (arm_length, height) = (arm_length.min(arm), height.min(end_stop));
            cone_from =
                cone_from.min(end_stop + (arm * arm - tower_radius * tower_radius).sqrt() - arm);
        }
        let steep = STEEPEST_ARM * arm_length / STEEPEST_ARM.hypot(1.0) - tower_radius;
        let radius = config
            .number("printer", "print_radius")?
            .unwrap_or(tower_radius)
            .min(arm_length - tower_radius)
            .min(steep);
        self.kinematics = Kinematics::Delta(Delta {
            radius,
            tower_radius,
            arm_length,
            cone_from: Some(cone_from),
        });
        self.bed = Area { min: [-radius; 2], max: [radius; 2] };
        self.depth = (-config.number("printer", "minimum_z_position")?.unwrap_or(0.0)).max(0.0);
        (self.height, self.home) = (height, [0.0, 0.0, height]);
        Ok(())
    }

    fn take_klipper_extruder(&mut self, config: &Config) -> Result<()> {
        let hot_end = &mut self.hot_end;
        let or = |section, option, usual| {
            Ok::<_, InputError>(config.number(section, option)?.unwrap_or(usual))
        };
        hot_end.nozzles = 1
            + (1..MAX_NOZZLES)
                .take_while(|number| config.has(&format!("extruder{number}")))
                .count();
        hot_end.nozzle_diameter = required(config, "extruder", "nozzle_diameter")?;
        hot_end.filament_diameter = required(config, "extruder", "filament_diameter")?;
        hot_end.min_extrusion_temperature = or("extruder", "min_extrude_temp", 170.0)?;
        hot_end.max_temperature = or("extruder", "max_temp", hot_end.max_temperature)?;
        hot_end.max_bed_temperature = or("heater_bed", "max_temp", hot_end.max_bed_temperature)?;
        hot_end.max_cross_section = config.number("extruder", "max_extrude_cross_section")?;
        hot_end.max_filament_move = config.number("extruder", "max_extrude_only_distance")?;
        hot_end.firmware_retraction = [
            or("firmware_retraction", "retract_length", 0.0)?,
            or("firmware_retraction", "retract_speed", 20.0)?,
        ];
        // Klipper's own limits on the extruder follow from those of the head.
        let share = 4.0 * hot_end.nozzle_diameter.powi(2) / self.filament_area();
        let dynamics = &mut self.dynamics;
        dynamics.max_speed[3] =
            or("extruder", "max_extrude_only_velocity", dynamics.max_speed[0] * share)?;
        dynamics.max_acceleration[3] =
            or("extruder", "max_extrude_only_accel", dynamics.print_acceleration * share)?;
        dynamics.retract_acceleration = dynamics.max_acceleration[3];
        Ok(())
    }
}
