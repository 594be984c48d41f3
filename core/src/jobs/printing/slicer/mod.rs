//! Slicing a model with CuraEngine, PrusaSlicer or OrcaSlicer.

mod call;
mod cura;
mod find;
mod model;
mod orca;
mod prusa;

use std::path::Path;
use std::process::Output;

use self::call::Call;
pub(super) use self::model::read_model;
use crate::files::Files;
use crate::formats::stl;
use crate::formats::text::one_line;
use crate::machines::printer::Printer;
use crate::materials::deposit::print::{Slicer, Source};
use crate::{InputError, Result};

/// The G-code for `model`, stood where its settings say.
pub fn slice(source: &Source, printer: &Printer, files: &Files) -> Result<Vec<u8>> {
    let Source { model, settings, inherited, .. } = source;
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
    let (centre, half) = (settings.centre_on(printer), size.truncate() / 2.0);
    let beyond = printer.bed.excess(centre - half).max(printer.bed.excess(centre + half));
    if beyond > 1e-6 {
        return Err(InputError::new(format!(
            "the model reaches {beyond:.1} mm past the bed's edge"
        ))
        .with_hint("move it in with --centre"));
    }
    // CuraEngine puts the origin of the file in the middle of the bed.
    let foot = bounds.center().with_z(bounds.mins.z) - (centre - printer.bed.centre()).extend(0.0);
    let unwritable = |error| InputError::new(format!("cannot use a temporary folder: {error}"));
    let folder = tempfile::tempdir().map_err(unwritable)?;
    let (input, output) = (folder.path().join("model.stl"), folder.path().join("sliced.gcode"));
    std::fs::write(&input, stl::write(&model.as_ref().clone().mapped(|vertex| vertex - foot)))
        .map_err(unwritable)?;
    let (kind, program) =
        find::slicer(settings.slicer, !inherited.is_empty(), files.slicer.as_deref())?;
    let call = Call {
        program: &program,
        printer,
        settings,
        inherited,
        top: size.z,
        input: &input,
        output: &output,
    };
    let ran = match kind {
        Slicer::Cura => cura::run(&call),
        Slicer::Prusa => prusa::run(&call),
        Slicer::Orca => orca::run(&call),
    };
    let name = find::title(kind);
    let Output { status, stdout, stderr } =
        ran.map_err(|error| InputError::new(format!("{name} cannot be run: {error}")))?;
    match std::fs::read_to_string(&output) {
        Ok(gcode) if status.success() && !gcode.is_empty() => {
            let trailer =
                if kind == Slicer::Cura { cura::trailer(settings) } else { String::new() };
            Ok(repeatable(&(gcode + &trailer), &input))
        }
        _ => {
            let log = String::from_utf8_lossy(&[stdout, stderr].concat()).into_owned();
            let reason = log
                .lines()
                .rfind(|line| line.to_lowercase().contains("error"))
                .or(log.lines().last());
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
