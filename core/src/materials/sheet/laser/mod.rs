//! Cutting sheets with a laser: where the beam burns, in what order, and what the pieces make.

mod beam;
mod burning;
mod guide;
mod heat;
mod lines;
mod loops;
mod parts;
mod scenery;

use burning::Burn;
pub use burning::Burning;
pub(crate) use burning::{Laid, Product, Sheet, Wanted};

use std::ops::Range;

use super::difference::{Difference, nothing_cut};
use crate::controllers::gcode::table::Steps;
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
        steps: &Steps,
        checks: &mut Checks,
    ) -> Result<()> {
        let Checks { findings, unchecked, stats, .. } = checks;
        let Locator { cell, program, .. } = locator;
        let follow = || {
            let burns = self.burns(cell, steps);
            let passes = self.wanted.as_ref().map(|wanted| wanted.passes);
            let find = |file: &Range<usize>| loops::find(&burns, file.clone(), passes);
            let loops: Result<Vec<_>> = burns.files.iter().map(find).collect();
            (burns, loops)
        };
        let (hot, (burns, loops_by_file)) =
            rayon::join(|| heat::check(self, steps, locator), follow);
        let (loops_by_file, cutting_dose) = (loops_by_file?, burns.cutting_dose);
        findings.extend(hot?);
        if self.must_cut && burns.of(0..steps.len()).next().is_none() {
            findings.push(nothing_cut("the beam is never on while it moves"));
        }
        let is_strong = self.share(steps.highest_power()) >= LEAST_SURE_POWER;
        let is_sure = self.wanted.is_some() || (is_strong && cutting_dose >= LEAST_SURE_DOSE);
        let (mut missing, mut difference, mut lengths) =
            (Vec::new(), Difference::default(), [0.0; 2]);
        for (file, (own, loops)) in burns.files.iter().zip(&loops_by_file).enumerate() {
            let add = |burn: &Burn| lengths[usize::from(burn.is_through)] += burn.trace.length();
            findings.extend(beam::off_sheet(
                burns.of(own.clone()).inspect(add),
                self.sheet,
                locator,
            ));
            findings.extend(beam::on_fixtures(&burns, own, self.laser.nozzle_height, locator));
            let first_loose = loops.iter().map(|piece| piece.freed_by).min();
            let later = burns.listed(first_loose.unwrap_or(own.end)..own.end)?;
            for mut finding in loops::cuts_after_loose(loops, &later, locator) {
                finding.severity = if is_sure { Severity::Error } else { Severity::Warning };
                findings.push(finding);
            }
            if let Some(wanted) = &self.wanted
                && let Some(sheet) = wanted.sheet(file)
            {
                let burns = &burns.listed(own.clone())?;
                findings.extend(lines::strays(burns, sheet, &mut difference, locator));
                let name = (program.files.len() > 1).then(|| program.files[file].name.clone());
                for mut finding in lines::missing(burns, sheet, wanted, &mut difference) {
                    finding.program.clone_from(&name);
                    missing.push(finding);
                }
            }
        }
        stats.insert("cut_length_mm".to_owned(), rounded(lengths[1]).into());
        stats.insert("engraved_length_mm".to_owned(), rounded(lengths[0]).into());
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
