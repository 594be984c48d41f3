//! The configuration as macros see it, under `printer.configfile`.

use std::collections::BTreeMap;

use minijinja::Value;

use super::literal::number;
use crate::formats::klipper::Config;

/// What Klipper takes for the options that macros most often read, by the start of the section's name.
const DEFAULTS: &[(&str, &[(&str, f64)])] = &[
    ("printer", &[("square_corner_velocity", 5.0), ("minimum_cruise_ratio", 0.5)]),
    (
        "stepper_",
        &[
            ("position_min", 0.0),
            ("homing_speed", 5.0),
            ("homing_retract_dist", 5.0),
            ("full_steps_per_rotation", 200.0),
        ],
    ),
    (
        "extruder",
        &[
            ("min_extrude_temp", 170.0),
            ("max_extrude_only_distance", 50.0),
            ("max_power", 1.0),
            ("pressure_advance", 0.0),
            ("pressure_advance_smooth_time", 0.04),
        ],
    ),
    ("heater_bed", &[("max_power", 1.0)]),
    ("probe", &[("x_offset", 0.0), ("y_offset", 0.0), ("speed", 5.0)]),
    ("bltouch", &[("x_offset", 0.0), ("y_offset", 0.0), ("speed", 5.0)]),
    ("bed_mesh", &[("speed", 50.0), ("horizontal_move_z", 5.0)]),
    ("quad_gantry_level", &[("speed", 50.0), ("horizontal_move_z", 5.0)]),
    ("z_tilt", &[("speed", 50.0), ("horizontal_move_z", 5.0)]),
    ("safe_z_home", &[("speed", 50.0), ("z_hop", 0.0), ("z_hop_speed", 15.0)]),
    (
        "firmware_retraction",
        &[
            ("retract_length", 0.0),
            ("retract_speed", 20.0),
            ("unretract_extra_length", 0.0),
            ("unretract_speed", 10.0),
        ],
    ),
    ("idle_timeout", &[("timeout", 600.0)]),
    ("pause_resume", &[("recover_velocity", 50.0)]),
    ("tmc", &[("hold_current", 2.0)]),
];

/// `config` has every option as text, and `settings` has them typed, with defaults.
pub(super) fn configfile(config: &Config) -> Value {
    let as_text = config.sections.iter().map(|(name, options)| {
        (
            name.as_str(),
            Value::from_pairs(
                options.iter().map(|(option, text)| (option.as_str(), text.as_str())),
            ),
        )
    });
    let mut names: Vec<&str> = config.sections.keys().map(String::as_str).collect();
    names.extend(Some("idle_timeout").filter(|name| !config.has(name)));
    let typed = names
        .into_iter()
        .map(|name| (name.to_lowercase(), Value::from_pairs(options_of(config, name))));
    Value::from_pairs([
        ("config", Value::from_pairs(as_text)),
        ("settings", Value::from_pairs(typed)),
        ("save_config_pending", false.into()),
        ("warnings", Vec::<Value>::new().into()),
    ])
}

fn options_of<'a>(config: &'a Config, section: &str) -> BTreeMap<&'a str, Value> {
    let figure = |section, option| config.number(section, option).ok().flatten().unwrap_or(0.0);
    let (speed, rate) = (figure("printer", "max_velocity"), figure("printer", "max_accel"));
    let section_area = 4.0 * figure(section, "nozzle_diameter").powi(2);
    let share =
        section_area / (std::f64::consts::FRAC_PI_4 * figure(section, "filament_diameter").powi(2));
    let derived = match section {
        "printer" => vec![
            ("max_accel_to_decel", rate / 2.0),
            ("max_z_velocity", speed),
            ("max_z_accel", rate),
        ],
        _ if share.is_finite() => vec![
            ("max_extrude_cross_section", section_area),
            ("max_extrude_only_velocity", speed * share),
            ("max_extrude_only_accel", rate * share),
        ],
        _ => Vec::new(),
    };
    let defaults = DEFAULTS
        .iter()
        .filter(|(start, _)| section.starts_with(start))
        .flat_map(|(_, options)| *options);
    let mut options: BTreeMap<&str, Value> =
        defaults.chain(&derived).map(|&(option, value)| (option, value.into())).collect();
    if section == "bed_mesh" {
        options.insert("probe_count", vec![3, 3].into());
    }
    for (option, text) in config.sections.get(section).into_iter().flatten() {
        let value = typed(text);
        // These are lists, even of one.
        let is_list = value.is_number() && matches!(option.as_str(), "probe_count" | "mesh_pps");
        options.insert(option, if is_list { vec![value].into() } else { value });
    }
    options
}

/// Klipper knows each option's type. Here the text must tell it.
fn typed(text: &str) -> Value {
    let row = |line: &str| match line.contains(',') {
        true => line.split(',').map(|item| number(item.trim())).collect::<Option<Value>>(),
        false => number(line.trim()),
    };
    let numbers = if text.contains('\n') { text.lines().map(row).collect() } else { row(text) };
    match text.to_lowercase().as_str() {
        "true" | "yes" | "on" => true.into(),
        "false" | "no" | "off" => false.into(),
        _ => numbers.unwrap_or_else(|| text.into()),
    }
}
