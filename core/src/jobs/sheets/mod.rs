//! Work for a laser: a solid model made from sheets, a drawing, or a program from elsewhere.

mod artwork;
mod crossing;
mod describe;
mod design;
mod fit_test;
mod foreign;
mod guided;
mod holes;
mod inside;
mod interlock;
mod layout;
mod lettering;
mod product;
mod settings;
mod sizing;
mod source;
mod split;
mod stack;
mod toolpath;
mod waffle;

use std::sync::Arc;

pub use describe::{describe_model, describe_program};
pub use foreign::is_laser_program;
use rayon::prelude::*;
pub use settings::{Beam, DEFAULT_MACHINE, Keep, Mode, Packing, Sheets};
pub use sizing::{Sizing, Unit};

use self::layout::Layout;
use super::{Planned, Setup, Task};
use crate::controllers::Controller;
use crate::controllers::gcode::writer;
use crate::formats::{model, pattern};
use crate::geometry::Vec2;
use crate::machines::table::Table;
use crate::materials::Material;
use crate::materials::sheet::MARGINS;
use crate::materials::sheet::laser::{Burning, Sheet, Wanted};
use crate::model::{Cell, OutputFile, Program, Stats, Toolpath, rounded};
use crate::verify::Plan;
use crate::{Finding, InputError, Result};

/// How thick a sheet is drawn whose thickness is not given, in mm.
const USUAL_THICKNESS: f64 = 3.0;

impl Task for Sheets {
    fn plan(&self, setup: &Setup) -> Result<Planned> {
        let mut table =
            Table::load(&setup.files, setup.machine.as_deref().unwrap_or(DEFAULT_MACHINE))?;
        let place = setup.work.unwrap_or_default().lying_flat("sheet")?;
        let (work, given) = (place.pose(), setup.given_program()?);
        let (mut findings, mut stats, mut drawings) = (Vec::new(), Stats::new(), Vec::new());
        if let Some(given) = given.as_ref().filter(|_| self.model.is_empty()) {
            findings = foreign::suit(&mut table, given.main(), setup.machine.is_some());
        }
        let laser = table.laser().ok_or_else(|| {
            InputError::new(format!("{} has no laser", table.name))
                .with_hint(format!("use --machine {DEFAULT_MACHINE}"))
        })?;
        let thickness = if self.thickness == 0.0 { USUAL_THICKNESS } else { self.thickness };
        Self { thickness, ..self.clone() }.validate()?;
        let rest_of_bed = (Vec2::from(table.travel) - work.translation.truncate()).max(Vec2::ONE);
        let sheet = self.sheet.map_or(rest_of_bed, Vec2::from);
        let mut cell = Cell::new(table.machine(), setup.margins.or(MARGINS)?);
        cell.allow_parts_to_touch(["head", "carriage"]);
        (cell.work, cell.obstacles) = (work, setup.fixtures(&work).collect());
        let must_cut = self.model.is_empty();
        let mut burning = Burning { table, laser, sheet, thickness, wanted: None, must_cut };
        let program = if self.model.is_empty() {
            given.ok_or_else(|| {
                InputError::new("a laser job needs a `model`, or else a `program`")
            })?
        } else {
            let read = |bytes: &[u8]| self.wanted(bytes, sheet, &mut findings, &mut stats);
            let (mut wanted, stem) = (setup.files.parse(&self.model, read)?, setup.file_stem());
            drawings = self.drawings(&wanted.sheets, sheet, &stem)?;
            let write = |(path, number): (&Toolpath, usize)| {
                writer::write(path, &burning.table, &cell, &format!("{stem}-{number}"))
            };
            let program = match given {
                Some(given) => {
                    wanted.sheet_of_file = vec![sheet_cut_by(&given, wanted.sheets.len())?];
                    given
                }
                None => {
                    let paths = toolpath::plan(self, &wanted.sheets, sheet, &stem);
                    Program { files: paths.iter().zip(1..).map(write).collect::<Result<_>>()? }
                }
            };
            for (file, &sheet) in program.files.iter().zip(&wanted.sheet_of_file) {
                let name = (program.files.len() > 1).then_some(&file.name);
                let of_pins =
                    wanted.layout.get(sheet).into_iter().flat_map(|sheet| &sheet.findings);
                findings
                    .extend(of_pins.map(|own| Finding { program: name.cloned(), ..own.clone() }));
            }
            burning.wanted = Some(wanted);
            program
        };
        let controller = Controller::Table { table: Box::new(burning.table.clone()), cloth: 0.0 };
        let material = Material::Sheet(Arc::new(burning));
        let plan =
            Plan { findings, stats, ..Plan::new(&setup.name, cell, controller, material, program) };
        // The machine is suited to a program from elsewhere, so that is planned afresh.
        let has_model = !self.model.is_empty();
        Ok(Planned::new(plan, drawings, Some(place)).refitted_by(setup, move |plan, setup| {
            plan.cell.obstacles = setup.fixtures(&work).collect();
            setup.given_program()?.into_iter().for_each(|given| plan.program = given);
            Ok(has_model)
        }))
    }

    fn inputs(&mut self) -> Vec<&mut String> {
        if self.model.is_empty() { Vec::new() } else { vec![&mut self.model] }
    }
}

impl Sheets {
    /// What is to be made of a model or a drawing, on sheets of `size`.
    fn wanted(
        &self,
        bytes: &[u8],
        size: Vec2,
        findings: &mut Vec<Finding>,
        stats: &mut Stats,
    ) -> Result<Wanted> {
        let (Layout { sheets, laid, .. }, product) = if pattern::is_pattern(bytes) {
            (artwork::plan(bytes, self, size, findings, stats)?, None)
        } else {
            let model = model::read(bytes)?;
            if self.thickness == 0.0 {
                return Err(InputError::new("a model needs the thickness of its sheets")
                    .with_hint("measure it, and give it with --thickness"));
            }
            let (layout, product) = product::plan(model, self, size, findings, stats)?;
            (layout, Some(product))
        };
        stats.insert("sheets".to_owned(), sheets.len().into());
        stats.insert("sheet_mm".to_owned(), size.to_array().map(rounded).into());
        if sheets.iter().any(|sheet| (sheet.thickness - self.thickness).abs() > 1e-6) {
            let thicknesses = sheets.iter().map(|sheet| rounded(sheet.thickness));
            stats.insert("sheet_thicknesses_mm".to_owned(), thicknesses.collect());
        }
        Ok(Wanted {
            sheet_of_file: (0..sheets.len()).collect(),
            sheets,
            layout: laid,
            dose: self.cut.dose(),
            engraving_dose: self.engrave.dose(),
            passes: self.passes,
            product,
        })
    }

    fn drawings(&self, sheets: &[Sheet], size: Vec2, stem: &str) -> Result<Vec<OutputFile>> {
        let of_sheet = |(sheet, number): (&Sheet, usize)| {
            let drawing = layout::drawing(sheet, size, self);
            let dxf = if self.dxf_r12 { drawing.dxf_r12() } else { drawing.dxf()? };
            let files =
                [("svg", drawing.svg().into_bytes()), ("dxf", dxf), ("dwg", drawing.dwg()?)];
            Ok(files.map(|(extension, bytes)| {
                OutputFile::new(format!("{stem}-{number}.{extension}"), bytes)
            }))
        };
        let sheets: Result<Vec<_>> =
            sheets.par_iter().zip(1..sheets.len() + 1).map(of_sheet).collect();
        Ok(sheets?.into_iter().flatten().collect())
    }
}

/// Which sheet a saved program cuts, by the number that its name ends in.
fn sheet_cut_by(program: &Program, sheets: usize) -> Result<usize> {
    let name = program.files.first().map_or("", |file| crate::files::file_stem(&file.name));
    let number = name.rsplit('-').next().and_then(|number| number.parse::<usize>().ok());
    match number.filter(|number| (1..=sheets).contains(number)) {
        Some(number) => Ok(number - 1),
        None if sheets <= 1 => Ok(0),
        None => Err(InputError::new(format!(
            "the job has {sheets} sheets, and the program's name does not say which it cuts"
        ))
        .with_hint("end its name in the sheet's number, as in box-1.gcode")),
    }
}
