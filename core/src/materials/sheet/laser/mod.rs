//! Cutting sheets with a laser: where the beam burns, in what order, and what the pieces make.

mod beam;
mod guide;
mod loops;
mod parts;
mod scenery;

use std::sync::{Arc, OnceLock};

use super::assembly::{Assembly, Plate, Step};
use crate::controllers::gcode::grbl;
use crate::geometry::polygon::Ring;
use crate::geometry::slice::Slicer;
use crate::geometry::{Pose, Vec2};
use crate::machines::table::{Laser, Table};
use crate::model::scenery::Scenery;
use crate::model::{Cell, Checks, JobReport, Locator, Margins, Motion, OutputFile, rounded};
use crate::{Finding, Result};

pub(crate) const MARGINS: Margins = Margins { tip: 1.0, tool: 2.0, links: 3.0, itself: 1.0 };
/// A burn goes through the sheet if it has this share of the dose that cuts.
const THROUGH: f64 = 0.5;
/// With no material known, a weaker dose than this may be engraving: half power at 2000 mm/min.
const LEAST_SURE_DOSE: f64 = 1.5;

/// A laser and its material. The top of a sheet has its corner at the origin of the work's frame.
pub struct Burning {
    pub table: Table,
    pub laser: Laser,
    pub sheet: Vec2,
    pub thickness: f64,
    /// `None` for a program from elsewhere.
    pub(crate) wanted: Option<Wanted>,
}

/// What the program is meant to make.
pub(crate) struct Wanted {
    pub sheets: Vec<Sheet>,
    /// The sheet that each of the program's files cuts.
    pub sheet_of_file: Vec<usize>,
    /// Those of the assembly first, in its order; then test pieces.
    pub parts: Vec<Laid>,
    pub assembly: Assembly,
    pub model: Arc<Slicer>,
    /// Whether the parts should fill the model, as its own plates do.
    pub fills_model: bool,
    pub kerf: f64,
    pub least_width: f64,
    /// Of one pass of a cut: percent of full power over mm/s.
    pub dose: f64,
    pub passes: u32,
    /// The steps of assembly, once they are proven, for the guide and the viewer.
    pub steps: OnceLock<Vec<Step>>,
}

/// The lines of one sheet, each list in the order of work.
#[derive(Default)]
pub(crate) struct Sheet {
    pub engraving: Vec<Vec<Vec2>>,
    pub cuts: Vec<Ring>,
}

/// A part where it lies on its sheet.
pub(crate) struct Laid {
    pub plate: Plate,
    pub sheet: usize,
    /// Takes the plate's shape onto the top of the sheet.
    pub on_sheet: Pose,
}

/// A move with the beam on, in the work's frame.
#[derive(Debug, Clone, Copy)]
struct Burn {
    waypoint: usize,
    from: Vec2,
    to: Vec2,
    is_through: bool,
}

/// The burns of each of the program's files.
struct Burns {
    by_file: Vec<Vec<Burn>>,
    /// The dose that is taken to cut.
    cutting_dose: f64,
}

impl Burning {
    fn burns(&self, cell: &Cell, steps: &[grbl::Step], motion: &Motion) -> Burns {
        let dose =
            |step: &grbl::Step| (step.power / self.laser.max_power).min(1.0) * 100.0 / step.speed;
        let lit =
            steps.iter().zip(1..).filter(|(step, _)| step.power > 0.0 && step.from != step.to);
        let strongest = || lit.clone().map(|(step, _)| dose(step)).fold(0.0, f64::max);
        let cutting_dose = self.wanted.as_ref().map_or_else(strongest, |wanted| wanted.dose);
        let in_work = |[x, y, ..]: grbl::Position| {
            cell.work.inverse_transform_point([x, y, 0.0].into()).truncate()
        };
        let files = motion.waypoints().last().map_or(0, |waypoint| usize::from(waypoint.file)) + 1;
        let mut by_file = vec![Vec::new(); files];
        for (step, waypoint) in lit {
            let is_through = dose(step) >= cutting_dose * THROUGH;
            let burn =
                Burn { waypoint, from: in_work(step.from), to: in_work(step.to), is_through };
            by_file[usize::from(motion.waypoints()[waypoint].file)].push(burn);
        }
        Burns { by_file, cutting_dose }
    }

    fn unchecked(&self) -> Vec<&'static str> {
        let mut unchecked = vec![
            "That the power and speed cut this material, and do not set it alight.",
            "That the sheet lies flat where the scene says, and that cut pieces do not tip up.",
        ];
        match &self.wanted {
            None => unchecked.extend([
                "What the program should make, since no model was given; its strongest burns are taken as cuts.",
                "Pieces that come loose between cuts that cross without sharing a point.",
            ]),
            Some(wanted) => {
                unchecked.push("The real thickness and kerf, which decide how tight a joint is (--fit-test measures them).");
                if wanted.sheet_of_file.len() < wanted.sheets.len() {
                    unchecked.push("The other sheets' programs: their parts are taken as planned.");
                }
            }
        }
        unchecked
    }

    pub(crate) fn examine(
        &self,
        &locator: &Locator<'_>,
        steps: &[grbl::Step],
        checks: &mut Checks,
    ) -> Result<()> {
        let Checks { findings, unchecked, stats, .. } = checks;
        let Locator { cell, program, motion } = locator;
        let Burns { by_file, cutting_dose } = self.burns(cell, steps, motion);
        findings.extend(beam::at_rest(steps, locator));
        let mut loops_by_file = Vec::new();
        for (file, burns) in by_file.iter().enumerate() {
            findings.extend(beam::off_sheet(burns, self.sheet, locator));
            findings.extend(beam::on_fixtures(burns, self.laser.nozzle_height, locator));
            let loops = loops::find(burns, self.wanted.as_ref().map(|wanted| wanted.passes))?;
            let is_sure = self.wanted.is_some() || cutting_dose >= LEAST_SURE_DOSE;
            findings.extend(loops::cuts_after_loose(&loops, burns, locator).into_iter().map(
                |finding| {
                    if is_sure {
                        finding
                    } else {
                        Finding { severity: crate::Severity::Warning, ..finding }
                    }
                },
            ));
            if let Some(sheet) = self.wanted.as_ref().and_then(|wanted| wanted.sheet(file)) {
                findings.extend(beam::strays(burns, sheet, locator));
            }
            loops_by_file.push(loops);
        }
        let length = |is_through: bool| {
            let burns = by_file.iter().flatten().filter(|burn| burn.is_through == is_through);
            rounded(burns.fold(0.0, |sum, burn| sum + burn.from.distance(burn.to))).into()
        };
        stats.insert("cut_length_mm".to_owned(), length(true));
        stats.insert("engraved_length_mm".to_owned(), length(false));
        if let Some(wanted) = &self.wanted {
            findings.extend(parts::check(wanted, program, &loops_by_file, stats));
        }
        unchecked.extend(self.unchecked().into_iter().map(str::to_owned));
        Ok(())
    }

    /// The guide to the assembly, and the preview of the sheets.
    pub(crate) fn guide(&self, report: &JobReport) -> Vec<OutputFile> {
        self.wanted.iter().flat_map(|wanted| guide::files(wanted, self.sheet, report)).collect()
    }

    pub(crate) fn scenery(&self, cell: &Cell, motion: &Motion, steps: &[grbl::Step]) -> Scenery {
        scenery::of(self, cell, motion, steps)
    }
}

impl Wanted {
    fn sheet(&self, file: usize) -> Option<&Sheet> {
        self.sheets.get(*self.sheet_of_file.get(file)?)
    }

    /// The file that cuts a part, if the program has it.
    fn file_of(&self, part: &Laid) -> Option<usize> {
        self.sheet_of_file.iter().position(|&sheet| sheet == part.sheet)
    }
}
