//! Klipper's own commands, as far as they depend on the configuration or a macro can see them.

use minijinja::Value;

use super::command::{Line, Parameters, Ran};
use super::dispatch::Session;
use crate::controllers::gcode::action::Remark;
use crate::formats::text::quoted;
use crate::machines::printer::klipper::literal;

/// Delayed G-code that is due within this many seconds is run at once.
const MOMENT: f64 = 10.0;

/// The numbered commands that Klipper has, beside those that are told apart below, and the pauses
/// that a host carries out.
const CLASSIC: &str = "G0 G1 G17 G18 G19 G20 G21 G90 G91 G92 M0 M1 M18 M20 M21 M23 M24 M25 M26 M27 M82 M83 \
                       M84 M105 M107 M110 M112 M114 M115 M119 M226 M400 M600 M601";
/// How the names begin of Klipper's commands that move the machine in ways that are not modelled.
const MOVING: &str = "ACCEPT AXIS_TWIST BED_MESH_OFFSET BED_SCREWS DELTA_ FORCE_MOVE MANUAL_ PROBE_ RESTORE_DUAL SCREWS_TILT \
                      SDCARD_ SET_DUAL SET_EXTRUDER SET_STEPPER SHAPER_CALIBRATE STEPPER_BUZZ SYNC_EXTRUDER TESTZ \
                      TEST_RESONANCES Z_ENDSTOP";
/// The same of those that leave it where it is.
const STILL: &str = "ACCELEROMETER_ BED_MESH_ BLTOUCH_ DUMP_ EXCLUDE_OBJECT GET_ INIT_TMC QUERY_ SET_ SKEW_PROFILE \
                     MEASURE_AXES_NOISE PID_CALIBRATE SAVE_VARIABLE STOP_LED_EFFECTS TUNING_TOWER Z_OFFSET_APPLY";
/// Commands of the usual probes that are no part of Klipper itself.
const PROBING: &str =
    "BEACON_AUTO_CALIBRATE CALIBRATE_Z CARTOGRAPHER_TOUCH CARTOGRAPHER_TOUCH_HOME PROBE";
/// The kinds of section that add no commands but those above, by their first word.
const OWN_SECTIONS: &str = "adxl345 axis bed bltouch board controller delayed display endstop exclude extruder fan filament \
                            firmware force gcode heater homing idle input led mcu multi neopixel output pause printer probe \
                            quad resonance respond safe save screws servo skew stepper temperature thermistor verify virtual";
/// Files of a printer's web page, which backups lack. They define nothing that moves in a print.
const HARMLESS_INCLUDES: [&str; 5] = ["mainsail", "fluidd", "client.cfg", "timelapse", "obico"];

fn has_start(starts: &str, name: &str) -> bool {
    starts.split_whitespace().any(|start| name.starts_with(start))
}

fn is_among(names: &str, name: &str) -> bool {
    names.split_whitespace().any(|own| own == name)
}

impl Session<'_, '_> {
    pub fn classic_command(&mut self, line: &Line) -> Ran {
        let (config, name) = (&self.klipper.config, line.name.as_str());
        match name {
            "G28" => return self.home(line),
            "M73" | "M117" | "M118" => return Ok(()),
            "G2" | "G3" if !config.has("gcode_arcs") => {
                self.remark(Remark::Stops("arcs are left out, as there is no [gcode_arcs]".into()));
            }
            "G2" | "G3" => {}
            "G10" | "G11" if config.has("firmware_retraction") => {}
            "G4" | "M104" | "M106" | "M109" | "M140" | "M190" | "M204" | "M220" | "M221" => {
                let given = line.parameters()?;
                let number = |letter| {
                    given.number(letter).map(drop).map_err(|why| format!("{name} fails, as {why}"))
                };
                ["S", "P", "T"].into_iter().try_for_each(number)?;
            }
            _ if is_among(CLASSIC, name) => {}
            _ => {
                self.remark(Remark::Skipped(name.to_owned()));
                return Ok(());
            }
        }
        self.plain(&format!("{name} {}", line.rest));
        let state = &self.interpreter.state;
        let (nozzle, bed) = (state.nozzle_targets[state.nozzle(self.printer)], state.bed_target);
        let extruder =
            if state.tool == 0 { "extruder".to_owned() } else { format!("extruder{}", state.tool) };
        match name {
            "M109" if nozzle > 0.0 => self.interpreter.memory.set(&extruder, "temperature", nozzle),
            "M190" if bed > 0.0 => self.interpreter.memory.set("heater_bed", "temperature", bed),
            _ => {}
        }
        Ok(())
    }

    pub fn named_command(&mut self, line: &Line) -> Ran {
        let (config, name) = (&self.klipper.config, line.name.as_str());
        let with = || line.parameters();
        match name {
            "BED_MESH_CALIBRATE" | "QUAD_GANTRY_LEVEL" | "Z_TILT_ADJUST" => {
                let section =
                    name.trim_end_matches("_CALIBRATE").trim_end_matches("_ADJUST").to_lowercase();
                if !config.has(&section) && !config.has(&format!("{section}_ng")) {
                    self.remark(Remark::Skipped(name.to_owned()));
                    return Ok(());
                }
                self.probe(&section)?;
                if section == "bed_mesh" {
                    let profile = with()?.get("PROFILE").unwrap_or("default").to_owned();
                    self.mesh_profile(&Parameters(vec![("SAVE".into(), profile)]))?;
                }
            }
            _ if is_among(PROBING, name) => self.probe("probe")?,
            "BED_MESH_PROFILE" if config.has("bed_mesh") => self.mesh_profile(&with()?)?,
            "SET_KINEMATIC_POSITION" => {
                let with = with()?;
                let axes = with.get("SET_HOMED").unwrap_or("xyz").to_lowercase();
                self.set_position(
                    [with.number("X")?, with.number("Y")?, with.number("Z")?],
                    ['x', 'y', 'z'].map(|axis| axes.contains(axis)),
                );
            }
            "PAUSE" => {
                self.plain("SAVE_GCODE_STATE NAME=PAUSE_STATE");
                self.plain("PAUSE");
                self.interpreter.memory.set("pause_resume", "is_paused", true);
            }
            "RESUME" | "CLEAR_PAUSE" => {
                if name == "RESUME" && self.interpreter.memory.is_set("pause_resume", "is_paused") {
                    self.plain("RESTORE_GCODE_STATE NAME=PAUSE_STATE MOVE=1 MOVE_SPEED=50");
                }
                self.interpreter.memory.set("pause_resume", "is_paused", false);
            }
            "CANCEL_PRINT" => return Err("the print is cancelled".into()),
            "SAVE_CONFIG" | "RESTART" | "FIRMWARE_RESTART" => {
                ["TURN_OFF_HEATERS", "M84"].into_iter().for_each(|line| self.plain(line))
            }
            "ACTIVATE_EXTRUDER" => {
                let number = with()?
                    .require("EXTRUDER")?
                    .trim_start_matches("extruder")
                    .parse()
                    .unwrap_or(0_u8);
                self.plain(&format!("T{number}"));
            }
            "SET_RETRACTION" => {
                let (with, [length, speed]) = (with()?, self.interpreter.state.firmware_retraction);
                let (length, speed) = (
                    with.number("RETRACT_LENGTH")?.unwrap_or(length),
                    with.number("RETRACT_SPEED")?.unwrap_or(speed),
                );
                self.interpreter.state.firmware_retraction = [length.max(0.0), speed.max(1.0)];
            }
            "RUN_SHELL_COMMAND" => {
                self.remark(Remark::Unchecked("What shell commands do. None was run.".into()))
            }
            "UPDATE_DELAYED_GCODE" => self.delay(&with()?)?,
            _ => {
                self.remember(line)?;
                self.other_command(line);
            }
        }
        Ok(())
    }

    /// Keeps what a command sets, where a macro could read it.
    fn remember(&mut self, line: &Line) -> Ran {
        let (memory, state) = (&mut self.interpreter.memory, &self.interpreter.state);
        let value_of = |with: &Parameters| {
            let text = with.require("VALUE")?;
            literal(text).ok_or_else(|| format!("{} is not a Python literal", quoted(text)))
        };
        let (kind, key, field, parameter) = match line.name.as_str() {
            "SET_GCODE_VARIABLE" => {
                let with = line.parameters()?;
                let (section, variable) =
                    (format!("gcode_macro {}", with.require("MACRO")?), with.require("VARIABLE")?);
                memory
                    .get(&section, variable)
                    .ok_or_else(|| format!("[{section}] has no variable {}", quoted(variable)))?;
                memory.set(&section, variable, value_of(&with)?);
                return Ok(());
            }
            "SAVE_VARIABLE" => {
                let with = line.parameters()?;
                memory.set_key(
                    "save_variables",
                    "variables",
                    with.require("VARIABLE")?,
                    value_of(&with)?,
                );
                return Ok(());
            }
            "SET_PRINT_STATS_INFO" => {
                for (name, value) in line.parameters()?.0 {
                    memory.set_key(
                        "print_stats",
                        "info",
                        &name.to_lowercase(),
                        literal(&value).unwrap_or_default(),
                    );
                }
                return Ok(());
            }
            "EXCLUDE_OBJECT_DEFINE" => {
                let given = line.parameters().map(|with| with.0).unwrap_or_default().into_iter();
                let object = given.map(|(name, text)| {
                    (name.to_lowercase(), literal(&text).unwrap_or(text.into()))
                });
                let earlier = memory.get("exclude_object", "objects").cloned().unwrap_or_default();
                let all: Value = earlier
                    .try_iter()
                    .into_iter()
                    .flatten()
                    .chain([Value::from_pairs(object)])
                    .collect();
                memory.spend(all.len().unwrap_or(0) as u64);
                memory.set("exclude_object", "objects", all);
                return Ok(());
            }
            "TEMPERATURE_WAIT" => {
                let with = line.parameters()?;
                let (sensor, bound) =
                    (with.require("SENSOR")?, with.number("MINIMUM")?.or(with.number("MAXIMUM")?));
                let bound = bound.ok_or("TEMPERATURE_WAIT has no MINIMUM or MAXIMUM")?;
                let target = match sensor {
                    "extruder" => state.nozzle_targets[0],
                    "heater_bed" => state.bed_target,
                    _ => 0.0,
                };
                memory.set(sensor, "temperature", if target > 0.0 { target } else { bound });
                return Ok(());
            }
            "SET_HEATER_TEMPERATURE" => return line.parameters()?.number("TARGET").map(drop),
            "SET_PIN" => ("output_pin", "PIN", "value", "VALUE"),
            "SET_FAN_SPEED" => ("fan_generic", "FAN", "speed", "SPEED"),
            "SET_FILAMENT_SENSOR" => ("filament_switch_sensor", "SENSOR", "enabled", "ENABLE"),
            _ => return Ok(()),
        };
        let with = line.parameters()?;
        let section = format!("{kind} {}", with.require(key)?);
        if let Some(value) = with.number(parameter)?.filter(|_| self.klipper.config.has(&section)) {
            memory.set(
                &section,
                field,
                if field == "enabled" { Value::from(value != 0.0) } else { value.into() },
            );
        }
        Ok(())
    }

    fn mesh_profile(&mut self, with: &Parameters) -> Ran {
        let memory = &mut self.interpreter.memory;
        if let Some(name) = with.get("SAVE") {
            memory.set(&format!("bed_mesh {name}"), "is_saved", true);
        }
        let Some(name) = with.get("LOAD").or(with.get("SAVE")) else { return Ok(()) };
        let section = format!("bed_mesh {name}");
        if !self.klipper.config.has(&section) && !memory.is_set(&section, "is_saved") {
            return Err(format!("there is no saved bed mesh {}", quoted(name)));
        }
        memory.set("bed_mesh", "profile_name", name);
        Ok(())
    }

    fn delay(&mut self, with: &Parameters) -> Ran {
        let section = format!("delayed_gcode {}", with.require("ID")?);
        let seconds = with.number("DURATION")?.ok_or("the parameter DURATION is missing")?;
        self.interpreter.memory.due.retain(|due| *due != section);
        if !self.klipper.config.has(&section) {
            return Err(format!("there is no [{section}]"));
        } else if seconds > MOMENT {
            self.remark(Remark::Unchecked(format!("What [{section}] does when its time comes.")));
        } else if seconds > 0.0 {
            self.interpreter.memory.due.push(section);
        }
        Ok(())
    }

    /// One that the dialect knows, one that may move the machine, or one that Klipper passes over.
    fn other_command(&mut self, line: &Line) {
        let (config, name) = (&self.klipper.config, line.name.as_str());
        let rest = line.rest.split(';').next().unwrap_or_default();
        if let Some(obeyed) =
            (self.interpreter.dialect.own_name)(self.interpreter, name, rest, self.act)
        {
            return obeyed.unwrap_or_else(|rejection| self.remark(Remark::Rejected(rejection)));
        }
        // A module that is no part of Klipper names its commands after its section.
        let is_foreign =
            config.sections.keys().filter_map(|section| section.split(' ').next()).any(|kind| {
                let first = kind.split('_').next().unwrap_or_default();
                let stem = if first.len() > 2 { first } else { kind };
                !is_among(OWN_SECTIONS, first) && name.contains(&stem.to_uppercase())
            });
        let may_be_missing = config
            .missing
            .iter()
            .any(|file| !HARMLESS_INCLUDES.iter().any(|own| file.contains(own)));
        if has_start(MOVING, name) || (!has_start(STILL, name) && (is_foreign || may_be_missing)) {
            self.remark(Remark::MayMove(name.to_owned()));
        } else if !has_start(STILL, name) {
            self.remark(Remark::Skipped(name.chars().take(60).collect()));
        }
    }
}
