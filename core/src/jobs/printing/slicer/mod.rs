//! Slicing a model with CuraEngine or PrusaSlicer.

mod call;
mod cura;
mod prusa;

use std::path::Path;
use std::process::Output;

use self::call::Call;
use crate::formats::stl;
use crate::formats::text::one_line;
use crate::geometry::Mesh;
use crate::machines::printer::Printer;
use crate::materials::deposit::print::{SliceSettings, Slicer};
use crate::{InputError, Result};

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
