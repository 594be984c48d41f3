//! FDM printing: a model or G-code to a program, and changes to a print that is under way.

mod change;
mod detours;
mod fit;
mod hair;
mod inspect;
mod overhangs;
mod revise;
mod rewrite;
mod script;
mod section;
mod settings;
mod slicer;
mod splice;

use std::sync::Arc;

pub use self::change::{Change, Words};
pub use self::detours::Detours;
pub use self::inspect::inspect;
pub use self::overhangs::{Overhang, overhangs};
pub use self::revise::{adopt, revise};
pub use self::settings::PrintJob;
pub use self::splice::layer_above;
use super::{Planned, Setup, Task};
use crate::controllers::gcode::marlin::Print;
use crate::error::require_within;
use crate::files::Files;
use crate::formats::{ron, stl};
use crate::geometry::Pose;
use crate::machines::printer::{FORMAT, Printer};
use crate::materials::Material;
use crate::materials::deposit::print::{Printing, Source};
pub use crate::materials::deposit::print::{SliceSettings, Slicer};
use crate::model::Program;
use crate::settings::Settings;
use crate::verify::Plan;
use crate::{Finding, FindingKind, InputError, Result};

/// Reads a printer's profile, by its built-in name or its file.
pub fn load_printer(files: &Files, machine: &str) -> Result<Printer> {
    files.parse(&files.machine_file(machine)?, |bytes| {
        let printer: Printer = ron::read(bytes, FORMAT)?;
        printer.validate().map(|()| printer)
    })
}

impl PrintJob {
    fn read_source(&self, files: &Files) -> Result<Option<Source>> {
        let read = |name: &String| {
            let model = files.parse(name, stl::read)?;
            let scale =
                self.size.map_or(self.scale, |size| size / model.bounds().extents().max_element());
            require_within("the scale", scale, 1e-6..=1e6)?;
            let model = model.mapped(|vertex| vertex * scale);
            Ok(Source { model: Arc::new(model), settings: self.slicing.clone() })
        };
        self.model.as_ref().map(read).transpose()
    }
}

impl Task for PrintJob {
    fn plan(&self, setup: &Setup) -> Result<Planned> {
        self.check_ranges()?;
        if setup.work.is_some_and(|work| work != super::Place::default()) {
            return Err(InputError::new("a print stands where its G-code puts it")
                .with_hint("take `work` out of the job, and move the model in the slicer"));
        }
        let named = setup.machine.as_deref().map(|name| load_printer(&setup.files, name));
        let mut printer = named.transpose()?.unwrap_or_default();
        printer.macros.extend(self.macros.clone());
        printer.validate()?;
        let source = self.read_source(&setup.files)?;
        let name = format!("{}.gcode", setup.file_stem());
        let input = setup.program.as_ref().or(self.gcode.as_ref());
        let in_input = |error: InputError| match input {
            Some(input) => error.in_file(setup.files.path(input).display()),
            None => error,
        };
        let mut program = match (setup.given_program()?, &self.gcode, &source) {
            (Some(program), ..) => program,
            (_, Some(gcode), _) => Program::single(&name, setup.files.read(gcode)?),
            (.., Some(Source { model, settings })) => {
                if setup.machine.is_none() {
                    fit::fit_model(&mut printer, model.bounds().extents());
                }
                Program::single(&name, slicer::slice(model, &printer, settings)?)
            }
            _ => return Err(InputError::new("a print job needs `gcode`, `model` or a `program`")),
        };
        let mut text = Print::decode(program.main()).map_err(in_input)?;
        let mut findings = Vec::new();
        if setup.machine.is_none() {
            let (fitted, sentence) = fit::fit(printer, &text);
            printer = fitted;
            findings.push(Finding::note(FindingKind::GenericPrinter, sentence));
        }

        let mut printing = Printing { source, ..Printing::new(printer) };
        let heights =
            self.pause_at_heights.iter().map(|&height| Ok((1, Change::PauseAtHeight(height))));
        let changes = self
            .changes
            .iter()
            .map(|(layer, line)| Change::parse(line).map(|change| (*layer, change)));
        for planned in changes.chain(heights) {
            let (layer, change) = planned?;
            // A program that is given has been through these already.
            if setup.program.is_some() && change.rewrites() {
                continue;
            }
            let print = Print::read(text.clone(), printing.printer.clone()).map_err(in_input)?;
            require_within("the layer of a change", layer as f64, 1.0..=print.layers.len() as f64)?;
            if let Some(changed) =
                revise::apply(&change, &mut printing, &print, layer - 1, &setup.files)?
            {
                text = changed.as_str().into();
                program = Program::single(&name, changed);
            }
        }
        printing.inserts.extend_from_slice(&self.inserts);
        printing.pauses.extend(&self.pause_at_layers);
        let mut cell = printing.cell();
        cell.margins = setup.margins.or(cell.margins)?;
        cell.obstacles.extend(setup.fixtures(&Pose::IDENTITY));
        let plan = Plan {
            findings,
            ..Plan::new(
                &setup.name,
                cell,
                printing.controller(),
                Material::Print(printing),
                program,
            )
        };
        Ok(Planned { plan, drawings: Vec::new(), work: None })
    }

    fn inputs(&mut self) -> Vec<&mut String> {
        self.gcode.iter_mut().chain(&mut self.model).collect()
    }
}
