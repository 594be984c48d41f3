//! Cuts the stock, and reports what went wrong on the way and at the end.

use std::sync::Arc;

use super::cutting::{Cut, Memos, Remains};
use super::design::LeftOver;
use super::dexels::{Bundles, Dexels, Site};
use super::machining::Trouble;
use super::raw::{Job, Stock};
use super::steps::Steps;
use super::wanted::Difference;
use crate::geometry::Vec3;
use crate::model::{Checks, Locator, Stretch, rounded, stretches};
use crate::{Finding, FindingKind, Result, Severity};

/// Its name in findings.
pub const STOCK: &str = "stock";

/// What a motion has made of a stock.
pub struct Machined {
    pub remains: Arc<Remains>,
    /// The volume that the move to each waypoint removes, in mm³.
    pub removed: Vec<f32>,
    /// The shares of the design's volume that are missing and that are extra, if there is a design.
    pub shares: Option<[f64; 2]>,
}

impl Job<'_> {
    /// Cuts the whole motion and checks it on the way. Of `difference`, it keeps what matters to
    /// the part.
    pub fn check(
        &self,
        locator: &Locator<'_>,
        difference: &mut Difference,
        checks: &mut Checks,
        memos: &Memos,
    ) -> Result<Machined> {
        let (spacing, mut cut) = (self.spacing(), self.cut(memos)?);
        if !difference.stray.is_empty() {
            let stray = Steps::along(self, &difference.stray);
            let is_reached = |site: &Site| !stray.within(&site.bounds()).is_empty();
            let wanted = self.cut_along(&cut.blank.raw, &difference.cuts, 1.0, is_reached);
            self.retain_touching(&mut difference.stray, &wanted);
        }
        self.retain_touching(&mut difference.missed, &cut.bundles);
        cut.faults.sort_by(|a, b| {
            (a.detail, a.waypoint)
                .cmp(&(b.detail, b.waypoint))
                .then(a.fraction.total_cmp(&b.fraction))
        });
        let by_kind = cut.faults.chunk_by(|a, b| a.detail == b.detail);
        let all = by_kind.flat_map(|faults| stretches(faults.iter().copied()));
        checks.findings.extend(all.map(|stretch| self.describe(locator, &stretch)));

        let volume = (cut.blank.volume - cut.remains.volume).max(0.0);
        checks.stats.insert("removed_mm3".to_owned(), rounded(volume).into());
        checks.stats.insert("stock_spacing_mm".to_owned(), rounded(spacing).into());
        let shares = self.compare(&cut, checks);
        let Checks { findings, unchecked, .. } = checks;
        if spacing > self.thinnest_cutter() / 2.0 {
            let message = format!(
                "the stock's rays are {spacing:.1} mm apart, so a thin cutter can pass between them unseen; \
                 give only the part of the stock that it works on, or a smaller spacing"
            );
            findings.push(Finding::warning(FindingKind::CoarseStock, message));
        }
        if volume < 1e-3 {
            let message = "the cutter never meets the stock; give both in the same frame and units";
            let is_unmade = findings.iter().any(|finding| finding.kind() == FindingKind::LeftOver);
            let severity = if is_unmade { Severity::Error } else { Severity::Warning };
            findings.push(Finding::new(severity, FindingKind::StockMissed, message));
        }
        unchecked.push(format!(
            "Edges and needles of stock between its rays, which are {spacing:.2} mm apart; brushing a \
             wall by less than {} mm; offcuts that come loose; and cutting forces.",
            self.stock.limits.graze
        ));
        Ok(Machined { remains: cut.remains, removed: cut.removed, shares })
    }

    /// Reports how the stock differs from the design, if there is one. Gives the shares that are
    /// missing and extra.
    fn compare(&self, cut: &Cut, checks: &mut Checks) -> Option<[f64; 2]> {
        let ((left, kept), mut beyond) = (cut.compared.as_ref()?, cut.blank.beyond);
        let mean = |bundles: &Bundles| bundles.iter().map(Dexels::volume).sum::<f64>() / 3.0;
        let mut designed = mean(cut.blank.design.as_ref()?);
        // The rays run only through the stock's box, and a design may lie beside that.
        let (Stock { bounds, limits, .. }, design) =
            (self.stock, self.stock.design.iter().map(|design| design.mesh()));
        for mesh in design {
            let outside = |&thickest: &Vec3| LeftOver {
                thickness: thickest.distance(thickest.clamp(bounds.mins, bounds.maxs)),
                thickest,
            };
            let furthest = mesh
                .vertices
                .iter()
                .map(outside)
                .max_by(|a, b| a.thickness.total_cmp(&b.thickness));
            if let Some(furthest) = furthest.filter(|furthest| furthest.thickness > limits.gouge) {
                designed = designed.max(mesh.volume().abs());
                beyond = beyond.or_thicker(furthest);
            }
        }
        if beyond.thickness > limits.gouge {
            let message = format!(
                "the design stands {:.1} mm out of the stock at {:.1}, so that part of it cannot be made; use a larger stock, or give both in the same frame and units",
                beyond.thickness, beyond.thickest
            );
            checks
                .findings
                .push(Finding::error(FindingKind::StockTooSmall, message).near(beyond.thickest));
        }
        let volume = (cut.remains.volume - cut.remains.of_design).max(0.0);
        checks.stats.insert("left_over_mm3".to_owned(), rounded(volume).into());
        checks.stats.insert("left_over_mm".to_owned(), rounded(left.thickness).into());
        if left.thickness > limits.left_over {
            let message = format!(
                "{volume:.0} mm³ of material is left on the design, up to {:.1} mm thick at {:.1}; \
                 add a finishing pass, or use a smaller cutter there",
                left.thickness, left.thickest
            );
            checks
                .findings
                .push(Finding::warning(FindingKind::LeftOver, message).near(left.thickest));
        }
        let [kept, all] = [kept, &cut.bundles].map(mean);
        Some([designed - kept, all - kept].map(|part| (part / designed.max(1e-9)).clamp(0.0, 1.0)))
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
