//! A solid model made from laser-cut sheets.

mod crossing;
mod describe;
mod design;
mod fit_test;
mod guided;
mod interlock;
mod layout;
mod lettering;
mod settings;
mod sizing;
mod source;
mod stack;
mod toolpath;
mod waffle;

use std::sync::{Arc, OnceLock};

pub use describe::{describe_model, describe_program};
use rayon::prelude::*;
pub use settings::{Beam, DEFAULT_MACHINE, Mode, Packing, Sheets};
pub use sizing::{Sizing, Unit};

use self::design::{Blank, Design};
use self::layout::Layout;
use self::source::Source;
use super::{Planned, Setup, Task};
use crate::controllers::Controller;
use crate::controllers::gcode::writer;
use crate::formats::{gcode, model, text};
use crate::geometry::{Pose, Rotation, Vec2};
use crate::machines::table::Table;
use crate::materials::Material;
use crate::materials::sheet::MARGINS;
use crate::materials::sheet::assembly::{Assembly, Joining, named};
use crate::materials::sheet::laser::{Burning, Laid, Sheet, Wanted};
use crate::model::{Cell, OutputFile, Program, Stats, Toolpath, rounded};
use crate::verify::Plan;
use crate::{Finding, FindingKind, InputError, Result};

const MAX_PARTS: usize = 5000;
/// How thick the sheet of a program from elsewhere is drawn, in mm.
const USUAL_THICKNESS: f64 = 3.0;

impl Task for Sheets {
    fn plan(&self, setup: &Setup) -> Result<Planned> {
        let table = Table::load(&setup.files, setup.machine.as_deref().unwrap_or(DEFAULT_MACHINE))?;
        let laser = table.laser().ok_or_else(|| {
            InputError::new(format!("{} has no laser", table.name))
                .with_hint(format!("use --machine {DEFAULT_MACHINE}"))
        })?;
        let place = setup.work.unwrap_or_default().lying_flat("sheet")?;
        let (work, given) = (place.pose(), setup.given_program()?);
        let is_bare = self.model.is_empty();
        let thickness =
            if is_bare && self.thickness == 0.0 { USUAL_THICKNESS } else { self.thickness };
        Self { thickness, ..self.clone() }.validate()?;
        let rest_of_bed = (Vec2::from(table.travel) - work.translation.truncate()).max(Vec2::ONE);
        let sheet = self.sheet.map_or(rest_of_bed, Vec2::from);
        let mut cell = Cell::new(table.machine(), setup.margins.or(MARGINS)?);
        (cell.work, cell.obstacles) = (work, setup.fixtures(&work).collect());
        let mut burning = Burning { table, laser, sheet, thickness, wanted: None };
        let (mut findings, mut stats, mut drawings) = (Vec::new(), Stats::new(), Vec::new());
        let program = if is_bare {
            given.ok_or_else(|| {
                InputError::new("a laser job needs a `model`, or else a `program`")
            })?
        } else {
            let mut wanted = setup.files.parse(&self.model, |bytes| {
                self.wanted(&Source::new(model::read(bytes)?, self)?, sheet, &mut findings)
            })?;
            let stem = setup.file_stem();
            stats = figures(&wanted, sheet);
            drawings = self.drawings(&wanted.sheets, sheet, &stem)?;
            if let Some(given) = &given {
                wanted.sheet_of_file = vec![sheet_cut_by(given, wanted.sheets.len())?];
            }
            let write = |(path, number): (&Toolpath, usize)| {
                writer::write(path, &burning.table, &cell, &format!("{stem}-{number}"))
            };
            let paths = toolpath::plan(self, &wanted.sheets, sheet, &stem);
            let program = match given {
                Some(given) => given,
                None => Program { files: paths.iter().zip(1..).map(write).collect::<Result<_>>()? },
            };
            burning.wanted = Some(wanted);
            program
        };
        let controller = Controller::Table { table: Box::new(burning.table.clone()), cloth: 0.0 };
        let material = Material::Sheet(Arc::new(burning));
        let plan =
            Plan { findings, stats, ..Plan::new(&setup.name, cell, controller, material, program) };
        Ok(Planned { plan, drawings, work: Some(place) })
    }

    fn inputs(&mut self) -> Vec<&mut String> {
        if self.model.is_empty() { Vec::new() } else { vec![&mut self.model] }
    }
}

impl Sheets {
    /// Whether G-code looks like a laser's: only a laser has a use for M4.
    pub fn recognises(bytes: &[u8]) -> bool {
        let has_m4 = |line: &str| {
            let words: Option<Vec<_>> = gcode::words(&gcode::code_of(line))
                .map(|word| word.ok().and_then(|word| Some((word.letter, word.value?))))
                .collect();
            words.is_some_and(|words| words.contains(&(b'M', 4.0)))
        };
        let head = text::decode(&bytes[..bytes.len().min(1 << 14)]);
        head.is_ok_and(|head| !head.content.contains('\0') && head.content.lines().any(has_m4))
    }

    /// The parts and their sheets. With an error among the findings, there may be none.
    fn wanted(&self, source: &Source, sheet: Vec2, findings: &mut Vec<Finding>) -> Result<Wanted> {
        let (design, joining) = match self.mode {
            Mode::Stack => (stack::design(source, self)?, Joining::Glue),
            Mode::Guided => (guided::design(source, self)?, Joining::Jig),
            Mode::Interlock => (interlock::design(source, self)?, Joining::Friction),
            Mode::Waffle => (waffle::design(source, self)?, Joining::Friction),
        };
        let Design { mut blanks, findings: of_design } = design;
        if blanks.len() > MAX_PARTS {
            let message = format!("{} parts are more than the limit of {MAX_PARTS}", blanks.len());
            return Err(InputError::new(message).with_hint("use thicker material, or another mode"));
        }
        let is_explained =
            of_design.iter().any(|finding| finding.severity == crate::Severity::Error);
        // These are places in the model, and a mark belongs on a sheet.
        findings.extend(
            source.findings().into_iter().chain(of_design).map(|f| Finding { position: None, ..f }),
        );
        if blanks.is_empty() && !is_explained {
            let advice = source.unit_hint.as_deref().unwrap_or("make it larger with --size");
            findings.push(Finding::error(
                FindingKind::NoParts,
                format!("no piece of the model is large enough to cut; {advice}"),
            ));
        }
        if self.labels {
            findings.extend(add_labels(&mut blanks));
        }
        let mut plates: Vec<_> = blanks.iter().map(|blank| blank.plate.clone()).collect();
        if self.fit_test && !blanks.is_empty() {
            blanks.extend(fit_test::blanks(self));
        }
        let Layout { placements, sheets } =
            layout::lay_out(&blanks, sheet, self).unwrap_or_else(|parts| {
                findings.push(self.too_large(&blanks, &parts, sheet));
                plates.clear();
                Layout::default()
            });
        let laid = |(blank, at): (Blank, &super::nesting::Placement)| Laid {
            plate: blank.plate,
            sheet: at.sheet,
            on_sheet: Pose::from_parts(at.shift.extend(0.0), Rotation::from_rotation_z(at.turn)),
        };
        Ok(Wanted {
            sheet_of_file: (0..sheets.len()).collect(),
            sheets,
            parts: blanks.into_iter().zip(&placements).map(laid).collect(),
            assembly: Assembly { plates, thickness: self.thickness, joining, up: self.up() },
            model: source.slicer.clone(),
            fills_model: self.mode == Mode::Interlock,
            kerf: self.kerf,
            least_width: self.least_width,
            dose: self.cut.dose(),
            passes: self.passes,
            steps: OnceLock::new(),
        })
    }

    fn too_large(&self, blanks: &[Blank], parts: &[(usize, Vec2)], sheet: Vec2) -> Finding {
        let sizes = parts.iter().map(|(_, size)| *size);
        let largest = sizes.max_by(|a, b| a.length().total_cmp(&b.length())).unwrap_or_default();
        let message = format!(
            "a sheet of {} by {} mm, with a margin of {} mm, has no room for {}, of up to {:.1} by \
             {:.1} mm; use a larger --sheet or a smaller --size",
            sheet.x,
            sheet.y,
            self.margin,
            named(parts.iter().map(|&(part, _)| blanks[part].plate.label.as_str())),
            largest.x,
            largest.y
        );
        Finding::error(FindingKind::PartTooLarge, message)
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

/// Engraves each part's label, and names the parts that have no room for one.
fn add_labels(blanks: &mut [Blank]) -> Option<Finding> {
    let is_left_bare = |blank: &mut Blank| {
        let mut areas = blank.label_area.iter().chain([&blank.plate.shape]);
        let strokes = areas.find_map(|area| lettering::fitted(&blank.plate.label, area));
        let label = strokes.is_none().then(|| blank.plate.label.clone());
        blank.scores.extend(strokes.into_iter().flatten());
        label
    };
    let bare: Vec<String> = blanks.par_iter_mut().filter_map(is_left_bare).collect();
    let parts = named(bare.iter().map(String::as_str));
    let message =
        format!("there is no room for a label on {parts}; the guide's sheet maps name every part");
    (!bare.is_empty()).then(|| Finding::note(FindingKind::NoLabel, message))
}

fn figures(wanted: &Wanted, sheet: Vec2) -> Stats {
    let plates = &wanted.assembly.plates;
    let area = plates.iter().fold(0.0, |sum, plate| sum + plate.shape.area());
    let figures = [
        ("parts", plates.len().into()),
        ("sheets", wanted.sheets.len().into()),
        ("sheet_mm", sheet.to_array().map(rounded).into()),
        ("part_area_mm2", rounded(area).into()),
    ];
    figures.into_iter().map(|(name, value)| (name.to_owned(), value)).collect()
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
