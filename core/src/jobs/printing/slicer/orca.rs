//! The call to OrcaSlicer, which takes its settings as three profiles.

use std::process::{Command, Output};

use serde_json::{Value, json};

use super::call::{Call, end_code, output_of};
use crate::geometry::Vec2;
use crate::machines::printer::Area;

const NAME: &str = "Proveout";

pub(super) fn run(call: &Call) -> std::io::Result<Output> {
    let folder = call.output.with_file_name("");
    let kinds = ["machine", "process", "filament"];
    let paths = kinds.map(|kind| folder.join(format!("{kind}.json")));
    for ((kind, path), mut profile) in kinds.into_iter().zip(&paths).zip(profiles(call)) {
        // It takes only profiles that name each other, as its own do.
        (profile["type"], profile["name"], profile["from"]) =
            (json!(kind), json!(NAME), json!("system"));
        if kind != "machine" {
            profile["compatible_printers"] = json!([NAME]);
        }
        std::fs::write(path, profile.to_string())?;
    }
    let mut command = Command::new(call.program);
    command.current_dir(&folder).args([
        "--load-settings",
        "machine.json;process.json",
        "--load-filaments",
        "filament.json",
    ]);
    command
        .args(["--arrange", "1", "--orient", "0", "--slice", "0", "--outputdir"])
        .arg(&folder)
        .arg(call.input);
    let output = output_of(&mut command)?;
    // It names the file itself. If there is none, its log says why.
    let _ = std::fs::rename(folder.join("plate_1.gcode"), call.output);
    Ok(output)
}

/// Every value is a string, and one that each extruder has is a list of them.
fn profiles(call: &Call) -> [Value; 3] {
    let Call { printer, settings, .. } = call;
    let text = |number: f64| number.to_string();
    let [nozzle, bed] =
        [settings.temperature, settings.bed_temperature].map(|heat| [text(heat.round())]);
    // It arranges the model in the middle of the bed, so it is told of one with the right middle.
    let around = |centre: Vec2| {
        let half = (centre - printer.bed.low()).min(printer.bed.high() - centre);
        Area { min: (centre - half).into(), max: (centre + half).into() }.corners().to_vec()
    };
    let bed_outline = settings.centre.map_or_else(|| printer.bed_outline(), |at| around(at.into()));
    let corners: Vec<String> =
        bed_outline.iter().map(|corner| format!("{}x{}", corner.x, corner.y)).collect();
    let machine = json!({
        "printable_area": corners, "printable_height": text(printer.height), "gcode_flavor": "marlin2",
        "nozzle_diameter": [text(printer.hot_end.nozzle_diameter)], "retraction_length": [text(printer.pause.retract)],
        "use_relative_e_distances": "0", "emit_machine_limits_to_gcode": "0",
        "machine_start_gcode": settings.start_code(printer), "machine_end_gcode": end_code(printer, call.top),
    });
    let mut process = json!({
        "layer_height": text(settings.layer_height), "initial_layer_print_height": text(settings.first_layer_height()),
        "wall_loops": settings.walls.to_string(), "sparse_infill_density": format!("{}%", settings.infill),
        "top_shell_layers": text(settings.skin_layers()), "bottom_shell_layers": text(settings.skin_layers()),
        "inner_wall_speed": text(settings.speed), "outer_wall_speed": text(settings.speed / 2.0),
        "sparse_infill_speed": text(settings.speed), "internal_solid_infill_speed": text(settings.speed),
        "enable_support": u8::from(settings.supports).to_string(),
    });
    settings.extra.iter().for_each(|(key, value)| process[key.replace('-', "_")] = json!(value));
    let mut filament = json!({
        "filament_diameter": [text(printer.hot_end.filament_diameter)],
        "filament_max_volumetric_speed": [text(printer.hot_end.max_flow)],
        "nozzle_temperature": nozzle, "nozzle_temperature_initial_layer": nozzle,
    });
    for plate in ["cool_plate_temp", "eng_plate_temp", "hot_plate_temp", "textured_plate_temp"] {
        (filament[plate], filament[format!("{plate}_initial_layer")]) = (json!(bed), json!(bed));
    }
    [machine, process, filament]
}
