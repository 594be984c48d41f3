//! What a macro finds under `printer`. Sensors answer as on a healthy machine.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use minijinja::Value;
use minijinja::value::{Enumerator, Object, ObjectRepr};

use crate::controllers::gcode::state::State;
use crate::geometry::Vec3;
use crate::machines::printer::Cornering;
use crate::machines::printer::klipper::{Klipper, Objects, thawed};

/// What every sensor reads before anything is heated, in °C.
const ROOM_TEMPERATURE: f64 = 25.0;
/// The objects that need no section.
const ALWAYS: [&str; 11] = [
    "toolhead",
    "gcode_move",
    "configfile",
    "heaters",
    "idle_timeout",
    "print_stats",
    "pause_resume",
    "display_status",
    "motion_report",
    "webhooks",
    "query_endstops",
];

/// The printer as it stands before a macro's first line.
#[derive(Debug)]
pub(super) struct Status {
    pub klipper: Arc<Klipper>,
    pub objects: Arc<Objects>,
    pub state: State,
    /// The least and the greatest place of each axis.
    pub travel: [Vec3; 2],
    /// Whether the macro may change what it reads in place.
    pub is_thawed: bool,
    pub has_asked_a_sensor: AtomicBool,
}

/// A place, whose parts go by name and by number.
#[derive(Debug)]
struct Coordinates([f64; 4]);

impl Object for Coordinates {
    fn repr(self: &Arc<Self>) -> ObjectRepr {
        ObjectRepr::Seq
    }

    fn get_value(self: &Arc<Self>, key: &Value) -> Option<Value> {
        let named = ["x", "y", "z", "e"].iter().position(|name| Some(*name) == key.as_str());
        self.0.get(named.or(key.as_usize())?).map(|&value| value.into())
    }

    fn enumerate(self: &Arc<Self>) -> Enumerator {
        Enumerator::Seq(4)
    }
}

fn place(at: Vec3, e: f64) -> Value {
    Value::from_object(Coordinates([at.x, at.y, at.z, e]))
}

macro_rules! fields {
    ($($name:ident: $value:expr),* $(,)?) => { vec![$((stringify!($name), Value::from($value))),*] };
}

impl Object for Status {
    fn get_value(self: &Arc<Self>, key: &Value) -> Option<Value> {
        let name = key.as_str()?.trim();
        let config = &self.klipper.config;
        let is_probe = name == "probe"
            && ["bltouch", "smart_effector", "beacon", "scanner"].iter().any(|own| config.has(own));
        if name == "configfile" {
            return Some(self.klipper.configfile.clone());
        }
        (config.has(name) || ALWAYS.contains(&name) || is_probe).then_some(())?;
        let set = self
            .objects
            .get(name)
            .into_iter()
            .flatten()
            .map(|(field, value)| (field.as_str(), value.clone()));
        let object = Value::from_pairs(self.fields(name).into_iter().chain(set));
        if self.is_thawed { thawed(&object).ok() } else { Some(object) }
    }

    fn enumerate(self: &Arc<Self>) -> Enumerator {
        let sections = self.klipper.config.sections.keys().map(String::as_str);
        Enumerator::Values(
            sections.filter(|name| !ALWAYS.contains(name)).chain(ALWAYS).map(Value::from).collect(),
        )
    }
}

impl Status {
    /// The fields of an object that no command has set.
    fn fields(&self, name: &str) -> Vec<(&'static str, Value)> {
        let (state, config) = (&self.state, &self.klipper.config);
        let option =
            |option, usual: f64| config.number(name, option).ok().flatten().unwrap_or(usual);
        let (nothing, no_keys) =
            (Value::from(Vec::<Value>::new()), Value::from_pairs([("", ""); 0]));
        let kind = name.split(' ').next().unwrap_or_default();
        if kind.starts_with("filament_")
            || ["probe", "temperature_sensor", "query_endstops", "gcode_button"].contains(&kind)
        {
            self.has_asked_a_sensor.store(true, Ordering::Relaxed);
        }
        if let Some(number) = name.strip_prefix("extruder").filter(|number| number.len() < 2) {
            let reached = self
                .objects
                .get(name)
                .and_then(|set| f64::try_from(set.get("temperature")?.clone()).ok());
            return fields! {
                temperature: ROOM_TEMPERATURE, power: 0.0,
                target: state.nozzle_targets.get(number.parse().unwrap_or(0)).copied().unwrap_or(0.0),
                can_extrude: reached.unwrap_or(ROOM_TEMPERATURE) >= option("min_extrude_temp", 170.0),
                pressure_advance: option("pressure_advance", 0.0),
                smooth_time: option("pressure_advance_smooth_time", 0.04),
            };
        }
        match kind {
            "toolhead" => self.toolhead(),
            "gcode_move" => fields! {
                position: place(state.position, state.e),
                gcode_position: place(state.position + state.offset, state.e),
                homing_origin: place(-state.home_offset, 0.0),
                speed: state.feed, speed_factor: state.speed_factor, extrude_factor: state.flow_factor,
                absolute_coordinates: !state.relative, absolute_extrude: !state.m83,
            },
            "motion_report" => {
                fields! { live_position: place(state.position, state.e), live_velocity: 0.0 }
            }
            "heater_bed" => {
                fields! { temperature: ROOM_TEMPERATURE, target: state.bed_target, power: 0.0 }
            }
            "heaters" => {
                let all = |kinds: &[&str]| -> Value {
                    let is_meant = |name: &&String| {
                        kinds
                            .iter()
                            .any(|kind| name.starts_with(kind) && !name.starts_with("extruder_"))
                    };
                    config.sections.keys().filter(is_meant).collect()
                };
                fields! {
                    available_heaters: all(&["extruder", "heater_bed", "heater_generic"]),
                    available_sensors: all(&["extruder", "heater_bed", "heater_generic", "temperature_"]),
                }
            }
            "temperature_sensor" | "temperature_fan" | "heater_generic" | "z_thermal_adjust" => {
                fields! { temperature: ROOM_TEMPERATURE, target: 0.0, speed: 0.0, power: 0.0 }
            }
            "fan" => fields! { speed: state.fan / 255.0 },
            "fan_generic" | "heater_fan" | "controller_fan" => fields! { speed: 0.0 },
            "output_pin" | "servo" => fields! { value: option("value", 0.0) },
            "neopixel" | "led" | "dotstar" => {
                fields! { color_data: vec![Value::from(vec![0.0; 4]); option("chain_count", 1.0).clamp(1.0, 500.0) as usize] }
            }
            "filament_switch_sensor" | "filament_motion_sensor" => {
                fields! { filament_detected: true, enabled: true }
            }
            "gcode_button" => fields! { state: "RELEASED" },
            "probe" | "bltouch" => fields! { name: name, last_query: false, last_z_result: 0.0 },
            "query_endstops" => {
                fields! { last_query: Value::from_pairs(["x", "y", "z"].map(|axis| (axis, false))) }
            }
            "quad_gantry_level" | "z_tilt" => fields! { applied: false },
            "bed_mesh" => fields! {
                profile_name: "", mesh_min: vec![0.0; 2], mesh_max: vec![0.0; 2], probed_matrix: vec![nothing.clone()],
                mesh_matrix: vec![nothing],
                profiles: Value::from_pairs(config.all_of("bed_mesh").map(|(profile, _)| (profile, no_keys.clone()))),
            },
            "firmware_retraction" => fields! {
                retract_length: state.firmware_retraction[0], retract_speed: state.firmware_retraction[1],
                unretract_extra_length: option("unretract_extra_length", 0.0), unretract_speed: option("unretract_speed", 10.0),
            },
            "exclude_object" => {
                fields! { objects: nothing.clone(), excluded_objects: nothing, current_object: () }
            }
            "idle_timeout" => fields! { state: "Printing", printing_time: 0.0 },
            "print_stats" => fields! {
                state: "printing", filename: "print.gcode", message: "", total_duration: 0.0, print_duration: 0.0,
                filament_used: 0.0, info: Value::from_pairs([("total_layer", ()), ("current_layer", ())]),
            },
            "virtual_sdcard" => {
                fields! { is_active: true, progress: 0.0, file_position: 0, file_path: "print.gcode" }
            }
            "pause_resume" => fields! { is_paused: false },
            "display_status" => fields! { progress: 0.0, message: "" },
            "webhooks" => fields! { state: "ready" },
            _ if kind.starts_with("tmc") => {
                fields! { run_current: option("run_current", 0.0), hold_current: option("run_current", 0.0) }
            }
            _ => Vec::new(),
        }
    }

    fn toolhead(&self) -> Vec<(&'static str, Value)> {
        let (state, dynamics) = (&self.state, &self.state.dynamics);
        let homed: String =
            "xyz".chars().zip(state.homed).filter(|axis| axis.1).map(|axis| axis.0).collect();
        let corner = match dynamics.cornering {
            Cornering::Deviation(size) => {
                (size * dynamics.print_acceleration / (std::f64::consts::SQRT_2 - 1.0)).sqrt()
            }
            Cornering::Jerk(jump) => jump,
        };
        fields! {
            homed_axes: homed, position: place(state.position, state.e),
            axis_minimum: place(self.travel[0], 0.0), axis_maximum: place(self.travel[1], 0.0),
            cone_start_z: self.travel[1].z,
            extruder: if state.tool == 0 { "extruder".to_owned() } else { format!("extruder{}", state.tool) },
            max_velocity: dynamics.max_speed[0], max_accel: dynamics.print_acceleration,
            max_accel_to_decel: dynamics.print_acceleration / 2.0, minimum_cruise_ratio: 0.5,
            square_corner_velocity: corner, print_time: 0.0, estimated_print_time: 0.0,
        }
    }
}
