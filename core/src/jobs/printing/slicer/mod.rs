//! Slicing a model with CuraEngine or PrusaSlicer.

mod cura;
mod prusa;

use std::path::Path;
use std::process::{Command, Output, Stdio};

use crate::error::require_within;
use crate::formats::gcode::Number;
use crate::formats::stl;
use crate::formats::text::{one_line, quoted};
use crate::geometry::Mesh;
use crate::machines::printer::Printer;
use crate::materials::deposit::print::{SliceSettings, Slicer};
use crate::{InputError, Result};

/// The thickness of the solid top and bottom, in mm.
const SKIN: f64 = 0.8;

impl SliceSettings {
    fn first_layer_height(&self) -> f64 {
        self.first_layer_height.unwrap_or(self.layer_height.max(0.2))
    }

    fn skin_layers(&self) -> f64 {
        (SKIN / self.layer_height - 1e-6).ceil()
    }

    fn validate(&self, printer: &Printer) -> Result<()> {
        let heights = 0.02..=printer.hot_end.nozzle_diameter;
        require_within("the layer height", self.layer_height, heights.clone())?;
        require_within("the first layer's height", self.first_layer_height(), heights)?;
        require_within("the infill", self.infill, 0.0..=100.0)?;
        require_within("the number of walls", self.walls as f64, 1.0..=50.0)?;
        require_within("the speed", self.speed, 1.0..=1000.0)?;
        require_within("the temperature", self.temperature, 0.0..=1000.0)?;
        require_within("the bed's temperature", self.bed_temperature, 0.0..=1000.0)?;
        // A scene must not make a slicer run scripts, or read or write other files.
        const RESERVED: [&str; 7] =
            ["post", "output", "load", "save", "data", "export", "gcodeviewer"];
        let is_setting = |key: &str| {
            key.len() > 2
                && key.starts_with(|c: char| c.is_ascii_lowercase())
                && key.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte))
                && !RESERVED.iter().any(|word| key.starts_with(word))
        };
        match self.extra.keys().find(|key| !is_setting(key)) {
            Some(key) => Err(InputError::new(format!("{} is not a slicing setting", quoted(key)))),
            None => Ok(()),
        }
    }

    /// Heats, homes, and primes along the front edge.
    fn start_code(&self, printer: &Printer) -> String {
        let [nozzle, bed] = [self.temperature, self.bed_temperature].map(|heat| Number(heat, 1));
        let corner = printer.bed.low() + 2.0;
        let [left, right, y] = [corner.x + 28.0, corner.x + 88.0, corner.y].map(|at| Number(at, 3));
        let prime = Number(60.0 * 0.25 / printer.filament_area(), 3);
        let lift =
            Number(printer.clips.iter().map(|clip| clip.height).fold(0.0, f64::max) + 5.0, 3);
        format!(
            "G21\nG90\nM82\nM140 S{bed}\nM104 S{nozzle}\nG28\nG1 Z{lift} F600\nM190 S{bed}\n\
             M109 S{nozzle}\nG92 E0\nG1 X{left} Y{y} F6000\nG1 Z0.3 F600\nG1 X{right} E{prime} F1200\n\
             G92 E0\nG1 Z{lift} F600"
        )
    }
}

/// Lifts off the print, as far as the printer's height allows, and switches everything off.
fn end_code(printer: &Printer, top: f64) -> String {
    let z = Number((top + 10.0).min(printer.height), 3);
    format!("G1 Z{z} F600\nM104 S0\nM140 S0\nM107\nM84")
}

/// The G-code for `model`, stood in the middle of the bed.
pub fn slice(model: &Mesh, printer: &Printer, settings: &SliceSettings) -> Result<Vec<u8>> {
    settings.validate(printer)?;
    let bounds = model.bounds();
    let (size, room) =
        (bounds.extents(), (printer.bed.high() - printer.bed.low()).extend(printer.height));
    if size.cmpgt(room).any() || size.z < settings.first_layer_height() {
        return Err(InputError::new(format!(
            "the model is {:.1} × {:.1} × {:.1} mm, and the printer takes from one layer up to {} × {} × {} mm",
            size.x, size.y, size.z, room.x, room.y, room.z
        ))
        .with_hint("check its units, scale it with --size, or name another printer with --machine"));
    }
    let foot = bounds.center().with_z(bounds.mins.z);
    let unwritable = |error| InputError::new(format!("cannot use a temporary folder: {error}"));
    let folder = tempfile::tempdir().map_err(unwritable)?;
    let (input, output) = (folder.path().join("model.stl"), folder.path().join("sliced.gcode"));
    std::fs::write(&input, stl::write(&model.clone().mapped(|vertex| vertex - foot)))
        .map_err(unwritable)?;
    let call = Call { printer, settings, top: size.z, input: &input, output: &output };
    let ran = match settings.slicer {
        Some(Slicer::Cura) => cura::run(&call),
        Some(Slicer::Prusa) => prusa::run(&call),
        None => cura::run(&call).or_else(|| prusa::run(&call)),
    };
    let Some((name, Output { status, stderr, .. })) = ran else {
        let wanted = match settings.slicer {
            Some(Slicer::Cura) => "CuraEngine is not",
            Some(Slicer::Prusa) => "PrusaSlicer is not",
            None => "neither CuraEngine nor PrusaSlicer is",
        };
        return Err(InputError::new(format!("a model must be sliced, and {wanted} on the PATH")).with_hint(
            "install one (Debian and Ubuntu: `apt install cura-engine` or `apt install prusa-slicer`), \
             or give G-code from any slicer",
        ));
    };
    match std::fs::read_to_string(&output) {
        Ok(gcode) if status.success() && !gcode.is_empty() => Ok(repeatable(&gcode, &input)),
        _ => {
            let log = String::from_utf8_lossy(&stderr);
            let reason = log.lines().rfind(|line| line.contains("ERROR")).or(log.lines().last());
            let reason: String = one_line(reason.unwrap_or_default()).chars().take(300).collect();
            Err(InputError::new(format!("{name} failed ({status}): {reason}")))
        }
    }
}

/// Takes out the date and the temporary folder, so that slicing again gives the same bytes.
fn repeatable(gcode: &str, input: &Path) -> Vec<u8> {
    let (first, rest) = gcode.split_once('\n').unwrap_or((gcode, ""));
    let undated =
        first.split_once(" on ").filter(|_| first.starts_with(';')).map_or(first, |(name, _)| name);
    format!("{undated}\n{}", rest.replace(input.to_string_lossy().as_ref(), "model.stl")).into()
}

/// What a slicer is asked to do.
struct Call<'a> {
    printer: &'a Printer,
    settings: &'a SliceSettings,
    top: f64,
    input: &'a Path,
    output: &'a Path,
}

/// Runs a program with no shell. `None` if it is not there.
fn output_of(command: &mut Command) -> Option<Output> {
    command.stdin(Stdio::null()).output().ok()
}
