//! Cuts the stock, and reports what went wrong on the way and at the end.

use rayon::prelude::*;

use super::design::{Design, LeftOver};
use super::dexels::Dexels;
use super::machining::{Machining, Trouble};
use super::raw::{Job, about};
use super::surface;
use crate::geometry::Mesh;
use crate::model::{Checks, Fault, Locator, Stretch, rounded, stretches};
use crate::{Finding, FindingKind, Result};

/// Its name in findings.
pub const STOCK: &str = "stock";

impl Job<'_> {
    /// Cuts the whole motion and checks it on the way. Gives the stock as the last cut leaves it.
    pub fn check(&self, locator: &Locator<'_>, checks: &mut Checks) -> Result<Mesh> {
        let spacing = self.spacing();
        let mut bundles = self.stock.bundles(spacing)?;
        // Both volumes come from the same lattice, so its error on the uncut faces cancels.
        let whole = surface::mesh(&bundles).volume();
        let run = |dexels: &mut Dexels| -> Result<_> {
            let design = self.stock.design.as_ref().map(|surface| -> Result<Design> {
                let along = Dexels::of(surface.mesh(), dexels.lattice, dexels.axis);
                Ok(Design::new(along.map_err(|error| about("design", &error))?, surface.clone()))
            });
            let design = design.transpose()?;
            let mut machining =
                Machining { job: self, dexels, design: design.as_ref(), faults: Some(vec![]) };
            machining.run(0..self.motion.waypoints().len());
            let faults = machining.faults.unwrap_or_default();
            Ok((
                faults,
                design.map(|design| (design.left_over(dexels), dexels.shared_with(&design.dexels))),
            ))
        };
        let results: Vec<Result<_>> = bundles.par_iter_mut().map(run).collect();
        let (faults, left): (Vec<_>, Vec<_>) = results.into_iter().collect::<Result<_>>()?;
        let mut faults: Vec<Fault<Trouble>> = faults.concat();
        faults.sort_by_key(|fault| (fault.detail, fault.waypoint));
        let by_kind = faults.chunk_by(|a, b| a.detail == b.detail);
        let all = by_kind.flat_map(|faults| stretches(faults.iter().copied()));
        let Checks { findings, stats, unchecked, .. } = checks;
        findings.extend(all.map(|stretch| self.describe(locator, &stretch)));

        let mesh = surface::mesh(&bundles);
        let removed = (whole - mesh.volume()).max(0.0);
        let mut record =
            |key: &str, value: f64| stats.insert(key.to_owned(), rounded(value).into());
        record("removed_mm3", removed);
        record("stock_spacing_mm", spacing);
        let (left, wanted): (Vec<LeftOver>, Vec<Dexels>) = left.into_iter().flatten().unzip();
        let worst = left.iter().max_by(|a, b| a.thickness.total_cmp(&b.thickness));
        if let (Some(worst), Ok(wanted)) = (worst, <[Dexels; 3]>::try_from(wanted)) {
            let volume = (mesh.volume() - surface::mesh(&wanted).volume()).max(0.0);
            record("left_over_mm3", volume);
            record("left_over_mm", worst.thickness);
            if worst.thickness > self.stock.limits.left_over {
                let message = format!(
                    "{volume:.0} mm³ of material is left on the design, up to {:.1} mm thick at {:.1}; \
                     add a finishing pass, or use a smaller cutter there",
                    worst.thickness, worst.thickest
                );
                findings
                    .push(Finding::warning(FindingKind::LeftOver, message).near(worst.thickest));
            }
        }
        if spacing > self.thinnest_cutter() / 2.0 {
            let message = format!(
                "the stock's rays are {spacing:.1} mm apart, so a thin cutter can pass between them unseen; \
                 give only the part of the stock that it works on, or a smaller spacing"
            );
            findings.push(Finding::warning(FindingKind::CoarseStock, message));
        }
        if removed < 1e-3 {
            let message = "the cutter never meets the stock; give both in the same frame and units";
            findings.push(Finding::warning(FindingKind::StockMissed, message));
        }
        unchecked.push(format!(
            "Edges and needles of stock between its rays, which are {spacing:.2} mm apart; brushing a \
             wall by less than {} mm; offcuts that come loose; and cutting forces.",
            self.stock.limits.graze
        ));
        Ok(mesh)
    }

    fn describe(&self, locator: &Locator<'_>, stretch: &Stretch<Trouble>) -> Finding {
        let depth = stretch.worst.amount;
        let how = if depth > 0.05 {
            format!("goes at least {depth:.1} mm into the remaining stock")
        } else {
            format!("comes too near the remaining stock (about {:.1} mm)", (-depth).max(0.0))
        };
        let longer = "let the cutter stand out further, or clear more material first";
        let (kind, body, what, advice) = match stretch.worst.detail {
            Trouble::Rapid => {
                let advice = "raise the clearance plane, or make this move at a cutting feed";
                (
                    FindingKind::RapidInStock,
                    "cutter",
                    format!("in a rapid move, the cutter {how}"),
                    advice,
                )
            }
            Trouble::SpindleOff => {
                let advice = "switch the spindle's output on first";
                (
                    FindingKind::SpindleOff,
                    "cutter",
                    format!("with the spindle off, the cutter {how}"),
                    advice,
                )
            }
            Trouble::Shank => {
                let advice = "use a cutter with longer flutes, or cut less deep at a time";
                (FindingKind::StockCollision, "cutter", format!("the shank {how}"), advice)
            }
            Trouble::Body(index) => {
                let name = self.cell.machine.bodies().nth(index).map_or("", |(body, _)| &body.name);
                (FindingKind::StockCollision, name, format!("the {name} {how}"), longer)
            }
            Trouble::Gouge => {
                let advice = "check the cutter's size and shape, and the tool path";
                (
                    FindingKind::Gouge,
                    "cutter",
                    format!("the cutter goes {depth:.2} mm into the design"),
                    advice,
                )
            }
        };
        let bodies = Some([body.to_owned(), STOCK.to_owned()]);
        Finding { bodies, ..locator.error(kind, stretch, &what, advice) }
    }
}
