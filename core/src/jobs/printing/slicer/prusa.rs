//! The call to PrusaSlicer.

use std::process::{Command, Output};

use super::call::{Call, end_code, output_of};

pub(super) fn run(call: &Call) -> std::io::Result<Output> {
    let Call { printer, settings, .. } = call;
    let corners: Vec<String> =
        printer.bed_outline().iter().map(|corner| format!("{}x{}", corner.x, corner.y)).collect();
    let (centre, speed) = (settings.centre_on(printer), settings.speed);
    let [temperature, bed] = [settings.temperature, settings.bed_temperature].map(f64::round);
    let options = [
        ("bed-shape", corners.join(",")),
        ("max-print-height", printer.height.to_string()),
        ("center", format!("{},{}", centre.x, centre.y)),
        ("gcode-flavor", "marlin2".into()),
        ("machine-limits-usage", "ignore".into()),
        ("nozzle-diameter", printer.hot_end.nozzle_diameter.to_string()),
        ("filament-diameter", printer.hot_end.filament_diameter.to_string()),
        ("max-volumetric-speed", printer.hot_end.max_flow.to_string()),
        ("layer-height", settings.layer_height.to_string()),
        ("first-layer-height", settings.first_layer_height().to_string()),
        ("fill-density", format!("{}%", settings.infill)),
        // The default pattern cannot be solid.
        ("fill-pattern", if settings.infill > 99.0 { "rectilinear" } else { "grid" }.into()),
        ("perimeters", settings.walls.to_string()),
        ("top-solid-layers", settings.skin_layers().to_string()),
        ("bottom-solid-layers", settings.skin_layers().to_string()),
        ("perimeter-speed", speed.to_string()),
        ("infill-speed", speed.to_string()),
        ("temperature", temperature.to_string()),
        ("first-layer-temperature", temperature.to_string()),
        ("bed-temperature", bed.to_string()),
        ("first-layer-bed-temperature", bed.to_string()),
        ("retract-length", printer.pause.retract.to_string()),
        ("start-gcode", settings.start_code(printer)),
        ("end-gcode", end_code(printer, call.top)),
    ];
    let extra = settings.extra.iter().map(|(key, value)| (key.replace('_', "-"), value.clone()));
    let options =
        options.into_iter().filter(|(key, _)| !call.inherited.contains_key(&key.replace('-', "_")));
    let options = options.map(|(key, value)| (key.to_owned(), value)).chain(extra);
    let options: std::collections::BTreeMap<_, _> = options.collect();
    let mut command = Command::new(call.program);
    if !call.inherited.is_empty() {
        // In a file, unlike on the command line, the settings of other releases are passed over.
        let profile = call.output.with_file_name("inherited.ini");
        let lines = call.inherited.iter().map(|(key, value)| format!("{key} = {value}\n"));
        std::fs::write(&profile, lines.collect::<String>())?;
        command.arg("--load").arg(profile);
    }
    command.arg("--export-gcode").args(settings.supports.then_some("--support-material"));
    command.args(options.iter().map(|(key, value)| format!("--{key}={value}")));
    output_of(command.arg("-o").arg(call.output).arg(call.input))
}
