//! The stock as it is milled: what is removed, and what touches the material that is still there.

mod design;
mod dexels;
mod machining;
mod milling;
mod surface;
mod sweep;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::design::{Design, LeftOver};
use self::dexels::{Dexels, Lattice};
use self::machining::Machining;
pub use self::milling::Milled;
pub(crate) use self::milling::{FOAM, WantedPoint};
use crate::controllers::fanuc::Stroke;
use crate::error::require_within;
use crate::geometry::{Aabb, Mesh, Surface};
use crate::machines::fanuc::Cutter;
use crate::model::{Cell, Fault, Locator, Motion, Stats, Stretch, rounded, stretches};
use crate::{Finding, FindingKind, InputError, Result};

/// Its name in findings.
pub(crate) const STOCK: &str = "stock";
/// The number of rays that the spacing aims at, the number that only a thin cutter goes beyond, and
/// the most that there may be.
const USUAL_RAYS: f64 = 120_000.0;
const MANY_RAYS: f64 = 400_000.0;
const MAX_RAYS: f64 = 2_000_000.0;
const RAYS_FOR_VIEWING: f64 = 40_000.0;

/// What is allowed near and in the stock, in mm.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct StockLimits {
    /// Between rays. By default it follows from the sizes of stock and cutter.
    pub spacing: Option<f64>,
    /// The least clearance of holder and spindle.
    pub holder: f64,
    /// How deep the shank, or the cutter in a rapid, may brush a wall.
    pub graze: f64,
    /// How deep the cutter may go into the design.
    pub gouge: f64,
    /// How thick the material on the design may stay.
    pub left_over: f64,
}

impl Default for StockLimits {
    fn default() -> Self {
        Self { spacing: None, holder: 1.0, graze: 0.3, gouge: 0.2, left_over: 1.0 }
    }
}

/// The raw material and the wanted part, in the frame of the work.
pub(crate) struct Stock {
    mesh: Mesh,
    bounds: Aabb,
    design: Option<Arc<Surface>>,
    limits: StockLimits,
}

/// A motion through a stock.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub stock: &'a Stock,
    pub cell: &'a Cell,
    pub motion: &'a Motion,
    /// One for each waypoint.
    pub strokes: &'a [Stroke],
    /// One for each of the machine's tools.
    pub cutters: &'a [Option<Cutter>],
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Trouble {
    Rapid,
    SpindleOff,
    Shank,
    /// By its place among the machine's bodies.
    Body(usize),
    Gouge,
}

pub(crate) struct Machined {
    pub mesh: Mesh,
    pub findings: Vec<Finding>,
    pub stats: Stats,
    pub unchecked: String,
}

impl Stock {
    pub fn new(mesh: Mesh, design: Option<Mesh>, limits: StockLimits) -> Result<Self> {
        let bounds = mesh.bounds();
        require_within(
            "the stock's smallest side",
            bounds.extents().min_element(),
            0.5..=20_000.0,
        )?;
        require_within("the stock's largest side", bounds.extents().max_element(), 0.5..=20_000.0)?;
        require_within("the stock's distance", bounds.center().length(), 0.0..=20_000.0)?;
        require_within("holder", limits.holder, 0.0..=100.0)?;
        require_within("graze", limits.graze, 0.0..=2.0)?;
        require_within("gouge", limits.gouge, 0.01..=100.0)?;
        require_within("left_over", limits.left_over, 0.01..=1000.0)?;
        let design = design.map(|mesh| Arc::new(Surface::new(mesh)));
        let stock = Self { mesh, bounds, design, limits };
        if let Some(spacing) = limits.spacing {
            require_within(
                "the stock's spacing",
                spacing,
                rounded(stock.spacing_for(MAX_RAYS))..=100.0,
            )?;
        }
        Ok(stock)
    }

    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    pub fn bounds(&self) -> Aabb {
        self.bounds
    }

    fn spacing_for(&self, rays: f64) -> f64 {
        let size = self.bounds.extents();
        ((size.x * size.y + size.y * size.z + size.z * size.x) / rays).sqrt()
    }

    fn bundles(&self, spacing: f64) -> Result<[Dexels; 3]> {
        let lattice = Lattice::around(&self.bounds, spacing);
        let bundle =
            |axis| Dexels::of(&self.mesh, lattice, axis).map_err(|error| about("stock", &error));
        let bundles = [bundle(0)?, bundle(1)?, bundle(2)?];
        if bundles.iter().all(|bundle| bundle.rays().iter().all(Vec::is_empty)) {
            return Err(InputError::new("the stock has no volume"));
        }
        Ok(bundles)
    }
}

fn about(what: &str, error: &InputError) -> InputError {
    InputError::new(format!("{what}: {}", error.message()))
        .with_hint(error.hint().unwrap_or_default())
}

impl Job<'_> {
    fn thinnest_cutter(&self) -> f64 {
        self.cutters.iter().flatten().map(|cutter| cutter.diameter).fold(50.0, f64::min)
    }

    fn spacing(&self) -> f64 {
        let (stock, thinnest) = (self.stock, self.thinnest_cutter());
        let usual = stock.spacing_for(USUAL_RAYS).clamp(thinnest / 25.0, thinnest / 4.0);
        let affordable = usual.max(stock.spacing_for(MANY_RAYS)).min(thinnest / 2.0);
        stock.limits.spacing.unwrap_or(affordable.max(stock.spacing_for(MAX_RAYS)))
    }

    /// Cuts the whole motion and checks it on the way.
    pub fn check(&self, locator: &Locator<'_>) -> Result<Machined> {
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
        let mut findings: Vec<Finding> =
            all.map(|stretch| self.describe(locator, &stretch)).collect();

        let mesh = surface::mesh(&bundles);
        let removed = (whole - mesh.volume()).max(0.0);
        let mut stats = Stats::new();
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
        let unchecked = format!(
            "Edges and needles of stock between its rays, which are {spacing:.2} mm apart; brushing a \
             wall by less than {} mm; offcuts that come loose; and cutting forces.",
            self.stock.limits.graze
        );
        Ok(Machined { mesh, findings, stats, unchecked })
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

/// A coarse stock for the viewer, which can be taken to any moment.
#[derive(Default)]
pub(crate) struct Replay {
    /// States to start from, each with the number of moves that it has seen. The last is the latest.
    saved: Vec<(usize, [Dexels; 3])>,
}

impl Replay {
    const SAVED_STATES: usize = 8;

    pub fn mesh_at(&mut self, job: &Job<'_>, time: f64) -> Mesh {
        let wanted = job.motion.waypoints().partition_point(|waypoint| waypoint.time <= time);
        self.saved.retain(|(seen, _)| *seen <= wanted);
        let fresh = || {
            let spacing = job.spacing().max(job.stock.spacing_for(RAYS_FOR_VIEWING));
            job.stock.bundles(spacing).ok().map(|bundles| (0, bundles))
        };
        let Some((mut seen, mut bundles)) = self.saved.pop().or_else(fresh) else {
            return job.stock.mesh.clone();
        };
        let interval = job.motion.waypoints().len() / Self::SAVED_STATES + 1;
        while seen < wanted {
            if seen % interval == 0 {
                self.saved.push((seen, bundles.clone()));
            }
            let next = wanted.min((seen / interval + 1) * interval);
            bundles.par_iter_mut().for_each(|dexels| {
                Machining { job, dexels, design: None, faults: None }.run(seen..next);
            });
            seen = next;
        }
        let mesh = surface::mesh(&bundles);
        self.saved.push((seen, bundles));
        mesh
    }
}
