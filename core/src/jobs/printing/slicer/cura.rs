//! The call to CuraEngine.
//!
//! The engine has no defaults, and Debian's package has no definition files. It does not evaluate
//! their formulas anyway, so every setting that it reads is given, from `cura_settings.txt`.

use std::collections::BTreeMap;
use std::process::{Command, Output};

use super::call::{Call, end_code, output_of};
use crate::formats::gcode::Number;
use crate::materials::deposit::print::SliceSettings;

const TABLE: &str = include_str!("cura_settings.txt");
/// A setting that the table lacks is tried as zero, which is "off", this many times.
const MAX_RETRIES: usize = 40;

pub(super) fn run(call: &Call) -> std::io::Result<Output> {
    let mut settings = settings_of(call);
    for _ in 0..MAX_RETRIES {
        let output = run_with(call, &settings)?;
        // Release 4 quotes the name on its error output, and release 5 does neither.
        let log = String::from_utf8_lossy(&[output.stdout.as_slice(), &output.stderr].concat())
            .into_owned();
        let missing =
            log.split_once("no value given: ").and_then(|(_, rest)| rest.split_whitespace().next());
        match missing {
            Some(key) => settings.insert(key.trim_matches('\'').to_owned(), "0".into()),
            None => return Ok(output),
        };
    }
    run_with(call, &settings)
}

fn run_with(call: &Call, settings: &BTreeMap<String, String>) -> std::io::Result<Output> {
    let mut command = Command::new(call.program);
    command.arg("slice");
    // With no definition file, the extruder and the mesh inherit every one of these.
    for (key, value) in settings {
        command.arg("-s").arg(format!("{key}={value}"));
    }
    output_of(command.args(["-e0", "-l"]).arg(call.input).arg("-o").arg(call.output))
}

/// The engine states none of its settings, so comments give those that slicing again must keep.
pub(super) fn trailer(settings: &SliceSettings) -> String {
    let kept = |of: &SliceSettings| {
        [
            ("wall_line_count", of.walls as f64),
            ("infill_sparse_density", of.infill),
            ("speed_print", of.speed),
        ]
    };
    let changed = kept(settings)
        .into_iter()
        .filter(|setting| !kept(&SliceSettings::default()).contains(setting));
    changed.map(|(key, value)| format!("; {key} = {value}\n")).collect()
}

fn settings_of(call: &Call) -> BTreeMap<String, String> {
    let Call { printer, settings, .. } = call;
    let (line, size) = (printer.hot_end.nozzle_diameter, printer.bed.high() - printer.bed.low());
    let thickest = settings.layer_height.max(settings.first_layer_height());
    let speed = settings.speed.min(printer.hot_end.max_flow / (line * thickest));
    let solid = settings.infill > 99.0;
    // A grid lays two lines for each spacing.
    let lines = if solid { 1.0 } else { 2.0 };
    let spacing = if settings.infill > 0.0 { lines * line * 100.0 / settings.infill } else { 0.0 };
    let numbers = [
        ("line", line),
        ("thinnest_line", 0.85 * line),
        ("quarter_line", 0.25 * line),
        ("filament", printer.hot_end.filament_diameter),
        ("layer", settings.layer_height),
        ("first_layer", settings.first_layer_height()),
        ("skin_layers", settings.skin_layers()),
        ("walls", settings.walls as f64),
        ("infill_spacing", spacing),
        ("speed", speed),
        ("half_speed", speed / 2.0),
        ("travel", printer.pause.travel_speed),
        ("retract", printer.pause.retract),
        ("retract_speed", printer.pause.retract_speed),
        ("acceleration", printer.dynamics.print_acceleration),
        ("temperature", settings.temperature),
        ("bed_temperature", settings.bed_temperature),
        ("width", size.x),
        ("depth", size.y),
        ("height", printer.height),
        // The engine moves the model by half the machine's size, and the G-code by minus these.
        ("shift_x", -printer.bed.min[0]),
        ("shift_y", -printer.bed.min[1]),
    ];
    let texts = [
        ("start", settings.start_code(printer)),
        ("end", end_code(printer, call.top)),
        ("supports", settings.supports.to_string()),
        ("infill_pattern", if solid { "lines" } else { "grid" }.into()),
    ];
    let numbers = numbers.map(|(name, value)| (name, Number(value, 4).to_string()));
    let named: BTreeMap<&str, String> = numbers.into_iter().chain(texts).collect();

    let mut all = BTreeMap::new();
    let mut value = "";
    for row in TABLE.lines().filter(|row| !row.starts_with('#')) {
        match row.strip_prefix('=') {
            Some(text) => {
                let text = text.trim();
                value = text
                    .strip_prefix('$')
                    .and_then(|name| named.get(name))
                    .map_or(text, String::as_str);
            }
            None => {
                all.extend(row.split_whitespace().map(|key| (key.to_owned(), value.to_owned())))
            }
        }
    }
    all.extend(settings.extra.clone());
    all
}
