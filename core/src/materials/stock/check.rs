//! Cuts the stock, and reports what went wrong on the way and at the end.

use rayon::prelude::*;

use super::design::{Design, LeftOver};
use super::dexels::Dexels;
use super::machining::{Machining, Trouble};
use super::path::Segment;
use super::raw::{Job, Stock, about};
use super::slide::{Band, Slide, overlap};
use super::surface;
use super::sweep::Sweep;
use super::wanted::Difference;
use crate::geometry::{Mesh, Vec3};
use crate::model::{Checks, Cutter, Fault, Locator, Stretch, rounded, stretches};
use crate::{Finding, FindingKind, Result, Severity};

/// Its name in findings.
pub const STOCK: &str = "stock";

/// The stock after the last cut, in the frame of the work.
pub struct Machined {
    pub mesh: Mesh,
    /// The volume that the move to each waypoint removes, in mm³.
    pub removed: Vec<f32>,
    /// The shares of the design's volume that are missing and that are extra, if there is a design.
    pub shares: Option<[f64; 2]>,
}

/// What one bundle of rays has seen.
struct Cut {
    faults: Vec<Fault<Trouble>>,
    removed: Vec<f32>,
    compared: Option<Compared>,
}

/// A bundle against the design.
struct Compared {
    /// Of the design outside the raw stock, and of the machined stock outside the design.
    beyond: LeftOver,
    left: LeftOver,
    volume: f64,
    kept: Dexels,
}

impl Job<'_> {
    /// Cuts the whole motion and checks it on the way. Of `difference`, it keeps what matters to
    /// the part.
    pub fn check(
        &self,
        locator: &Locator<'_>,
        difference: &mut Difference,
        checks: &mut Checks,
    ) -> Result<Machined> {
        let spacing = self.spacing();
        let mut bundles = self.stock.bundles(spacing)?;
        // Both volumes come from the same lattice, so its error on the uncut faces cancels.
        let whole = surface::mesh(&bundles).volume();
        if !difference.stray.is_empty() {
            let mut wanted = bundles.clone();
            wanted.par_iter_mut().for_each(|dexels| self.cut_along(dexels, &difference.cuts));
            difference.stray.retain(|segment| self.touches(&wanted, segment));
        }
        let cuts: Vec<Result<Cut>> =
            bundles.par_iter_mut().map(|dexels| self.cut(dexels)).collect();
        let cuts = cuts.into_iter().collect::<Result<Vec<_>>>()?;
        difference.missed.retain(|segment| self.touches(&bundles, segment));
        let mut faults: Vec<Fault<Trouble>> =
            cuts.iter().flat_map(|cut| &cut.faults).copied().collect();
        faults.sort_by_key(|fault| (fault.detail, fault.waypoint));
        let by_kind = faults.chunk_by(|a, b| a.detail == b.detail);
        let all = by_kind.flat_map(|faults| stretches(faults.iter().copied()));
        checks.findings.extend(all.map(|stretch| self.describe(locator, &stretch)));

        let mesh = surface::mesh(&bundles);
        let volume = (whole - mesh.volume()).max(0.0);
        checks.stats.insert("removed_mm3".to_owned(), rounded(volume).into());
        checks.stats.insert("stock_spacing_mm".to_owned(), rounded(spacing).into());
        let of_move = |waypoint: usize| {
            cuts.iter().map(|cut| cut.removed[waypoint]).sum::<f32>()
                * (spacing * spacing / 3.0) as f32
        };
        let removed = (0..self.motion.waypoints().len()).map(of_move).collect();
        let compared = <[Compared; 3]>::try_from(
            cuts.into_iter().filter_map(|cut| cut.compared).collect::<Vec<_>>(),
        )
        .ok();
        let shares =
            compared.map(|compared| self.compare(compared, &bundles, mesh.volume(), checks));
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
        Ok(Machined { mesh, removed, shares })
    }

    fn cut(&self, dexels: &mut Dexels) -> Result<Cut> {
        let design = self.stock.design.as_ref().map(|surface| -> Result<_> {
            let along = Dexels::of(surface.mesh(), dexels.lattice, dexels.axis)
                .map_err(|error| about("design", &error))?;
            let beyond = Design::new(dexels.clone(), self.stock.surface.clone()).left_over(&along);
            Ok((Design::new(along, surface.clone()), beyond))
        });
        let ((design, beyond), mut removed) =
            (design.transpose()?.unzip(), vec![0.0; self.motion.waypoints().len()]);
        let mut machining = Machining {
            job: self,
            dexels,
            design: design.as_ref(),
            faults: Some(vec![]),
            removed: &mut removed,
        };
        machining.run(0..self.motion.waypoints().len());
        let faults = machining.faults.unwrap_or_default();
        let compared = design.zip(beyond).map(|(design, beyond)| Compared {
            beyond,
            left: design.left_over(dexels),
            volume: design.dexels.volume(),
            kept: dexels.shared_with(&design.dexels),
        });
        Ok(Cut { faults, removed, compared })
    }

    fn slides(&self, segment: &Segment) -> impl Iterator<Item = (Cutter, Slide)> {
        let cutter = self.cutters.get(usize::from(segment.tool)).copied().flatten();
        cutter.into_iter().flat_map(|cutter| {
            Slide::along(&cutter, segment.ends, 1.0, 0).map(move |slide| (cutter, slide))
        })
    }

    fn cut_along(&self, dexels: &mut Dexels, segments: &[Segment]) {
        for (cutter, slide) in segments.iter().flat_map(|segment| self.slides(segment)) {
            for Band { shape, start, end } in
                slide.bands(&cutter, [0.0, cutter.flute_length], overlap(0.0))
            {
                dexels.cut(&Sweep::new(&shape, &start, end, 0.0), |_, _| {});
            }
        }
    }

    /// Whether the flutes would do more than graze what `bundles` hold.
    fn touches(&self, bundles: &[Dexels; 3], segment: &Segment) -> bool {
        self.slides(segment).any(|(cutter, slide)| {
            let depth = |dexels| {
                slide.depth(dexels, &cutter, [0.0, cutter.flute_length], -self.stock.limits.graze)
            };
            bundles.iter().any(|dexels| depth(dexels).is_some())
        })
    }

    /// Reports how the stock differs from the design. Gives the shares that are missing and extra.
    fn compare(
        &self,
        compared: [Compared; 3],
        bundles: &[Dexels; 3],
        machined: f64,
        checks: &mut Checks,
    ) -> [f64; 2] {
        let thickest = |part: fn(&Compared) -> LeftOver| {
            compared
                .iter()
                .map(part)
                .max_by(|a, b| a.thickness.total_cmp(&b.thickness))
                .unwrap_or_default()
        };
        let (mut beyond, left) = (thickest(|one| one.beyond), thickest(|one| one.left));
        let mean = |volumes: [f64; 3]| volumes.iter().sum::<f64>() / 3.0;
        let mut designed = mean(compared.each_ref().map(|one| one.volume));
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
                beyond = if furthest.thickness > beyond.thickness { furthest } else { beyond };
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
        let kept = compared.map(|one| one.kept);
        let volume = (machined - surface::mesh(&kept).volume()).max(0.0);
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
        let [kept, all] = [&kept, bundles].map(|three| mean(three.each_ref().map(Dexels::volume)));
        [designed - kept, all - kept].map(|part| (part / designed.max(1e-9)).clamp(0.0, 1.0))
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
