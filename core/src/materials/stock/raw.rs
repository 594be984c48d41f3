//! The stock before the first cut, and a motion that is to go through it.

use std::sync::Arc;

use super::dexels::{Bundles, Lattice, bundles_of};
use crate::error::require_within;
use crate::geometry::{Aabb, Fingerprint, Fingerprinted, Mesh, Surface};
use crate::model::{Cell, Cutter, CutterState, Motion, rounded};
use crate::{InputError, Result, settings};

/// The number of rays that the spacing aims at, the number that only a thin cutter goes beyond, and
/// the most that there may be.
const USUAL_RAYS: f64 = 120_000.0;
const MANY_RAYS: f64 = 400_000.0;
const MAX_RAYS: f64 = 2_000_000.0;
/// A job of so many moves has fine detail, and takes so long anyway that it can afford rays this
/// near each other, in mm, up to this number of them.
const DETAILED_MOVES: usize = 100_000;
const DETAILED_SPACING: f64 = 1.0;
const MAX_DETAILED_RAYS: f64 = 4_000_000.0;

settings! {
    /// What is allowed near and in the stock.
    #[derive(Copy)]
    pub struct StockLimits {
        /// The distance between the rays that stand for the stock.
        spacing: Option<f64> => mm(0.0..=100.0).unset("from the sizes of stock and cutter"),
        /// The least clearance of holder and spindle from the stock.
        holder: f64 = 1.0 => mm(0.0..=100.0),
        /// How deep the shank, or the cutter in a rapid, may brush a wall.
        graze: f64 = 0.3 => mm(0.0..=2.0),
        /// How deep the cutter may go into the design.
        gouge: f64 = 0.2 => mm(0.01..=100.0),
        /// How thick the material on the design may stay.
        left_over: f64 = 1.0 => mm(0.01..=1000.0),
    }
}

/// The raw material and the wanted part, in the frame of the work.
pub struct Stock {
    pub(super) surface: Arc<Surface>,
    pub(super) bounds: Aabb,
    pub(super) design: Option<Arc<Surface>>,
    pub(super) limits: StockLimits,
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
        let design = design.map(|mesh| Arc::new(Surface::new(mesh)));
        let stock = Self { surface: Arc::new(Surface::new(mesh)), bounds, design, limits };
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
        self.surface.mesh()
    }

    pub fn bounds(&self) -> Aabb {
        self.bounds
    }

    pub(super) fn spacing_for(&self, rays: f64) -> f64 {
        let size = self.bounds.extents();
        ((size.x * size.y + size.y * size.z + size.z * size.x) / rays).sqrt()
    }

    pub(super) fn bundles(&self, spacing: f64) -> Result<Bundles> {
        let lattice = Lattice::around(&self.bounds, spacing);
        let bundles = bundles_of(self.mesh(), lattice).map_err(|error| about("stock", &error))?;
        if bundles.iter().flat_map(|bundle| &bundle.tiles).all(|tile| tile.is_empty()) {
            return Err(InputError::new("the stock has no volume"));
        }
        Ok(bundles)
    }
}

pub fn about(what: &str, error: &InputError) -> InputError {
    InputError::new(format!("{what}: {}", error.message()))
        .with_hint(error.hint().unwrap_or_default())
}

/// A motion through a stock.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub stock: &'a Stock,
    pub cell: &'a Cell,
    pub motion: &'a Motion,
    /// One for each waypoint.
    pub states: &'a [CutterState],
    /// One for each of the machine's tools.
    pub cutters: &'a [Option<Cutter>],
}

impl Fingerprinted for Job<'_> {
    /// Of all but the stock's shapes and the motion.
    fn added_to(&self, earlier: Fingerprint) -> Fingerprint {
        let (Cell { machine, margins, work, .. }, limits) = (self.cell, &self.stock.limits);
        let mut all = earlier.and(&machine.mechanism).and(work);
        all = all.and(&[margins.links, limits.holder, limits.graze, limits.gouge]);
        for (body, tool) in machine.bodies() {
            all = all.and(&[body.frame, body.role as usize]).and(&tool).and(&body.solids[..]);
        }
        machine.tools.iter().fold(all.and(self.cutters), |all, tool| all.and(&tool.tip))
    }
}

impl Job<'_> {
    pub fn thinnest_cutter(&self) -> f64 {
        self.cutters.iter().flatten().map(|cutter| cutter.diameter).fold(50.0, f64::min)
    }

    pub fn spacing(&self) -> f64 {
        let is_detailed =
            self.motion.waypoints().len() >= DETAILED_MOVES && self.stock.limits.spacing.is_none();
        let detailed = DETAILED_SPACING.max(self.stock.spacing_for(MAX_DETAILED_RAYS));
        self.usual_spacing().min(if is_detailed { detailed } else { f64::MAX })
    }

    /// Of how many rays each way the mesh takes one. That of a detailed job would be too large a file.
    pub fn stride_of_mesh(&self) -> usize {
        let affordable = self.stock.spacing_for(MANY_RAYS).min(self.usual_spacing());
        (affordable / self.spacing()).round().max(1.0) as usize
    }

    fn usual_spacing(&self) -> f64 {
        let (stock, thinnest) = (self.stock, self.thinnest_cutter());
        let usual = stock.spacing_for(USUAL_RAYS).clamp(thinnest / 25.0, thinnest / 4.0);
        let affordable = usual.max(stock.spacing_for(MANY_RAYS)).min(thinnest / 2.0);
        stock.limits.spacing.unwrap_or(affordable.max(stock.spacing_for(MAX_RAYS)))
    }
}
