//! Cutting sheets with a laser: where the beam burns, in what order, and what the pieces make.

mod beam;
mod burning;
mod guide;
mod heat;
mod lines;
mod loops;
mod parts;
mod scenery;

pub use burning::Burning;
use burning::Burns;
pub(crate) use burning::{Laid, Product, Sheet, Wanted};

use super::difference::{Difference, nothing_cut};
use crate::controllers::gcode;
use crate::model::{Checks, JobReport, Locator, OutputFile, rounded};
use crate::{Finding, FindingKind, Result, Severity};

/// With no material known, a weaker beam than this may be engraving: half power at 2000 mm/min.
const LEAST_SURE_POWER: f64 = 0.5;
const LEAST_SURE_DOSE: f64 = 1.5;

impl Burning {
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
                unchecked.push(match wanted.product {
                    Some(_) => "The real thickness and kerf, which decide how tight a joint is (--fit-test measures them).",
                    None => "Whether the pieces of the drawing fit together, since no model was given.",
                });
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
        steps: &[gcode::table::Step],
        checks: &mut Checks,
    ) -> Result<()> {
        let Checks { findings, unchecked, stats, .. } = checks;
        let Locator { cell, program, motion } = locator;
        let Burns { by_file, cutting_dose } = self.burns(cell, steps, motion);
        findings.extend(heat::check(self, steps, locator));
        if self.must_cut && by_file.iter().all(Vec::is_empty) {
            findings.push(nothing_cut("the beam is never on while it moves"));
        }
        let is_strong = steps.iter().any(|step| self.share(step) >= LEAST_SURE_POWER);
        let is_sure = self.wanted.is_some() || (is_strong && cutting_dose >= LEAST_SURE_DOSE);
        let (mut loops_by_file, mut missing) = (Vec::new(), Vec::new());
        let mut difference = Difference::default();
        for (file, burns) in by_file.iter().enumerate() {
            findings.extend(beam::off_sheet(burns, self.sheet, locator));
            findings.extend(beam::on_fixtures(burns, self.laser.nozzle_height, locator));
            let loops = loops::find(burns, self.wanted.as_ref().map(|wanted| wanted.passes))?;
            for mut finding in loops::cuts_after_loose(&loops, burns, locator) {
                finding.severity = if is_sure { Severity::Error } else { Severity::Warning };
                findings.push(finding);
            }
            if let Some(wanted) = &self.wanted
                && let Some(sheet) = wanted.sheet(file)
            {
                findings.extend(lines::strays(burns, sheet, &mut difference, locator));
                let name = (program.files.len() > 1).then(|| program.files[file].name.clone());
                for mut finding in lines::missing(burns, sheet, wanted, &mut difference) {
                    finding.program.clone_from(&name);
                    missing.push(finding);
                }
            }
            loops_by_file.push(loops);
        }
        let length = |is_through: bool| {
            let burns = by_file.iter().flatten().filter(|burn| burn.is_through == is_through);
            rounded(burns.fold(0.0, |sum, burn| sum + burn.trace.length())).into()
        };
        stats.insert("cut_length_mm".to_owned(), length(true));
        stats.insert("engraved_length_mm".to_owned(), length(false));
        difference.report(stats);
        if let Some(wanted @ Wanted { product: Some(product), .. }) = &self.wanted {
            findings.extend(parts::check(wanted, product, program, &loops_by_file, stats));
        }
        // A part that is named says more than the length of line that it lacks.
        let names_a_part = |finding: &Finding| {
            matches!(finding.kind(), FindingKind::PartNotCut | FindingKind::PartMisshapen)
        };
        if !findings.iter().any(names_a_part) {
            findings.extend(missing);
        }
        unchecked.extend(self.unchecked().into_iter().map(str::to_owned));
        Ok(())
    }

    /// The guide to the assembly, and the preview of the sheets.
    pub(crate) fn guide(&self, report: &JobReport) -> Vec<OutputFile> {
        self.wanted.iter().flat_map(|wanted| guide::files(wanted, self.sheet, report)).collect()
    }
}
