//! From a print job's settings to its program and its printer.

use std::sync::Arc;

use super::change::Change;
use super::settings::PrintJob;
use super::{fit, pauses, revise, slicer};
use crate::controllers::gcode::print::Print;
use crate::error::require_within;
use crate::files::{Files, file_stem};
use crate::formats::packed;
use crate::formats::text::quoted;
use crate::geometry::{Mesh, Pose};
use crate::jobs::{Place, Planned, Setup, Task};
use crate::machines::printer::Printer;
use crate::materials::Material;
use crate::materials::deposit::print::{Printing, SliceSettings, Source};
use crate::model::{Basis, Bytes, Cell, Fact, Program};
use crate::settings::Settings;
use crate::verify::Plan;
use crate::{Finding, FindingKind, InputError, Result};

/// Reads a printer, by its built-in name or from whatever describes it.
pub fn load_printer(files: &Files, machine: &str) -> Result<Printer> {
    Printer::load(files, machine)
}

impl PrintJob {
    /// The model in the file `name`, scaled and turned as it is printed.
    #[doc(hidden)]
    pub fn read_model(&self, files: &Files, name: &str) -> Result<Mesh> {
        let model = slicer::read_model(files, name, self.scale, self.size)?;
        Ok(match self.turn {
            Some(turn) => model.placed(&Place { at: [0.0; 3], turn }.pose()),
            None => model,
        })
    }

    fn read_source(&self, files: &Files) -> Result<Option<Source>> {
        let read = |name: &String| {
            let model = self.read_model(files, name)?;
            let is_origin = self.gcode.is_none() || self.slicing != SliceSettings::default();
            Ok(Source {
                model: Arc::new(model),
                settings: self.slicing.clone(),
                inherited: Default::default(),
                is_origin,
            })
        };
        self.model.as_ref().map(read).transpose()
    }

    /// A file's G-code as text, and whether it was packed.
    fn read_gcode(&self, files: &Files, name: &str) -> Result<(Vec<u8>, bool)> {
        let bytes = files.read(name)?;
        let unpacked = packed::unpack(&bytes, self.plate)
            .map_err(|error| error.in_file(files.path(name).display()))?;
        Ok(unpacked.map_or((bytes, false), |text| (text, true)))
    }

    fn first_program(
        &self,
        setup: &Setup,
        printer: &mut Printer,
        source: Option<&Source>,
    ) -> Result<Program> {
        let name = format!("{}.gcode", setup.file_stem());
        Ok(match (&setup.program, &self.gcode, source) {
            (Some(given), ..) => match self.read_gcode(&setup.files, given)? {
                (text, true) => Program::single(
                    format!("{}.gcode", file_stem(given).trim_end_matches(".gcode")),
                    text,
                ),
                (text, false) => Program::single(crate::files::file_name(given), text),
            },
            (_, Some(gcode), _) => Program::single(name, self.read_gcode(&setup.files, gcode)?.0),
            (.., Some(source)) => {
                if printer.fill_from_program
                    && printer.is_assumed(Fact::Travel)
                    && printer.is_assumed(Fact::Bed)
                {
                    fit::fit_model(printer, source.model.bounds().extents());
                }
                Program::single(name, slicer::slice(source, printer, &setup.files)?)
            }
            _ => {
                return Err(InputError::new(
                    "a print job needs `gcode` or `model`, or else a `program`",
                ));
            }
        })
    }

    /// Makes the changes to `program`, and plans the pauses.
    fn make_changes(
        &self,
        setup: &Setup,
        printing: &mut Printing,
        program: &mut Program,
    ) -> Result<()> {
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
                (printing.is_altered, printing.original) = (true, None);
                continue;
            }
            let print = Print::read(program.text()?, printing.printer.clone())?;
            require_within("the layer of a change", layer as f64, 1.0..=print.layers.len() as f64)?;
            if let Some(changed) =
                revise::apply(&change, printing, &print, layer - 1, &setup.files)?
                && changed != print.text
            {
                program.files[0].bytes = changed.into();
            }
        }
        printing.inserts.extend_from_slice(&self.inserts);
        printing.pauses.extend(&self.pause_at_layers);
        if setup.program.is_none() && !(printing.pauses.is_empty() && printing.inserts.is_empty()) {
            let text = program.text()?;
            let pauses =
                pauses::missing(&Print::read(text.clone(), printing.printer.clone())?, printing);
            if !pauses.is_empty() {
                // With the program's hold on the text gone, it can grow in place.
                program.files[0].bytes = "".into();
                program.files[0].bytes = pauses::written_into(text, &pauses)?;
            }
        }
        Ok(())
    }
}

/// The printer with the scene's fixtures. Those that lie over a bed that moves ride on it.
fn cell_of(printing: &Printing, setup: &Setup) -> Result<Cell> {
    let (mut cell, bed) = (printing.cell(), printing.printer.bed);
    cell.margins = setup.margins.or(cell.margins)?;
    for (fixture, (_, on_work)) in setup.fixtures(&Pose::IDENTITY).zip(&setup.fixtures) {
        let bounds = fixture.solid.bounds();
        let is_over = bounds.mins.truncate().cmplt(bed.high()).all()
            && bounds.maxs.truncate().cmpgt(bed.low()).all();
        if *on_work || is_over {
            Printing::put_on_bed(&mut cell, fixture);
        } else {
            cell.add(fixture);
        }
    }
    Ok(cell)
}

impl Task for PrintJob {
    fn plan(&self, setup: &Setup) -> Result<Planned> {
        self.check_ranges()?;
        if setup.work.is_some_and(|work| work != Place::default()) {
            return Err(InputError::new("a print stands where its G-code puts it")
                .with_hint("take `work` out of the job, and move the model with `slicing.centre` or in the slicer"));
        }
        let mut printer = match &setup.machine {
            Some(name) => Printer::load(&setup.files, name)?,
            None => Printer { fill_from_program: true, ..Printer::default() },
        };
        printer.macros.extend(self.macros.clone());
        printer.validate()?;
        let source = self.read_source(&setup.files)?;
        let in_input = |error: InputError| match setup.program.as_ref().or(self.gcode.as_ref()) {
            Some(input) => error.in_file(setup.files.path(input).display()),
            None => error,
        };
        let mut program = self.first_program(setup, &mut printer, source.as_ref())?;
        let text = program.text().map_err(in_input)?;
        let mut findings = Vec::new();
        if printer.fill_from_program {
            let (fitted, sentence) = fit::fit(printer, &text);
            printer = fitted;
            // The settings of G-code that was sliced here only repeat what the slicer was told.
            if self.gcode.is_none() && self.model.is_some() {
                printer
                    .basis
                    .values_mut()
                    .filter(|basis| **basis == Basis::Program)
                    .for_each(|basis| *basis = Basis::Assumed);
            }
            findings.extend(
                setup
                    .machine
                    .is_none()
                    .then(|| Finding::note(FindingKind::GenericPrinter, sentence)),
            );
        }
        for name in printer.klipper.iter().flat_map(|klipper| &klipper.config.missing) {
            let message = format!(
                "the configuration includes {}, which is not there and was taken to be empty",
                quoted(name)
            );
            findings.push(Finding::warning(FindingKind::Assumed, message));
        }

        let mut printing = Printing { source, ..Printing::new(printer) };
        if let Some(gcode) = self.gcode.as_ref().filter(|_| setup.program.is_some()) {
            // A program is proven as it is, also where what it was copied from has gone.
            let original = self.read_gcode(&setup.files, gcode);
            let original = original.and_then(|(bytes, _)| Bytes::from(bytes).text()).ok();
            printing.original = original.map(|it| if it == text { text.clone() } else { it });
        }
        drop(text);
        self.make_changes(setup, &mut printing, &mut program)?;
        let (cell, controller) = (cell_of(&printing, setup)?, printing.controller());
        let plan = Plan {
            findings,
            ..Plan::new(&setup.name, cell, controller, Material::Print(printing), program)
        };
        Ok(Planned::new(plan, Vec::new(), None).refitted_by(setup, |plan, setup| {
            let Material::Print(printing) = &plan.material else { return Ok(false) };
            plan.cell = cell_of(printing, setup)?;
            Ok(setup.program.is_none())
        }))
    }

    fn inputs(&mut self) -> Vec<&mut String> {
        self.gcode.iter_mut().chain(&mut self.model).collect()
    }
}
